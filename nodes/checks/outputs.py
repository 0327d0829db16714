"""Checks that many problems share."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import netsim
from nodes.checks.reading import FEW_ITEMS, count_items, read, read_outputs


def source_of(outcome: netsim.Outcome) -> int:
    """The number of the vertex whose id is the parameter `source`."""
    ids: list[int] = outcome.ids.tolist()
    return ids.index(outcome.params["source"])


def port_target(graph: netsim.Graph, vertex: int, port: object) -> int | None:
    """Where an output that should be a port leads."""
    neighbors, port = graph.neighbors(vertex), read(port)
    return neighbors[port] if type(port) is int and 0 <= port < len(neighbors) else None


def check_answered(outcome: netsim.Outcome) -> netsim.Check:
    silent = [vertex for vertex, value in enumerate(read_outputs(outcome)) if value is None]
    return outcome.no_vertex("complete", silent, "without an output", "liveness")


def check_equal(
    outcome: netsim.Outcome,
    name: str,
    right: Sequence[Any],
    same: Callable[[Any, Any], bool] | None = None,
) -> Iterator[netsim.Check]:
    """Each vertex has one right output, which may be None. `same(output, right)` may accept others too."""
    answers = {id(wanted): wanted for wanted in right}  # often one object for all vertices
    most = FEW_ITEMS + max(map(count_items, answers.values()))
    answers = {key: read(wanted, most) for key, wanted in answers.items()}
    values = read_outputs(outcome, most)
    pairs = list(enumerate(zip(values, right, strict=True)))
    silent = [vertex for vertex, (value, wanted) in pairs if value is None and wanted is not None]
    yield outcome.no_vertex("complete", silent, "without an output", "liveness")
    wrong = [
        vertex
        for vertex, (value, wanted) in pairs
        if value is not None
        and value != answers[id(wanted)]
        and (wanted is None or same is None or not same(value, wanted))
    ]
    first = next((vertex for vertex in wrong if outcome.judged[vertex]), 0)
    yield outcome.no_vertex(
        name, wrong, f"with a wrong output (first {values[first]!r:.40}, not {right[first]!r:.200})"
    )
