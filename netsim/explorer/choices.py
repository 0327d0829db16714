"""The model's possible outcomes, with what each costs and the events that would pin it down."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, assert_never

from netsim.core.events import FaultEvent
from netsim.core.node import NEVER
from netsim.core.window import parse_window
from netsim.engine.setup import Setup
from netsim.explorer.budgets import Budgets, cost_of, hits_in
from netsim.explorer.histories import History
from netsim.model.crashes import Crash, possible_crashes, possible_steps, step_of_crash
from netsim.model.fault import Fault
from netsim.model.lies import Lies
from netsim.model.life import Life
from netsim.model.messages import Place, chooses_messages, in_striking_order, possible_fates
from netsim.model.records import Records
from netsim.model.targets import BoundFault

Events = tuple[FaultEvent, ...]


def refusal(fault: Fault, is_asynchronous: bool) -> str | None:
    """Why explore cannot take this fault, if it cannot."""
    window = parse_window(fault.rounds)
    if fault.kind == "delay" and is_asynchronous:
        return "it already tries every order of arrival, so a delay adds nothing. Leave it out"
    if fault.rate is not None:
        return (
            "it tries every choice, so a rate means nothing to it. Give a budget instead, such as at_most=1"
        )
    match fault.family:
        case "pause":
            if fault.lasts is None and fault.rounds is None:
                return (
                    "this pause would hold a vertex from the first round to the last. Add lasts=2, or rounds"
                )
        case "byzantine":
            if window != range(NEVER):
                return (
                    "it supports byzantine only from the first round to the last. Leave out rounds, or use "
                    "`netsim hunt`"
                )
        case "crash":
            if fault.at_most is None and len(window) > 1 and window.stop != NEVER:
                return "the round of this crash would be left to chance. Add at_most, or give one round"
        case "message" | "partition":
            pass
        case _:
            assert_never(fault.family)
    return None


class Way(NamedTuple):
    """One fate of a message. `Way()` is no message at all."""

    cost: int = 0
    data: bytes | None = None
    late_by: int = 0
    arrivals: int = 1
    events: Events = ()
    disturbs: bool = False


class Blow(NamedTuple):
    """One way for a step to end. `Blow()` is without a crash."""

    cost: int = 0
    crash: Crash | None = None

    @property
    def cut(self) -> int | None:
        return None if self.crash is None else self.crash.cut


class Spell(NamedTuple):
    """Whom a partition or a pause hits and when it begins, as far as its keys leave that open."""

    fault: int
    vertices: tuple[int, ...] | None
    start: int | None


@dataclass
class Lessons:
    """What the searches of one seed have learnt so far."""

    lies: Lies
    struck: set[int] = field(default_factory=set)  # the faults that have had something to hit
    latest: int = 0  # the last round, or message number, that any execution has reached
    offered: dict[tuple[BoundFault, int], list[bytes]] = field(default_factory=dict)  # to a liar, by round

    def lie_options(self, fault: BoundFault, round: int) -> list[bytes]:
        """They stay the same until `offered` is cleared, whatever is heard meanwhile."""
        if (fault, round) not in self.offered:
            self.offered[fault, round] = list(dict.fromkeys(self.lies.options(fault, round)))
        return self.offered[fault, round]

    def knows_new_lies(self) -> bool:
        return any(set(self.lies.options(*key)) != set(options) for key, options in self.offered.items())


def spells(
    faults: Sequence[BoundFault], budgets: Budgets, left: int, setup: Setup, latest: int
) -> Iterator[tuple[int, tuple[Spell, ...]]]:
    """Each way to place the partitions and pauses among `faults`, with what that leaves."""
    if not faults:
        yield left, ()
        return
    fault, everyone = faults[0], range(setup.graph.n)
    groups = budgets.groups(fault, everyone, left) if fault.is_optional else [(left, None)]
    for rest, vertices in groups:
        starts: Sequence[int | None] = [None]
        if fault.fault.lasts is not None and vertices != ():
            # One that always strikes can still come too late, and one start stands for all of those.
            last = latest if fault.is_optional else latest + 1
            starts = fault.starts(last, is_asynchronous=setup.program.asynchronous)
        for start in starts:
            for last_left, others in spells(faults[1:], budgets, rest, setup, latest):
                yield last_left, (Spell(fault.number, vertices, start), *others)


class Choices:
    """What the adversary may choose during a run, once these spells are placed."""

    def __init__(
        self, faults: Sequence[BoundFault], placed: Sequence[Spell], setup: Setup, lessons: Lessons
    ) -> None:
        self.faults = list(faults)
        for number, vertices, start in placed:
            fault = self.faults[number] = copy.copy(faults[number])
            if vertices is not None:
                fault.confine_to(vertices)
            if start is not None:
                fault.begin_at(start)
        self.budgets, self.lessons = Budgets(faults), lessons
        self._has_rounds = not setup.program.asynchronous
        self.records = Records(setup.graph.labels, has_rounds=self._has_rounds)
        self.on_messages = in_striking_order(self.faults)
        self.crashes = [fault for fault in self.faults if fault.family == "crash"]
        self.pauses = [fault for fault in self.faults if fault.family == "pause"]
        program = setup.program
        self._is_watched = bool(program.always or program.sometimes or program.eventually)
        self._ways: dict[tuple[Place, bytes], list[Way]] = {}

    def ways(self, place: Place, data: bytes) -> list[Way]:
        """For a message whose receiver can hear, with fewer hits first."""
        if (place, data) not in self._ways:
            self.lessons.latest = max(self.lessons.latest, place.round)
            ways = []
            for fate in possible_fates(self.on_messages, place, data):
                faults = [hit.fault for hit in fate.hits]
                cost = sum(map(cost_of, filter(chooses_messages, faults)))
                events = tuple(self.records.hit(hit, place) for hit in fate.hits)
                ways.append(Way(cost, fate.data, fate.late_by, fate.arrivals, events, disturbs=bool(events)))
                self.lessons.struck.update(fault.number for fault in faults if fault.fault.at_most != 0)
            self._ways[place, data] = sorted(ways, key=lambda way: hits_in(way.cost))
        return self._ways[place, data]

    def crashes_due(self, vertex: int, life: Life, step: int) -> list[BoundFault]:
        """Those that may strike in this step of the vertex or, without rounds, right after it."""
        if life.is_liar and not self._has_rounds:  # no other fault hits it
            return []
        due = []
        for fault in self.crashes:
            if self._has_rounds:
                is_time = fault.fault.is_mid_round and step in possible_steps(fault)
            else:
                is_time = step_of_crash(fault, step + 1) in possible_steps(fault)
            if is_time and fault.picks(vertex) and life.can_crash_by(fault):
                due.append(fault)
        return due

    def blows(self, due: Sequence[BoundFault], life: Life, step: History | None) -> list[Blow]:
        """How a step can end, with the free ways first. It is None for a vertex that did not run."""
        sends = len(step.sends) if step is not None and life.can_be_cut else 0
        crashes = possible_crashes(due, sends, has_returned=step is not None and step.has_returned)
        blows = [
            Blow() if crash is None else Blow(cost_of(crash.fault), crash)
            for crash in crashes
            if crash is None or step is None or not self._is_needless(crash, crashes, life, step)
        ]
        return sorted(blows, key=lambda blow: hits_in(blow.cost))

    def _is_needless(self, crash: Crash, others: list[Crash | None], life: Life, step: History) -> bool:
        fault, cut = crash
        if cut is None or fault.fault.cut is not None or Crash(fault) not in others:
            return False
        if cut == len(step.sends):
            # Otherwise it is a crash at the end, but for going down early. A property sees that. So does the
            # mail to a Byzantine vertex, which is deaf while it is down.
            if self._is_watched or life.was_byzantine:
                return False
        elif fault.reaches is not None:
            return False  # a later cut cannot choose to hold back what this one never sends
        elif not self._has_rounds and fault.fault.restart_after and self._counts_messages():
            return False  # the sends that never happen change the numbers of those in its next life
        return step.is_needless_cut(cut)

    def _counts_messages(self) -> bool:
        return any(fault.window != range(NEVER) for fault in self.on_messages)
