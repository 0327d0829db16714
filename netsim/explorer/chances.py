"""The exact chance of each way to end, when only coins decide.

The graph of states is then a Markov chain. All probability starts in the first state, and each state hands on what
it has got. States that can reach each other are taken out one by one: whoever led to such a state then leads
straight to where it led.
"""

from collections import defaultdict
from fractions import Fraction

from netsim.explorer.state_graph import StateGraph
from netsim.explorer.world import Deed, State

Row = dict[int, Fraction]  # where one state leads, and how likely


def final_chances(graph: StateGraph[State, Deed]) -> Row:
    """For each state without steps. States that are never left again are stood for by the first of them."""
    mass: defaultdict[int, Fraction] = defaultdict(Fraction, {0: Fraction(1)})
    final: Row = {}
    for component in graph.components():
        rows = {number: _row(graph, number) for number in component}
        if all(target in rows for row in rows.values() for target in row):
            final[min(component)] = sum((mass[number] for number in component), Fraction(0))
            continue
        while rows:
            number, row = rows.popitem()
            graph.limits.tick(len(row) + len(rows))
            if staying := row.pop(number, 0):  # it tries again until it leaves
                row = {target: chance / (1 - staying) for target, chance in row.items()}
            _spread(mass.pop(number, Fraction(0)), row, mass)
            for other in rows.values():
                if number in other:
                    graph.limits.tick(len(row))
                    _spread(other.pop(number), row, other)
    return final


def _row(graph: StateGraph[State, Deed], number: int) -> Row:
    row: Row = {}
    for edge in graph.edges(number):
        row[edge.target] = row.get(edge.target, 0) + graph.world.facts(edge.deed).chance
    return row


def _spread(amount: Fraction, row: Row, into: Row) -> None:
    for target, chance in row.items():
        into[target] = into.get(target, 0) + amount * chance
