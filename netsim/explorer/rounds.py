"""All that one round can make of a state, and how an execution with rounds is judged.

`expand` follows the model's order within a step: cuts, the moment, the other crashes, the messages' fates.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import prod
from typing import NamedTuple

from netsim.core.events import FaultEvent
from netsim.core.node import NEVER
from netsim.engine.watch import Standing
from netsim.explorer.budgets import cost_of, hits_in
from netsim.explorer.choices import Blow
from netsim.explorer.cohorts import Cohort, Cohorts, Move, Offer
from netsim.explorer.endings import Finish
from netsim.explorer.judge import Judge, Record
from netsim.explorer.limits import Limits
from netsim.explorer.needs import Needs
from netsim.explorer.scene import StateScene
from netsim.explorer.serving import must_settle
from netsim.explorer.spies import Blanks
from netsim.model.crashes import Crash, possible_steps
from netsim.model.targets import BoundFault

_STATE_BYTES, _BYTES_PER_VERTEX = 500, 20
Crashes = dict[int, Crash]  # by vertex


class Looming(NamedTuple):
    """A crash that is still to come, and is all that keeps a quiet run going."""

    fault: BoundFault
    vertex: int
    round: int


class Close(NamedTuple):
    """How a run ends, if no failure stops it."""

    round: int  # the last that was run
    rounds: int  # the run's length
    is_cut_off: bool  # by the limit on rounds


@dataclass(slots=True, eq=False)
class State:
    """The network at the end of a round, before that round's faults strike."""

    round: int
    cohorts: tuple[Cohort, ...]
    left: int  # of the budgets
    is_disturbed: bool
    standing: Standing = field(default_factory=Standing)
    ways: int = 1
    crashes: Crashes = field(default_factory=dict)  # those that have been chosen for this round so far
    looming: Looming | None = None
    # One way here, for telling a counterexample.
    parent: "State | None" = None
    moves: tuple[Move, ...] = ()


class Closing(NamedTuple):
    state: State
    close: Close | None  # None for a run that a failure has stopped


class Rounds:
    """The rounds from `clock` on are not told apart. New states go into the `frontier`, by their round."""

    def __init__(self, judge: Judge, cohorts: Cohorts, limits: Limits, needs: Needs, clock: int) -> None:
        self.judge, self.cohorts, self.limits, self.needs, self.clock = judge, cohorts, limits, needs, clock
        self.frontier: defaultdict[int, dict[Hashable, State]] = defaultdict(dict)
        self._setup, self._choices = judge.setup, cohorts.choices
        self._watch = judge.watch if clock == NEVER else judge.watch_without_clock(needs.require_clock)
        self._blanks = Blanks(rounds=None if clock == NEVER else needs.require_clock)
        self._budgets, self._lessons = cohorts.choices.budgets, cohorts.choices.lessons
        neighbors, far_ports = judge.setup.graph.port_lists
        self._arcs = [list(zip(*rows, strict=True)) for rows in zip(neighbors, far_ports, strict=True)]
        self._verdicts: dict[Hashable, bool] = {}
        self._has_certain_crash = not all(fault.is_optional for fault in self._choices.crashes)
        self._between_rounds = [fault for fault in self._choices.crashes if not fault.fault.is_mid_round]

    def expand(self, state: State, limit: int) -> Iterator[Closing]:
        """It yields the ways in which the run can end here. `limit` is the last round that may be run."""
        if state.round < 0:
            self._follow(state, 0, self.frontier[0])
            return
        self._lessons.latest = max(self._lessons.latest, state.round)
        rounds = length_of(state)
        for seen in self._with_crashes(state, cuts=True):
            if not self._survives_its_moment(seen):
                yield Closing(seen, None)
            elif rounds > limit:
                yield from self._last_round(seen, limit, is_cut_off=True, has_mail=False)
            else:
                for struck in self._with_crashes(seen, cuts=False):
                    yield from self._go_on(struck, rounds, limit)

    def _with_crashes(self, state: State, *, cuts: bool) -> Iterator[State]:
        """The state with each choice of the vertices that are cut, or else of those that crash at the end."""
        if not (self._has_certain_crash or (self._choices.crashes and hits_in(state.left))):
            yield state
            return
        options = [self._blows(state, vertex, cuts) for vertex in range(len(state.cohorts))]
        for left, blows in self._budgets.selections(options, state.left):
            crashes = {vertex: blow.crash for vertex, blow in enumerate(blows) if blow.crash is not None}
            self._lessons.struck.update(crash.fault.number for crash in crashes.values())
            if crashes:
                crashes |= state.crashes
                yield replace(state, left=left, crashes=crashes, is_disturbed=True, looming=None)
            elif cuts and self._watch.is_needed:
                # A copy, since its standing will change and the other choices start from it.
                yield replace(state)
            else:
                yield state

    def _blows(self, state: State, vertex: int, cuts: bool) -> list[Blow]:
        if vertex in state.crashes:
            return [Blow()]
        blows = self.cohorts.blows(vertex, state.cohorts[vertex], state.round)
        return blows.in_the_step if cuts else blows.at_the_end

    def _survives_its_moment(self, state: State) -> bool:
        """Whether no program has failed and `always` holds. It brings the state's standing up to date."""
        if any(cohort.face.has_failed and v not in state.crashes for v, cohort in enumerate(state.cohorts)):
            return False
        if self._watch.is_needed:
            standing = self._watch.after(state.standing, state.round, self._scene(state))
            self.judge.saw_sometimes |= standing.seen
            state.standing = standing._replace(seen=False, lapse="")  # neither may tell two states apart
        return state.standing.broken is None

    def _scene(self, state: State) -> StateScene:
        cohorts = state.cohorts

        def inbound(vertex: int) -> Iterator[tuple[int, bytes]]:
            yield from ((port, data) for port, _, data in cohorts[vertex].status.queue)
            for port, (sender, far_port) in enumerate(self._arcs[vertex]):
                if isinstance(offer := cohorts[sender].offers[far_port], bytes):
                    yield port, offer

        sound = {
            vertex: cohort.face
            for vertex, cohort in enumerate(cohorts)
            if not cohort.status.life.is_faulty and vertex not in state.crashes
        }
        return StateScene(self._setup, self.needs, sound, inbound)

    def _go_on(self, state: State, rounds: int, limit: int) -> Iterator[Closing]:
        """All crashes of this round have been chosen. `rounds` is the run's length, should it end here."""
        if not self._awaits_anyone(state):
            yield from self._last_round(state, rounds, is_cut_off=False)
            return
        following, state.looming = self._following(state)
        if following <= limit:
            self._follow(state, following, self.frontier[following])
        elif following == NEVER:
            yield from self._last_round(state, rounds, is_cut_off=False)
        else:
            yield from self._last_round(state, limit, is_cut_off=True)

    @staticmethod
    def _awaits_anyone(state: State) -> bool:
        for vertex, cohort in enumerate(state.cohorts):
            if (crash := state.crashes.get(vertex)) is None:
                if cohort.is_awaited:
                    return True
            elif cohort.status.life.crashed(crash.fault).is_awaited(has_output=False):
                return True
        return False

    def _following(self, state: State) -> tuple[int, Looming | None]:
        """The next round in which anything can happen."""
        round, soonest = state.round, min([cohort.wakes for cohort in state.cohorts])
        if state.crashes:
            return (NEVER if self._crashes_end_all(state) else round + 1), None
        if soonest <= round + 1:
            return round + 1, None
        for fault in self._choices.crashes:
            if not fault.is_optional and fault.vertices and fault.window.start > round:
                soonest = min(soonest, fault.window.start)
        looming = min(self._looming(state), key=lambda crash: crash.round, default=None)
        if soonest == NEVER:
            # The adversary need not act, so this is a stall. Only one that may pass is worth following further.
            if looming is None or self._setup.program.eventually is None:
                return NEVER, None
            return round + 1, looming
        if self._watch.is_needed:
            return round + 1, None
        return (soonest if looming is None else min(soonest, looming.round)), None

    def _crashes_end_all(self, state: State) -> bool:
        """Whether a run stalls at once. One more idle round would change only its length, which a worst case needs."""
        later = (fault for fault in self._choices.crashes if not fault.is_optional)
        if (
            not self.cohorts.are_single
            or self._watch.is_needed
            or any(f.window.start > state.round for f in later)
        ):
            return False
        for vertex, cohort in enumerate(state.cohorts):
            if (crash := state.crashes.get(vertex)) is None:
                if cohort.wakes != NEVER:
                    return False
            elif crash.fault.fault.restart_after or any(offer is not None for offer in cohort.offers):
                return False
        return True

    def _looming(self, state: State) -> Iterator[Looming]:
        for fault in self._choices.crashes:
            round = max(state.round + 1, fault.window.start)
            if (
                fault.is_optional
                and round in fault.window
                and self._budgets.affords(state.left - cost_of(fault))
            ):
                for vertex, cohort in enumerate(state.cohorts):
                    life = cohort.status.life
                    is_gone = life.is_gone(cohort.face.has_returned)
                    if fault.picks(vertex) and not is_gone and fault.number not in life.crashed_by:
                        yield Looming(fault, vertex, round)

    def _follow(
        self, state: State, following: int | None, into: dict[Hashable, State], *, has_mail: bool = True
    ) -> None:
        """Add the states at the end of the `following` round or, if there is none, once the faults have struck."""
        cohorts, left, is_last = state.cohorts, state.left, following is None
        round = state.round if following is None else following - 1
        crashes = state.crashes if is_last else self._crashing_before(round + 1, cohorts) | state.crashes
        offers: list[Sequence[Offer]] = [cohort.offers for cohort in cohorts]
        for vertex, crash in state.crashes.items():
            offers[vertex] = cohorts[vertex].last_words(crash)
        options = []
        for vertex, cohort in enumerate(cohorts):
            own, is_deaf = crashes.get(vertex), cohort.is_deaf
            if own is not None and own.cut:  # it is down already, and did not get as far as returning
                is_deaf = cohort.status.life.crashed(own.fault).is_deaf(False, has_rounds=True)
            mail = (
                tuple([offers[v][port] for v, port in self._arcs[vertex]]) if has_mail and not is_deaf else ()
            )
            key = round, mail, left, own, is_last
            if (moves := cohort.moves.get(key)) is None:
                moves = cohort.moves[key] = self.cohorts.moves(vertex, cohort, *key)
            options.append(moves)
        was_disturbed, standing, looming = state.is_disturbed or bool(crashes), state.standing, state.looming
        for rest, chosen in self._budgets.selections(options, left):
            after = tuple([move.cohort for move in chosen])
            ways = state.ways * prod([move.ways for move in chosen])
            is_disturbed = was_disturbed or any(move.disturbs for move in chosen)
            # Single states are merged by their graph, which must know of each way to them.
            place = len(into) if self.cohorts.are_single else (after, rest, is_disturbed, standing, looming)
            if (known := into.get(place)) is not None:
                known.ways += ways
            else:
                into[place] = State(
                    round + 1, after, rest, is_disturbed, standing, ways, {}, looming, state, tuple(chosen)
                )
                self.limits.passing_bytes += _STATE_BYTES + _BYTES_PER_VERTEX * len(after)
            self.limits.tick()

    def _crashing_before(self, round: int, cohorts: tuple[Cohort, ...]) -> Crashes:
        found: Crashes = {}
        for fault in self._between_rounds:
            if round not in possible_steps(fault):
                continue
            for vertex in fault.vertices or ():
                status = cohorts[vertex].status
                is_up = not status.life.is_down or status.restarts_in == round
                if is_up and not cohorts[vertex].face.has_returned and vertex not in found:
                    found[vertex] = Crash(fault)
                    self._lessons.struck.add(fault.number)
        return found

    def _last_round(
        self, state: State, rounds: int, *, is_cut_off: bool, has_mail: bool = True
    ) -> Iterator[Closing]:
        ends: dict[Hashable, State] = {}
        self._follow(state, None, ends, has_mail=has_mail)
        for end in ends.values():
            yield Closing(end, Close(state.round, rounds, is_cut_off))

    def finish(self, state: State, close: Close | None) -> Finish:
        if close is None:
            return Finish.FAILED
        standing = state.standing
        program = self._setup.program
        if close.is_cut_off and not must_settle(program):
            return self.judge.when_cut_off(self.record(state, close))
        if program.eventually is None:
            if any([cohort.is_awaited for cohort in state.cohorts]):  # noqa: C419
                return Finish.FAILED
        elif close.is_cut_off:
            self._require_horizon()
        elif state.is_disturbed:
            standing = self._watch.settling(standing, close.round, self._scene(state))
        if self._passes(state, close, standing._replace(lapse="")):
            return Finish.PASSED
        return self.judge.when_cut_off(self.record(state, close)) if close.is_cut_off else Finish.FAILED

    def _require_horizon(self) -> None:
        """`eventually` is judged at the horizon, as a run judges it, only once a search for loops has found no end."""
        if not self.needs.kept.counts_every_round:
            if not self.cohorts.are_single:
                self.needs.require(cycles=True)
            self.needs.require_clock()
        self.judge.reached_horizon = True

    def _passes(self, state: State, close: Close, standing: Standing) -> bool:
        careers = [
            (c.status.life, c.status.earlier, c.face.end.decided, c.face.end.returned) for c in state.cohorts
        ]
        key = (*careers, close.rounds, close.is_cut_off, standing, state.is_disturbed)
        if key not in self._verdicts:
            self.limits.passing_bytes += _STATE_BYTES + 4 * _BYTES_PER_VERTEX * len(careers)
            checks = self._watch.checks(
                standing, close.rounds if close.is_cut_off else None, state.is_disturbed
            )
            self._verdicts[key] = self.judge.passes(self.record(state, close), checks)
        return self._verdicts[key]

    def record(self, state: State, close: Close) -> Record:
        return Record(map(Cohort.career, state.cohorts), {}, close.rounds, state.is_disturbed, self._blanks)

    def looming_events(self, state: State) -> list[FaultEvent]:
        if state.looming is None:
            return []
        fault, vertex, round = state.looming
        return [self._choices.records.crash(Crash(fault), round, vertex)]

    def events(self, state: State) -> list[FaultEvent]:
        """The adversary's choices in one of the executions that lead here."""
        histories, events = [cohort.face for cohort in state.cohorts], self._crash_events(state, [])
        while state.parent is not None:
            ways = [move.via[history] for move, history in zip(state.moves, histories, strict=True)]
            histories, found = [origin for origin, _ in ways], [event for _, made in ways for event in made]
            state = state.parent
            events = found + self._crash_events(state, found) + events
        return events

    def _crash_events(self, state: State, on_messages: list[FaultEvent]) -> list[FaultEvent]:
        labels, events = self._setup.graph.labels, []
        unsent = {(event.vertex, event.receiver) for event in on_messages if event.kind == "unsent"}
        for vertex, crash in sorted(state.crashes.items()):
            offers = zip(state.cohorts[vertex].last_words(crash), self._arcs[vertex], strict=True)
            told = [receiver for offer, (receiver, _) in offers if offer is not None]
            reached = sorted(other for other in told if (labels[vertex], labels[other]) not in unsent)
            events.append(
                self._choices.records.crash(crash, state.round, vertex, has_sent=bool(told), reached=reached)
            )
        return events


def length_of(state: State) -> int:
    """Of a run that ends with this round."""
    return state.round + any([cohort.adds_a_round for cohort in state.cohorts])  # noqa: C419 (a list is quicker)


def has_spent(left: int, looming: Looming | None) -> bool:
    """Whether the hits are used up. A crash that the run was waiting for counts as one."""
    return not hits_in(left if looming is None else left - cost_of(looming.fault))
