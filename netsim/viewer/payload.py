"""The data that the page's script reads. `assets/run.js` is its other half."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

from netsim.core.graph import Graph
from netsim.files.values import label_texts
from netsim.trace.format import Frame
from netsim.trace.reader import Trace
from netsim.trace.step import Step, Transfer
from netsim.viewer import inside
from netsim.viewer.layout import given_layout, layout
from netsim.viewer.selection import Selection

_SHOWN = "node.show"  # stands where a variable's name would


def _table() -> defaultdict[Any, int]:
    """Values that recur are stored once: looking one up gives its position, and adds it if it is new."""
    return defaultdict(count().__next__)


def payload(
    trace: Trace,
    selection: Selection,
    first_round: int,
    selected: int | None,
    places: Mapping[str, Sequence[float]],
) -> dict[str, Any]:
    graph = trace.graph
    shown = sorted(selection.steps)
    place = {vertex: position for position, vertex in enumerate(shown)}
    ports = [[place.get(other, -1) for other in graph.neighbors(vertex)] for vertex in shown]
    edges = [(u, v) for u, others in enumerate(ports) for v in others if u < v]
    all_texts, all_messages, all_sites = _table(), _table(), _table()
    texts, messages, sites = all_texts.__getitem__, all_messages.__getitem__, all_sites.__getitem__

    def pack_frame(frame: Frame) -> list[int]:
        site = sites((frame.file, frame.line, frame.function, *frame.variables))
        return [site, *map(texts, frame.variables.values())]

    def pack(step: Step) -> list[Any]:
        record, timing = step.record, step.record.timing
        packed = [
            step.round,
            [number for port, data in record.received for number in (port, messages(data))],
            [number for port, data in record.sent for number in (port, messages(data))],
            [texts(str(draw)) for draw in record.draws if not draw.is_choice] if record.draws else (),
            [*map(pack_frame, record.frames)],
            texts(step.summary),
            -1 if (output := step.output_text) is None else texts(output),
            -1 if record.shown is None else texts(record.shown),
            [[texts(key), texts(value)] for key, value in record.storage] if record.storage else (),
            texts(record.state),
            timing and [timing.name, timing.count, timing.origin, timing.numbers],
        ]
        if (record.desk or record.draws) and inside.has_desk(step):
            packed.append(inside.packed_desk(step, texts, pack_frame))
        return packed

    def spans(vertex: int, steps: list[Step]) -> dict[str, Any]:
        if not any(step.record.desk for step in steps):
            return {}
        operations = inside.operations(trace, graph.labels[vertex], steps)
        return {"timers": inside.timers(steps, texts), "operations": operations}

    def faults(vertex: int) -> list[list[Any]]:
        """Round, kind, effect, count, and for a message its sender, its receiver and whether it was lost."""
        found = []
        for event in trace.faults(
            graph.labels[vertex], range(max(0, first_round - 1), selection.last_round + 1), unsent=True
        ):
            packed = [event.round, texts(event.kind), texts(event.effect), event.count]
            if event.receiver is not None:
                packed += [place.get(graph.index(end), -1) for end in (event.vertex, event.receiver)]
                packed.append(int(event.lost))
            found.append(packed)
        return found

    given = None if graph.positions is None else given_layout(graph.positions[shown])
    labels = label_texts(graph.labels[vertex] for vertex in shown)
    is_placed = all(label in places for label in labels)
    points = [places[label] for label in labels] if is_placed else given or layout(len(shown), tuple(edges))
    vertices = [
        {
            "label": label,
            "name": str(graph.labels[vertex]),
            "at": places.get(label, point),
            "ports": ports[position],
            "id": brief.get("id"),
            "input": brief.get("input"),
            "faults": faults(vertex),
            "traced": vertex in trace.traced,
            "steps": [pack(step) for step in steps],
        }
        | spans(vertex, steps)
        for position, (vertex, label, point) in enumerate(zip(shown, labels, points, strict=True))
        for recorded in [selection.steps[vertex]]
        for steps in [[step for step in recorded if step.round <= selection.last_round]]
        for brief in [(recorded[0].record.brief if recorded else None) or {}]
    ]
    return {
        "title": f"{trace.program} on {_graph_name(graph)}",
        "subtitle": f"n = {graph.n:,}, Δ = {graph.max_degree:,}, seed {trace.seed}",
        "verdict": _verdict(trace),
        "notices": [*selection.notices, *filter(None, [trace.caveat, _reason(trace)])],
        "rounds": [first_round, max(first_round, selection.last_round)],
        "links": trace.header.links,
        "reachesEnd": trace.status == "finished"
        and selection.last_round == trace.last_round < trace.header.traced_rounds[1],
        "ownPositions": given is not None,
        "source": _source(trace, vertices),
        "selected": place.get(-1 if selected is None else selected),
        "picture": _picture(trace, selection),
        "colors": _palette_size(trace),
        "n": graph.n,
        "vertices": vertices,
        "edges": edges,
        "weights": _weights(graph, shown, ports),
        "sources": trace.sources,
        "texts": list(all_texts),
        "messages": [_message(Transfer(0, data, may_have_tag=trace.may_have_tags)) for data in all_messages],
        "sites": list(all_sites),
    }


def _message(transfer: Transfer) -> list[str]:
    return [transfer.text, transfer.data.hex(" "), *filter(None, [transfer.channel])]


def _graph_name(graph: Graph) -> str:
    return (
        "a graph given edge by edge"
        if graph.name.startswith("edges:") and len(graph.name) > 30
        else graph.name
    )


def _weights(graph: Graph, shown: list[int], ports: list[list[int]]) -> list[str] | None:
    """In the order of the page's edges."""
    if graph.weights is None:
        return None
    arcs = [
        graph.offsets[shown[u]] + port
        for u, others in enumerate(ports)
        for port, v in enumerate(others)
        if u < v
    ]
    return [f"{graph.weights[arc]:.6g}" for arc in arcs]


def _source(trace: Trace, vertices: list[dict[str, Any]]) -> dict[str, Any] | None:
    """The vertex whose id the program was given as its source or root."""
    for role in ("source", "root"):
        for position, vertex in enumerate(vertices):
            if vertex["id"] not in (None, "None") and vertex["id"] == trace.header.params.get(role):
                return {"vertex": position, "role": role}
    return None


def _verdict(trace: Trace) -> str:
    return "unfinished" if trace.summary is None else "ok" if trace.summary["ok"] else "failed"


def _reason(trace: Trace) -> str:
    """Why the run failed, with the kind of each property that it broke."""
    summary = trace.summary or {}
    reason, checks = str(summary.get("reason") or ""), summary.get("checks")
    for name in ("always", "eventually"):
        match checks.get(name) if isinstance(checks, dict) else None:
            case {"status": "failed", "detail": str(detail)} if detail:
                reason = reason.replace(detail, f"“{name}” failed: {detail}", 1)
    return reason


def _picture(trace: Trace, selection: Selection) -> dict[str, str | None]:
    """What the vertices show, unless they show nothing or the program asks for something else."""
    declared = trace.header.picture or {}
    is_open = declared.get("kind", "value") == "value" and declared.get("variable") is None
    if is_open and any(step.record.shown for steps in selection.steps.values() for step in steps):
        return {"kind": "value", "variable": _SHOWN, "ports": declared.get("ports")}
    return declared or _guess_picture(selection)


def _palette_size(trace: Trace) -> int | None:
    colors = (trace.summary or {"metrics": {}})["metrics"].get("colors", trace.params.get("colors"))
    return colors if type(colors) is int and colors > 0 else None


def _guess_picture(selection: Selection) -> dict[str, str | None]:
    """For a program that declares none: a variable called colour, or the one that vertices return."""
    finals = [steps[-1] for steps in selection.steps.values() if steps]
    for name in ("color", "colour"):
        if any(name in step.variable_texts for step in finals):
            return {"kind": "color", "variable": name, "ports": None}
    returned = [step for step in finals if step.state == "returned"]
    votes = Counter(
        name for step in returned for name, text in step.variable_texts.items() if text == step.record.detail
    )
    variable = next((name for name, count in votes.items() if count == len(returned)), None)
    return {"kind": "value", "variable": variable, "ports": None}
