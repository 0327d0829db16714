"""Every execution with a given number of hits, from one start, a round at a time."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from math import prod

from netsim.core.events import FaultEvent
from netsim.core.node import NEVER, without_repeats
from netsim.core.outcome import Fates
from netsim.engine.judging import Tally
from netsim.engine.setup import Setup
from netsim.engine.watch import Standing, Watch
from netsim.explorer.choices import Choices, has_choices
from netsim.explorer.cohorts import Cohort, Cohorts, Move, Offer
from netsim.explorer.limits import Limits
from netsim.explorer.scene import StateScene
from netsim.faults.targets import BoundFault

_STATE_BYTES, _BYTES_PER_VERTEX = 500, 20


@dataclass(slots=True, eq=False)
class State:
    """The network at the end of a round, before that round's faults strike."""

    round: int
    cohorts: tuple[Cohort, ...]
    left: int  # of the budgets
    standing: Standing
    ways: int
    # One way here, for telling a counterexample.
    parent: "State | None" = None
    moves: tuple[Move, ...] = ()
    crashes: dict[int, BoundFault] | None = None

    @property
    def executions(self) -> int:
        return self.ways * prod(cohort.total for cohort in self.cohorts)


def _fails() -> bool:
    return False


class Search:
    """`passes` judges a run that has ended."""

    def __init__(
        self,
        setup: Setup,
        choices: Choices,
        cohorts: Cohorts,
        limits: Limits,
        passes: Callable[[Tally], bool],
        is_disturbed: bool,
    ) -> None:
        self._is_disturbed = is_disturbed
        self.saw_sometimes = self.judged_someone = False
        self._setup, self._choices, self._cohorts, self._limits = setup, choices, cohorts, limits
        self._passes, self._watch = passes, Watch(setup)
        neighbors, far_ports = setup.graph.port_lists
        self._arcs = [list(zip(*rows, strict=True)) for rows in zip(neighbors, far_ports, strict=True)]
        self._verdicts: dict[Hashable, bool] = {}
        self._frontier: defaultdict[int, dict[Hashable, State]] = defaultdict(dict)  # by round
        self._certain_crashes = [fault for fault in choices.crashes if fault.fault.at_most is None]

    def endings(self, start: tuple[Cohort, ...], left: int) -> Iterator[tuple[State, bool]]:
        """Each state in which executions end that have used up the hits, and whether they pass."""
        self._limits.passing_bytes = 0
        self._follow(State(-1, start, left, Standing(), 1), -1, left, {}, self._frontier[0], is_last=False)
        while self._frontier:
            for state in self._frontier.pop(min(self._frontier)).values():
                self._limits.tick(len(start))
                for end, passed in self._expand(state):
                    if not self._choices.hits_left(end.left):
                        yield end, passed()

    def _expand(self, state: State) -> Iterator[tuple[State, Callable[[], bool]]]:
        round, cohorts, limit = state.round, state.cohorts, self._setup.max_rounds
        has_sent = any(cohort.standing.ran and cohort.face.outbox for cohort in cohorts)
        if any(cohort.face.has_failed for cohort in cohorts):
            yield state, _fails
            return
        if self._watch.is_needed:
            standing = self._watch.after(state.standing, round, StateScene(self._setup.graph, cohorts))
            self.saw_sometimes |= standing.seen
            state.standing = standing._replace(seen=False)
            if standing.broken:
                yield state, _fails
                return
        if round + has_sent > limit:
            yield state, lambda: self._judge(state, limit, horizon=limit)
            return
        for left, crashes in self._crashes(state):
            is_finished = all(
                crashes[v].fault.restart_after is None or cohort.standing.fault
                if v in crashes
                else cohort.is_done
                for v, cohort in enumerate(cohorts)
            )
            following = self._following(state, left, crashes)
            if not is_finished and following <= limit:
                self._follow(state, following - 1, left, crashes, self._frontier[following], is_last=False)
                continue
            ends: dict[Hashable, State] = {}
            self._follow(state, round, left, crashes, ends, is_last=True)
            horizon = None if is_finished or following == NEVER else limit
            for end in ends.values():
                yield end, partial(self._judge, end, horizon or round + has_sent, horizon)

    def _crashes(self, state: State) -> Iterator[tuple[int, dict[int, BoundFault]]]:
        """Each set of vertices that can crash at the end of this round."""
        round = state.round
        faults = [
            fault
            for fault in self._choices.crashes
            if fault.fault.is_mid_round
            and (round in fault.window if fault.fault.at_most is not None else round == fault.window.start)
        ]
        able = [
            vertex
            for vertex, cohort in enumerate(state.cohorts if faults else ())
            if not (cohort.standing.down_until or cohort.is_liar)
            and (cohort.standing.ran or not cohort.is_gone)
        ]
        faults.sort(key=self._choices.cost)
        for left, crashes in self._choices.victims(faults, able, state.left):
            if not any(f.number in state.cohorts[v].standing.crashed_by for v, f in crashes.items()):
                yield left, crashes

    def _following(self, state: State, left: int, crashes: dict[int, BoundFault]) -> int:
        """The next round in which anything can happen."""
        round, cohorts = state.round, state.cohorts
        soonest = min(cohort.wakes for cohort in cohorts)
        if crashes or soonest <= round + 1:
            return round + 1
        planned = [fault.window.start for fault in self._certain_crashes if fault.window.start > round]
        soonest = min([soonest, *planned])
        has_liar = any(cohort.is_liar for cohort in cohorts)
        if soonest == NEVER and not self._setup.program.eventually:
            return NEVER  # it has stalled, since the adversary need not act
        openings = [
            max(round + 1, fault.window.start)
            for fault in self._choices.crashes
            if fault.window.stop > round + 1
            and (cost := self._choices.cost(fault))
            and self._choices.affords(left - cost)
        ]
        soonest = min([soonest, *openings])
        return round + 1 if has_liar or (self._watch.is_needed and soonest != NEVER) else soonest

    def _follow(
        self,
        state: State,
        round: int,
        left: int,
        crashes: dict[int, BoundFault],
        into: dict[Hashable, State],
        *,
        is_last: bool,
    ) -> None:
        """Add the states that can come after the end of `round`, which is the state's or a later idle one."""
        cohorts = state.cohorts
        # Before round 0 not even a liar has spoken.
        offers: list[Sequence[Offer]] = [
            cohort.offers if round >= 0 else [None] * len(cohort.offers) for cohort in cohorts
        ]
        for vertex, fault in crashes.items():
            offers[vertex] = [
                (data, fault.number) if isinstance(data, bytes) else None for data in offers[vertex]
            ]
        stops = (
            crashes
            if is_last or not self._certain_crashes
            else self._stopped_before(round + 1, cohorts) | crashes
        )
        options = []
        for vertex, cohort in enumerate(cohorts):
            mail: tuple[Offer, ...] = (
                () if cohort.is_gone else tuple([offers[v][port] for v, port in self._arcs[vertex]])
            )
            key = round, mail, left, stops.get(vertex), is_last
            if (moves := cohort.moves.get(key)) is None:
                moves = cohort.moves[key] = self._cohorts.moves(vertex, cohort, *key)
            options.append(moves)
        for rest, chosen in self._combinations(options, left):
            after = tuple([move.cohort for move in chosen])
            ways = state.ways * prod([move.ways for move in chosen])
            if (known := into.get(place := (after, rest, state.standing))) is not None:
                known.ways += ways
            else:
                into[place] = State(
                    round + 1, after, rest, state.standing, ways, state, tuple(chosen), crashes
                )
                self._limits.passing_bytes += _STATE_BYTES + _BYTES_PER_VERTEX * len(after)
            self._limits.tick()

    def _stopped_before(self, round: int, cohorts: tuple[Cohort, ...]) -> dict[int, BoundFault]:
        return {
            vertex: fault
            for fault in reversed(self._certain_crashes)
            if fault.window.start == round and not fault.fault.is_mid_round
            for vertex in fault.vertices or ()
            if not cohorts[vertex].is_gone and cohorts[vertex].standing.down_until <= round
        }

    def _combinations(self, options: list[list[Move]], left: int) -> Iterator[tuple[int, list[Move]]]:
        """One move for each vertex, in every way that the budget affords. The list is reused."""
        chosen, affords = [moves[0] for moves in options], self._choices.affords
        open_vertices = [vertex for vertex, moves in enumerate(options) if len(moves) > 1]

        def vary(first: int, left: int) -> Iterator[tuple[int, list[Move]]]:
            # The first move of each is free, so only the vertices that make another need be chosen.
            yield left, chosen
            for position in range(first, len(open_vertices)):
                vertex = open_vertices[position]
                for move in options[vertex][1:]:
                    if affords(left - move.cost):
                        chosen[vertex] = move
                        yield from vary(position + 1, left - move.cost)
                chosen[vertex] = options[vertex][0]

        return vary(0, left)

    def _judge(self, state: State, rounds: int, horizon: int | None) -> bool:
        cohorts = state.cohorts
        is_cut_off = horizon is not None or not all(cohort.is_done for cohort in cohorts)
        if is_cut_off and not self._setup.program.eventually:
            return False
        fates = tuple(
            [(c.face.outcome, c.standing.down_until > 0, c.standing.crashed_by and c) for c in cohorts]
        )
        if (key := (fates, rounds, horizon, state.standing)) not in self._verdicts:
            self._limits.passing_bytes += _STATE_BYTES + 4 * _BYTES_PER_VERTEX * len(cohorts)
            tally = self._tally(cohorts, rounds)
            tally.disturbed = self._is_disturbed
            tally.checks += self._watch.checks(state.standing, horizon, self._is_disturbed)
            self.judged_someone |= len(tally.fates.faulty) < len(cohorts)
            self._verdicts[key] = self._passes(tally)
        return self._verdicts[key]

    @staticmethod
    def _tally(cohorts: tuple[Cohort, ...], rounds: int) -> Tally:
        decisions = {
            v: without_repeats(chain(c.standing.earlier, c.face.decisions)) for v, c in enumerate(cohorts)
        }
        fates = Fates(
            unfinished={vertex for vertex, cohort in enumerate(cohorts) if not cohort.is_done},
            crashed={vertex for vertex, cohort in enumerate(cohorts) if cohort.standing.down_until},
            byzantine={vertex for vertex, cohort in enumerate(cohorts) if cohort.standing.fault},
            decisions=decisions,
        )
        outputs = {v: cohort.face.decisions[0] for v, cohort in enumerate(cohorts) if cohort.face.decisions}
        return Tally(outputs=outputs, rounds=rounds, messages=0, bits=0, max_message_bits=0, fates=fates)

    def order_to(self, state: State) -> list[str]:
        """With rounds there is no order to choose."""
        return []

    def hits_to(self, state: State) -> list[FaultEvent]:
        """The adversary's choices in one of the executions that end here."""
        histories, hits = [cohort.face for cohort in state.cohorts], list[FaultEvent]()
        while state.parent is not None:
            ways = [move.via[history] for move, history in zip(state.moves, histories, strict=True)]
            histories, found = [origin for origin, _ in ways], [hit for _, made in ways for hit in made]
            crashes = [(v, fault) for v, fault in (state.crashes or {}).items() if has_choices(fault.fault)]
            state = state.parent
            for vertex, fault in crashes:
                label, index = self._setup.graph.labels[vertex], self._setup.graph.index
                reached = [
                    index(hit.receiver) for hit in found if hit.kind == "reach" and hit.vertex == label
                ]
                found.append(self._choices.event(fault, state.round, (vertex,), *sorted(reached)))
            hits = [hit for hit in found if hit.kind != "reach"] + hits
        return hits
