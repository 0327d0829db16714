"""The ways in which an execution can go on for ever.

An endless execution ends up going round within one set of states that can all reach each other. That counts only if
it is *fair*: no message waits for ever, and no timer. Every duty lasts until it is served, so it is enough to look at
the duties of any one state, and to see whether steps within the set serve them all.

Coins are fair too. A loop that goes on only while they keep falling one way has probability 0, and does not count.
`node.choose` is not: it may give the same option for ever.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Generic, NamedTuple

from netsim.explorer.endings import Account, Finish
from netsim.explorer.forks import Pick
from netsim.explorer.state_graph import Edge, StateGraph, components, route
from netsim.explorer.world import Deed, State

Inside = dict[int, list[Edge[Deed]]]  # for each of some states, the edges that stay among them


class Verdict(NamedTuple, Generic[Deed]):
    finish: Finish
    first: Edge[Deed] | None  # with which the loop must begin, to show a failure


class _Path(NamedTuple):
    """Into one step, up to its end or to one of its forks."""

    choice: Hashable
    picks: tuple[Pick, ...]

    def first(self, length: int) -> "_Path":
        return _Path(self.choice, self.picks[:length])


class Circuit(Generic[State, Deed]):
    """States that a fair execution can stay in for ever."""

    def __init__(self, graph: StateGraph[State, Deed], inside: Inside[Deed]) -> None:
        self.inside, self.entrance = inside, min(inside)
        self._graph, self._world = graph, graph.world

    def is_fair(self) -> bool:
        duties = set(self._world.duties(self._graph.states[self.entrance]))
        for edges in self.inside.values():
            for edge in edges:
                duties.difference_update(self._world.facts(edge.deed).serves)
        return not duties

    def verdict(self) -> Verdict[Deed]:
        states = self._graph.states
        for number in sorted(self.inside):
            for edge in self.inside[number]:
                if self._world.lapses(states[number], edge.deed):
                    return Verdict(Finish.FAILED, edge)
        return Verdict(self._world.endless(states[self.entrance]), None)

    def account(self, first: Edge[Deed] | None) -> Account:
        """A *lasso*: the way here, and then a fair loop."""
        anchor = self.entrance if first is None else first.source
        loop = self._fair_loop(anchor, [] if first is None else [first])
        return self._graph.account(self._graph.path_to(anchor), loop)

    def _fair_loop(self, anchor: int, loop: list[Edge[Deed]]) -> list[Edge[Deed]]:
        world, edges = self._world, self.inside.__getitem__
        duties = set(world.duties(self._graph.states[anchor]))
        while True:
            duties.difference_update(*(world.facts(edge.deed).serves for edge in loop))
            here = loop[-1].target if loop else anchor
            if duties:
                loop += route(edges, here, lambda edge: not duties.isdisjoint(world.facts(edge.deed).serves))
            elif here != anchor or not loop:
                loop += route(edges, here, lambda edge: edge.target == anchor)
            else:
                return loop


def circuits(graph: StateGraph[State, Deed], *, has_coins: bool) -> Iterator[Circuit[State, Deed]]:
    """Those among the states that have been expanded, in which the hits are used up. The nearest come first."""
    if cyclic := graph.cyclic_components():
        graph.world.note_cycle()
    for component in cyclic:
        if graph.world.is_spent(graph.states[component[0]]):
            edges = {number: graph.edges(number) for number in component}
            graph.limits.tick(len(edges))
            parts = _safe_from_coins(graph, edges) if has_coins else [_among(edges)]
            yield from filter(Circuit.is_fair, (Circuit(graph, part) for part in parts))


def _among(edges: Inside[Deed]) -> Inside[Deed]:
    return {number: [edge for edge in own if edge.target in edges] for number, own in edges.items()}


def _safe_from_coins(graph: StateGraph[State, Deed], edges: Inside[Deed]) -> Iterator[Inside[Deed]]:
    """The parts in which the adversary can stay, however the coins fall. They are known as *end components*."""
    pending = [set(edges)]
    while pending:
        members = pending.pop()
        graph.limits.tick(len(members))
        safe = {number: _safe_edges(graph, edges[number], members) for number in members}
        targets = {number: [edge.target for edge in own] for number, own in safe.items()}
        parts = components(sorted(members), targets.__getitem__)
        if len(parts) > 1:
            pending += map(set, parts)
        elif any(safe.values()):
            yield safe


def _safe_edges(
    graph: StateGraph[State, Deed], edges: list[Edge[Deed]], members: set[int]
) -> list[Edge[Deed]]:
    """Those that the adversary can aim for, and be sure to stay among the members however the coins fall."""
    facts = [graph.world.facts(edge.deed) for edge in edges]
    paths = [_Path(fact.choice, fact.picks) for fact in facts]
    can_stay: defaultdict[_Path, bool] = defaultdict(bool)
    for edge, path in zip(edges, paths, strict=True):
        can_stay[path] |= edge.target in members
    # From the last forks back to the first: at a choice one good outcome is enough, but a coin needs them all.
    for length in range(max((len(path.picks) for path in paths), default=0), 0, -1):
        for path in [path for path in can_stay if len(path.picks) == length]:
            fork = path.first(length - 1)
            if fork not in can_stay:
                can_stay[fork] = can_stay[path]
            elif path.picks[-1].is_free:
                can_stay[fork] |= can_stay[path]
            else:
                can_stay[fork] &= can_stay[path]
    return [
        edge
        for edge, path in zip(edges, paths, strict=True)
        if edge.target in members
        and all(can_stay[path.first(length)] for length in range(len(path.picks) + 1))
    ]
