"""The events of an asynchronous trace: whether one is well formed, and which of them a fault touched."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import pairwise

from netsim.core.events import FaultEvent
from netsim.trace.format import ALL_PORTS, Desk, Record
from netsim.trace.step import Step

_MESSAGE_NAME = re.compile(r"#[1-9][0-9]{0,17}(\.[0-9]{1,18})?\Z")


def flaw(record: Record, step: int) -> str | None:
    """What is wrong with the timing of this record, if anything."""
    timing = record.timing
    if timing is None:
        return "has no timing"
    if not 0 <= timing.count <= step or timing.tick < 0:
        return "has an impossible event number or tick"
    if len(timing.numbers) != len(record.sent) or min(timing.numbers, default=1) < 1:
        return "does not number the messages that it sent"
    if any(port == ALL_PORTS for port, _ in record.sent):
        return "uses a port that does not exist"
    if len(record.received) != (timing.origin is not None):
        return "does not have one origin for one message received"
    if timing.origin is None:
        kinds = ("timeout@", "restart@") if timing.timer is None else ("timer@",)
        is_named = timing.name.startswith(kinds) if step else not timing.name
    elif 0 <= timing.origin[0] < step and timing.origin[1] >= 0:
        is_named = ">" in timing.name and bool(_MESSAGE_NAME.search(timing.name))
    else:
        return "receives a message that was not sent before it"
    if timing.timer is not None:
        is_named &= timing.origin is None and bool(timing.timer) and timing.name.endswith(f":{timing.timer}")
    if not is_named:
        return "has a name that does not fit its event"
    return None if record.desk is None else _desk_flaw(record.desk)


def _desk_flaw(desk: Desk) -> str | None:
    addresses = [address for address, _ in desk.changed_timers]
    if not all(addresses + desk.running_timers) or _repeats(addresses) or _repeats(desk.running_timers):
        return "has a timer without a name of its own"
    if any(ticks is not None and ticks < 1 for _, ticks in desk.changed_timers):
        return "sets a timer to less than one tick"
    counts = [(one.messages, one.timers, one.own) for one in desk.unread]
    if any(min(each) < 0 or not any(each) for each in counts) or _repeats(
        [one.channel for one in desk.unread]
    ):
        return "has an impossible count of unread mail"
    if any(call.number < 1 for call in [*desk.under_way, *(mark.call for mark in desk.marks)]):
        return "has an operation with an impossible number"
    paths = [(), *(strand.path for strand in desk.strands)]
    if any(earlier >= later for earlier, later in pairwise(paths)):
        return "has programs that are out of order"
    return None


def _repeats(names: list[str]) -> bool:
    return len(set(names)) < len(names)


def with_faults(steps: list[Step], faults: list[FaultEvent], neighbors: Sequence[Hashable]) -> list[Step]:
    """Give a fault on a message to the events that sent and received it.

    One that destroyed an incoming message, or hit the vertex itself, goes to its next event, or else to its last.
    """
    if not steps or not faults:
        return steps
    vertex = steps[0].vertex
    handlers: defaultdict[tuple[Hashable, Hashable, int | None], list[int]] = defaultdict(list)
    for position, step in enumerate(steps):
        for message in step.sent:
            handlers[vertex, neighbors[message.port], message.number].append(position)
        for message in step.received:
            handlers[neighbors[message.port], vertex, message.number].append(position)
    felt = defaultdict(list)
    for fault in faults:
        positions = handlers.get((fault.vertex, fault.receiver, fault.count), [])
        is_missed = fault.receiver == vertex and fault.lost
        if is_missed or fault.receiver is None:
            later = bisect_left(steps, fault.round + is_missed, key=lambda step: step.round)
            positions = [min(later, len(steps) - 1)]
        for position in positions:
            felt[position].append(fault)
    return [replace(step, faults=tuple(felt[i])) if i in felt else step for i, step in enumerate(steps)]
