"""The whole search: fewer hits first, and for each number of hits every seed, input and Byzantine vertex."""

import dataclasses
from collections.abc import Callable, Hashable, Iterator, Sequence, Set
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from netsim.core.events import FaultEvent
from netsim.engine.judging import Tally, judge
from netsim.engine.setup import Setup, require_precondition
from netsim.explorer.choices import Choices, has_choices
from netsim.explorer.cohorts import Cohort, Cohorts, Standing
from netsim.explorer.histories import Forest, Life
from netsim.explorer.limits import Limits
from netsim.explorer.schedules import ScheduleSearch
from netsim.explorer.search import Search
from netsim.explorer.spots import Spot, Spots
from netsim.faults.spec import Fault
from netsim.faults.targets import BoundFault
from netsim.faults.vertices import impostor
from netsim.runner.attached import compare_with_plain, plain_tally


@dataclass(frozen=True)
class Counterexample:
    setup: Setup
    hits: list[FaultEvent]
    size: int  # the hits that count against a budget
    order: list[str]  # in an asynchronous run, each event in turn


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


@dataclass
class Space:
    """The executions of one seed. `values` are the inputs that each vertex may have, if those vary."""

    setup: Setup
    faults: list[Fault]
    values: Sequence[Any] | None
    limits: Limits
    needs: Set[str]  # see `StartAgain`
    _tables: dict[Hashable, Any] = field(default_factory=dict)  # `Cohorts` or `Spots`, by partition

    def __post_init__(self) -> None:
        self.choices = Choices(self.faults, self.setup)
        restarts = any(fault.restart_after for fault in self.faults)
        self.forest = Forest(self.limits, keeps_legacies=restarts, keeps_variables="variables" in self.needs)

    def cover(self, coverage: Coverage, *, stop_at_first: bool) -> None:
        """Add the executions with exactly `coverage.hits` hits."""
        graph, byzantine = self.setup.graph, [f for f in self.choices.faults if f.kind == "byzantine"]
        byzantine.sort(key=self.choices.cost)
        can_strike = any(f.at_most and f.kind not in ("byzantine", "partition") for f in self.faults)
        is_disturbed = bool(coverage.hits) or any(fault.at_most is None for fault in self.faults)
        for rest, choices, cuts in self.choices.partitions(self.choices.budget(coverage.hits)):
            if cuts not in self._tables:
                self._tables[cuts] = (
                    Spots(self.forest, choices, self.setup)
                    if self.setup.program.asynchronous
                    else Cohorts(self.forest, choices, graph.port_lists[0])
                )
            for left, traitors in choices.victims(byzantine, list(range(graph.n)), rest):
                if choices.hits_left(left) and not can_strike:
                    continue
                taken = [choices.event(f, 0, (v,)) for v, f in traitors.items() if has_choices(f.fault)]
                for setup, roles in self._assignments(traitors):
                    search = self._search(setup, choices, self._tables[cuts], is_disturbed)
                    start = tuple(
                        self._first(setup, v, roles[v], traitors.get(v), cuts) for v in range(graph.n)
                    )
                    for state, passed in search.endings(start, left):
                        coverage.executions += (executions := state.executions)
                        coverage.most_hits = coverage.hits
                        if not passed:
                            coverage.failing += executions
                            if coverage.counterexample is None:
                                hits = [*cuts, *taken, *search.hits_to(state)]
                                coverage.counterexample = Counterexample(
                                    setup, hits, coverage.hits, search.order_to(state)
                                )
                            if stop_at_first:
                                return
                    coverage.saw_sometimes |= search.saw_sometimes
                    coverage.judged_someone |= search.judged_someone

    def _search(self, setup: Setup, choices: Choices, table: Any, is_disturbed: bool) -> Any:
        given = setup, choices, table, self.limits, _judge(setup), is_disturbed
        return ScheduleSearch(*given, "caution" in self.needs) if isinstance(table, Spots) else Search(*given)

    def _assignments(self, traitors: dict[int, BoundFault]) -> Iterator[tuple[Setup, Sequence[int]]]:
        """Each choice of inputs, and which value each vertex has in it. A liar makes no use of its own."""
        setup, n = self.setup, self.setup.graph.n
        if self.values is None:
            yield setup, [0] * n
            return
        liars = {vertex for vertex, fault in traitors.items() if fault.fault.program is None}
        for picks in product(*(range(1 if vertex in liars else len(self.values)) for vertex in range(n))):
            inputs = {vertex: self.values[pick] for vertex, pick in enumerate(picks)}
            require_precondition(setup.program, setup.graph, setup.params, inputs)
            yield dataclasses.replace(setup, inputs=inputs), picks

    def _first(
        self, setup: Setup, vertex: int, role: int, fault: BoundFault | None, cuts: Hashable
    ) -> Cohort | Spot:
        behaviour = setup.start if fault is None else impostor(fault, setup)(vertex)
        root = self.forest.root((role, fault), Life(self.forest, setup, vertex, behaviour))
        table: Cohorts | Spots = self._tables[cuts]
        if isinstance(table, Spots):
            return table.first(root, is_traitor=fault is not None)
        return table.get(vertex, {root: 1}, Standing(fault=fault))


def _judge(setup: Setup) -> Callable[[Tally], bool]:
    plain = plain_tally(setup) if setup.program.wraps else None

    def passes(tally: Tally) -> bool:
        if plain is not None:
            compare_with_plain(tally, plain, setup)
        return judge(setup, tally).ok

    return passes
