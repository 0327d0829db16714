"""One call of `explore`: every number of hits, variant and seed, and starting again when the search needs to."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

from msgspec.structs import replace

from netsim.audit.trial import audit_locality
from netsim.core.errors import InputError, plural
from netsim.core.interpreter import tuned_for_runs
from netsim.core.node import NEVER
from netsim.core.program import Program
from netsim.engine.catalog import find_program
from netsim.engine.setup import Setup, prepare
from netsim.engine.working_folder import WorkingFolder
from netsim.explorer.aims import Aims
from netsim.explorer.budgets import Budgets
from netsim.explorer.choices import Lessons
from netsim.explorer.coverage import Space, Terms, bind_to_explore, require_no_hidden_state
from netsim.explorer.endings import Finish
from netsim.explorer.findings import Coverage
from netsim.explorer.limits import Exhausted, Limits
from netsim.explorer.merges import are_confirmed
from netsim.explorer.needs import Detail, Needs, StartAgain
from netsim.explorer.serving import excused_from_halting, only_serves
from netsim.explorer.sharing import SharedState
from netsim.explorer.variants import Variant, Variants
from netsim.faults.horizon import fitted
from netsim.model.fault import Fault
from netsim.scenario.scenario import Scenario

# To count asynchronous executions, a small search is made again without merging, with this much work at most.
_SMALL_STATES, _WORK_TO_COUNT = 1000, 300_000
_STATES_WORTH_TELLING = 1000  # in the progress line, while no execution with rounds has ended


class Search(NamedTuple):
    """One that has run to its end, or to a limit."""

    coverage: Coverage
    detail: Detail
    states: int
    lessons: list[Lessons]
    shortfall: str | None  # why it was cut short


class Job:
    def __init__(self, scenario: Scenario, seeds: range, aims: Aims, progress: Callable[[str], None]) -> None:
        self.scenario, self.seeds, self._progress = scenario, seeds, progress
        self.program: Program[Any] = scenario.load_program()
        self.variants = Variants(scenario, self.program)
        self.has_doubted_a_merge = False
        self._serves = only_serves(self.program)
        setup = prepare(self.program, self.variants.largest.graph, self.variants.largest.scenario)
        self.budget = Budgets(bind_to_explore(scenario.faults, setup).faults).most_hits
        has_spells = any(fault.lasts is not None for fault in scenario.faults)
        has_one_start = self.variants.count == len(seeds) == 1 and len(setup.input_values) <= 1
        weighs_coins = aims.coins and has_one_start and not (self.budget or has_spells)
        self.aims = dataclasses.replace(aims, weighs_coins=weighs_coins)
        # A spell may begin in any round, and what a mimic may say depends on the round.
        counts_rounds = has_spells or any(fault.is_mimic for fault in scenario.faults)
        self._first_detail = Detail(time=aims.worst == "rounds", clock_runs_to=NEVER if counts_rounds else 0)
        impostors = [find_program(fault.program) for fault in scenario.faults if fault.program is not None]
        self._shared = SharedState(self.program, impostors)
        self._folder = WorkingFolder.of(self.program)
        self._coverage = Coverage()
        # By the variant's number and the seed:
        self._spaces: dict[tuple[int, int], Space] = {}
        self._lessons: dict[tuple[int, int], Lessons] = {}

    def audit(self) -> str | None:
        """What it could not check, if there is anything."""
        largest = self.variants.largest
        found = audit_locality(self.scenario.program, largest.graph, largest.scenario)
        if found.fault is not None:
            raise InputError(f"{self.program.name} cannot be explored: {found.fault}")
        return found.unchecked

    def set_up(self, variant: Variant, seed: int, detail: Detail) -> tuple[list[Fault], Setup]:
        setup = prepare(self.program, variant.graph, replace(variant.scenario, seed=seed))
        early, setup = fitted(self.scenario.faults, setup, is_limit_given=self.aims.is_limit_given)
        if self._is_excused(detail):  # only now, so that it gets no horizon
            setup = dataclasses.replace(setup, program=excused_from_halting(self.program))
        # Without a horizon, no fault can come too late for the program to recover.
        return early if detail.counts_every_round else self.scenario.faults, setup

    def _is_excused(self, detail: Detail) -> bool:
        return self._serves and not detail.must_halt

    def report(self, states: int) -> None:
        coverage = self._coverage
        now = f", now those with {plural(coverage.hits, 'hit')}" * bool(self.budget)
        if self.program.asynchronous or (states > _STATES_WORTH_TELLING and not coverage.executions):
            self._progress(f"{plural(states, 'state')} covered{now}")
        else:
            self._progress(f"{plural(coverage.executions, 'execution')} covered{now}")

    def run(self, limits: Limits) -> Search:
        search = self._search(limits, self._first_detail)
        if self.program.asynchronous:
            return self._counted(search, limits) if self._has_lost_count(search) else search
        if self._may_have_missed_the_limit(search):
            return self._search(limits, dataclasses.replace(search.detail, clock_runs_to=NEVER))
        return search

    def _may_have_missed_the_limit(self, search: Search) -> bool:
        """With the clock standing still, only the shortest way to each state is held to a given limit."""
        detail, coverage = search.detail, search.coverage
        has_stood_still = self.aims.need_single_states(detail) and not detail.counts_every_round
        must_halt = self.program.eventually is None and not self._is_excused(detail)
        has_passed = not (search.shortfall or coverage.counterexample or coverage.cut_off)
        return self.aims.is_limit_given and has_stood_still and must_halt and has_passed

    def _has_lost_count(self, search: Search) -> bool:
        """Executions are told apart by their histories. A merge forgets one, and so does a crash."""
        may_crash = any(fault.family == "crash" for fault in self.scenario.faults)
        return not search.detail.histories and (search.coverage.has_merged or may_crash)

    def _counted(self, merged: Search, limits: Limits) -> Search:
        merged.coverage.is_counted = False
        is_finite = not (merged.shortfall or merged.coverage.has_cycles or merged.coverage.cut_off)
        if is_finite and (self.aims.counts_all or merged.states <= _SMALL_STATES):
            if not self.aims.counts_all:
                limits.work_left = _WORK_TO_COUNT
            counted = self._search(limits, dataclasses.replace(merged.detail, histories=True))
            if not (counted.shortfall or counted.coverage.cut_off):
                return counted._replace(states=merged.states)
        return merged

    def _search(self, limits: Limits, detail: Detail) -> Search:
        while True:
            needs, shortfall = Needs(detail), None
            terms = Terms(self.aims, needs, limits, self._shared, self._stops())
            self._spaces, self._lessons = {}, {}
            limits.forget_histories()
            try:
                with tuned_for_runs():
                    while not self._cover(terms):
                        self._offer_new_lies()
                    while self._spaces:
                        self._retire(next(iter(self._spaces)), terms)
            except StartAgain:
                pass
            except Exhausted as error:
                shortfall = str(error)
            finally:
                for key in list(self._spaces):
                    self._close(key)
            if needs.wanted == detail:
                self._coverage.unreadable = self._shared.hiding_place or self._coverage.unreadable
                return Search(self._coverage, detail, limits.states, list(self._lessons.values()), shortfall)
            detail = needs.wanted

    def _stops(self) -> list[Finish]:
        if self.aims.counts_all:
            return []
        stops = [] if self.aims.worst else [Finish.FAILED]
        # The default limit is too far off to follow every execution up to it.
        if not self.aims.is_limit_given:
            stops.append(Finish.CUT_OFF)
        return stops

    def _cover(self, terms: Terms) -> bool:
        """Whether its findings stand. They do not if a mimic has learnt more since it was last asked."""
        coverage = self._coverage = Coverage()
        terms.limits.keep_only_histories()
        has_lied_before = False  # with fewer hits
        # An execution's first hits are an execution too, so once some number has none, no more have.
        while coverage.hits <= min(self.budget, coverage.most_hits + 1):
            if not self._cover_each_space(terms):
                if coverage.chances is not None:  # then it has gone on past its failure, to the very end
                    coverage.hits += 1
                return not (has_lied_before and self._knows_new_lies())  # or fewer hits might do now
            if self._knows_new_lies():
                return False
            has_lied_before = any(lessons.offered for lessons in self._lessons.values())
            coverage.hits += 1
        coverage.hits = self.budget + 1
        return True

    def _cover_each_space(self, terms: Terms) -> bool:
        """Whether it got through them all."""
        for number, variant in enumerate(self.variants):
            self._coverage.variants_done = number
            for seed in self.seeds:
                if (key := (number, seed)) not in self._spaces:
                    faults, setup = self.set_up(variant, seed, terms.needs.kept)
                    self._spaces[key] = Space(variant, setup, faults, terms, self._lessons.get(key))
                    self._lessons[key] = self._spaces[key].lessons
                with self._folder.entered():
                    self._spaces[key].cover(self._coverage)
                if self._coverage.finishes.intersection(terms.stops):
                    return False
                if self.variants.count > 1:  # too many to keep
                    self._retire(key, terms)
                    terms.limits.forget_histories()
        return True

    def _retire(self, key: tuple[int, int], terms: Terms) -> None:
        """Make sure of what was found in a space, and close it. A real run will make sure of a failure."""
        forest = self._spaces[key].forest
        self._shared.require_unchanged(now=True)
        forest.require_unspoilt()
        require_no_hidden_state(terms, now=True)
        with self._folder.entered():
            if self._coverage.counterexample is None and not are_confirmed(forest):
                self.has_doubted_a_merge = True
                terms.needs.require(histories=True)
        self._close(key)

    def _close(self, key: tuple[int, int]) -> None:
        forest = self._spaces.pop(key).forest
        self._coverage.unreadable = self._coverage.unreadable or forest.unreadable
        self._coverage.has_drawn |= forest.has_drawn
        self._coverage.has_chosen |= forest.has_chosen
        self._coverage.has_merged |= bool(forest.merged)
        forest.close()

    def _knows_new_lies(self) -> bool:
        return any(lessons.knows_new_lies() for lessons in self._lessons.values())

    def _offer_new_lies(self) -> None:
        for lessons in self._lessons.values():
            lessons.offered.clear()
        for space in self._spaces.values():
            space.forget_moves()
