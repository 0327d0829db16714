"""Adding up along all paths of a graph of states: how many there are, and which costs the most."""

from collections.abc import Callable
from typing import Generic, NamedTuple

from netsim.explorer.aims import Measure
from netsim.explorer.endings import Account
from netsim.explorer.state_graph import Edge, StateGraph, route
from netsim.explorer.world import Deed, State, Step


def count_paths(graph: StateGraph[State, Deed]) -> list[int | None]:
    """How many lead to each state, or None for infinitely many. A loop with no choice in it adds none."""
    counts: list[int | None] = [int(number == 0) for number in range(len(graph.states))]
    for component in graph.components():
        graph.limits.tick(len(component))
        ways = [
            (edge, graph.world.facts(edge.deed).ways) for number in component for edge in graph.edges(number)
        ]
        if graph.is_cyclic(component):
            has_choice = sum(count for _, count in ways) > len(component)
            entering = None if has_choice else _total([counts[number] for number in component])
            for edge, _ in ways:
                counts[edge.target] = entering
        else:
            for edge, count in ways:
                before = counts[edge.source]
                counts[edge.target] = (
                    None if before is None else _total([counts[edge.target], before * count])
                )
    return counts


def _total(counts: list[int | None]) -> int | None:
    return None if None in counts else sum(filter(None, counts))


class Costliest(NamedTuple):
    cost: int
    account: Callable[[], Account]


class _Best(NamedTuple, Generic[Deed]):
    """The costliest way into a component."""

    cost: int
    last: Edge[Deed] | None


def costliest(graph: StateGraph[State, Deed], measure: Measure) -> Costliest | None:
    """None if a loop can add to the cost without end.

    Counts only ever grow, so the costliest path to any state is the start of a costliest execution.
    """
    components, world, states = graph.components(), graph.world, graph.states
    home = {number: place for place, component in enumerate(components) for number in component}
    best: dict[int, _Best[Deed]] = {home[0]: _Best(0, None)}
    for place, component in enumerate(components):
        graph.limits.tick(len(component))
        for edge in (edge for number in component for edge in graph.edges(number)):
            size = world.size(states[edge.source], Step(states[edge.target], edge.deed), measure)
            there = home[edge.target]
            if size and there == place:
                return None
            if there not in best or best[there].cost < best[place].cost + size:
                best[there] = _Best(best[place].cost + size, edge)
    # Of those that cost the same, the last is the furthest on.
    winner = max(best, key=lambda place: (best[place].cost, place))

    def account() -> Account:
        path: list[Edge[Deed]] = []
        last = best[winner].last
        while last is not None:
            earlier = best[home[last.source]].last
            path += reversed([*_across(graph, home, earlier.target if earlier else 0, last.source), last])
            last = earlier
        return graph.account(path[::-1])

    return Costliest(best[winner].cost, account)


def _across(graph: StateGraph[State, Deed], home: dict[int, int], start: int, end: int) -> list[Edge[Deed]]:
    """A way between two states of one component."""
    if start == end:
        return []
    return route(
        lambda number: (edge for edge in graph.edges(number) if home[edge.target] == home[start]),
        start,
        lambda edge: edge.target == end,
    )
