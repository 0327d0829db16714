"""The states that a world can reach, found breadth first, and the steps between them.

States are known by their numbers, in the order of finding. Only the targets of the steps are stored, since there
may be millions. Whoever needs more asks the world again.
"""

import dataclasses
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import prod
from typing import Generic, NamedTuple

from netsim.explorer.endings import Account
from netsim.explorer.limits import Limits
from netsim.explorer.world import Deed, State, Step, World

_STATE_BYTES, _BYTES_PER_VERTEX, _STEP_BYTES = 260, 8, 5
_COMPONENT_BYTES = 160


class Edge(NamedTuple, Generic[Deed]):
    source: int
    target: int
    deed: Deed


class StateGraph(Generic[State, Deed]):
    """`n` is the number of vertices."""

    def __init__(self, world: World[State, Deed], limits: Limits, n: int) -> None:
        self.world, self.limits = world, limits
        self.states = [world.start]
        self.depths = array("i", [0])
        self.expanded = 0  # the steps of the states below this number are known
        self.may_have_cycles = False
        self.has_cycles = False  # as of the last look for them
        self._numbers = {world.start: 0}
        self._parents = array("i", [0])
        self._offsets, self._targets = array("q", [0]), array("i")
        self._state_bytes = _STATE_BYTES + _BYTES_PER_VERTEX * n

    def expand_next(self) -> Sequence[Step[State, Deed]]:
        number, states, numbers = self.expanded, self.states, self._numbers
        depth, known = self.depths[number], len(states)
        steps = self.world.steps(states[number], depth)
        for state, _ in steps:
            target = numbers.setdefault(state, len(states))
            if target == len(states):
                states.append(state)
                self._parents.append(number)
                self.depths.append(depth + 1)
            elif target <= number:
                self.may_have_cycles = True
            self._targets.append(target)
        self._offsets.append(len(self._targets))
        self.expanded += 1
        self.limits.states += len(states) - known
        self.limits.passing_bytes += (len(states) - known) * self._state_bytes + len(steps) * _STEP_BYTES
        self.limits.tick(1 + len(steps))
        return steps

    def targets(self, number: int) -> Sequence[int]:
        if number >= self.expanded:
            return ()
        return self._targets[self._offsets[number] : self._offsets[number + 1]]

    def edges(self, number: int) -> list[Edge[Deed]]:
        if not (targets := self.targets(number)):
            return []
        steps = self.world.steps(self.states[number], self.depths[number])
        return [Edge(number, target, step.deed) for target, step in zip(targets, steps, strict=True)]

    def path_to(self, number: int) -> list[Edge[Deed]]:
        """A shortest one."""
        path = []
        while number:
            parent = self._parents[number]
            path.append(next(edge for edge in self.edges(parent) if edge.target == number))
            number = parent
        return path[::-1]

    def account(self, path: Sequence[Edge[Deed]], loop: Sequence[Edge[Deed]] = ()) -> Account:
        account = self.world.account([edge.deed for edge in path], [edge.deed for edge in loop])
        chances = (self.world.facts(edge.deed).chance for edge in path)
        return dataclasses.replace(account, chance=prod(chances, start=account.chance))

    def components(self) -> list[list[int]]:
        """Each set of states that can all reach each other. No step leads to an earlier set."""
        numbers = range(len(self.states))
        if not self.may_have_cycles:
            return [[number] for number in numbers]
        self.limits.foresee(_COMPONENT_BYTES * len(numbers))

        def targets(number: int) -> Sequence[int]:
            self.limits.tick()
            return self.targets(number)

        return components(numbers, targets)

    def cyclic_components(self) -> list[list[int]]:
        """The nearest come first."""
        found = sorted(filter(self.is_cyclic, self.components()), key=min) if self.may_have_cycles else []
        self.has_cycles = bool(found)
        return found

    def is_cyclic(self, component: Sequence[int]) -> bool:
        return len(component) > 1 or component[0] in self.targets(component[0])


def components(nodes: Iterable[int], successors: Callable[[int], Iterable[int]]) -> list[list[int]]:
    """Tarjan's algorithm, with a list in place of recursion. networkx would need its own copy of the graph."""
    found: list[list[int]] = []
    # For each node, the earliest place on `unassigned` that it is known to reach. None once it is assigned.
    lowest: dict[int, int | None] = {}
    unassigned: list[int] = []
    calls: list[tuple[int, int, Iterator[int]]] = []  # the node, its own place, and its remaining successors

    def visit(node: int) -> None:
        lowest[node] = len(unassigned)
        calls.append((node, len(unassigned), iter(successors(node))))
        unassigned.append(node)

    def lower(node: int, other: int) -> None:
        own, others = lowest[node], lowest[other]
        if own is not None and others is not None and others < own:
            lowest[node] = others

    for root in nodes:
        if root not in lowest:
            visit(root)
        while calls:
            node, place, remaining = calls[-1]
            for other in remaining:
                if other not in lowest:
                    visit(other)
                    break
                lower(node, other)
            else:
                calls.pop()
                if lowest[node] == place:
                    found.append(unassigned[place:])
                    lowest.update(dict.fromkeys(found[-1]))
                    del unassigned[place:]
                else:
                    lower(calls[-1][0], node)
    return found[::-1]


def route(
    edges: Callable[[int], Iterable[Edge[Deed]]], start: int, is_goal: Callable[[Edge[Deed]], bool]
) -> list[Edge[Deed]]:
    """A shortest path whose last edge is a goal. It is empty if there is none."""
    reached_by: dict[int, Edge[Deed] | None] = {start: None}
    pending = deque([start])
    while pending:
        for edge in edges(pending.popleft()):
            if is_goal(edge):
                return _way_through(edge, reached_by)
            if edge.target not in reached_by:
                reached_by[edge.target] = edge
                pending.append(edge.target)
    return []


def _way_through(last: Edge[Deed], reached_by: Mapping[int, Edge[Deed] | None]) -> list[Edge[Deed]]:
    path = [last]
    while (earlier := reached_by[path[-1].source]) is not None:
        path.append(earlier)
    return path[::-1]
