"""Every schedule of an asynchronous run with a given number of hits, from one start, a step at a time.

Schedules that reach the same state are followed once. An execution is what the vertices have seen by the end, so
orders that none of them can tell apart count as one.
"""

from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from netsim.asynchronous.schedulers import AS_SENT
from netsim.engine.watch import Standing
from netsim.explorer.budgets import cost_of, hits_in
from netsim.explorer.judge import Account, Ending, Judge
from netsim.explorer.limits import Exhausted, Limits, StartAgain
from netsim.explorer.scene import StateScene
from netsim.explorer.spots import Move, Spot, Spots, Turn
from netsim.model.messages import chooses_messages

Network = tuple[Spot, ...]
# With what is left of the budgets, and whether a fault has hit. A plain tuple, since there may be millions.
State = tuple[Network, int, bool]
Path = tuple["Path | None", Turn, Move]  # one way to a state, last move outermost
Layer = dict[State, Path | None]  # the states after some number of steps
_STATE_BYTES, _BYTES_PER_VERTEX = 350, 8


class _Failure(NamedTuple):
    """A program has raised, or `always` is false."""

    network: Network
    left: int
    path: Path | None


class ScheduleSearch:
    """If `is_cautious`, a vertex may go on after it is done."""

    def __init__(self, judge: Judge, spots: Spots, limits: Limits, *, is_cautious: bool) -> None:
        self._judge, self._spots, self._limits, self._is_cautious = judge, spots, limits, is_cautious
        self._setup, self._watch, self._choices = judge.setup, judge.watch, spots.choices
        self._looks_at_all = judge.watch.looks_at_every_moment
        self._has_cut_corners = False
        self._verdicts: dict[Hashable, bool] = {}
        self._ends: set[Hashable] = set()
        self._failures: list[_Failure] = []

    def endings(self, start: Network, left: int) -> Iterator[Ending]:
        """The executions that use up the hits."""
        self._limits.passing_bytes = 0
        layer, step = self._opening(start, left), 0
        while layer or self._failures:
            for failure in self._failures:
                yield from self._ending(*failure, passes=False)
            following: Layer = {}
            self._failures, wrong = [], dict[Network, bool]()
            for state, path in layer.items():
                turns = self._turns(*state)
                if turns and step < self._setup.max_rounds:
                    self._take(turns, state, path, step + 1, following, wrong)
                else:
                    yield from self._ending(*state[:2], path, passes=self._passes(state, step, bool(turns)))
            # Of a state that has been followed, only its path is kept.
            self._limits.passing_bytes -= len(layer) * (_STATE_BYTES - 100 + _BYTES_PER_VERTEX * len(start))
            layer, step = following, step + 1
            if self._has_cut_corners and self._spots.has_lingerer:
                raise StartAgain("caution")

    def _opening(self, start: Network, left: int) -> Layer:
        """Step 0, in which all vertices run before any fault but a cut strikes."""
        layer: Layer = {}
        budgets, was_disturbed = self._choices.budgets, any(spot.local.life.is_faulty for spot in start)
        for after_cuts, turns in budgets.selections([self._spots.starts(spot, left) for spot in start], left):
            seen, path = self._all_at_once(turns, [turn.seen for turn in turns])
            if any(spot.local.history.has_failed for spot in seen) or self._is_wrong(seen, 0):
                self._failures.append(_Failure(seen, after_cuts, path))
                continue
            for rest, moves in budgets.selections([self._moves(turn, seen) for turn in turns], after_cuts):
                network, path = self._all_at_once(turns, moves)
                layer.setdefault((network, rest, was_disturbed or any(move.events for move in moves)), path)
                self._limits.passing_bytes += _STATE_BYTES + _BYTES_PER_VERTEX * len(start)
                self._limits.tick(len(start))
        return layer

    def _all_at_once(self, turns: Sequence[Turn], moves: Sequence[Move]) -> tuple[Network, Path | None]:
        spots = [move.spot for move in moves]
        path: Path | None = None
        for turn, move in zip(turns, moves, strict=True):
            self._post(spots, move)
            path = path, turn, move
        return tuple(spots), path

    def _take(
        self,
        turns: list[Turn],
        state: State,
        path: Path | None,
        step: int,
        into: Layer,
        wrong: dict[Network, bool],
    ) -> None:
        """`wrong` remembers what the properties have said in this step."""
        network, left, is_disturbed = state
        self._limits.tick(len(turns))
        for turn in turns:
            is_wrong = turn.seen.spot.local.history.has_failed
            if self._looks_at_all and not is_wrong:
                if (known := wrong.get(seen := self._after(network, turn.seen))) is None:
                    known = wrong[seen] = self._is_wrong(seen, step)
                is_wrong = known
            if is_wrong:
                seen = self._after(network, turn.seen)
                self._failures.append(_Failure(seen, left - turn.cost, (path, turn, turn.seen)))
                continue
            for move in self._moves(turn, network):
                after = (
                    self._after(network, move),
                    left - turn.cost - move.cost,
                    is_disturbed or bool(move.events),
                )
                if after not in into:
                    into[after] = path, turn, move
                    self._limits.passing_bytes += _STATE_BYTES + _BYTES_PER_VERTEX * len(network)

    def _moves(self, turn: Turn, network: Network) -> list[Move]:
        gone = tuple([network[receiver].is_gone for receiver in turn.exposed]) if turn.exposed else ()
        return turn.moves.get(gone) or self._spots.moves(turn, gone)

    def _after(self, network: Network, move: Move) -> Network:
        spots = list(network)
        spots[move.spot.vertex] = move.spot
        if move.mail:
            self._post(spots, move)
        return tuple(spots)

    def _post(self, spots: list[Spot], move: Move) -> None:
        for receiver, packets in move.mail:
            spot = spots[receiver]
            spots[receiver] = spot.with_mail.get(packets) or self._spots.add_mail(spot, packets)

    def _turns(self, network: Network, left: int, is_disturbed: bool) -> list[Turn]:
        """What to try next. There is nothing if the run has ended."""
        if all([spot.is_done for spot in network]):  # noqa: C419 (a list is quicker)
            return []
        found: list[Turn] = []
        for spot in network:
            if (turns := spot.turns.get(left)) is None:
                turns = self._spots.turns(spot, left)
            may_go_first = turns and not self._looks_at_all and self._has_no_other_choice(spot, network)
            if may_go_first and (is_disturbed or not self._may_decide_a_first_hit(turns, left)):
                if not any(after.is_done for turn in turns for _, after in turn.endings):
                    return turns
                # It might end the run early, and so hide what a vertex that is done would still have seen.
                if not self._is_cautious:
                    self._has_cut_corners = True
                    return turns
            found += turns
        return found

    def _has_no_other_choice(self, spot: Spot, network: Network) -> bool:
        """Whether the vertex must still act, and nothing that others do can give it another event to choose."""
        waiting = {packet.port for packet in spot.inbox} if self._setup.links == "fifo" else ()
        senders = self._spots.neighbors[spot.vertex]
        return not spot.is_done and all(
            port in waiting or network[v].is_gone for port, v in enumerate(senders)
        )

    def _may_decide_a_first_hit(self, turns: list[Turn], left: int) -> bool:
        """Mail to a vertex that is gone cannot be hit. So it matters who is first: the sender or the leaver."""
        faults = self._choices.on_messages
        if not all(map(chooses_messages, faults)):
            return any(turn.sent or turn.seen.spot.is_gone for turn in turns)
        can_hit = any(self._choices.budgets.affords(left - cost_of(fault)) for fault in faults)
        return can_hit and any(turn.seen.spot.is_gone for turn in turns)

    def _scene(self, network: Network) -> StateScene:
        sound = {spot.vertex: spot.local.history for spot in network if not spot.local.life.is_faulty}
        return StateScene(
            self._setup, sound, lambda v: ((packet.port, packet.data) for packet in network[v].inbox)
        )

    def _is_wrong(self, network: Network, step: int) -> bool:
        if not self._looks_at_all:
            return False
        standing = self._watch.after(Standing(), step, self._scene(network))
        self._judge.saw_sometimes |= standing.seen
        return standing.broken is not None

    def _ending(self, network: Network, left: int, path: Path | None, *, passes: bool) -> Iterator[Ending]:
        key = passes, *[(spot.local.history, spot.local.past, spot.local.life) for spot in network]
        if not hits_in(left) and key not in self._ends:
            self._ends.add(key)
            self._limits.passing_bytes += 100 + 70 * len(network)
            yield Ending(1, passes, partial(self._account, path))

    def _passes(self, state: State, step: int, is_cut_off: bool) -> bool:
        network, _, is_disturbed = state
        if self._setup.program.eventually is None:
            if not all(spot.is_done for spot in network):
                return False
        elif is_cut_off:
            raise Exhausted(f"some execution goes on past the horizon, step {step:,}")
        elif self._watch.settling(Standing(), step, self._scene(network)).since is None:
            return False
        vertices = [spot.local for spot in network]
        time = max(local.time for local in vertices)
        careers = [
            (v.life, v.past, v.history.end.decided, v.history.end.returned, v.history.sights)
            for v in vertices
        ]
        if (key := (*careers, time, is_disturbed)) not in self._verdicts:
            showed = {
                v: local.history.sights.value for v, local in enumerate(vertices) if not local.life.is_down
            }
            self._verdicts[key] = self._judge.passes(
                [v.career() for v in vertices], showed, time, is_disturbed, ()
            )
        return self._verdicts[key]

    def _account(self, path: Path | None) -> Account:
        steps = []
        while path is not None:
            path, turn, move = path
            steps.append((turn, move))
        steps.reverse()
        order = [turn.event.name(self._setup.graph.labels) for turn, _ in steps if turn.event]
        return Account([event for _, move in steps for event in move.events], order or [AS_SENT])
