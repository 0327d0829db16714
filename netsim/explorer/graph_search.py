"""Every execution of one world, by way of its graph of states."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, Generic, NamedTuple

from netsim.explorer.aims import Aims
from netsim.explorer.chances import final_chances
from netsim.explorer.endings import Account, Ending, Finish
from netsim.explorer.limits import Exhausted, Limits
from netsim.explorer.loops import circuits
from netsim.explorer.state_graph import StateGraph
from netsim.explorer.sums import count_paths
from netsim.explorer.world import Deed, State, Step, World

_PROBE_STEPS = 100
# The states may have no end and yet contain a bad loop, so it looks for loops whenever their number has grown so much.
_FIRST_LOOK, _GROWTH = 64, 4


class Chance(NamedTuple):
    outputs: tuple[Any, ...]
    finish: Finish
    probability: Fraction


class GraphSearch(Generic[State, Deed]):
    """It ends early at any finish in `stops`. Past a failure it goes on for as long as only coins decide."""

    def __init__(
        self, world: World[State, Deed], limits: Limits, aims: Aims, n: int, stops: Collection[Finish]
    ) -> None:
        limits.passing_bytes = 0
        self.graph = StateGraph(world, limits, n)
        self.only_coins_decide = aims.weighs_coins
        self._world, self._aims, self._stops = world, aims, stops
        # By state. One that stands for a loop is the first of that loop's states.
        self._ends: dict[int, Ending] = {}
        self._reasons_to_stop: set[Finish] = set()

    @property
    def is_complete(self) -> bool:
        return self.graph.expanded == len(self.graph.states)

    def probe(self, limit: int) -> None:
        """Follow one execution. If its judges need more detail, the search then starts again before it has begun."""
        world, state = self._world, self._world.start
        for depth in range(min(_PROBE_STEPS, limit)):  # a long way round must not seem to be cut off
            if not (steps := world.steps(state, depth)):
                if world.is_spent(state):
                    world.finish(state, depth)
                return
            state = steps[0].target

    def endings(self) -> Iterator[Ending]:
        """Those of the executions that use up the hits. If it runs out, it first tells what it has found."""
        try:
            self._search()
            counts = self._counts()
        except Exhausted:
            counts = {} if self._world.counts_paths else self._counts()
            yield from self._counted(counts)
            raise
        yield from self._counted(counts)

    def _search(self) -> None:
        graph, world, next_look = self.graph, self._world, _FIRST_LOOK
        while not (self.is_complete or (self._reasons_to_stop and self._must_stop())):
            number = graph.expanded
            steps = graph.expand_next()
            if not steps:
                if world.is_spent(state := graph.states[number]):
                    finish = world.finish(state, graph.depths[number])
                    self._note(number, Ending(1, finish, partial(self._account, number)))
            elif self.only_coins_decide:
                self.only_coins_decide = self._is_one_choice(steps)
            if number == next_look:
                self._judge_loops()
                next_look *= _GROWTH
        if Finish.FAILED not in self._reasons_to_stop or self.is_complete:
            self._judge_loops()

    def _must_stop(self) -> bool:
        return not self.only_coins_decide or Finish.CUT_OFF in self._reasons_to_stop

    def _is_one_choice(self, steps: Sequence[Step[State, Deed]]) -> bool:
        """The tosses that follow one choice have chances that add up to 1."""
        facts = (self._world.facts(step.deed) for step in steps)
        return sum(fact.chance * fact.ways for fact in facts) == 1

    def _note(self, number: int, ending: Ending) -> None:
        self._ends[number] = ending
        self.graph.limits.passing_bytes += 400
        if ending.finish in self._stops:
            self._reasons_to_stop.add(ending.finish)

    def _judge_loops(self) -> None:
        found = list(circuits(self.graph, has_coins=self._aims.coins))
        # Those of an earlier look may have grown together since.
        self._ends = {number: end for number, end in self._ends.items() if end.executions is not None}
        for circuit in found:
            finish, first = circuit.verdict()
            self._note(circuit.entrance, Ending(None, finish, partial(circuit.account, first)))

    def _account(self, number: int) -> Account:
        return self.graph.account(self.graph.path_to(number))

    def _counts(self) -> dict[int, int | None]:
        """Of the executions that each end stands for."""
        graph = self.graph
        if self._world.counts_paths:
            paths = count_paths(graph)
            return {number: paths[number] for number in self._ends}
        counts: dict[int, int | None] = {}
        seen: set[Hashable] = set()
        for number, ending in self._ends.items():
            identity = ending.finish, self._world.identity(graph.states[number])
            counts[number] = None if ending.executions is None else int(identity not in seen)
            seen.add(identity)
        return counts

    def _counted(self, counts: dict[int, int | None]) -> Iterator[Ending]:
        for number, ending in self._ends.items():
            yield Ending(counts.get(number), ending.finish, ending.account)

    def needs_luck(self) -> bool:
        """Whether coins that kept falling badly could make a loop fail."""
        if not (self._aims.coins and self.graph.has_cycles and self.is_complete):
            return False
        return any(each.verdict().finish is Finish.FAILED for each in circuits(self.graph, has_coins=False))

    def chances(self) -> list[Chance] | None:
        """Of each way to end, if all are known."""
        is_known = all(ending.finish in (Finish.PASSED, Finish.FAILED) for ending in self._ends.values())
        if not (self.only_coins_decide and self.is_complete and is_known):
            return None
        return [
            Chance(self._world.outputs(self.graph.states[number]), self._ends[number].finish, probability)
            for number, probability in final_chances(self.graph).items()
        ]
