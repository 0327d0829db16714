"""Every schedule of an asynchronous run with a given number of hits, from one start, a step at a time.

Schedules that reach the same state are followed once. An execution is what the vertices have seen by the end, so
orders that none of them can tell apart count as one.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from netsim.asynchronous.schedulers import AS_SENT
from netsim.core.events import FaultEvent
from netsim.core.node import without_repeats
from netsim.core.outcome import Fates
from netsim.core.properties import Message
from netsim.engine.judging import Tally
from netsim.engine.scene import message
from netsim.engine.setup import Setup
from netsim.engine.watch import Standing, Watch
from netsim.explorer.choices import Choices
from netsim.explorer.limits import Exhausted, Limits, StartAgain
from netsim.explorer.scene import variables_at
from netsim.explorer.spots import Move, Spot, Spots, Turn

State = tuple[Spot, ...]
Path = tuple["Path | None", Turn, Move]  # one way to a state, last move outermost
_STATE_BYTES, _BYTES_PER_VERTEX = 350, 8


@dataclass(frozen=True, slots=True)
class End:
    path: Path | None
    executions: int = 1


class ScheduleSearch:
    """`passes` judges a run that has ended. If `is_cautious`, a vertex may go on after it is done."""

    def __init__(
        self,
        setup: Setup,
        choices: Choices,
        spots: Spots,
        limits: Limits,
        passes: Callable[[Tally], bool],
        is_disturbed: bool,
        is_cautious: bool,
    ) -> None:
        self.saw_sometimes = self.judged_someone = False
        self._setup, self._choices, self._spots, self._limits = setup, choices, spots, limits
        self._passes, self._is_disturbed, self._is_cautious = passes, is_disturbed, is_cautious
        self._watch = Watch(setup)
        self._looks_at_all = self._watch.looks_at_every_moment
        self._has_cut_corners = False
        self._verdicts: dict[Hashable, bool] = {}
        self._ends: set[Hashable] = set()

    def endings(self, start: State, left: int) -> Iterator[tuple[End, bool]]:
        """Each execution that uses up the hits, and whether it passes."""
        self._limits.passing_bytes = 0
        layer, opening = self._opening(start, left)
        failures = (
            [(state, rest, path) for (state, rest), path in layer.items()]
            if self._is_wrong(opening, 0)
            else []
        )
        step, layer = 0, {} if failures else layer
        while layer or failures:
            for state, rest, path in failures:
                yield from self._count(state, rest, path, passed=False)
            following: dict[tuple[State, int], Path | None] = {}
            failures, wrong = [], dict[State, bool]()
            for (state, rest), path in layer.items():
                turns = self._turns(state, rest)
                if not turns or step >= self._setup.max_rounds:
                    yield from self._count(state, rest, path, passed=self._judge(state, step, bool(turns)))
                    continue
                self._limits.tick(len(turns))
                for turn in turns:
                    is_wrong, seen = turn.unharmed.spot.local.history.has_failed, None
                    if self._looks_at_all and not is_wrong:
                        seen = self._after(state, turn.unharmed)
                        if (known := wrong.get(seen)) is None:
                            known = wrong[seen] = self._is_wrong(seen, step + 1)
                        is_wrong = known
                    if is_wrong:
                        failures.append(
                            (self._after(state, turn.unharmed), rest, (path, turn, turn.moves[0]))
                        )
                        continue
                    for move in turn.moves:
                        if move.targets and any(state[vertex].is_gone for vertex in move.targets):
                            continue
                        if (key := (self._after(state, move), rest - move.cost)) not in following:
                            following[key] = path, turn, move
                            self._limits.passing_bytes += _STATE_BYTES + _BYTES_PER_VERTEX * len(state)
            # Of a state that has been followed, only its path is kept.
            self._limits.passing_bytes -= len(layer) * (_STATE_BYTES - 100 + _BYTES_PER_VERTEX * len(start))
            layer, step = following, step + 1
            if self._has_cut_corners and self._spots.has_lingerer:
                raise StartAgain("caution")

    def _opening(self, start: State, left: int) -> tuple[dict[tuple[State, int], Path | None], State]:
        """The states after step 0, and the one that a property sees."""
        layer: dict[tuple[State, int], Path | None] = {(start, left): None}
        seen = start
        for vertex in range(len(start)):
            seen = self._after(seen, self._spots.start(seen[vertex], left).unharmed)
            layer = {
                (self._after(state, move), rest - move.cost): (path, turn, move)
                for (state, rest), path in layer.items()
                for turn in [self._spots.start(state[vertex], rest)]
                for move in turn.moves
                if not any(state[target].is_gone for target in move.targets)
            }
            self._limits.foresee(len(layer) * (_STATE_BYTES + _BYTES_PER_VERTEX * len(start)))
            self._limits.tick(len(layer))
        return layer, seen

    def _after(self, state: State, move: Move) -> State:
        spots = list(state)
        spots[move.spot.vertex] = move.spot
        for receiver, packets in move.mail:
            spot = spots[receiver]
            spots[receiver] = spot.with_mail.get(packets) or self._spots.add_mail(spot, packets)
        return tuple(spots)

    def _turns(self, state: State, left: int) -> list[Turn]:
        """What to try next. There is nothing if the run has ended."""
        if all([spot.is_done for spot in state]):  # noqa: C419 (a list is quicker)
            return []
        found: list[Turn] = []
        for spot in state:
            if (turns := spot.turns.get(left)) is None:
                turns = self._spots.turns(spot, left)
            if turns and not self._looks_at_all and self._may_go_first(spot, turns, state):
                return turns
            found += turns
        return found

    def _may_go_first(self, spot: Spot, turns: list[Turn], state: State) -> bool:
        """Whether every execution from here has a schedule that begins at this vertex.

        It has if the vertex must still act, and nothing that others do can give it another event to choose from.
        """
        waiting = {packet[0] for packet in spot.inbox} if self._setup.links == "fifo" else ()
        senders = self._spots.neighbors[spot.vertex]
        if spot.is_done or not all(port in waiting or state[v].is_gone for port, v in enumerate(senders)):
            return False
        if any(move.spot.is_done for turn in turns for move in turn.moves):
            # It might end the run early, and so hide what a vertex that is done would still have seen.
            if self._is_cautious:
                return False
            self._has_cut_corners = True
        return True

    def _is_wrong(self, state: State, step: int) -> bool:
        if any(spot.local.history.has_failed for spot in state):
            return True
        if not self._looks_at_all:
            return False
        standing = self._watch.after(Standing(), step, _Scene(self._setup, state))
        self.saw_sometimes |= standing.seen
        return standing.broken is not None

    def _count(
        self, state: State, left: int, path: Path | None, *, passed: bool
    ) -> Iterator[tuple[End, bool]]:
        key = passed, *[(spot.local.history, spot.local.lives) for spot in state]
        if not self._choices.hits_left(left) and key not in self._ends:
            self._ends.add(key)
            self._limits.passing_bytes += 100 + 70 * len(state)
            yield End(path), passed

    def _judge(self, state: State, step: int, is_cut_off: bool) -> bool:
        program, checks = self._setup.program, []
        if program.eventually is None and not all(spot.is_done for spot in state):
            return False
        if is_cut_off:
            raise Exhausted(f"some execution goes on past the horizon, step {step:,}")
        if program.eventually is not None:
            standing = self._watch.after(Standing(), step, _Scene(self._setup, state))
            checks = list(self._watch.checks(standing, None, self._is_disturbed))
            if any(check.status == "failed" for check in checks):
                return False
        time = max(spot.local.time for spot in state)
        fates = [(spot.local.history.outcome, spot.local.down, spot.local.lives) for spot in state]
        if (key := (time, *fates)) not in self._verdicts:
            tally = _tally(state, time)
            tally.disturbed = self._is_disturbed
            self.judged_someone |= len(tally.fates.faulty) < len(state)
            self._verdicts[key] = self._passes(tally)
        return self._verdicts[key]

    def hits_to(self, end: End) -> list[FaultEvent]:
        return [hit for _, move in _unwound(end.path) for hit in move.hits]

    def order_to(self, end: End) -> list[str]:
        labels = self._setup.graph.labels
        return [turn.event.name(labels) for turn, _ in _unwound(end.path) if turn.event] or [AS_SENT]


def _unwound(path: Path | None) -> list[tuple[Turn, Move]]:
    steps = []
    while path is not None:
        path, turn, move = path
        steps.append((turn, move))
    return steps[::-1]


def _tally(state: State, time: int) -> Tally:
    decisions, outputs = {}, {}
    for vertex, (history, *_, down, lives) in enumerate(spot.local for spot in state):
        histories = [ended for ended, _ in lives] + [history] * (down is None)
        decisions[vertex] = without_repeats(output for life in histories for output in life.decisions)
        if down is None and history.decisions:
            outputs[vertex] = history.decisions[0]
    fates = Fates(
        unfinished={spot.vertex for spot in state if not spot.is_done},
        crashed={spot.vertex for spot in state if spot.local.down is not None},
        byzantine={spot.vertex for spot in state if spot.local.is_traitor},
        decisions=decisions,
        showed={spot.vertex: spot.local.history.sights for spot in state if spot.local.down is None},
    )
    return Tally(outputs=outputs, rounds=time, messages=0, bits=0, max_message_bits=0, fates=fates)


class _Scene:
    def __init__(self, setup: Setup, state: Sequence[Spot]) -> None:
        self._graph = setup.graph
        self._sound = {spot.vertex: spot for spot in state if not spot.is_faulty}

    def shown(self) -> dict[int, Any]:
        return {vertex: spot.local.history.shown for vertex, spot in self._sound.items()}

    def outputs(self) -> dict[int, Any]:
        made = {vertex: spot.local.history.decisions for vertex, spot in self._sound.items()}
        return {vertex: decisions[0] for vertex, decisions in made.items() if decisions}

    def variables(self, vertex: int) -> dict[str, Any]:
        return variables_at(self._sound[vertex].local.history) if vertex in self._sound else {}

    def in_flight(self) -> list[Message]:
        neighbors, far_ports = self._graph.port_lists
        found = [
            (neighbors[receiver][port], far_ports[receiver][port], data)
            for receiver, spot in self._sound.items()
            for port, _, _, data, _ in spot.inbox
            if neighbors[receiver][port] in self._sound
        ]
        return [message(self._graph, *each) for each in sorted(found, key=lambda each: each[:2])]
