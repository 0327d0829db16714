"""A trace as JSON Lines: one `run` object, each `step`, `operation` and `fault`, and one `end`."""

import dataclasses
import json
from collections.abc import Hashable, Iterator
from typing import Any

import msgspec

from netsim.files.values import jsonable
from netsim.trace.format import Call, Frame
from netsim.trace.inner import Timer
from netsim.trace.literals import from_text
from netsim.trace.reader import Trace
from netsim.trace.step import Step, Transfer

_OF_OPERATION = ("vertex", "number", "name", "args", "result", "began_in", "ended_in")


def json_lines(trace: Trace, label: Hashable = None) -> Iterator[str]:
    graph = trace.graph
    steps = trace.steps() if label is None else trace.history(label)
    edges = [(graph.labels[u], graph.labels[v]) for u, v in graph.edge_pairs()]
    weights = {} if graph.weights is None else {"weights": graph.edge_weights}
    with_coins = [graph.labels[vertex] for vertex in range(graph.n) if vertex in trace.header.coins]
    with_choices = [graph.labels[vertex] for vertex in sorted(trace.header.choices)]
    yield _line(
        "run",
        version=trace.version,
        links=trace.header.links,
        program=trace.program,
        seed=trace.seed,
        coins=[{"vertex": label, "entries": trace.coins(label)} for label in with_coins],
        choices=[{"vertex": label, "entries": trace.choices(label)} for label in with_choices],
        params=trace.params,
        graph={"name": graph.name, "vertices": list(graph.labels), "edges": edges} | weights,
        sources=trace.sources,
    )
    has_operations = False
    for step in steps:
        has_operations |= bool(step.marks or step.under_way)
        yield _line("step", **_fields(trace, step))
    for operation in trace.operations(label) if has_operations else ():
        yield _line("operation", **{name: getattr(operation, name) for name in _OF_OPERATION})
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
        channel = {"channel": transfer.channel} if transfer.channel else {}
        return (
            {
                "port": transfer.port,
                "neighbor": trace.graph.labels[neighbors[transfer.port]],
                "value": transfer.value,
                "bytes": transfer.data.hex(),
                "bits": transfer.bits,
            }
            | ({} if transfer.number is None else {"number": transfer.number})
            | channel
        )

    return (
        {
            "vertex": step.vertex,
            "round": step.round,
            "received": [message(transfer) for transfer in step.received],
            "sent": [message(transfer) for transfer in step.sent],
            "draws": [{"call": draw.call, "value": from_text(draw.value)} for draw in step.draws],
            "stack": _stack(step.frames),
            "variables": step.variables,
            "shown": step.shown,
            "storage": step.storage,
            "state": step.state,
            "summary": step.summary,
            "output": step.output,
        }
        | _event(step)
        | _desk(step)
    )


def _stack(frames: list[Frame]) -> list[dict[str, Any]]:
    return [{"file": frame.file, "line": frame.line, "function": frame.function} for frame in frames]


def _timer(timer: Timer) -> dict[str, Any]:
    return {"name": timer.name, "channel": timer.channel}


def _call(call: Call) -> dict[str, Any]:
    return {"number": call.number, "name": call.name, "args": [from_text(arg) for arg in call.args]}


def _desk(step: Step) -> dict[str, Any]:
    """Only the keys that have something to say."""
    if step.record.desk is None:
        return {}
    fields = {
        "timer": step.timer and _timer(step.timer),
        "timer_changes": [_timer(timer) | {"ticks": ticks} for timer, ticks in step.timer_changes.items()],
        "running_timers": [_timer(timer) for timer in step.running_timers],
        "sent_to_self": [{"channel": mail.channel, "value": mail.value} for mail in step.sent_to_self],
        "unread": [msgspec.structs.asdict(unread) for unread in step.unread],
        "only_filed": step.only_filed,
        "began": [_call(call) for call in step.began],
        "ended": [_call(mark.call) | {"result": from_text(mark.result or "")} for mark in step.ended],
        "under_way": [_call(call) for call in step.under_way],
        "programs": [
            {
                "path": program.path,
                "channel": program.channel,
                "turn": program.turn,
                "stack": _stack(program.frames),
                "variables": {name: from_text(text) for name, text in program.variable_texts.items()},
            }
            for program in step.programs
        ],
    }
    return {key: value for key, value in fields.items() if value}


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
