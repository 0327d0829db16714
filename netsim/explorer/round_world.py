"""The world of a run with rounds and a given number of hits, from one start. A step leads to the next round.

A state must not hold the number of its round, or none would ever come back. So once the faults treat all rounds alike,
the clock *stands still*: each later round gets the same number, and whatever is due is moved up to match. That is
sound until a program, a property or a checker reads the clock. Then it has to run further, and the search starts again.
"""

import dataclasses
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from netsim.core.coins import Coin
from netsim.core.events import FaultEvent
from netsim.core.node import NEVER
from netsim.engine.watch import Standing
from netsim.explorer.aims import Aims, Measure
from netsim.explorer.budgets import hits_in
from netsim.explorer.cohorts import Cohort
from netsim.explorer.endings import Account, Finish, Loop, passes_to_show
from netsim.explorer.forks import Choice, joint_chance, joint_picks
from netsim.explorer.histories import Forest
from netsim.explorer.judge import outputs_of
from netsim.explorer.rounds import Close, Crashes, Looming, Rounds, State, has_spent, length_of
from netsim.explorer.serving import must_settle
from netsim.explorer.world import Facts, Step

_GROWTH = 4  # of the clock's reach, each time that a program reads it
# For so long it waits for states to repeat. With hits to place, each further round costs far more.
_HORIZONS, _HORIZONS_WITH_HITS = 4, 2


class Position(NamedTuple):
    """What tells one `State` from another."""

    round: int
    cohorts: tuple[Cohort, ...]
    left: int
    is_disturbed: bool
    standing: Standing = Standing()
    looming: Looming | None = None
    is_over: bool = False
    close: Close | None = None

    def thawed(self) -> State:
        return State(
            self.round, self.cohorts, self.left, self.is_disturbed, self.standing, looming=self.looming
        )


class Stride(NamedTuple):
    state: State  # that it leads to, which knows the way there
    turned_back: int = 0  # rounds
    close: Close | None = None

    @property
    def crashes(self) -> Crashes:
        """In the round that it leaves. If a failure stops the run in that round, `state` is still in it."""
        return (self.state.parent or self.state).crashes


class RoundWorld:
    counts_paths = True

    def __init__(self, rounds: Rounds, start: State, forest: Forest, aims: Aims) -> None:
        self.start = Position(start.round, start.cohorts, start.left, start.is_disturbed)
        self._rounds, self._forest, self._backlog, self._clock = rounds, forest, aims.backlog, rounds.clock
        self._setup = setup = rounds.judge.setup
        self._limit = setup.max_rounds
        if must_settle(setup.program) and self._clock != NEVER and not aims.is_limit_given:
            self._limit *= _HORIZONS_WITH_HITS if hits_in(start.left) else _HORIZONS

    def steps(self, state: Position, depth: int) -> list[Step[Position, Stride]]:
        if state.is_over or self._is_left_out(state):
            return []
        rounds, memory = self._rounds, self._rounds.limits.passing_bytes
        rounds.frontier.clear()  # a limit may have cut the last call short
        # Each step takes a round at least, so the true round is no less than `depth` - 1.
        limit = self._limit - max(0, depth - 1 - state.round)
        steps = [
            Step(self._position(end)._replace(is_over=True, close=close), Stride(end, close=close))
            for end, close in rounds.expand(state.thawed(), limit)
        ]
        while rounds.frontier:
            steps += map(self._step_to, rounds.frontier.pop(min(rounds.frontier)).values())
        rounds.limits.passing_bytes = memory  # none of those states is kept
        if (read := self._forest.last_clock_read) >= self._clock:
            reach = max(_GROWTH * read, (self._setup.scheduled_rounds or 0) + 2)
            rounds.needs.require_clock(reach if reach < self._limit else NEVER)
        return steps

    @staticmethod
    def _position(state: State) -> Position:
        return Position(
            state.round, state.cohorts, state.left, state.is_disturbed, state.standing, state.looming
        )

    def _step_to(self, state: State) -> Step[Position, Stride]:
        position = self._position(state)
        if self._clock != NEVER:  # then loops decide `eventually`, and how long it has been true does not
            position = position._replace(standing=Standing(), looming=None)
        if (excess := state.round - self._clock) <= 0:
            return Step(position, Stride(state))
        turn_back = self._rounds.cohorts.turned_back
        cohorts = tuple([turn_back(v, cohort, excess, self._clock) for v, cohort in enumerate(state.cohorts)])
        return Step(position._replace(round=self._clock, cohorts=cohorts), Stride(state, excess))

    def _is_left_out(self, state: Position) -> bool:
        if self._backlog is None:
            return False
        links = Counter(
            (v, port) for v, cohort in enumerate(state.cohorts) for port, _, _ in cohort.status.queue
        )
        return max(links.values(), default=0) > self._backlog

    def finish(self, state: Position, depth: int) -> Finish:
        return self._rounds.finish(state.thawed(), state.close) if state.is_over else Finish.LEFT_OUT

    def is_spent(self, state: Position) -> bool:
        return has_spent(state.left, state.looming if state.is_over else None)

    def identity(self, state: Position) -> Hashable:
        return state

    def outputs(self, state: Position) -> tuple[Any, ...]:
        return outputs_of(map(Cohort.career, state.cohorts))

    def facts(self, deed: Stride) -> Facts:
        moves = deed.state.moves
        return Facts(
            choice=(tuple(deed.crashes.items()), tuple(move.arrival for move in moves)),
            picks=joint_picks(move.toss for move in moves),
            chance=joint_chance(move.toss for move in moves),
            ways=deed.state.ways,
        )

    def size(self, state: Position, step: Step[Position, Stride], measure: Measure) -> int:
        if measure == "rounds":
            if not step.target.is_over:
                return step.deed.turned_back
            return length_of(state.thawed()) if step.target.close is None else step.target.close.rounds
        if (close := step.target.close) is not None and length_of(state.thawed()) > close.rounds:
            return 0  # a run that ends at the horizon does not send what would arrive beyond it
        sizes = [8 * len(data) for data in _sent(state, step.deed.crashes)]
        return len(sizes) if measure == "messages" else sum(sizes)

    def note_cycle(self) -> None:
        """It takes no short cut that a cycle could spoil."""

    def duties(self, state: Position) -> tuple[()]:
        """With rounds nothing can be put off, so every loop is fair."""
        return ()

    def lapses(self, state: Position, deed: Stride) -> bool:
        return self._setup.program.eventually is not None and deed.state.standing.since is None

    def endless(self, state: Position) -> Finish:
        if self._setup.program.eventually is None:
            return Finish.FAILED
        close = Close(state.round, state.round, is_cut_off=True)
        return Finish.of(self._rounds.judge.passes(self._rounds.record(state.thawed(), close)))

    def account(self, path: Sequence[Stride], loop: Sequence[Stride] = ()) -> Account:
        start, length = _true_round(path), sum(stride.turned_back for stride in loop)
        strides = [*path, *list(loop) * passes_to_show(length)] if loop else list(path)
        last_round = _true_round(strides)
        strides += loop[:1]
        events, behind = [], 0
        for stride in strides:
            events += _later(self._rounds.events(stride.state), behind)
            behind += stride.turned_back
        if strides and not loop:
            events += _later(self._rounds.looming_events(strides[-1].state), behind)
        return Account(events, [], last_round, _entries(strides), Loop(start, length) if loop else None)


def _sent(state: Position, crashes: Crashes) -> Iterator[bytes]:
    for vertex, cohort in enumerate(state.cohorts):
        if cohort.status.ran and not cohort.status.life.is_liar:
            yield from (data for _, data in cohort.face.sends[: _cut(crashes, vertex)])


def _cut(crashes: Crashes, vertex: int) -> int | None:
    return crashes[vertex].cut if vertex in crashes else None


def _true_round(strides: Sequence[Stride]) -> int:
    """That to which they lead."""
    if not strides:
        return 0
    *earlier, last = strides
    return sum(stride.turned_back for stride in earlier) + (last.close or last.state).round


def _later(events: list[FaultEvent], rounds: int) -> list[FaultEvent]:
    return [dataclasses.replace(event, round=event.round + rounds) for event in events]


def _entries(strides: Sequence[Stride]) -> dict[int, list[Coin | Choice]]:
    """A step is executed on the way into its round, and whether it is cut is chosen on the way out."""
    entries: dict[int, list[Coin | Choice]] = {}
    for stride, following in zip_longest(strides, strides[1:]):
        for vertex, move in enumerate(stride.state.moves):
            if made := move.toss.up_to(_cut(following.crashes, vertex) if following else None):
                entries.setdefault(vertex, []).extend(made)
    return entries
