"""The colourings that count over a tree, against their definitions, and their checkers against wrong outputs."""

import dataclasses
import math
from collections import Counter
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from nodes import quota_exact as exact
from nodes.census import measured_tree
from nodes.gather_equitable import gather_equitable
from nodes.quota_exact import quota_exact
from nodes.quota_split import quota_split
from nodes.rebalance import rebalance
from tests.support import graphs, is_proper, seeds

ATLAS = [graph for graph in nx.graph_atlas_g()[1:] if nx.is_connected(graph)]


def run(program, graph, **options):
    result = netsim.run(program, graph, **options)
    assert result.ok and is_proper(graph, result.outputs) and result.rounds <= result.scheduled_rounds
    return result


def palette(graph):
    return max(degree for _, degree in graph.degree) + 1


def greedy(graph):
    return {v: color + 1 for v, color in nx.greedy_color(graph, lambda graph, _: sorted(graph)).items()}


def assert_quotas(graph, k=None, **options):
    """Of quota-split with this k, or else of quota-exact."""
    result = run(quota_split if k else quota_exact, graph, params={"k": k} if k else {}, **options)
    q = options.get("degree_bound", palette(graph) - 1) + 1
    for part in nx.connected_components(graph):
        sizes, sigma = Counter(result.outputs[v] for v in part), Fraction(len(part), q)
        assert sorted(sizes) == list(range(1, len(sizes) + 1))
        assert min(sizes.values()) >= max(math.floor((sigma + 1) / 2), sigma / 3)
        if k:
            assert len(sizes) < (1 + Fraction(1, k)) * q and max(sizes.values()) <= math.ceil(k * sigma)
        else:
            cap = math.ceil(2 * sigma) + max(0, math.ceil(math.log2(q)) - 1) * math.ceil(sigma)
            assert len(sizes) == min(q, len(part)) and max(sizes.values()) <= cap
    return result


@pytest.mark.parametrize("k", [1, None])
def test_quotas_on_every_connected_graph_of_up_to_7_vertices(k):
    assert len(ATLAS) == 996
    for seed, graph in enumerate(ATLAS):
        assert_quotas(graph, k, seed=seed, inputs=greedy(graph) if seed % 2 else None)


@settings(max_examples=40)
@given(graphs(most=25), st.sampled_from([1, 2, 3, None]), seeds, st.integers(0, 3))
def test_quotas_with_components_loose_bounds_and_partial_starts(graph, k, seed, slack):
    start = {v: color if v % 3 else None for v, color in greedy(graph).items()}
    bounds = {"degree_bound": palette(graph) - 1 + slack, "n_bound": len(graph) + slack}
    assert_quotas(graph, k, seed=seed, inputs=start, ids="random", ports="shuffled", **bounds)


@pytest.mark.parametrize(("side", "phases"), [(6, 1), (16, 2), (32, 3)])
def test_skewed_starts_reach_fold_which_keeps_its_quota(monkeypatch, side, phases):
    graph, place, seen = nx.complete_bipartite_graph(side, side), exact.place_with_quota, {}

    async def watched(node, tree, color, colors, q):
        placed = await place(node, tree, color, colors, q)
        seen.setdefault(colors, []).append((color, placed))
        return placed

    monkeypatch.setattr(exact, "place_with_quota", watched)
    for seed in range(3):
        seen.clear()
        assert_quotas(graph, seed=seed, inputs=greedy(graph))
        assert len(seen) >= phases
        for moves in seen.values():
            gains = Counter(after for before, after in moves if before is None)
            assert all(before in (None, after) for before, after in moves) and None not in gains
            assert 1 <= max(gains.values()) <= math.ceil(len(graph) / palette(graph))
    for k in (1, 2):
        assert assert_quotas(graph, k, inputs=greedy(graph)).metrics["colors_used"] > palette(graph)


def test_a_colour_closes_at_its_quota():
    """All 12 leaves may take any of 4 colours, and the quota of 3 leaves just one way to share them."""

    async def place(node):
        tree = await measured_tree(node)
        return await exact.place_with_quota(node, tree, node.input, 5, 5)

    for seed in range(10):
        outputs = netsim.run(place, "star:13", inputs={0: 5}, seed=seed).outputs
        assert Counter(outputs.values()) == {1: 3, 2: 3, 3: 3, 4: 3, 5: 1}


@settings(max_examples=60)
@given(graphs(most=25, connected=True) | graphs(most=25), seeds, st.booleans())
def test_rebalance_moves_towards_the_level_until_no_move_is_left(graph, seed, is_given):
    options = {"seed": seed, "ids": "random"}
    start = greedy(graph) if is_given else netsim.run("first-fit", graph, **options).outputs
    end = run(rebalance, graph, inputs=start if is_given else None, **options).outputs
    for part in nx.connected_components(graph):
        before, after = Counter(start[v] for v in part), Counter(end[v] for v in part)
        level = math.ceil(len(part) / len(before))
        assert set(after) == set(before)
        assert all(before[c] <= after[c] <= level or level <= after[c] <= before[c] for c in before)
        for v in part:
            assert end[v] == start[v] or before[start[v]] > level > before[end[v]]
            if after[end[v]] > level:
                assert all(after[c] >= level or c in {end[u] for u in graph[v]} for c in after)


def test_rebalance_evens_out_a_regular_graph_and_not_a_star():
    graph = nx.random_regular_graph(8, 240, seed=1)
    start = Counter(greedy(graph).values())
    found = run(rebalance, graph, inputs=greedy(graph)).metrics
    assert max(start.values()) > found["largest_class"] == math.ceil(240 / len(start))
    assert sorted(run(rebalance, nx.star_graph(9)).metrics["frequencies"].values()) == [1, 9]


def test_rebalance_survives_a_pause_past_the_end_of_first_fit():
    for seed in range(10):
        result = netsim.run(rebalance, "petersen", seed=seed, faults=["pause:vertices=0,rounds=1..200"])
        is_colored = all(result.outputs.get(v) for v in range(10))
        assert result.ok == (is_colored and is_proper(result.graph.to_networkx(), result.outputs))


@settings(max_examples=60)
@given(graphs(most=25, connected=True), st.sampled_from([0, 0, 1, 3, 40]), seeds)
def test_gather_equitable_against_the_definition(graph, extra, seed):
    colors = palette(graph) + extra
    result = run(gather_equitable, graph, params={"colors": colors}, seed=seed, ids="random")
    sizes = [list(result.outputs.values()).count(c) for c in range(1, colors + 1)]
    assert sum(sizes) == len(graph) and max(sizes) - min(sizes) <= 1
    assert result.rounds <= graph.size() + 2 * len(graph) + 7 * nx.diameter(graph) + 2


@pytest.mark.parametrize(
    ("program", "params"),
    [(quota_split, {"colors": 7}), (quota_exact, {}), (rebalance, {}), (gather_equitable, {"colors": 6})],
)
def test_they_solve_the_problem_coloring(program, params):
    assert netsim.run(program, "petersen", problem="coloring", params=params).ok


@pytest.mark.parametrize(
    ("program", "graph", "start", "outputs", "failed"),
    [
        (quota_split, "path:9", "", "123123123", []),
        (quota_split, "path:9", "", "121213132", ["largest class"]),
        (quota_split, "path:9", "", "123123124", ["smallest class"]),
        (quota_split, "path:9", "", "124124124", ["smallest class"]),
        (quota_split, "path:6", "", "123456", ["in palette"]),
        (quota_split, "path:6", "", "112233", ["proper"]),
        (quota_split, "edges:0-1,1-2,3-4,4-5", "", "121323", ["smallest class", "largest class"]),
        (quota_exact, "path:9", "", "121212323", []),
        (quota_exact, "path:9", "", "121212121", ["smallest class"]),
        (quota_exact, "path:9", "", "121212123", ["smallest class"]),
        (quota_exact, "path:4", "", "1234", ["in palette"]),
        (quota_exact, "star:9", "", "122222222", ["smallest class", "largest class"]),
        (rebalance, "path:6", "", "121213", ["no move left"]),
        (rebalance, "path:6", "121213", "321213", []),
        (rebalance, "path:6", "121213", "121212", ["no move left", "towards level"]),
        (rebalance, "path:6", "121212", "123123", ["towards level"]),
        (gather_equitable, "path:6", "", "121213", ["equitable"]),
        (gather_equitable, "path:6", "", "121212", ["equitable"]),
        (gather_equitable, "path:7", "", "1231231", []),
    ],
)
def test_the_checkers_name_what_is_wrong(program, graph, start, outputs, failed):
    async def fixed(node):
        return int(outputs[node.id])

    inputs = dict(enumerate(map(int, start))) or None
    result = netsim.run(dataclasses.replace(program, function=fixed), graph, inputs=inputs)
    assert [check.name for check in result.checks.values() if check.status == "failed"] == failed
    assert result.ok == (not failed)


@pytest.mark.parametrize(
    ("program", "options", "reason"),
    [
        (quota_split, {"inputs": {0: 2, 1: 2}}, "neighbours 0 and 1 both have 2"),
        (quota_split, {"params": {"k": 0}}, "k"),
        (quota_split, {"params": {"k": 10**400}}, "k"),
        (quota_exact, {"inputs": {0: 0}}, "from 1 to Δ \\+ 1 = 3"),
        (quota_exact, {"inputs": {0: 4}}, "vertex 0 has 4"),
        (quota_exact, {"inputs": {0: "red"}}, "vertex 0 has 'red'"),
        (rebalance, {"inputs": {0: 1}}, "every vertex or of none"),
        (gather_equitable, {"params": {"colors": 2}}, "at least 3"),
        *[
            (program, {"degree_bound": 10**9}, "a counter for each")
            for program in (quota_split, quota_exact, rebalance, gather_equitable)
        ],
    ],
)
def test_bad_starts_and_parameters_are_refused(program, options, reason):
    with pytest.raises(netsim.InputError, match=reason):
        netsim.run(program, "path:4", **options)


def test_gather_equitable_refuses_a_disconnected_graph():
    with pytest.raises(netsim.InputError, match="2 components"):
        netsim.run(gather_equitable, "cliques:2,3")
