"""The Glauber chains and the flips, against exact transition matrices."""

import random
from functools import partial

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from nodes.clusters import find_clusters
from nodes.flip_dynamics import flip_step
from nodes.luby_glauber import luby_step, outranks
from nodes.metropolis import metropolis_step
from nodes.theory.sampler import contraction
from tests.nodes.chains import law, matrix
from tests.support import graphs, is_proper, seeds

SMALL = [(nx.path_graph(3), 4), (nx.cycle_graph(3), 4), (nx.star_graph(3), 5)]
GAPS = [
    (partial(metropolis_step, p=1 / 3), [0.0820, 0.0579, 0.0786]),
    (partial(metropolis_step, p=1), [0.0974, 0.0625, 0.0849]),
    (luby_step, [0.1966, 0.1667, 0.1648]),
    (partial(flip_step, alpha=1 / 16), [0.0994, 0.0931]),  # the star has too many coins
]


@pytest.mark.parametrize(
    ("step", "graph", "colors", "gap"),
    [(step, *small, gap) for step, gaps in GAPS for small, gap in zip(SMALL, gaps, strict=False)],
)
def test_the_matrix_is_symmetric_with_the_known_gap(step, graph, colors, gap):
    _, entries = matrix(partial(step, colors=colors), graph, colors)
    assert np.allclose(entries, entries.T, rtol=0, atol=1e-12)
    assert 1 - np.sort(abs(np.linalg.eigvalsh(entries)))[-2] == pytest.approx(gap, abs=5e-5)


def test_flips_are_not_uniform_on_the_4_cycle():
    index, entries = matrix(partial(flip_step, colors=4, alpha=1 / 16), nx.cycle_graph(4), 4)
    two, three = index[1, 2, 1, 2], index[3, 2, 1, 2]
    assert (round(entries[two, three], 6), round(entries[three, two], 6)) == (0.037826, 0.040348)
    limit = np.linalg.matrix_power(entries, 4096)[0]
    assert abs(limit - 1 / len(index)).sum() / 2 == pytest.approx(8.1e-3, abs=5e-5)


@pytest.mark.parametrize("name", ["local-glauber", "luby-glauber"])
def test_the_proven_steps_reach_uniform_from_an_improper_start(name):
    path, params = nx.path_graph(3), netsim.plan(name, n=3, max_degree=2, params={"delta": 0.5}).params
    step = partial(metropolis_step, p=params["p"]) if "p" in params else luby_step
    states = [tuple(c + 1 for c in state) for state in np.ndindex(5, 5, 5)]
    laws = [law(partial(step, colors=5), path, state) for state in states]
    ends = np.linalg.matrix_power([[row[state] for state in states] for row in laws], params["steps"])
    uniform = np.array([a != b != c for a, b, c in states]) / 80
    assert abs(ends - uniform).sum(axis=1).max() / 2 <= 3**-5


def steps(name, degree=16, **params):
    return netsim.plan(name, n=10**5, max_degree=degree, params=params).params["steps"]


@pytest.mark.parametrize(
    ("delta", "paper", "p", "local", "luby"),
    [(0.5, 12381, 0.10, 6944, 3668), (1, 3771, 0.20, 2104, 2445), (2, 741, 0.41, 701, 1834)],
)
def test_step_counts(delta, paper, p, local, luby):
    assert (steps("sampler-balance", delta=delta), steps("luby-glauber", delta=delta)) == (paper, luby)
    assert steps("local-glauber", delta=delta) == steps("sampler-balance", delta=delta, p="best")
    best = netsim.plan("local-glauber", n=10**5, max_degree=16, params={"delta": delta}).params
    assert (best["steps"], round(best["p"], 2)) == (local, p)


def test_which_chain_is_faster_depends_on_the_degree():
    assert [steps(name, d) for d in (4, 128) for name in ("luby-glauber", "sampler-balance")] == [
        707,
        2931,
        19076,
        4157,
    ]
    assert steps("sampler-balance", delta=3, p=1) == 606


@given(st.integers(1, 500), st.sampled_from([0.01, 0.2, 1, 3, 50]))
def test_no_p_contracts_noticeably_more(degree, delta):
    params = netsim.plan("local-glauber", n=1000, max_degree=degree, params={"delta": delta}).params
    best = contraction(degree, params["colors"], np.geomspace(1e-5, 1, 2000)).max()
    assert contraction(degree, params["colors"], params["p"]) >= 0.9999 * best


def test_a_p_without_a_proof_claims_nothing():
    with pytest.raises(netsim.InputError, match=r"no number of steps is proven enough for p = 1.*give steps"):
        netsim.run("sampler-balance", "petersen", params={"p": 1})
    result = netsim.run("sampler-balance", "petersen", params={"p": 1, "steps": 500})
    assert result.params["proven_steps"] is None
    assert {check.status for check in result.checks.values() if check.kind == "bound"} == {"not applicable"}


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        *(("sampler-balance", {"params": {"p": p}}, "p must be") for p in (0, 1.5, "good", True)),
        ("flip-dynamics", {"params": {"colors": 2}}, "at least 3"),
        ("flip-dynamics", {"params": {"colors": 10**9}}, "at most 300"),
        ("flip-dynamics", {"params": {"alpha": 2}}, "probability"),
        ("flip-dynamics", {"inputs": {0: 1}}, "vertex 1 has none"),
        ("flip-dynamics", {"inputs": {0: 1, 1: 2, 2: 2}}, "1 and 2 both have 2"),
    ],
)
def test_bad_input_is_refused(name, options, message):
    with pytest.raises(netsim.InputError, match=message):
        netsim.run(name, "path:3", **options)


def test_a_tie_in_priority_moves_neither_end():
    assert outranks(8, (1, 7), 3) and not outranks(7, (1, 7), 3)


@settings(max_examples=60)
@given(st.integers(2, 20), seeds, st.sampled_from([1, 2**27]))
def test_clusters_are_the_small_two_coloured_components(n, seed, spacing):
    graph = nx.random_labeled_tree(n, seed=seed % 2**32)
    side = nx.bipartite.color(graph)
    color = {v: 1 + side[v] * random.Random(seed + v).choice([1, 1, 2]) for v in graph}

    async def clusters(node):
        return (await find_clusters(node, node.input, 4))[1]

    outputs = netsim.run(clusters, graph, inputs=color, ids={v: v * spacing for v in graph}).outputs
    for v in graph:
        expected = {}
        for other in {1, 2, 3, 4} - {color[v]}:
            within = nx.node_connected_component(
                graph.subgraph(u for u in graph if color[u] in (color[v], other)), v
            )
            if len(within) <= 6:
                expected[other] = {u * spacing for u in within}
        assert outputs[v] == expected


@settings(max_examples=40)
@given(graphs(most=14), seeds, st.sampled_from([0.1, 0.4]))
def test_flips_stay_proper_with_the_fewest_colours(graph, seed, alpha):
    params = {"colors": max(d for _, d in graph.degree) + 1, "alpha": alpha, "steps": 8}
    result = netsim.run("flip-dynamics", graph, params=params, seed=seed, ids="random")
    assert result.ok and is_proper(graph, result.outputs) and result.rounds == result.scheduled_rounds


def test_a_vertex_that_leaves_first_fit_late_does_not_send_twice():
    results = [
        netsim.run("flip-dynamics", "complete:4", seed=seed, params={"steps": 1}, faults=["pause:rate=0.3"])
        for seed in range(10)
    ]
    assert all(len(result.outputs) == 4 for result in results)


def test_flips_move_and_take_longer_with_large_ids():
    start = {v: 1 + v % 2 for v in range(60)}
    small, large = (
        netsim.run("flip-dynamics", "ring:60", inputs=start, ids=ids) for ids in ("labels", "random")
    )
    assert small.ok and large.ok and small.metrics["colors_used"] == 4
    assert (small.rounds, large.rounds) == (30 * 18, 30 * 23)
