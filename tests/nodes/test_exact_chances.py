"""`explore` against calculations that use none of the programs' code, and the tables in docs/paper.md."""

import functools
import itertools
import math
from collections import Counter
from fractions import Fraction

import networkx as nx
import pytest

import netsim
from tests.support import ROOT

GRAPHS = {"path:2": nx.path_graph(2), "path:3": nx.path_graph(3), "complete:3": nx.complete_graph(3)}
PAGE = (ROOT / "docs" / "paper.md").read_text("utf-8")

# A law is a Counter from tuples, with an entry for each vertex, to their chances. None is "no colour".


def independent(choices):
    """The law of a tuple, from a dict of chances for each of its entries."""
    law = Counter()
    for picks in itertools.product(*(choice.items() for choice in choices)):
        values, chances = zip(*picks, strict=True)
        law[values] = math.prod(chances)
    return +law  # without what cannot happen


def proposing(colors, p):
    """With the chance p, one of the colours. Otherwise the vertex is inactive."""
    return {None: 1 - p} | {color: p / len(colors) for color in colors}


def advance(law, row, steps):
    """Multiplies by the transition matrix `steps` times. `row(state)` is the law of the next state."""
    row = functools.cache(row)
    for _ in range(steps):
        before, law = law, Counter()
        for state, chance in before.items():
            for following, entry in row(state).items():
                law[following] += chance * entry
    return law


def max_degree(graph):
    return max(degree for _, degree in graph.degree)


def table_row(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def figure(number):
    """To three digits, as the page writes it."""
    return f"{float(number):.3g}".replace("e-0", "e-")


# Sampler_Balance


def metropolis_row(graph, palette, p, now):
    def passes(u, v, wish):
        """The edge from an active u to v."""
        if wish[v] is None:
            return wish[u] != now[v]
        return wish[u] != wish[v] and wish[u] != now[v] and now[u] != wish[v]

    row = Counter()
    for wish, chance in independent([proposing(palette, p)] * len(graph)).items():
        movers = {u for u in graph if wish[u] is not None and all(passes(u, v, wish) for v in graph[u])}
        row[tuple(wish[u] if u in movers else now[u] for u in graph)] += chance
    return row


def sampler_law(graph, delta, start, steps):
    """Of the outputs. Without a start, each vertex first draws a colour."""
    palette = range(1, math.ceil((2 + delta) * max_degree(graph)) + 1)
    p = min(Fraction(delta, 3), Fraction(1, 2))
    first = Counter({start: 1}) if start else independent([proposing(palette, Fraction(1))] * len(graph))
    outputs = Counter()
    for colors, chance in advance(first, functools.partial(metropolis_row, graph, palette, p), steps).items():
        in_conflict = {u for u in graph for v in graph[u] if colors[u] == colors[v]}
        outputs[tuple(None if u in in_conflict else colors[u] for u in graph)] += chance
    return outputs


def chance_of_failure(law):
    return sum(chance for outputs, chance in law.items() if None in outputs)


@pytest.mark.parametrize(
    ("graph", "delta", "start", "steps"),
    [
        *[("path:2", "1", None, steps) for steps in (0, 1, 2, 4)],
        ("path:2", "1", (1, 1), 2),
        ("path:2", "1", (1, 2), 2),
        ("path:2", "2", (1, 1), 2),  # p stops growing at 1/2
        ("path:3", "0.5", None, 0),
        ("path:3", "0.5", (1, 1, 2), 1),
        ("path:3", "0.5", (1, 1, 2), 2),
        ("path:3", "1", (1, 2, 1), 1),
        ("complete:3", "0.5", (1, 2, 3), 1),
    ],
    ids=str,
)
def test_the_sampler_follows_its_transition_matrix(graph, delta, start, steps):
    inputs = dict(enumerate(start)) if start else None
    params = {"delta": float(delta), "steps": steps}
    found = netsim.explore("sampler-balance", graph, coins="all", inputs=inputs, params=params)
    law = sampler_law(GRAPHS[graph], Fraction(delta), start, steps)
    assert found.distribution == dict(law)
    assert found.failure_probability == chance_of_failure(law)


def distance_on_an_edge(start, steps):
    """From the uniform law on the six proper colourings with three colours."""
    law = sampler_law(GRAPHS["path:2"], 1, start, steps)
    uniform = Counter(dict.fromkeys(itertools.permutations((1, 2, 3), 2), Fraction(1, 6)))
    return sum(abs(law[outputs] - uniform[outputs]) for outputs in {*law, *uniform}) / 2


@pytest.mark.parametrize("steps", [0, 1, 2, 4, 8, 16, 113])
def test_the_page_has_the_samplers_true_distances(steps):
    distances = [distance_on_an_edge(start, steps) for start in (None, (1, 1), (1, 2))]
    bound = 2 * (1 - Fraction(1, 27)) ** steps
    assert max(distances) <= bound
    assert table_row(steps, *map(figure, [*distances, bound])) in PAGE


def test_the_sampler_meets_its_target_long_before_the_proven_count():
    def worst(steps):
        return max(distance_on_an_edge(start, steps) for start in itertools.product((1, 2, 3), repeat=2))

    enough = next(steps for steps in itertools.count() if worst(steps) <= Fraction(1, 32))
    assert netsim.run("sampler-balance", "path:2").params["steps"] == 113
    assert f"{enough} steps are enough" in PAGE


# Slack_Greedy


def greedy_row(graph, palette, p, now):
    def choices(u):
        free = set(palette) - {now[v] for v in graph[u]}
        return proposing(free, p) if now[u] is None else {None: 1}

    row = Counter()
    for wish, chance in independent(map(choices, graph)).items():
        winners = {u for u in graph if wish[u] is not None and all(wish[u] != wish[v] for v in graph[u])}
        row[tuple(wish[u] if u in winners else now[u] for u in graph)] += chance
    return row


@pytest.mark.parametrize(("name", "colors"), [("path:2", 2), ("path:2", 3), ("path:3", 3), ("complete:3", 3)])
def test_slack_greedys_true_chance_of_failure(name, colors):
    graph = GRAPHS[name]
    n, degree = len(graph), max_degree(graph)
    p = min(Fraction(1), Fraction(colors, 2 * degree))
    theta = 1 - p + p * p * degree / colors
    iterations = next(t for t in itertools.count() if theta**t <= Fraction(1, n**4))  # T, for λ = 1
    row = functools.partial(greedy_row, graph, range(1, colors + 1), p)
    law = advance(Counter({(None,) * n: 1}), row, iterations)

    found = netsim.explore("slack-greedy", name, coins="all", params={"colors": colors})
    assert found.distribution == dict(law)
    assert found.failure_probability == chance_of_failure(law)

    chances = [found.failure_probability, n * theta**iterations, Fraction(1, n**3), Fraction(1, n)]
    assert chances == sorted(chances)
    assert table_row(f"`{name}`", colors, iterations, *map(figure, chances)) in PAGE
