import itertools
import math
from collections import Counter

import networkx as nx
import pytest
from scipy.stats import chisquare

import netsim
from nodes import metropolis
from nodes.theory.sampler import contraction


def resolved(n, degree, **params):
    return netsim.plan("sampler-balance", n=n, max_degree=degree, params=params).params


@pytest.mark.parametrize(
    ("n", "degree", "delta", "colors", "steps", "deviation"),
    [
        (34, 17, 1, 51, 1163, 104.435),
        (1000, 16, 2, 64, 445, 204.113),
        (1000, 25, 0.2, 55, 40510, 655.926),
        (10**6, 4, 1, 12, 3517, 10104.358),
    ],
)
def test_parameter_table(n, degree, delta, colors, steps, deviation):
    params = resolved(n, degree, delta=delta)
    assert (params["colors"], params["steps"], round(params["deviation"], 3)) == (colors, steps, deviation)


@pytest.mark.parametrize(("degree", "delta", "kappa"), [(1, 1, 0.0370), (2, 0.5, 0.0096), (2, 1.5, 0.0538)])
def test_contraction_table(degree, delta, kappa):
    params = resolved(10, degree, delta=delta)
    assert round(contraction(degree, params["colors"], params["p"]), 4) == kappa


def transition_law(graph, start, colors, p):
    """The paper's rule, applied to every possible set of activations and proposals."""
    law = Counter()
    for c in itertools.product([None, *range(1, colors + 1)], repeat=len(graph)):

        def passes(v, u, c=c):
            return (
                c[v] != start[u] if c[u] is None else c[u] != c[v] and c[u] != start[v] and start[u] != c[v]
            )

        after = tuple(c[v] if c[v] and all(passes(v, u) for u in graph[v]) else start[v] for v in graph)
        law[after] += math.prod(1 - p if choice is None else p / colors for choice in c)
    return law


def sample(program, graph, copies, start=None, **params):
    """The outputs on many disjoint copies of `graph`, counted."""
    n = len(graph)
    union = nx.Graph((n * copy + u, n * copy + v) for copy in range(copies) for u, v in graph.edges)
    outputs = netsim.run(
        program, union, params=params, inputs=start and {v: start[v % n] for v in union}
    ).outputs
    return Counter(tuple(outputs[n * copy + v] for v in range(n)) for copy in range(copies))


def fit_of_one_step(graph, start):
    async def one_step(node):
        return await metropolis.metropolis_step(node, node.input, colors=4, p=0.5)

    law, counts = transition_law(graph, start, 4, 0.5), sample(one_step, graph, 6000, start)
    if not set(counts) <= set(law):
        return 0
    return chisquare([counts[state] for state in law], [6000 * chance for chance in law.values()]).pvalue


@pytest.mark.parametrize(
    ("graph", "start"),
    [
        (nx.path_graph(2), (1, 2)),
        (nx.path_graph(2), (1, 1)),
        (nx.path_graph(3), (1, 2, 1)),
        (nx.cycle_graph(3), (1, 2, 3)),
    ],
)
def test_one_step_follows_the_exact_law(graph, start):
    assert fit_of_one_step(graph, start) > 1e-3


@pytest.mark.parametrize("removed", range(3))
def test_the_law_test_fails_without_any_one_edge_check(removed, monkeypatch):
    def weakened(color, proposal, message):
        checks = [proposal != message[1], proposal != message[0], color != message[1]]
        if message[1] is not None:
            del checks[removed]
        return all(checks)

    monkeypatch.setattr(metropolis, "edge_passes", weakened)
    assert fit_of_one_step(nx.path_graph(2), (1, 2)) < 1e-6


def test_the_output_is_uniform_over_proper_colourings():
    counts = sample("sampler-balance", nx.path_graph(3), 2500, start=(1, 1, 1), delta=0.5, steps=120)
    proper = [c for c in itertools.product(range(1, 6), repeat=3) if c[0] != c[1] != c[2]]
    assert set(counts) == set(proper)
    assert chisquare([counts[c] for c in proper]).pvalue > 1e-3


def test_every_vertex_sends_in_every_round():
    graph = nx.disjoint_union(nx.petersen_graph(), nx.empty_graph(2))
    result = netsim.run("sampler-balance", graph)
    assert result.ok and result.rounds == result.params["steps"] + 1 and result.messages == 30 * result.rounds


def test_no_edges_and_one_edge():
    result = netsim.run("sampler-balance", nx.empty_graph(3))
    assert (result.ok, result.rounds, set(result.outputs.values())) == (True, 0, {1})
    assert netsim.run("sampler-balance", "path:2").ok


def test_both_ends_of_a_conflict_declare_failure():
    result = netsim.run("sampler-balance", "path:3", params={"steps": 0}, inputs={0: 2, 1: 2, 2: 1})
    assert result.outputs == {0: None, 1: None, 2: 1} and not result.ok
    assert result.checks["largest class"].status == "not applicable"


def test_a_start_outside_the_palette_is_refused():
    with pytest.raises(netsim.InputError, match=r"1\.\.6, and vertex 1 has the input 7"):
        netsim.run("sampler-balance", "path:3", inputs={1: 7})


def test_the_load_condition():
    def load(n):
        return netsim.plan("sampler-balance", n=n, max_degree=4, params={"eta": 0.5}).bounds["load condition"]

    # 8R/(γη²) with R = 5 ln n + ln 24 and γ = 1/2
    assert (
        load(10**6)
        == f"holds: the ideal class is 83,333.3, and eta = 0.5 needs {64 * (5 * math.log(1e6) + math.log(24)):,.1f}"
    )
    assert load(1000).startswith("does not hold")
    result = netsim.run("sampler-balance", "petersen", params={"eta": 0.5})
    assert result.checks["relative balance"].status == "not applicable"
    assert result.checks["smallest class"].status == "vacuous"
