"""The executions of one variant and seed: for a number of hits, every partition, pause, Byzantine vertex and input."""

import dataclasses
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from netsim.asynchronous.adversary import require_supported
from netsim.asynchronous.liars import overhear
from netsim.core.errors import InputError
from netsim.core.node import NEVER
from netsim.engine.setup import Setup, require_precondition
from netsim.explorer.aims import Aims
from netsim.explorer.budgets import Budgets, hits_in
from netsim.explorer.choices import Choices, Lessons, Spell, refusal, spells
from netsim.explorer.cohorts import Cohorts
from netsim.explorer.endings import Account, Finish
from netsim.explorer.findings import Coverage, Example, Worst
from netsim.explorer.graph_search import GraphSearch
from netsim.explorer.histories import Birth, Forest, History, Keeps
from netsim.explorer.judge import Judge
from netsim.explorer.limits import Limits
from netsim.explorer.needs import Needs
from netsim.explorer.round_world import RoundWorld
from netsim.explorer.rounds import Rounds, State
from netsim.explorer.schedules import Schedules
from netsim.explorer.search import endings_by_round
from netsim.explorer.serving import is_excused
from netsim.explorer.sharing import SharedState
from netsim.explorer.spots import Spots
from netsim.explorer.sums import costliest
from netsim.explorer.variants import Variant
from netsim.explorer.world import World
from netsim.faults.binding import Binding, bind
from netsim.faults.overhearing import distinct, other_inputs
from netsim.model.fault import Fault
from netsim.model.lies import Lies
from netsim.model.life import Life
from netsim.model.targets import BoundFault

Traitors = dict[int, BoundFault]  # by vertex
WriteDown = Callable[[Callable[[], Account]], Example]


class Terms(NamedTuple):
    """What all parts of one search share."""

    aims: Aims
    needs: Needs
    limits: Limits
    shared: SharedState
    stops: Collection[Finish]  # it ends at the first of these


def require_no_hidden_state(terms: Terms, *, now: bool = False) -> None:
    """State that a vertex keeps outside itself is no part of a merge, so there must then be none."""
    if not terms.needs.kept.histories and terms.shared.find_hidden_state(now=now):
        terms.needs.require(histories=True)


def bind_to_explore(faults: list[Fault], setup: Setup) -> Binding:
    if setup.program.asynchronous:
        require_supported(faults)
    for number, fault in enumerate(faults, 1):
        if reason := refusal(fault, setup.program.asynchronous):
            raise InputError(f"fault {number} ({fault}): explore cannot take it: {reason}.")
    return bind(faults, setup)


class Space:
    """`lessons` are those of an earlier space for the same variant and seed, if there was one."""

    def __init__(
        self, variant: Variant, setup: Setup, faults: list[Fault], terms: Terms, lessons: Lessons | None
    ) -> None:
        self._variant, self._setup, self._terms, self._limits = variant, setup, terms, terms.limits
        self._binding = bind_to_explore(faults, setup)
        self._budgets = Budgets(self._binding.faults)
        self._values = distinct(setup.input_values) or None
        self._tables: dict[tuple[Spell, ...], Cohorts | Spots] = {}
        self._has_probed = False
        self.lessons = lessons or Lessons(Lies(faults, setup.bandwidth))
        detail = terms.needs.kept
        keeps = Keeps(
            cuts=any(fault.is_mid_round for fault in faults),
            legacies=any(fault.restart_after for fault in faults),
            variables=detail.variables,
            sights=detail.sights,
            operations=detail.operations,
            histories=detail.histories,
            coins=terms.aims.coins,
            choices=detail.choices,
        )
        self.forest = Forest(terms.limits, keeps, self._note_step)
        self.forest.keep((setup.params, setup.inputs, setup.input_values))  # for `require_unspoilt`
        if lessons is None and self.lessons.lies.has_mimic:
            overhear(setup, self._pilot_inputs(), self.lessons.lies)

    def _pilot_inputs(self) -> Iterator[dict[int, Any]]:
        """At least those of any plain run's pilots. With a budget, the search begins with the rest anyway."""
        yield from other_inputs(self._setup)
        if not all(fault.is_optional for fault in self._binding.faults):
            for setup, _ in self._assignments():
                self._limits.tick(setup.graph.n * 64)
                yield setup.inputs

    def _note_step(self, history: History) -> None:
        self._terms.shared.require_unchanged()
        require_no_hidden_state(self._terms)
        if history.birth.is_honest and self.lessons.lies.has_free_liar:
            self.lessons.lies.hear(history.cue.round, (data for _, data in history.sends))
        if history.birth.is_honest and history.end.outputs and is_excused(self._setup.program):
            self._terms.needs.require(must_halt=True)
        # A synchronizer is compared with one plain run, so under one the seed has to choose.
        if self.forest.has_chosen and not (self.forest.keeps.choices or self._setup.program.wraps):
            self._terms.needs.require(choices=True)

    def forget_moves(self) -> None:
        """A mimic has learnt new lies. The histories stay."""
        self._tables.clear()

    def cover(self, coverage: Coverage) -> None:
        """Add the executions with exactly `coverage.hits` hits, until there is a reason to stop."""
        for left, table, traitors in self._openings(self._budgets.allowing(coverage.hits)):
            self.lessons.struck.update(fault.number for fault in traitors.values())
            for setup, picks in self._assignments():
                judge = Judge(setup, coverage.vacuity)
                starts = [self._start(setup, v, pick, traitors.get(v)) for v, pick in enumerate(picks)]
                write_down = partial(self._write_down, setup, table.choices, traitors, coverage.hits)
                if isinstance(table, Cohorts):
                    self._cover_rounds(judge, table, starts, left, coverage, write_down)
                else:
                    network = tuple(table.first(*each) for each in starts)
                    aims, needs = self._terms.aims, self._terms.needs
                    world = Schedules(judge, table, network, left, self._limits, needs, aims)
                    self._cover_world(world, coverage, write_down)
                    coverage.has_cycles |= world.has_skipped_loops
                coverage.saw_sometimes |= judge.saw_sometimes
                coverage.reached_horizon |= judge.reached_horizon
                coverage.judged_someone |= judge.judged_someone
                if coverage.finishes.intersection(self._terms.stops):
                    return

    def _cover_rounds(
        self,
        judge: Judge,
        table: Cohorts,
        starts: list[tuple[History, Life]],
        left: int,
        coverage: Coverage,
        write_down: WriteDown,
    ) -> None:
        needs, clock = self._terms.needs, NEVER
        if table.are_single:
            clock = max(needs.kept.clock_runs_to, 1, *(fault.calm + 1 for fault in self._binding.faults))
        rounds = Rounds(judge, table, self._limits, needs, min(clock, NEVER))
        has_traitor = any(life.was_byzantine for _, life in starts)
        start = State(-1, tuple(table.first(*each) for each in starts), left, has_traitor)
        if table.are_single:
            self._cover_world(RoundWorld(rounds, start, self.forest, self._terms.aims), coverage, write_down)
            return
        for ending in endings_by_round(rounds, start, self._look_for_loops):
            coverage.add(ending, partial(write_down, ending.account))
            if ending.finish in self._terms.stops:
                return

    def _look_for_loops(self, round: int) -> None:
        """Cohorts are too coarse for that, so it takes a search of single states."""
        needs = self._terms.needs
        if not needs.kept.counts_every_round and self.forest.last_clock_read < round:
            needs.require(cycles=True)

    def _cover_world(self, world: World[Any, Any], coverage: Coverage, write_down: WriteDown) -> None:
        aims = self._terms.aims
        search = GraphSearch(world, self._limits, aims, self._setup.graph.n, self._terms.stops)
        if not self._has_probed:
            self._has_probed = True
            search.probe(self._setup.max_rounds)
        for ending in search.endings():
            coverage.add(ending, partial(write_down, ending.account))
        coverage.has_cycles |= search.graph.has_cycles
        coverage.needs_luck = coverage.needs_luck or search.needs_luck()
        coverage.chances = search.chances()
        if aims.worst is not None and search.is_complete and not coverage.worst.is_unbounded:
            if (found := costliest(search.graph, aims.worst)) is None:
                coverage.worst = Worst(is_unbounded=True)
            elif found.cost > coverage.worst.cost:
                coverage.worst = Worst(found.cost, write_down(found.account))

    def _write_down(
        self, setup: Setup, choices: Choices, traitors: Traitors, hits: int, tell: Callable[[], Account]
    ) -> Example:
        with self._limits.lifted():
            account = tell()
        takeovers = [choices.records.takeover(fault, 0, vertex) for vertex, fault in sorted(traitors.items())]
        account = dataclasses.replace(account, events=takeovers + account.events)
        return Example(self._variant, setup, choices.faults, account, hits)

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
            setup, detail = self._setup, self._terms.needs.kept
            choices = Choices(self._binding.faults, placed, setup, self.lessons)
            if setup.program.asynchronous:
                self._tables[placed] = Spots(self.forest, choices, setup, detail)
            else:
                neighbors, are_single = setup.graph.port_lists[0], self._terms.aims.need_single_states(detail)
                self._tables[placed] = Cohorts(self.forest, choices, neighbors, are_single=are_single)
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

    def _start(self, setup: Setup, vertex: int, pick: int, fault: BoundFault | None) -> tuple[History, Life]:
        life = Life() if fault is None else Life().taken_over(fault)
        role, behaviour = (None if life.is_liar else pick, fault), self._binding.behaviour(vertex, fault)
        birth = Birth(
            self.forest, setup, vertex, role, behaviour, is_honest=fault is None, is_liar=life.is_liar
        )
        return self.forest.root(birth), life
