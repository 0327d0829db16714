"""A trace as JSON Lines: one `run` object, a `step` for each vertex and round, each `fault`, and one `end`."""

import dataclasses
import json
from collections.abc import Hashable, Iterator
from typing import Any

from netsim.files.values import jsonable
from netsim.trace.literals import from_text
from netsim.trace.reader import Trace
from netsim.trace.step import Step, Transfer


def json_lines(trace: Trace, label: Hashable = None) -> Iterator[str]:
    graph = trace.graph
    steps = trace.steps() if label is None else trace.history(label)
    edges = [(graph.labels[u], graph.labels[v]) for u, v in graph.edge_pairs()]
    weights = {} if graph.weights is None else {"weights": graph.edge_weights}
    with_coins = [graph.labels[vertex] for vertex in range(graph.n) if vertex in trace.header.coins]
    yield _line(
        "run",
        version=trace.version,
        links=trace.header.links,
        program=trace.program,
        seed=trace.seed,
        coins=[{"vertex": label, "entries": trace.coins(label)} for label in with_coins],
        params=trace.params,
        graph={"name": graph.name, "vertices": list(graph.labels), "edges": edges} | weights,
        sources=trace.sources,
    )
    for step in steps:
        yield _line("step", **_fields(trace, step))
    for event in trace.faults(label):
        yield _line("fault", **dataclasses.asdict(event))
    yield _line(
        "end", status=trace.status, last_round=trace.last_round, error=trace.error, result=trace.result
    )


def _line(kind: str, /, **fields: Any) -> str:
    return json.dumps(jsonable({"type": kind, **fields}))


def _fields(trace: Trace, step: Step) -> dict[str, Any]:
    neighbors = trace.graph.neighbors(trace.graph.index(step.vertex))

    def message(transfer: Transfer) -> dict[str, Any]:
        return {
            "port": transfer.port,
            "neighbor": trace.graph.labels[neighbors[transfer.port]],
            "value": transfer.value,
            "bytes": transfer.data.hex(),
            "bits": transfer.bits,
        } | ({} if transfer.number is None else {"number": transfer.number})

    return {
        "vertex": step.vertex,
        "round": step.round,
        "received": [message(transfer) for transfer in step.received],
        "sent": [message(transfer) for transfer in step.sent],
        "draws": [{"call": draw.call, "value": from_text(draw.value)} for draw in step.draws],
        "stack": [
            {"file": frame.file, "line": frame.line, "function": frame.function} for frame in step.frames
        ],
        "variables": step.variables,
        "shown": step.shown,
        "storage": step.storage,
        "state": step.state,
        "summary": step.summary,
        "output": step.output,
    } | _event(step)


def _event(step: Step) -> dict[str, Any]:
    if (timing := step.record.timing) is None:
        return {"origins": [transfer.origin for transfer in step.received]}
    return {
        "event": step.event,
        "cause": step.cause,
        "name": timing.name or None,
        "tick": timing.tick,
        "origin": timing.origin and {"round": timing.origin[0], "place": timing.origin[1]},
    }
