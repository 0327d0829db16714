"""Looking for a case on which a program fails: planned runs, chains of crashes, exploring, and then a hunt."""

import contextlib
import heapq
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import msgspec

from netsim.asynchronous.unfair import UNFAIR_SCHEDULERS
from netsim.audit.jobs import Case, Verdict
from netsim.audit.trial import MOST_SMALL_VERTICES, Trial, Ungradable
from netsim.core.errors import InputError, plural
from netsim.core.graph import Graph
from netsim.engine.blame import blaming
from netsim.engine.setup import LEAST_ROUND_LIMIT
from netsim.explorer.exploration import Exploration
from netsim.model.crashes import with_cuts
from netsim.model.fault import Fault
from netsim.testing.cases import Variation, smaller_graphs, with_mimics
from netsim.testing.chains import crash_chains
from netsim.testing.exhaustive import Widening, explored_case, is_explorable, widenings
from netsim.testing.unfair_cases import run_unfairly, with_few_orderings
from netsim.workers.worker import Aborted

_MOST_SHRINKING_RUNS = 200
_MOST_SHRINKABLE_EDGES = 200
_SEEDS_WHEN_LARGE = 2  # one on the graph as it is, and one shuffled
# A hunt's length is counted and not timed, so that a mark is the same on every machine. The unit is about what
# one message takes.
_HUNT_EFFORT, _MOST_EFFORT_A_GRAPH = 300_000, 100_000
_HUNT_FACTOR_WITH_LUCK = 5  # coins, faults and schedules make far more executions than ids and ports do
_UNFAIR_PART = 0.5  # so much effort again goes to the unfair schedulers
_HUNT_TIME_LIMITS = 3  # which only a very slow program or machine uses up
_EFFORT_OF_RUN, _EFFORT_OF_VERTEX, _EFFORT_OF_ROUND = 800, 25, 20
_EFFORT_OF_WATCHED_STEP, _LONG_RUN = 25, 1000  # in a shorter run, the other figures cover the steps


@dataclass(frozen=True)
class Failure:
    case: Case
    verdict: Verdict
    excess: str | None  # how its faults go beyond what the problem asks for, if they do


@dataclass(order=True)
class _Ground:
    """A graph to hunt on. The least is the one whose turn it is."""

    used: float  # the effort so far, divided by its share
    number: int
    source: str = field(compare=False)
    graph: Graph = field(compare=False)
    seeds: int = field(compare=False, default=0)


@dataclass
class Search:
    """One pass over the graphs, and what it has seen."""

    trial: Trial
    variation: Variation
    budgets: Mapping[str, int | Callable[[Any], int]]  # by the option that each sets
    has_own_budget: bool  # of rounds, or none at all, in place of the problem's
    has_own_graphs: bool  # the user named them, so none is skipped for its faults
    progress: Callable[[str], None]
    verdicts: list[Verdict] = field(default_factory=list)
    chained: list[Verdict] = field(default_factory=list)
    hunted: list[Verdict] = field(default_factory=list)
    explored: dict[str, list[Exploration]] = field(default_factory=dict)  # by graph
    widened: dict[Widening, dict[str, bool]] = field(default_factory=dict)  # whether it held, by graph
    skipped: dict[str, str] = field(default_factory=dict)  # why, by graph, where the faults were too many
    was_hunt_cut_short: bool = False
    _passed_searches: dict[str, Exploration] = field(default_factory=dict, init=False)

    @property
    def is_asynchronous(self) -> bool:
        """As far as is known, since the program is never loaded in this process."""
        is_required = self.variation.problem.asynchronous or self.variation.options.alpha
        return is_required or any(verdict.is_asynchronous for verdict in self.verdicts[:1])

    @property
    def _has_choices(self) -> bool:
        return self.is_asynchronous or bool(self.variation.options.faults)

    @property
    def _may_have_coins(self) -> bool:
        audited = [verdict for verdict in self.verdicts if verdict.audited]
        return not audited or any(verdict.has_coins for verdict in audited)

    def first_failure(self, graphs: Mapping[str, Graph], hunt: float) -> Failure | None:
        posed = {}
        for number, (source, graph) in enumerate(graphs.items(), 1):
            runs_before = len(self.verdicts)
            if failure := self._try(self._planned(source, graph), f"graph {number} of {len(graphs)}"):
                return failure
            if len(self.verdicts) > runs_before:
                posed[source] = graph
                if failure := self._chains(source, graph) or self._explore(source, graph, hunts=hunt > 0):
                    return failure
        return self._hunt(posed, hunt)

    def shrunk(self, failure: Failure) -> Failure:
        budget = len(self.verdicts) + _MOST_SHRINKING_RUNS
        while not failure.verdict.is_slow and failure.case.graph.m <= _MOST_SHRINKABLE_EDGES:
            for source, graph in smaller_graphs(failure.case.graph):
                if len(self.verdicts) > budget:
                    return failure
                doing = f"failed; looking for a smaller graph, n = {graph.n}"
                with contextlib.suppress(InputError):  # a parameter or a fault names a vertex that is gone
                    if smaller := self._try(self._planned(source, graph), doing):
                        failure = smaller
                        break
            else:
                break
        return failure

    def _planned(self, source: str, graph: Graph) -> Iterator[Case]:
        seeds = self.variation.seeds
        if graph.n > MOST_SMALL_VERTICES and not self.has_own_graphs:
            seeds = seeds[:_SEEDS_WHEN_LARGE]
        for position, seed in enumerate(seeds):
            yield from self._cases(source, graph, seed, position)

    def _chains(self, source: str, graph: Graph) -> Failure | None:
        first = replace(next(self._planned(source, graph)), is_first=False)
        chains = [] if self.is_asynchronous else crash_chains(graph, first.options, self.variation)
        cases = (replace(first, options=options) for options in chains)
        return self._try(cases, f"chains of crashes on {source}", self.chained)

    def _cases(self, source: str, graph: Graph, seed: int, position: int) -> Iterator[Case]:
        """With the faults as they were given, and then in each other way that they may strike."""
        options = msgspec.structs.replace(
            self.variation.options_for(graph, seed, position), **self._limits(graph)
        )
        case = Case(source, graph, options, is_first=not position, has_own_budget=self.has_own_budget)
        yield case
        for faults in (with_mimics(options.faults), self._with_cuts(options.faults)):
            if faults is not None:
                yield _with_faults(case, faults)

    def _limits(self, graph: Graph) -> dict[str, int]:
        limits = {}
        may_run_on = self.variation.problem.eventually is not None or self.is_asynchronous
        if (
            not may_run_on
            and self.variation.options.max_rounds is None
            and 2 * graph.n**2 > LEAST_ROUND_LIMIT
        ):
            limits["max_rounds"] = 2 * graph.n**2  # slow is not wrong, unless there is a budget
        for name, budget in self.budgets.items():
            with blaming(f"the budget for {name}"):
                limits[name] = int(budget(graph.to_networkx()) if callable(budget) else budget)
        return limits

    def _with_cuts(self, faults: list[Fault]) -> list[Fault] | None:
        """With rounds and no restart, a cut can only take back a decision. That is left to `explore`."""
        return with_cuts(faults) if self.is_asynchronous or any(f.restart_after for f in faults) else None

    def _try(self, cases: Iterable[Case], doing: str, seen: list[Verdict] | None = None) -> Failure | None:
        """The verdicts that count are added to `seen`, which by default is `verdicts`."""
        for case in cases:
            self.progress(f"{doing}, seed {case.options.seed}")
            if (verdict := self.trial.verdict(case)) is None:
                continue
            excess = _excess(case, verdict)
            if excess is not None and not self.has_own_graphs:
                self.skipped.setdefault(case.source, excess)
                continue
            (self.verdicts if seen is None else seen).append(verdict)
            if verdict.reason is not None:
                return Failure(case, verdict, excess)
        return None

    def _explore(self, source: str, graph: Graph, *, hunts: bool) -> Failure | None:
        """Try every fault and schedule on a tiny graph. What that finds is then run like any other case."""
        given = next(self._planned(source, graph))
        mimics = with_mimics(given.options.faults)
        for case in [given] if mimics is None else [given, _with_faults(given, mimics)]:
            found = None
            if is_explorable(case, self.is_asynchronous):
                self.progress(f"exploring {source}")
                found = self._explored(case)
            if isinstance(found, Case):
                return self._confirm(found)
            if found is not None:
                self.explored.setdefault(source, []).append(found)
            if failure := self._widen(case, found, hunts=hunts):
                return failure
        return None

    def _explored(self, case: Case, widening: Widening | None = None) -> Case | Exploration | None:
        """One graph may come under two names, as ring:3 and complete:3 do."""
        graph = case.graph
        key = repr((list(graph.labels), graph.edge_pairs(), graph.edge_weights, case.run_options(), widening))
        if key not in self._passed_searches:
            found = explored_case(self.trial, case, self.variation, widening)
            if not isinstance(found, Exploration):
                return found
            self._passed_searches[key] = found
        return self._passed_searches[key]

    def _widen(self, case: Case, first: Exploration | None, *, hunts: bool) -> Failure | None:
        """A user who wants no hunt wants no coins but those of the seeds."""
        has_coins = hunts and self._may_have_coins
        for widening in widenings(
            case, self.variation, first, is_asynchronous=self.is_asynchronous, has_coins=has_coins
        ):
            self.progress(f"exploring {case.source} further")
            found = self._explored(case, widening)
            if isinstance(found, Case):
                return self._confirm(found)
            graphs = self.widened.setdefault(widening, {})
            graphs[case.source] = graphs.get(case.source, True) and bool(found)
        return None

    def _confirm(self, case: Case) -> Failure | None:
        runs_before = len(self.verdicts)
        failure = self._try([case], f"confirming on {case.source}")
        was_skipped = len(self.verdicts) == runs_before and case.source in self.skipped
        if failure is None and not was_skipped:
            raise Ungradable(
                f"on {case.source}, a failure that the search found does not happen in a real run."
            )
        return failure

    def _hunt(self, graphs: Mapping[str, Graph], length: float) -> Failure | None:
        """More seeds, for what goes wrong only now and then."""
        usual = min(_HUNT_EFFORT, _MOST_EFFORT_A_GRAPH * len(graphs))
        effort = length * usual * (_HUNT_FACTOR_WITH_LUCK if self._has_choices or self._may_have_coins else 1)
        deadline = time.monotonic() + _HUNT_TIME_LIMITS * self.trial.time_limit * max(1, length)
        failure = self._sample(graphs, effort, deadline, self._try_plainly)
        options = self.variation.options
        if failure is None and self.is_asynchronous and not (options.order or options.alpha):
            return self._sample(graphs, _UNFAIR_PART * effort, deadline, self._try_unfairly)
        return failure

    def _sample(
        self,
        graphs: Mapping[str, Graph],
        left: float,
        deadline: float,
        try_cases: Callable[[Iterable[Case], str], Failure | None],
    ) -> Failure | None:
        """Seed after seed, on each graph in its turn, until no effort is `left`."""
        grounds = [_Ground(0, number, source, graph) for number, (source, graph) in enumerate(graphs.items())]
        last_planned = max(self.variation.seeds, default=0)
        while grounds and left > 0:
            if time.monotonic() > deadline:
                self.was_hunt_cut_short = True
                break
            ground, runs_before = heapq.heappop(grounds), len(self.hunted)
            ground.seeds += 1
            cases = self._cases(ground.source, ground.graph, last_planned + ground.seeds, ground.seeds)
            if failure := try_cases(cases, f"hunting on {ground.source}"):
                return failure
            effort = _effort(ground.graph, self.hunted[runs_before:])
            ground.used += effort / _share(ground.graph, self._has_choices)
            left -= effort
            heapq.heappush(grounds, ground)
        return None

    def _try_plainly(self, cases: Iterable[Case], doing: str) -> Failure | None:
        return self._try(cases, doing, self.hunted)

    def _try_unfairly(self, cases: Iterable[Case], doing: str) -> Failure | None:
        for case, scheduler in product(cases, UNFAIR_SCHEDULERS):
            self.progress(f"{doing} with messages held back, seed {case.options.seed}")
            try:
                run = run_unfairly(self.trial, case, scheduler)
            except Aborted:  # no command could repeat that run, so it is not held against the program
                self.was_hunt_cut_short = True
                break
            if run is None or (_excess(case, run.verdict) and not self.has_own_graphs):
                continue
            self.hunted.append(run.verdict)
            if run.failing and (failure := self._confirm(with_few_orderings(self.trial, run.failing))):
                return failure
        return None


def _with_faults(case: Case, faults: list[Fault]) -> Case:
    return replace(case, options=msgspec.structs.replace(case.options, faults=faults), is_first=False)


def _share(graph: Graph, has_choices: bool) -> float:
    """How much of a hunt a graph gets, relative to the others.

    An unlucky coin can fall at any vertex, so large graphs meet more of those. An unlucky schedule or fault must
    line up all over the graph, which is likeliest with three vertices. With fewer, exploring leaves little out.
    """
    if not has_choices:
        return graph.n
    return 1 / graph.n**3 if graph.n >= 3 else 1 / 5**3


def _effort(graph: Graph, verdicts: list[Verdict]) -> int:
    setting_up = _EFFORT_OF_RUN + _EFFORT_OF_VERTEX * graph.n
    running = sum(verdict.messages + _EFFORT_OF_ROUND * verdict.rounds for verdict in verdicts)
    long_runs = (verdict.watched_steps for verdict in verdicts if verdict.watched_steps >= _LONG_RUN)
    running += _EFFORT_OF_WATCHED_STEP * sum(long_runs)
    return setting_up * max(1, len(verdicts)) + running  # a skipped case took its time too


def _excess(case: Case, verdict: Verdict) -> str | None:
    """A fault counts with its budget if it has one, and otherwise with what it hit."""
    faults: list[Fault] = case.options.faults
    hits = verdict.hits or [0] * len(faults)  # a run that raised has no counts
    for kind, most in verdict.tolerated.items():
        asked = sum(
            max(fault.at_most or 0, hit)
            for fault, hit in zip(faults, hits, strict=True)
            if fault.kind == kind
        )
        if asked > most:
            return (
                f"{case.source} had {plural(asked, f'{kind} fault')}, and the problem allows {most:,} there"
            )
    return None
