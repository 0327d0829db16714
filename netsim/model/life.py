"""What the faults have made of a vertex, and what follows from that, up to the `Fates` that a checker is given."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from netsim.core.node import NEVER, without_repeats
from netsim.core.outcome import Fates
from netsim.core.snapshots import copy_of
from netsim.model.targets import BoundFault


class Life(NamedTuple):
    """`Life()` is a vertex that no fault has touched."""

    down_by: BoundFault | None = None
    possessed_by: BoundFault | None = None  # the fault whose program or liar it runs
    was_byzantine: bool = False
    crashed_by: tuple[int, ...] = ()  # the numbers of the faults. Each crashes a vertex at most once.

    def crashed(self, fault: BoundFault) -> "Life":
        return self._replace(down_by=fault, crashed_by=(*self.crashed_by, fault.number))

    def restarted(self) -> "Life":
        return self._replace(down_by=None)

    def taken_over(self, fault: BoundFault) -> "Life":
        return self._replace(possessed_by=fault, was_byzantine=True)

    def released(self) -> "Life":
        return self._replace(possessed_by=None)

    @property
    def is_down(self) -> bool:
        return self.down_by is not None

    @property
    def is_faulty(self) -> bool:
        """Properties and checkers leave it out."""
        return self.down_by is not None or self.was_byzantine

    @property
    def is_liar(self) -> bool:
        """What it sends is the adversary's word, so it adds no round to a run."""
        return self.possessed_by is not None and self.possessed_by.fault.is_liar

    @property
    def lies_freely(self) -> bool:
        return self.possessed_by is not None and self.possessed_by.fault.lies_freely

    @property
    def restart_after(self) -> int | None:
        """If it is down, and not for good: for how long."""
        return None if self.down_by is None else self.down_by.fault.restart_after

    def can_crash_by(self, fault: BoundFault) -> bool:
        return not self.is_down and fault.number not in self.crashed_by

    @property
    def can_be_cut(self) -> bool:
        """A liar's messages are chosen all at once, so there is no moment between two of them."""
        return not (self.is_down or self.is_liar)

    def is_awaited(self, has_output: bool) -> bool:
        """Whether the run cannot finish yet. A crash takes a vertex's output with it."""
        if self.was_byzantine:
            return False
        return self.restart_after is not None if self.is_down else not has_output

    def is_gone(self, has_returned: bool) -> bool:
        """Whether it will never take another step."""
        return self.restart_after is None if self.is_down else has_returned

    def is_deaf(self, has_returned: bool, *, has_rounds: bool) -> bool:
        """Whether mail to it is thrown away, so that no fault can be said to hit that mail."""
        # With rounds, a Byzantine vertex that is down counts as deaf even if it will restart.
        return self.is_gone(has_returned) or (has_rounds and self.is_down and self.was_byzantine)

    def announced(self, decided: tuple[Any, ...], returned: tuple[Any, ...]) -> tuple[Any, ...]:
        """The outputs of one life. A Byzantine program that returns has only stopped, and announces nothing."""
        return decided or (() if self.possessed_by else returned)


def pausing(pauses: Iterable[BoundFault], vertex: int, round: int) -> BoundFault | None:
    """The fault that keeps a vertex from taking its step or its mail in this round, if any does."""
    return next((fault for fault in pauses if round in fault.window and fault.picks(vertex, round)), None)


def is_paused_for_good(pauses: Iterable[BoundFault], vertex: int, round: int) -> bool:
    endless = [fault for fault in pauses if fault.window.stop == NEVER and fault.fault.rate in (None, 1)]
    return pausing(endless, vertex, round) is not None


class Career(NamedTuple):
    """One vertex at the end of a run."""

    life: Life
    earlier: tuple[Any, ...]  # what it announced in the lives that have ended
    decided: tuple[Any, ...]  # in its present life, if it is up
    returned: tuple[Any, ...]  # likewise: its output, or nothing


def fates_of(careers: Mapping[int, Career], showed: Mapping[int, tuple[Any, ...]]) -> Fates:
    """A vertex that no fault has touched, and that has given just one output, may be left out of `careers`."""
    unfinished, crashed, byzantine = set(), set(), set()
    decisions: dict[int, tuple[Any, ...]] = {}
    for vertex, (life, earlier, decided, returned) in sorted(careers.items()):
        if life.is_awaited(has_output=bool(decided or returned)):
            unfinished.add(vertex)
        if life.is_down:
            crashed.add(vertex)
        if life.was_byzantine:
            byzantine.add(vertex)
        announced = earlier + life.announced(decided, returned)
        # `Outcome` takes a judged vertex's output for its one decision, unless it is told otherwise.
        if earlier or len(announced) > 1 or (announced and life.is_faulty):
            decisions[vertex] = without_repeats(map(copy_of, announced))
    return Fates(unfinished, crashed, byzantine, decisions, dict(sorted(showed.items())))
