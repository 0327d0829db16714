"""The executions of one seed: for a number of hits, every partition, pause, Byzantine vertex and input."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

from netsim.asynchronous.adversary import require_supported
from netsim.core.errors import InputError
from netsim.core.events import FaultEvent
from netsim.engine.setup import Setup, require_precondition
from netsim.explorer.budgets import Budgets, hits_in
from netsim.explorer.choices import Choices, Lessons, Spell, refusal, spells
from netsim.explorer.cohorts import Cohorts
from netsim.explorer.histories import Birth, Forest, History
from netsim.explorer.judge import Ending, Judge
from netsim.explorer.limits import Limits
from netsim.explorer.schedules import ScheduleSearch
from netsim.explorer.search import Search
from netsim.explorer.sharing import SharedState
from netsim.explorer.spots import Spots
from netsim.faults.binding import Binding, bind
from netsim.faults.overhearing import distinct, other_inputs, overhear
from netsim.model.fault import Fault
from netsim.model.lies import Lies
from netsim.model.life import Life
from netsim.model.pinning import has_choices, pinned
from netsim.model.targets import BoundFault

Traitors = dict[int, BoundFault]  # by vertex


@dataclass(frozen=True)
class Counterexample:
    setup: Setup
    faults: list[BoundFault]  # with the partitions and pauses placed
    events: list[FaultEvent]
    order: list[str]  # in an asynchronous run, each event in turn
    size: int  # the hits that count against a budget

    def pinned_faults(self) -> list[Fault]:
        """In the order of the list, which settles ties between faults."""
        faults = []
        for fault in self.faults:
            own = [event for event in self.events if event.fault == fault.number]
            faults += pinned(own, self.faults, self.setup.graph) if has_choices(fault) else [fault.fault]
        return faults


@dataclass
class Coverage:
    """What has been found so far. It stays true if the search is cut short."""

    executions: int = 0
    failing: int = 0
    hits: int = 0  # being tried now. All executions with fewer are covered.
    most_hits: int = 0  # that any execution had
    saw_sometimes: bool = False
    judged_someone: bool = False
    counterexample: Counterexample | None = None


def bind_to_explore(faults: list[Fault], setup: Setup) -> Binding:
    if setup.program.asynchronous:
        require_supported(faults)
    for number, fault in enumerate(faults, 1):
        if reason := refusal(fault, setup.program.asynchronous):
            raise InputError(f"fault {number} ({fault}): explore cannot take it: {reason}.")
    return bind(faults, setup)


def _write_down(
    ending: Ending, setup: Setup, choices: Choices, traitors: Traitors, hits: int
) -> Counterexample:
    events, order = ending.account()
    takeovers = [choices.records.takeover(fault, 0, vertex) for vertex, fault in sorted(traitors.items())]
    return Counterexample(setup, choices.faults, takeovers + events, order, hits)


class Space:
    """`needs` are those of `StartAgain`."""

    def __init__(
        self, setup: Setup, faults: list[Fault], limits: Limits, needs: Set[str], shared: SharedState
    ) -> None:
        self._setup, self._limits, self._needs, self._shared = setup, limits, needs, shared
        self._binding = bind_to_explore(faults, setup)
        self._budgets = Budgets(self._binding.faults)
        self._values = distinct(setup.input_values) or None
        self._tables: dict[tuple[Spell, ...], Cohorts | Spots] = {}
        self.lessons = Lessons(Lies(faults, setup.bandwidth))
        self.forest = Forest(
            limits,
            self._note_step,
            keeps_cuts=any(fault.is_mid_round for fault in faults),
            keeps_legacies=any(fault.restart_after for fault in faults),
            keeps_variables="variables" in needs,
        )
        self.forest.keep((setup.params, setup.inputs, setup.input_values))  # for `require_unspoilt`
        if self.lessons.lies.has_mimic:
            overhear(setup, self._pilot_inputs(), self.lessons.lies)

    def _pilot_inputs(self) -> Iterator[dict[int, Any]]:
        """At least those of any plain run's pilots. With a budget, the search begins with the rest anyway."""
        yield from other_inputs(self._setup)
        if not all(fault.is_optional for fault in self._binding.faults):
            for setup, _ in self._assignments():
                self._limits.tick(setup.graph.n * 64)
                yield setup.inputs

    def _note_step(self, history: History) -> None:
        self._shared.require_unchanged()
        if history.birth.is_honest and self.lessons.lies.has_free_liar:
            self.lessons.lies.hear(history.round, (data for _, data in history.sends))

    def offer_new_lies(self) -> None:
        """Forget all that was worked out from the old ones. The histories stay."""
        self.lessons.offered.clear()
        self._tables.clear()

    def cover(self, coverage: Coverage, *, stop_at_first: bool) -> None:
        """Add the executions with exactly `coverage.hits` hits."""
        for ending, written_down in self.executions(coverage):
            coverage.executions += ending.executions
            coverage.most_hits = coverage.hits
            if not ending.passes:
                coverage.failing += ending.executions
                coverage.counterexample = coverage.counterexample or written_down()
                if stop_at_first:
                    return

    def executions(self, coverage: Coverage) -> Iterator[tuple[Ending, Callable[[], Counterexample]]]:
        for left, table, traitors in self._openings(self._budgets.allowing(coverage.hits)):
            self.lessons.struck.update(fault.number for fault in traitors.values())
            for setup, picks in self._assignments():
                judge = Judge(setup)
                for ending in self._endings(judge, table, picks, traitors, left):
                    yield ending, partial(_write_down, ending, setup, table.choices, traitors, coverage.hits)
                coverage.saw_sometimes |= judge.saw_sometimes
                coverage.judged_someone |= judge.judged_someone

    def _openings(self, budget: int) -> Iterator[tuple[int, Cohorts | Spots, Traitors]]:
        """Each choice that the adversary makes before the run, with what it leaves."""
        faults = self._binding.faults
        can_strike_later = any(f.fault.at_most and f.family in ("message", "crash") for f in faults)
        # Of two takeovers the last wins, so it chooses first.
        byzantine = [fault for fault in reversed(faults) if fault.family == "byzantine"]
        for rest, placed in self._placements(budget):
            for left, traitors in self._traitors(byzantine, range(self._setup.graph.n), rest):
                if can_strike_later or not hits_in(left):
                    yield left, self._table(placed), traitors

    def _placements(self, budget: int) -> Iterator[tuple[int, tuple[Spell, ...]]]:
        """Following them may show that runs get further than was known, and so that there are more."""
        placeable = [fault for fault in self._binding.faults if fault.family in ("partition", "pause")]
        tried, latest = set(), -1
        while latest < self.lessons.latest:
            latest = self.lessons.latest
            for left, placed in spells(placeable, self._budgets, budget, self._setup, latest):
                if placed not in tried:
                    tried.add(placed)
                    yield left, placed

    def _traitors(
        self, faults: list[BoundFault], open_to: Sequence[int], left: int
    ) -> Iterator[tuple[int, Traitors]]:
        if not faults:
            yield left, {}
            return
        for rest, chosen in self._budgets.groups(faults[0], open_to, left):
            others = [vertex for vertex in open_to if vertex not in chosen]
            for last, more in self._traitors(faults[1:], others, rest):
                yield last, dict.fromkeys(chosen, faults[0]) | more

    def _table(self, placed: tuple[Spell, ...]) -> Cohorts | Spots:
        if placed not in self._tables:
            setup = self._setup
            choices = Choices(self._binding.faults, placed, setup, self.lessons)
            if setup.program.asynchronous:
                self._tables[placed] = Spots(self.forest, choices, setup)
            else:
                self._tables[placed] = Cohorts(self.forest, choices, setup.graph.port_lists[0])
        return self._tables[placed]

    def _assignments(self) -> Iterator[tuple[Setup, Sequence[int]]]:
        """Each choice of inputs, and which value each vertex has in it. A checker can read even a liar's."""
        setup, n = self._setup, self._setup.graph.n
        if self._values is None:
            yield setup, [0] * n
            return
        for picks in product(range(len(self._values)), repeat=n):
            inputs = {vertex: self._values[pick] for vertex, pick in enumerate(picks)}
            require_precondition(setup.program, setup.graph, setup.params, inputs)
            yield dataclasses.replace(setup, inputs=inputs), picks

    def _endings(
        self, judge: Judge, table: Cohorts | Spots, picks: Sequence[int], traitors: Traitors, left: int
    ) -> Iterator[Ending]:
        starts = [
            self._start(judge.setup, vertex, pick, traitors.get(vertex)) for vertex, pick in enumerate(picks)
        ]
        if isinstance(table, Cohorts):
            return Search(judge, table, self._limits).endings(
                tuple(table.first(*each) for each in starts), left
            )
        search = ScheduleSearch(judge, table, self._limits, is_cautious="caution" in self._needs)
        return search.endings(tuple(table.first(*each) for each in starts), left)

    def _start(self, setup: Setup, vertex: int, pick: int, fault: BoundFault | None) -> tuple[History, Life]:
        life = Life() if fault is None else Life().taken_over(fault)
        birth = Birth(
            self.forest, setup, vertex, self._binding.behaviour(vertex, fault), is_honest=fault is None
        )
        return self.forest.root((None if life.is_liar else pick, fault), birth), life
