"""How a step can end in a crash.

A crash *between steps* lets the last step's messages out. One *within a step* lets out only those to some of the
receivers, as if they had been sent in any order. It comes at the end of the step or, with a *cut*, just after one
of its sends: then the rest of the step never happens, with its writes to storage and its decisions.
"""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

from msgspec.structs import replace

from netsim.core.node import NEVER
from netsim.core.randomness import Stream
from netsim.model.fault import ANY_CUT, Fault
from netsim.model.targets import BoundFault


class Crash(NamedTuple):
    fault: BoundFault
    cut: int | None = None


def first_to_strike(due: Sequence[Crash], sends: int, has_returned: bool) -> Crash | None:
    """Of the crashes that are due at one step, as they were listed. It can be cut after that many sends."""
    if (first := earliest_cut(due)) is not None and (first.cut or 0) <= sends:
        return first
    return first_at_the_end(due, has_returned)


def first_at_the_end(due: Sequence[Crash], has_returned: bool) -> Crash | None:
    """Likewise, for a step that has not been cut."""
    for fault, _ in due:
        if fault.fault.is_mid_round or not has_returned:
            return Crash(fault)  # a cut that the step never reaches falls at its end
    return None


def earliest_cut(due: Iterable[Crash]) -> Crash | None:
    return min((crash for crash in due if crash.cut), key=lambda crash: crash.cut or 0, default=None)


def drawn_step(fault: BoundFault, vertex: int) -> int:
    """The round, or the vertex's own event, in or before which it crashes."""
    if vertex in fault.plan:
        return fault.plan[vertex]
    if fault.window.stop != NEVER:
        return Stream(fault.key(vertex)).choice(fault.window)
    return fault.window.start


def possible_steps(fault: BoundFault) -> range:
    """All that `drawn_step` can give."""
    return fault.window if fault.is_optional or fault.window.stop != NEVER else fault.window[:1]


def events_before_crash(fault: BoundFault, step: int) -> int:
    """Without rounds, a crash between steps follows at once on the event before the one that it names."""
    return step + 1 if fault.fault.is_mid_round else step


def step_of_crash(fault: BoundFault, events: int) -> int:
    """The inverse of `events_before_crash`."""
    return events - 1 if fault.fault.is_mid_round else events


def drawn_crash(fault: BoundFault, vertex: int) -> Crash:
    return Crash(fault, fault.cuts.get(vertex, _given_cut(fault)))


def _given_cut(fault: BoundFault) -> int | None:
    return fault.fault.cut if isinstance(fault.fault.cut, int) else None


def _leaves_cut_open(fault: Fault) -> bool:
    """Whether a search tries its cuts. A plain run draws one only for `cut=any`, so that seeds keep their runs."""
    return fault.family == "crash" and fault.at_most is not None and fault.cut in (None, ANY_CUT)


def with_cuts(faults: Sequence[Fault]) -> list[Fault] | None:
    """For a tool that samples runs: these faults, made to draw their cuts. None if that changes nothing."""
    cutting = [replace(fault, cut=ANY_CUT) if _leaves_cut_open(fault) else fault for fault in faults]
    return None if cutting == list(faults) else cutting


def possible_crashes(due: Sequence[BoundFault], sends: int, has_returned: bool) -> list[Crash | None]:
    """All that `first_to_strike` can give, when those of these faults that have a budget may also hold back."""
    ways: list[list[Crash | None]] = []
    for fault in due:
        cuts = range(1, sends + 1) if _leaves_cut_open(fault.fault) else range(0)
        crashes = [Crash(fault, _given_cut(fault)), *(Crash(fault, cut) for cut in cuts)]
        ways.append([None, *crashes] if fault.is_optional else [*crashes])
    found = (first_to_strike(list(filter(None, chosen)), sends, has_returned) for chosen in product(*ways))
    return list(dict.fromkeys(found))


def possible_reaches(fault: BoundFault, receiver: int) -> tuple[bool, ...]:
    """Whether what the crashing step sent to `receiver` gets out."""
    if fault.reaches is not None:
        return (receiver in fault.reaches,)
    return (False, True) if fault.is_optional and fault.fault.cut is None else (True,)


def drawn_reach(fault: BoundFault, vertex: int, receiver: int) -> bool:
    options = possible_reaches(fault, receiver)
    return options[fault.key(vertex, receiver) % len(options)]
