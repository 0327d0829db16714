"""The causal cone of a vertex's state: every earlier event from which a chain of messages leads to it."""

import os
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from netsim.causality.origins import Origins
from netsim.core.errors import InputError, inline, plural, some
from netsim.core.events import FaultEvent, last_crash
from netsim.core.node import NEVER
from netsim.core.parameters import whole
from netsim.files.values import jsonable
from netsim.result.result import Result
from netsim.trace.reader import Trace, open_trace
from netsim.trace.step import Step, Transfer
from netsim.trace.words import unread_words

MOST_CAUSES = 2_000_000


@dataclass(frozen=True, slots=True)
class Cause:
    """One thing in a cone. It happened at `vertex` in `round`, which for a message are those of its sending."""

    kind: Literal["message", "draw", "choice", "input", "timeout", "timer", "fault"]
    round: int
    vertex: Hashable
    receiver: Hashable
    hops: int  # the fewest messages that lead from it to the state in question
    text: str

    def __str__(self) -> str:
        ends = f"vertex {self.vertex}" if self.receiver is None else f"{self.vertex} → {self.receiver}:"
        return inline(f"{ends} {self.text}")


@dataclass(frozen=True, kw_only=True)
class Cone:
    """What `why` found: the messages, random draws and faults that could have influenced a vertex.

    Nothing outside this cone can have reached the vertex, except by staying silent.
    """

    vertex: Hashable
    round: int
    unit: str  # "round", or "step" in an asynchronous run
    state: str
    reach: dict[Hashable, int]  # each vertex in the cone, and the last of its rounds that is
    n: int
    causes: list[Cause]  # nearest first: the latest, and of those the fewest hops away
    caveats: tuple[str, ...]

    @property
    def faults(self) -> list[Cause]:
        """Those of the `causes` that are faults."""
        return [cause for cause in self.causes if cause.kind == "fault"]

    @property
    def summary(self) -> str:
        """The vertex's state and the size of its cone, in words."""
        kinds = [cause.kind for cause in self.causes]
        counts = [plural(kinds.count("message"), "message"), plural(kinds.count("draw"), "random draw")]
        counts += [plural(kinds.count(kind), kind) for kind in ("choice", "timer") if kind in kinds]
        return (
            f"After {self.unit} {self.round:,}, vertex {inline(self.vertex)} {inline(self.state)}. That can depend on "
            f"{len(self.reach):,} of {plural(self.n, 'vertex', 'vertices')}, {', '.join(counts)} and "
            f"{plural(kinds.count('fault'), 'fault')}."
        )

    def to_json(self) -> dict[str, Any]:
        """What `netsim why --json` prints."""
        causes = [{name: getattr(cause, name) for name in Cause.__slots__} for cause in self.causes]
        reach = [{"vertex": vertex, "round": round} for vertex, round in self.reach.items()]
        fields: dict[str, Any] = jsonable({**vars(self), "reach": reach, "causes": causes})
        return fields


class _Message(NamedTuple):
    """What tells one message from all others. Without rounds, a step can send several on one link."""

    sent_in: int
    sender: Hashable
    receiver: Hashable
    number: int | None  # on its link, in an asynchronous run


class _Walk(NamedTuple):
    reach: dict[int, int]  # by vertex, the last of its rounds that is in the cone
    hops: dict[int, int]  # by vertex
    arrived: dict[_Message, int]  # the hops of each message in the cone
    causes: list[Cause]


def why(trace: str | os.PathLike[str] | Result, node: Hashable, round: int | None = None) -> Cone:
    """The messages, draws and faults that could have led to a vertex's state after `round`, by default its last."""
    with open_trace(trace) as recorded:
        return cone_of(recorded, node, round)


def cone_of(trace: Trace, label: Hashable, round: int | None) -> Cone:
    graph, unit = trace.graph, trace.unit
    history = trace.history(label)
    if round is not None and whole(unit, round, least=0) > trace.last_round:
        raise InputError(
            f"{trace.path} ends with {unit} {trace.last_round:,}, so it has no {unit} {round:,}."
        )
    if round is None:
        round = max(
            [
                0,
                *(step.round for step in history),
                *(e.round for e in trace.faults(label) if e.receiver is None),
            ]
        )
    start, origins = graph.index(label), Origins(trace)
    reach, hops, arrived, causes = _walk(trace, origins, start, round)
    causes += _faults(trace, origins, reach, hops, arrived)
    causes.sort(
        key=lambda cause: (-cause.round, cause.hops, cause.kind != "fault", graph.index(cause.vertex))
    )
    caveats = list(filter(None, [trace.caveat]))
    if untraced := [graph.labels[vertex] for vertex in sorted(reach.keys() - set(trace.traced))]:
        caveats.append(f"The cone goes on past {some(untraced, len(untraced))}, which the trace leaves out.")
    if first := trace.header.traced_rounds[0]:
        caveats.append(f"The cone goes on before {unit} {first:,}, where the trace begins.")
    if origins.has_guessed:
        caveats.append("This old trace does not say when each message was sent. Record it again to be sure.")
    latest = [step for step in history if step.round <= round][-1:]
    if waiting := [unread_words(unread) for step in latest for unread in step.unread if unread.messages]:
        caveats.append(
            f"Messages that it has not read are no part of the cone. Unread: {'; '.join(waiting)}."
        )
    return Cone(
        vertex=graph.labels[start],
        round=round,
        unit=unit,
        state=_state(history, trace.faults(label), round),
        reach={graph.labels[vertex]: reach[vertex] for vertex in sorted(reach)},
        n=graph.n,
        causes=causes,
        caveats=tuple(caveats),
    )


def _state(history: list[Step], events: list[FaultEvent], round: int) -> str:
    if last_crash(event for event in events if event.round <= round):
        return "is down"
    return next((step.summary for step in reversed(history) if step.round <= round), "has not run")


def _walk(trace: Trace, origins: Origins, start: int, last: int) -> _Walk:
    """Breadth first. A vertex is looked at again only for later rounds than before."""
    labels, causes, arrived = trace.graph.labels, list[Cause](), dict[_Message, int]()
    reach, nearest, queue = dict[int, int](), dict[int, int](), deque([(start, last, 0)])
    while queue:
        vertex, round, hops = queue.popleft()
        if (known := reach.get(vertex, -1)) >= round:
            continue
        reach[vertex] = round
        nearest.setdefault(vertex, hops)
        for step in reversed([step for step in origins.steps_of(vertex) if known < step.round <= round]):
            causes += _own_causes(step, hops)
            if step.timer is not None:
                causes.append(_timer_cause(step, origins.setting_of(vertex, step), hops))
            for arrival in origins.arrivals_read_in(vertex, step):
                for message in arrival.received:
                    sender, sent_in = origins.of(vertex, arrival, message)
                    text = _message_words(message, sent_in, arrival, step)
                    causes.append(Cause("message", sent_in, labels[sender], step.vertex, hops + 1, text))
                    arrived[_Message(sent_in, labels[sender], step.vertex, message.number)] = hops + 1
                    queue.append((sender, sent_in, hops + 1))
        if len(causes) > MOST_CAUSES:
            raise InputError(
                f"the cone has over {MOST_CAUSES:,} parts, which is the limit. Ask of an earlier --round."
            )
    return _Walk(reach, nearest, arrived, causes)


def _message_words(message: Transfer, sent_in: int, arrival: Step, reading: Step) -> str:
    if arrival.record.timing is None:
        return message.text + (
            f", which arrived in round {arrival.round}" if sent_in + 1 < arrival.round else ""
        )
    waited = "" if reading is arrival else f" and was read in step {reading.round}"
    return f"{message.words}, which arrived in step {arrival.round}{waited}"


def _timer_cause(step: Step, set_in: int | None, hops: int) -> Cause:
    setting = "before the trace begins" if set_in is None else f"in step {set_in}"
    text = f"had {step.timer} run out, which it set {setting}"
    return Cause("timer" if step.cause == "timer" else "timeout", step.round, step.vertex, None, hops, text)


def _own_causes(step: Step, hops: int) -> list[Cause]:
    record, place = step.record, (step.round, step.vertex, None, hops)
    causes = [
        Cause("choice", *place, f"chose {draw}") if draw.is_choice else Cause("draw", *place, f"drew {draw}")
        for draw in record.draws
    ]
    if record.brief is not None and record.brief.get("input", "None") != "None":
        causes.append(Cause("input", *place, f"had the input {record.brief['input']}"))
    if step.cause == "timeout" and step.timer is None:
        causes.append(Cause("timeout", *place, "had a timeout"))
    return causes


def _faults(
    trace: Trace, origins: Origins, reach: dict[int, int], hops: dict[int, int], arrived: dict[_Message, int]
) -> list[Cause]:
    """Those on a vertex or a message of the cone, and those that kept a message from it."""
    graph, found = trace.graph, []
    for event in origins.faults:
        vertex, distance = graph.index(event.vertex), NEVER
        if event.receiver is None:
            # A neighbour that is down or paused is silent, and that too can be noticed.
            noticing = [v for v in graph.neighbors(vertex) if reach.get(v, -1) > event.round]
            distance = min((hops[other] + 1 for other in noticing), default=NEVER)
            distance = hops[vertex] if reach.get(vertex, -1) >= event.round else distance
        elif (message := _Message(event.round, event.vertex, event.receiver, event.count)) in arrived:
            distance = arrived[message]
        elif (event.lost or event.late_by) and reach.get(graph.index(event.receiver), -1) > event.round:
            distance = hops[graph.index(event.receiver)] + 1
        if distance != NEVER:
            found.append(Cause("fault", event.round, event.vertex, event.receiver, distance, event.effect))
    return found
