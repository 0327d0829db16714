"""Following a message of an asynchronous trace, back to its sending or on to its arrival."""

from collections.abc import Hashable

from netsim.core.errors import InputError, inline
from netsim.core.events import last_crash
from netsim.trace.reader import Trace
from netsim.trace.step import Step, Transfer


def sending(trace: Trace, step: Step) -> Step:
    """The event that sent what `step` received."""
    timing = step.record.timing
    if timing is None or timing.origin is None:
        what = inline(step.timer or f"its {step.cause}")
        raise InputError(f"No message woke the vertex here: {step.when} is {what}.")
    (sent_in, place), message = timing.origin, step.received[0]
    sender = _neighbor(trace, step, message.port)
    steps = trace.history(sender)
    if sent_in < trace.header.traced_rounds[0]:
        raise InputError(f"Vertex {inline(sender)} sent it in step {sent_in}, before the trace begins.")
    for found in (other for other in steps if other.round == sent_in):
        for sent in found.sent[place : place + 1]:
            if (_neighbor(trace, found, sent.port), sent.number) == (step.vertex, message.number):
                return found
    raise InputError(
        f"{trace.path} is damaged: the message of step {step.round} was not sent in step {sent_in}. "
        "Record the trace again."
    )


def arrivals(trace: Trace, step: Step, message: Transfer) -> list[Step]:
    """The events that received a message of `step.sent`: several if it was duplicated. If none did, it says why."""
    receiver = _neighbor(trace, step, message.port)
    is_traced = trace.graph.index(receiver) in trace.traced
    steps = trace.history(receiver) if is_traced else []
    found = [
        other
        for other in steps
        for got in other.received
        if got.number == message.number and _neighbor(trace, other, got.port) == step.vertex
    ]
    if found:
        return found
    hits = [
        fault
        for fault in trace.faults(step.vertex, unsent=True)
        if (fault.vertex, fault.receiver, fault.count) == (step.vertex, receiver, message.number)
    ]
    name, fatal = f"vertex {inline(receiver)}", [fault for fault in hits if fault.lost]
    is_cut = trace.status in ("running", "stopped") or trace.last_round + 1 >= trace.header.traced_rounds[1]
    may_have_copy = any(fault.copies for fault in hits) and (is_cut or not is_traced)
    if fatal and not may_have_copy:
        raise InputError(f"It never arrived: {inline(fatal[0].effect)} ({inline(fatal[0].kind)}).")
    if not is_traced:
        raise InputError(f"The trace does not say whether it arrived: {name} was not traced.")
    crash = last_crash(trace.faults(receiver))
    if steps and steps[-1].state == "lying":
        raise InputError(f"It was never read: {name} is a liar, and reads nothing.")
    if steps and steps[-1].state == "returned" and crash is None:
        raise InputError(f"It was never read: {name} returned first, in step {steps[-1].round}.")
    if is_cut:
        raise InputError(f"It had not arrived by step {trace.last_round}, where the trace ends.")
    if crash is not None:
        raise InputError(f"It never arrived: {name} crashed in step {crash.round}, and stayed down.")
    if not steps and trace.header.traced_rounds[0] > 0:
        raise InputError(f"It was never read: {name} has no event from step {step.round} to the run's end.")
    raise InputError(
        f"It never arrived: it was still on its way when the run ended, in step {trace.last_round}."
    )


def _neighbor(trace: Trace, step: Step, port: int) -> Hashable:
    graph = trace.graph
    return graph.labels[graph.neighbors(graph.index(step.vertex))[port]]
