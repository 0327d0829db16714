"""Failure detectors. Each vertex shows a dict whose entry "suspects" holds the ports that it suspects.

A detector is *complete* if every crashed vertex ends up suspected, and *eventually accurate* if in the end no other
is. No program is both where a timer may run out at any moment, as in `explore`. So accuracy is claimed only with the
parameter `accurate`. The grader explores with a problem's defaults, and sets that parameter for its further runs,
in which timers keep to their ticks.
"""

from collections.abc import Hashable, Iterator
from typing import Any

import netsim
from nodes.checks import preconditions
from nodes.checks.reading import FEW_ITEMS, read


def with_accuracy(setting: netsim.Setting, *, accurate: bool = False) -> dict[str, Any]:
    return {"accurate": accurate}


def claim_accuracy(graph: netsim.Graph, rng: netsim.Stream) -> dict[str, Any]:
    return {"accurate": True}


def watchers(graph: netsim.Graph, params: netsim.Params, inputs: preconditions.Inputs) -> str | None:
    if graph.n < 2:
        return "at least two vertices, or there is nobody to suspect"
    return preconditions.complete(graph, params, inputs)


def _suspects(shown: object, degree: int) -> frozenset[int] | None:
    """The ports, or None if what is shown has another form. A vertex that has shown nothing suspects nobody."""
    if shown is None:
        return frozenset()
    ports = read(shown.get("suspects"), degree + FEW_ITEMS) if isinstance(shown, dict) else None
    if isinstance(ports, tuple | frozenset) and all(
        type(port) is int and 0 <= port < degree for port in ports
    ):
        return frozenset(ports)
    return None


def _mistake(moment: netsim.Moment, *, accurate: bool) -> str | None:
    """The first that any vertex makes, in words."""
    graph, up = moment.graph, moment.shown
    for label, shown in up.items():
        neighbors: list[Hashable] = [graph.labels[other] for other in graph.neighbors(graph.index(label))]
        suspects = _suspects(shown, len(neighbors))
        if suspects is None:
            return f"vertex {label} shows {read(shown)!r:.40}, and not {{'suspects': some of its ports}}"
        for port, neighbor in enumerate(neighbors):
            if neighbor not in up and port not in suspects:
                return f"vertex {label} does not suspect vertex {neighbor}, which has crashed"
            if accurate and neighbor in up and port in suspects:
                return f"vertex {label} suspects vertex {neighbor}, which is up"
    return None


def crashed_are_suspected(moment: netsim.Moment) -> bool:
    """Every crashed vertex is suspected and, if accurate=true, no other is."""
    mistake = _mistake(moment, accurate=moment.params["accurate"])
    return mistake is None or moment.false_because(mistake)


def all_are_right(moment: netsim.Moment) -> bool:
    """Just the crashed vertices are suspected."""
    return _mistake(moment, accurate=True) is None


def check_watching(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    stopped = [number for number, vertex in enumerate(outcome.vertices.values()) if vertex.finished]
    yield outcome.no_vertex("running", stopped, "that returned or decided, though a crash may yet come")
    if not outcome.params["accurate"]:
        yield netsim.Check("accuracy", "not applicable", "wrong suspicions count only with -p accurate=true")
