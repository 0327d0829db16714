"""The world of an asynchronous run with a given number of hits, from one start. A step is one event.

An execution is what the vertices have seen by the end, so orders that none of them can tell apart count as one.
"""

from collections.abc import Hashable, Iterator, Sequence
from enum import Enum, auto
from functools import reduce
from typing import Any, NamedTuple

from netsim.core.addresses import RANG
from netsim.explorer.aims import Aims, Measure
from netsim.explorer.budgets import cost_of, hits_in
from netsim.explorer.endings import Account, Finish
from netsim.explorer.forks import joint_chance, joint_picks
from netsim.explorer.glances import Glances, Network
from netsim.explorer.judge import Judge, Record, outputs_of
from netsim.explorer.ledgers import Ledger
from netsim.explorer.limits import Limits
from netsim.explorer.needs import Needs
from netsim.explorer.retelling import Moves, retold
from netsim.explorer.spies import Blanks
from netsim.explorer.spots import Move, Posted, Spot, Spots, Turn
from netsim.explorer.world import Facts, Step
from netsim.model.messages import chooses_messages

_OPENING_BYTES = 500
_new = tuple.__new__  # a third of the time that `State(...)` takes


class Stage(Enum):
    UNBORN = auto()  # before step 0
    BROKEN = auto()  # a program has raised, or `always` is false
    SILENT = auto()  # only a liar could go on, and it does not


class State(NamedTuple):
    network: Network
    left: int  # of the budgets
    is_disturbed: bool
    clock: int | Stage  # a `Stage` if no event can follow; else the step if steps are kept, or 0
    ledger: Ledger  # empty, unless a judge reads the operations


class _Duty(NamedTuple):
    """A message that must arrive, a named timer that is running or, without a port, a vertex with a timeout."""

    vertex: int
    port: int = -1
    data: bytes = b""  # on an unordered link, or of a named timer


class Schedules:
    counts_paths = False

    def __init__(
        self, judge: Judge, spots: Spots, start: Network, left: int, limits: Limits, needs: Needs, aims: Aims
    ) -> None:
        is_disturbed = any(spot.local.life.is_faulty for spot in start)
        self.start = State(start, left, is_disturbed, Stage.UNBORN, spots.ledgers.empty)
        self._judge, self._spots, self._limits, self._needs = judge, spots, limits, needs
        self._setup, self._choices, self._detail = judge.setup, spots.choices, needs.kept
        self._backlog, self._is_fifo = aims.backlog, judge.setup.links == "fifo"
        self._has_figures = aims.coins or aims.worst is not None
        self._glances = Glances(judge, needs)
        self._looks_at_all = judge.watch.looks_at_every_moment
        self._blanks = Blanks(
            rounds=None if needs.kept.time else needs.require_time,
            showed=None if needs.kept.sights else needs.require_sights,
            history=None if needs.kept.operations else needs.require_operations,
        )
        self._from_liars = [
            (vertex, port, life.possessed_by)
            for vertex, senders in enumerate(spots.neighbors)
            for port, life in enumerate(start[sender].local.life for sender in senders)
            if life.lies_freely and life.possessed_by is not None
        ]
        self._one_may_go_first = not (
            self._looks_at_all or self._from_liars or self._backlog or needs.kept.every_order
        )
        has_other_faults = self._choices.on_messages or self._choices.crashes
        self._skips_idle_lies = not (has_other_faults or self._detail.steps or self._has_figures)
        self.has_skipped_loops = False
        self._has_skipped_orders = self._has_cut_corners = False
        self._verdicts: dict[Hashable, bool] = {}

    def steps(self, state: State, depth: int) -> list[Step[State, Moves]]:
        if isinstance(state.clock, Stage):
            return list(self._opening(state)) if state.clock is Stage.UNBORN else []
        network = state.network
        if self._is_over(network) or self._is_left_out(network) or depth > self._setup.max_rounds:
            return []
        turns, lies = self._turns(state), self._lies(state)
        if lies and turns and self._skips_idle_lies:
            lies = self._without_idle(lies)
        steps = self._take(turns + lies if lies else turns, state, depth)
        if lies and not turns:
            steps.append(Step(state._replace(clock=Stage.SILENT), ()))
        if self._has_cut_corners and self._spots.has_lingerer:
            self._needs.require(caution=True)
        return steps

    @staticmethod
    def _is_over(network: Network) -> bool:
        return all([spot.is_done for spot in network])  # noqa: C419 (a list is quicker)

    def _is_left_out(self, network: Network) -> bool:
        return self._backlog is not None and any(spot.backlog > self._backlog for spot in network)

    def _opening(self, state: State) -> Iterator[Step[State, Moves]]:
        """Step 0, in which all vertices run before any fault but a cut strikes."""
        start, left, was_disturbed, _, _ = state
        budgets = self._choices.budgets
        for after_cuts, turns in budgets.selections([self._spots.starts(spot, left) for spot in start], left):
            moves = [turn.as_seen() for turn in turns]
            seen = self._all_at_once(moves)
            ledger = reduce(self._ledger_after, turns, state.ledger)
            has_failed = any(spot.local.history.has_failed for spot in seen)
            if has_failed or (self._looks_at_all and self._glances.is_wrong(seen, ledger, 0)):
                yield Step(State(seen, after_cuts, False, Stage.BROKEN, ledger), tuple(moves))
                continue
            for rest, moves in budgets.selections([self._moves(turn, seen) for turn in turns], after_cuts):
                is_disturbed = was_disturbed or any(move.disturbs for move in moves)
                self._limits.passing_bytes += _OPENING_BYTES
                self._limits.tick(len(start))
                yield Step(State(self._all_at_once(moves), rest, is_disturbed, 0, ledger), tuple(moves))

    def _ledger_after(self, ledger: Ledger, turn: Turn) -> Ledger:
        return self._spots.ledgers.after(ledger, turn.spot.vertex, turn.marks)

    def _all_at_once(self, moves: Sequence[Move]) -> Network:
        spots = [move.spot for move in moves]
        for move in moves:
            self._post(spots, move.mail)
        return tuple(spots)

    def _take(self, turns: list[Turn], state: State, step: int) -> list[Step[State, Moves]]:
        network, left, is_disturbed, _, before = state
        clock = step if self._detail.steps else 0
        steps: list[Step[State, Moves]] = []
        outside = [spot.outside for spot in network] if self._looks_at_all else None
        for turn in turns:
            is_wrong = turn.spot.local.history.has_failed
            ledger = self._ledger_after(before, turn) if turn.marks else before
            if outside is not None and not is_wrong:
                known = self._glances.known_after(outside, turn.spot, ledger)
                if known is None:
                    known = self._glances.is_wrong(self._after(network, turn), ledger, step)
                is_wrong = known
            if is_wrong:
                broken = State(self._after(network, turn), left - turn.cost, False, Stage.BROKEN, ledger)
                steps.append(Step(broken, (turn.as_seen(),)))
                continue
            for move in self._moves(turn, network):
                after, rest = self._after(network, move), left - turn.cost - move.cost
                target = _new(State, (after, rest, is_disturbed or move.disturbs, clock, ledger))
                steps.append(_new(Step, (target, (move,))))
        return steps

    def _moves(self, turn: Turn, network: Network) -> list[Move]:
        gone = tuple([network[receiver].is_gone for receiver in turn.exposed]) if turn.exposed else ()
        return turn.moves.get(gone) or self._spots.moves(turn, gone)

    def _after(self, network: Network, change: Move | Turn) -> Network:
        spots, spot = list(network), change.spot
        spots[spot.vertex] = spot
        if change.mail:
            self._post(spots, change.mail)
        return tuple(spots)

    def _post(self, spots: list[Spot], mail: Posted) -> None:
        for receiver, packets in mail:
            spot = spots[receiver]
            spots[receiver] = spot.with_mail.get(packets) or self._spots.add_mail(spot, packets)

    def _lies(self, state: State) -> list[Turn]:
        found = []
        for vertex, port, liar in self._from_liars:
            found += self._spots.lies(state.network[vertex], state.left, port, liar)
        return found

    def _without_idle(self, lies: list[Turn]) -> list[Turn]:
        kept = [lie for lie in lies if not lie.is_idle]
        self.has_skipped_loops |= len(kept) < len(lies)
        return kept

    def _turns(self, state: State) -> list[Turn]:
        """What to try next."""
        network, left, is_disturbed, _, _ = state
        found: list[Turn] = []
        for spot in network:
            if (turns := spot.turns.get(left)) is None:
                turns = self._spots.turns(spot, left)
            may_go_first = self._one_may_go_first and turns and self._has_no_other_choice(spot, network)
            # It matters to the ledger whether an operation begins or ends before or after another vertex's.
            may_go_first = may_go_first and not any(turn.marks for turn in turns)
            if may_go_first and (is_disturbed or not self._may_decide_a_first_hit(turns, left)):
                # It might end the run early, and so hide what a vertex that is done would still have seen.
                may_end_the_run = any(after.is_done for turn in turns for _, after in turn.endings)
                # An error ends it too. That changes no verdict, but others could have sent more before it.
                hides_costs = self._has_figures and any(turn.spot.local.history.has_failed for turn in turns)
                if not (hides_costs or (may_end_the_run and self._detail.caution)):
                    self._has_skipped_orders = True
                    self._has_cut_corners |= may_end_the_run
                    return turns
            found += turns
        return found

    def _has_no_other_choice(self, spot: Spot, network: Network) -> bool:
        """Whether the vertex must still act, and nothing that others do can give it another event to choose."""
        return not spot.is_done and all([network[sender].is_gone for sender in spot.idle_senders])  # noqa: C419

    def _may_decide_a_first_hit(self, turns: list[Turn], left: int) -> bool:
        """Mail to a vertex that is gone cannot be hit. So it matters who is first: the sender or the leaver."""
        faults = self._choices.on_messages
        if not all(map(chooses_messages, faults)):
            return any(turn.sent or turn.spot.is_gone for turn in turns)
        can_hit = any(self._choices.budgets.affords(left - cost_of(fault)) for fault in faults)
        return can_hit and any(turn.spot.is_gone for turn in turns)

    def finish(self, state: State, depth: int) -> Finish:
        network, must_halt = state.network, self._setup.program.eventually is None
        if state.clock is Stage.BROKEN:
            return Finish.FAILED
        if not self._is_over(network):
            if self._is_left_out(network):
                return Finish.LEFT_OUT
            if state.clock is not Stage.SILENT and (self._turns(state) or self._lies(state)):
                return self._judge.when_cut_off(self._record(state))
            if must_halt:
                return Finish.FAILED
        step = depth - (2 if state.clock is Stage.SILENT else 1)  # to stay silent is no step of a run
        return Finish.of(
            (must_halt or self._glances.has_settled(network, state.ledger, step)) and self._passes(state)
        )

    def _passes(self, state: State) -> bool:
        vertices = [spot.local for spot in state.network]
        careers = [
            (v.life, v.past, v.history.end.decided, v.history.end.returned, v.history.sights)
            for v in vertices
        ]
        if (key := (*careers, _time(state), state.is_disturbed, state.ledger)) not in self._verdicts:
            self._verdicts[key] = self._judge.passes(self._record(state))
        return self._verdicts[key]

    def _record(self, state: State) -> Record:
        vertices = [spot.local for spot in state.network]
        showed = {v: local.history.sights.value for v, local in enumerate(vertices) if not local.life.is_down}
        careers = [local.career() for local in vertices]
        history = state.ledger.history(self._setup.graph.labels)
        return Record(careers, showed, _time(state), state.is_disturbed, self._blanks, history)

    def is_spent(self, state: State) -> bool:
        return not hits_in(state.left)

    def identity(self, state: State) -> Hashable:
        return *[
            (spot.local.history, spot.local.past, spot.local.life) for spot in state.network
        ], state.ledger

    def outputs(self, state: State) -> tuple[Any, ...]:
        return outputs_of(spot.local.career() for spot in state.network)

    def facts(self, deed: Moves) -> Facts:
        turns = [move.turn for move in deed]
        serves = [_Duty(turn.spot.vertex) for turn in turns if turn.has_run]
        for event in (turn.event for turn in turns if turn.liar is None):
            if event is not None and event.port >= 0:
                serves.append(self._duty_to_deliver(event.vertex, event.port, event.data))
            elif event is not None and event.port == RANG:
                serves.append(_Duty(event.vertex, RANG, event.data))
        serves += [_Duty(turn.spot.vertex, RANG, data) for turn in turns for data in turn.changed_timers]
        return Facts(
            choice=tuple(turn.event for turn in turns),
            picks=joint_picks(turn.toss for turn in turns),
            chance=joint_chance(turn.toss for turn in turns),
            serves=serves,
        )

    def _duty_to_deliver(self, vertex: int, port: int, data: bytes) -> _Duty:
        return _Duty(vertex, port, b"" if self._is_fifo else data)

    def duties(self, state: State) -> set[_Duty]:
        """Any step of a vertex serves its timeout, since each wait has one of its own.

        A named timer is served only by running out, being set again or being cancelled.
        """
        duties = set()
        for spot in state.network:
            duties |= {self._duty_to_deliver(spot.vertex, port, data) for port, data, _ in spot.inbox}
            if spot.has_timer:
                duties.add(_Duty(spot.vertex))
            duties |= {_Duty(spot.vertex, RANG, data) for data in spot.named_timers}
        return duties

    def size(self, state: State, step: Step[State, Moves], measure: Measure) -> int:
        if measure == "rounds":
            return _time(step.target) - _time(state)
        sent = [each for move in step.deed if not move.spot.local.life.is_liar for each in move.turn.sent]
        return len(sent) if measure == "messages" else sum(8 * len(each.data) for each in sent)

    def note_cycle(self) -> None:
        """A vertex that always goes first, round a loop, would keep the others waiting for ever."""
        if self._has_skipped_orders:
            self._needs.require(every_order=True)

    def lapses(self, state: State, deed: Moves) -> bool:
        (move,) = deed
        ledger = self._ledger_after(state.ledger, move.turn)
        return not self._glances.has_settled(self._after(state.network, move.turn), ledger, 0)

    def endless(self, state: State) -> Finish:
        return Finish.of(self._setup.program.eventually is not None and self._passes(state))

    def account(self, path: Sequence[Moves], loop: Sequence[Moves] = ()) -> Account:
        return retold(self._setup, path, loop)


def _time(state: State) -> int:
    return max([spot.local.time for spot in state.network])
