"""Re-executing one vertex against its recorded inboxes. This is the only use of a trace that runs code."""

import dataclasses
import os
import re
from collections.abc import Callable, Hashable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from netsim.asynchronous.alpha import alpha
from netsim.core.async_node import AsyncNode
from netsim.core.codec import Codec
from netsim.core.coins import stream_for
from netsim.core.cut import Cut
from netsim.core.errors import InputError, Location, inline, quote
from netsim.core.events import last_crash
from netsim.core.node import Brief, Node
from netsim.core.program import Program
from netsim.core.randomness import vertices_key, word
from netsim.core.solo import Suspension
from netsim.engine.catalog import find_program, split_reference
from netsim.engine.working_folder import WorkingFolder
from netsim.faults.synchronizer import reliable
from netsim.result.result import Result
from netsim.trace.literals import Opaque, from_text
from netsim.trace.reader import Trace, open_trace
from netsim.trace.rerun import Rerun
from netsim.trace.step import Step
from netsim.trace.words import unlike_deeds, unlike_draws


@dataclass(frozen=True)
class Replay:
    """`ok` if the vertex drew, sent, showed, waited and returned as recorded, or else `round` is where not."""

    ok: bool
    round: int
    message: str


def replay(
    trace: str | os.PathLike[str] | Result,
    node: Hashable,
    program: Any = None,
    *,
    params: Mapping[str, Any] | None = None,
    before_round: Callable[[int], None] | None = None,
) -> Replay:
    """Run today's code of the traced program, or `program`, as the vertex `node` alone.

    It runs in the calling thread with no event loop, so any debugger can step through it. `params`
    replaces resolved parameters, and `before_round` is called with each round's number.
    """
    with open_trace(trace) as recorded:
        return replay_steps(
            recorded, node, find_program(program or recorded_program(recorded)), params, before_round
        )


def recorded_program(trace: Trace) -> str:
    reference = trace.header.reference
    if reference is None:
        raise InputError(f"{trace.program} was not defined at the top of a file. Pass the program to replay.")
    parts = split_reference(reference)
    if parts is None:
        return reference
    # A trace has escapes for those bytes of a name that are not UTF-8.
    name = re.sub(r"\\u(d[89a-f][0-9a-f]{2})", lambda escape: chr(int(escape[1], 16)), parts[0])
    file = os.path.normpath(trace.path.parent / name)
    if not os.path.isfile(file):
        raise InputError(f"the program's file {file} is not there. Name it with --program file.py:function.")
    return f"{file}:{parts[1]}"


def replay_steps(
    trace: Trace,
    label: Hashable,
    program: Program[Any],
    params: Mapping[str, Any] | None = None,
    before_round: Callable[[int], None] | None = None,
) -> Replay:
    steps = trace.history(label)
    # An earlier life that the trace leaves out would have left storage, and a place in the random stream.
    if (
        not steps
        or steps[0].record.brief is None
        or steps[0].event
        or (trace.header.traced_rounds[0] > 0 and any(event.condition == "up" for event in steps[0].faults))
    ):
        raise InputError(
            f"replay needs the vertex from its first {'event' if trace.asynchronous else 'round'}, "
            f"and {trace.path} starts later."
        )
    if program.asynchronous != trace.asynchronous and not trace.under_alpha:
        kinds = ("synchronous", "asynchronous")
        raise InputError(
            f"{program.name} is {kinds[program.asynchronous]}, but the traced run was "
            f"{kinds[trace.asynchronous]}. Replay a program of the same kind."
        )
    if any(event.condition == "byzantine" for step in steps for event in step.faults):
        raise InputError(
            f"vertex {inline(label)} was Byzantine, so it did not run the traced program. Replay another."
        )
    for _ in range(min(trace.header.synchronizers, 8) if program.wraps is None else 0):
        program = reliable(program)
    if trace.under_alpha and not program.asynchronous:
        program = alpha(program)
    kind = AsyncNode if trace.asynchronous else Node
    values = _whole("the parameter", {**trace.params, **(params or {})})
    key = word(vertices_key(trace.seed), trace.graph.index(label))
    last_life: Node | None = None
    with WorkingFolder.of(program).entered(), ExitStack() as stack:
        for step in steps:
            if step.record.brief is not None:
                rng = stream_for(key, trace.coins(label), trace.choices(label))
                node = kind(_brief(step.record.brief), rng, Codec(trace.header.bandwidth), Suspension)
                if last_life is not None:
                    node._inherit(last_life._legacy())
                rerun = Rerun(node, lambda node: program.start(node, values))
                stack.callback(rerun.solo.close)
                last_life = node
            if before_round is not None:
                before_round(step.round)
            cut = Cut(len(step.sent)) if step.state == "cut" else None
            timer = step.record.timing.timer if step.record.timing else None
            again = dataclasses.replace(step, record=rerun.step(step.round, step.record.received, cut, timer))
            if difference := _difference(step, again, with_shown=trace.version >= 3):
                where = (
                    f"\n  at {rerun.error.location}"
                    if rerun.error and rerun.error.location
                    else _place(again, trace.unit)
                )
                return Replay(
                    False,
                    step.round,
                    f"vertex {step.vertex!r} diverges in {_when(step)}: {difference}{where}",
                )
    last = steps[-1]
    has_crashed_since = last.state != "cut" and last_crash(last.faults) is not None
    return Replay(
        True,
        last.round,
        f"vertex {last.vertex!r} did as recorded up to {_when(last)}, and {last.summary}"
        + ("; then it crashed" if has_crashed_since else ""),
    )


def _when(step: Step) -> str:
    return step.when if step.event is None else f"step {step.round} (its {step.when})"


def _brief(texts: dict[str, str]) -> Brief:
    try:
        return Brief(**_whole("the vertex's", {name: from_text(text) for name, text in texts.items()}))
    except TypeError:
        raise InputError("the trace does not say what the vertex was told. Record it again.") from None


def _whole(noun: str, values: dict[str, Any]) -> dict[str, Any]:
    for name, value in values.items():
        if isinstance(value, Opaque):
            raise InputError(
                f"{noun} {name} = {quote(str(value))} is not a plain value, so the trace could not keep it. "
                "netsim.replay(..., params={...}) can supply a parameter."
            )
    return values


def _difference(then: Step, now: Step, *, with_shown: bool) -> str | None:
    if now.state == "raised" and then.state != "raised":
        return f"it now {now.summary}"
    if now.draws != then.draws and (drawn := unlike_draws(now, then, with_calls=True)):
        return f"it now {drawn.verb} {drawn.one}, but the trace has {drawn.other}."
    for port in range(then.degree) if now.sent != then.sent else ():
        sent = [[message for message in step.sent if message.port == port] for step in (now, then)]
        if sent[0] != sent[1]:
            new, old = (", then ".join(message.words for message in each) or "nothing" for each in sent)
            return f"on port {port} it now sends {new}, but the trace has {old}."
    if then.event is not None and now.sent != then.sent:  # the order decides which message gets which delay
        new, old = (", ".join(str(message.port) for message in step.sent) for step in (now, then))
        return f"it now sends on its ports in the order {new}, but the trace has {old}."
    if deeds := unlike_deeds(now, then):
        return f"it now {deeds.one}, but in the trace it {deeds.other}."
    if with_shown and now.record.shown != then.record.shown:
        return f"it now shows {now.record.shown or 'nothing'}, but the trace has {then.record.shown or 'nothing'}."
    if now.summary != then.summary:
        return f"it now {now.summary}, but in the trace it {then.summary}."
    if now.state == "receiving" and now.record.detail != then.record.detail:
        new, old = (step.record.detail or "none" for step in (now, then))
        return f"its timeout is now {new}, but the trace has {old}."
    return None


def _place(step: Step, unit: str) -> str:
    if not step.frames:
        return ""
    frame = step.frames[-1]
    return f"\n  the {unit} ends at {Location(frame.file, frame.line, frame.function, '')}"
