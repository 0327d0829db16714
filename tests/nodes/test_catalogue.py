"""The classic programs against networkx, with their stated round bounds."""

import dataclasses
import math

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from netsim.engine.catalog import find_program, installed
from netsim.scenario.scenario import bundled
from tests.support import any_faults, graphs, is_proper, seeds

namings = st.fixed_dictionaries(
    {
        "seed": seeds,
        "ids": st.sampled_from(["labels", "shuffled", "random"]),
        "ports": st.sampled_from(["sorted", "shuffled"]),
    }
)
rings = st.integers(3, 40).map(nx.cycle_graph)
connected = graphs(connected=True)
CLASSICS = sorted(set(installed()) - {"color-thief", "slack-greedy", "sampler-balance"})
ON_COMPLETE_GRAPHS = [
    *("flood-set", "phase-king", "two-phase-commit", "ricart-agrawala", "ben-or", "paxos"),
    *("bracha", "failure-detector", "abd", "raft"),
]
ON_RINGS = ["lcr", "chang-roberts", "hirschberg-sinclair", "cole-vishkin", "token-ring", "safra"]
HOMES = {
    **dict.fromkeys(ON_RINGS, "ring:7"),
    **dict.fromkeys(ON_COMPLETE_GRAPHS, "complete:5"),
}


@netsim.program(asynchronous=True)
async def babble(node):
    for _ in range(6):
        node.broadcast(
            node.rng.choice([{1: 2}, (), (1, 2), (1, 2, 3), ({}, {}), "x", -1, 1.0, None, True, 10**9])
        )
        await node.receive()


faults_without_rounds = st.lists(
    st.sampled_from(
        [
            *("drop:rate=0.3", "delay:rate=0.4,by=1..4", "duplicate:rate=0.4", "corrupt:rate=0.5,bits=2"),
            *("crash:rate=0.2,rounds=0..4", "crash:rate=0.3,rounds=1..3,restart_after=2"),
            "partition:rate=0.5,rounds=1..3",
            netsim.Fault("byzantine", rate=0.3, program=babble),
        ]
    ),
    min_size=1,
    max_size=4,
)


@st.composite
def weighted(draw):
    graph = draw(graphs())
    choices = draw(st.sampled_from([st.integers(0, 3), st.integers(1, 2**40), st.floats(0.1, 9)]))
    nx.set_edge_attributes(graph, {edge: draw(choices) for edge in graph.edges}, "weight")
    return graph


def run(name, graph, naming, **options):
    result = netsim.run(name, graph, **naming, **options)
    assert result.ok and result.rounds <= result.scheduled_rounds
    return result


def ids_of(graph, naming):
    async def own_id(node):
        return node.id

    return netsim.run(own_id, graph, **naming).outputs


def edges_by_port(result, ports_of):
    return {
        (v, result.graph.neighbors(v)[port])
        for v, output in result.outputs.items()
        for port in ports_of(output)
    }


@given(graphs(), namings)
def test_flood(graph, naming):
    source = len(graph) - 1
    result, reached = (
        run("flood", graph, naming, params={"source": source}),
        nx.node_connected_component(graph, source),
    )
    assert {v for v, news in result.outputs.items() if news == "hello"} == reached
    assert not nx.is_connected(graph) or result.rounds <= nx.eccentricity(graph, source) + 1


@given(connected, namings)
def test_bfs(graph, naming):
    result, hops = run("bfs", graph, naming), nx.single_source_shortest_path_length(graph, 0)
    assert {v: depth for v, (depth, _) in result.outputs.items()} == hops
    tree = edges_by_port(result, lambda output: output[1:] if output[0] else [])
    assert len(tree) == len(graph) - 1 and all(hops[parent] == hops[v] - 1 for v, parent in tree)
    assert result.rounds <= 3 * nx.diameter(graph) + 1


@given(connected, namings)
def test_convergecast(graph, naming):
    result = run("convergecast", graph, naming, inputs={v: v * v for v in graph})
    assert (
        set(result.outputs.values()) == {sum(v * v for v in graph)}
        and result.rounds <= 5 * nx.diameter(graph) + 1
    )


@given(graphs(), namings)
def test_flood_max(graph, naming):
    ids = ids_of(graph, naming)
    assert run("flood-max", graph, naming).outputs == {
        v: max(map(ids.get, nx.node_connected_component(graph, v))) for v in graph
    }


@given(rings, namings)
def test_ring_elections(ring, naming):
    n, leader = len(ring), max(ids_of(ring, naming).values())
    simple, doubling = run("lcr", ring, naming), run("hirschberg-sinclair", ring, naming)
    assert {*simple.outputs.values(), *doubling.outputs.values()} == {leader}
    assert (
        simple.messages <= n * (n + 3) / 2
        and doubling.messages <= 8 * n * (1 + math.ceil(math.log2(n))) + 2 * n
    )


@given(weighted(), namings)
def test_bellman_ford(graph, naming):
    found = {
        v: length for v, length in run("bellman-ford", graph, naming).outputs.items() if length is not None
    }
    assert found == pytest.approx(nx.single_source_bellman_ford_path_length(graph, 0), rel=1e-13)


@given(weighted(), namings)
def test_mst(graph, naming):
    tree, best = (
        graph.edge_subgraph(edges_by_port(run("mst", graph, naming), list)),
        nx.minimum_spanning_tree(graph, algorithm="prim"),
    )
    assert tree.size() == best.size() and tree.size("weight") == pytest.approx(best.size("weight"), rel=1e-13)


def test_the_largest_ids_and_float_weights_fit_the_default_bandwidth():
    ring = nx.cycle_graph([2**32 - 1 - 7 * i for i in range(6)])
    nx.set_edge_attributes(ring, 0.1, "weight")
    assert all(netsim.run(name, ring).ok for name in CLASSICS if name not in ON_COMPLETE_GRAPHS)


@given(graphs(most=20), namings)
def test_luby_mis(graph, naming):
    outputs = run("luby-mis", graph, naming).outputs
    members = {v for v in graph if outputs[v] is True}
    assert set(map(type, outputs.values())) == {bool}
    assert nx.is_dominating_set(graph, members) and not graph.subgraph(members).edges


@given(graphs(most=20), namings)
def test_matching(graph, naming):
    arcs = edges_by_port(run("matching", graph, naming), lambda port: [] if port is None else [port])
    assert nx.is_maximal_matching(graph, {(u, v) for u, v in arcs if u < v}) and arcs == {
        (v, u) for u, v in arcs
    }


@pytest.mark.parametrize("name", ["trial-coloring", "linial"])
@given(graph=graphs(most=20) | rings, naming=namings)
def test_delta_plus_one_colourings(name, graph, naming):
    colors = run(name, graph, naming).outputs
    assert is_proper(graph, colors) and set(colors.values()) <= set(
        range(1, max(d for _, d in graph.degree) + 2)
    )


def test_linial_needs_few_rounds_for_order_delta_squared_colours():
    result = netsim.run("linial", "regular:2000,6", params={"reduce": False}, ids="random")
    assert result.ok and result.rounds <= 4 and result.params["colors"] <= 16 * 6**2


@given(rings, namings)
def test_cole_vishkin(ring, naming):
    result = run("cole-vishkin", ring, naming)
    assert (
        is_proper(ring, result.outputs) and set(result.outputs.values()) <= {1, 2, 3} and result.rounds <= 7
    )


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 3), st.sets(st.integers(0, 4))), max_size=3),
    st.permutations(range(5)),
)
def test_flood_set_agrees_despite_crashes_in_mid_broadcast(crashes, inputs):
    faults = []
    for vertex, round, unreached in crashes:
        faults += [netsim.Fault("drop", sender=vertex, receiver=list(unreached), rounds=round)]
        faults += [netsim.Fault("crash", vertices=vertex, rounds=round + 1)]
    result = run(
        "flood-set",
        "complete:5",
        {},
        params={"crashes": len(crashes)},
        inputs=dict(enumerate(inputs)),
        faults=faults,
    )
    assert len(set(result.outputs.values())) == 1


@given(graphs(), namings)
def test_gossip(graph, naming):
    result = run("gossip", graph, naming)
    assert {v for v, news in result.outputs.items() if news} == nx.node_connected_component(graph, 0)
    assert result.messages <= 2 * len(graph) * (result.rounds + 1)


def test_gossip_is_logarithmic_on_a_complete_graph_and_pulls_on_a_star():
    assert netsim.run("gossip", "complete:256").rounds <= 2 * math.log2(256)
    assert netsim.run("gossip", "star:100").rounds <= 3  # pushes alone would take n ln n


@given(st.lists(st.integers(0, 1), min_size=1, max_size=9), namings)
def test_all_or_nothing(votes, naming):
    n, inputs = len(votes), dict(enumerate(votes))
    commit = run("two-phase-commit", nx.star_graph(n - 1), naming, inputs=inputs)
    attack = run("coordinated-attack", nx.path_graph(n), naming, inputs=inputs)
    assert {*commit.outputs.values(), *attack.outputs.values()} == {min(votes)}
    assert commit.messages <= 3 * (n - 1)


@given(st.integers(5, 13), seeds)
def test_phase_king_outvotes_random_liars(n, seed):
    liars = netsim.Fault("byzantine", at_most=(n - 1) // 4, values=[0, 1, 2, "x"])
    result = netsim.run("phase-king", f"complete:{n}", seed=seed, inputs="0+1", faults=[liars])
    assert result.ok and len(set(result.outputs.values())) == 1


@pytest.mark.parametrize("naming", [{"ports": "shuffled"}, {"ids": "shuffled"}, {"ids": "random"}])
def test_phase_king_finds_its_kings_under_any_naming(naming):
    options = {"inputs": "0+1", "faults": ["byzantine:at_most=1,values=0+1"], **naming}
    assert all(netsim.run("phase-king", "complete:5", seed=seed, **options).ok for seed in range(40))


def test_flood_set_needs_its_last_round():
    assert not netsim.load_scenario("flood-set-chain").run(params={"crashes": 1}).ok


@pytest.mark.parametrize("name", CLASSICS)
@settings(max_examples=40)
@given(seed=seeds, data=st.data())
def test_faults_give_a_verdict_and_no_python_error(name, seed, data):
    faults = data.draw(faults_without_rounds if find_program(name).asynchronous else any_faults)
    result = netsim.run(
        name, HOMES.get(name, "gnp:8,0.6,weights=5"), seed=seed, faults=faults, max_rounds=400
    )
    assert result.ok == (result.reason is None)


@pytest.mark.parametrize("name", CLASSICS)
@pytest.mark.parametrize("wrong", [None, "x", (0, 0), {}, 99, True])
def test_no_checker_accepts_nonsense(name, wrong):
    async def nonsense(node):
        return wrong

    if wrong is True and name in ("phase-king", "two-phase-commit", "coordinated-attack", "ben-or"):
        wrong = 0.5  # there True is the bit 1
    assert not netsim.run(
        dataclasses.replace(find_program(name), function=nonsense), HOMES.get(name, "petersen")
    ).ok


def test_a_spanning_tree_that_is_too_heavy_is_caught():
    async def star(node):
        return list(node.ports) if node.id == 0 else [0]

    result = netsim.run(dataclasses.replace(find_program("mst"), function=star), "edges:0-1:7,0-2:1,2-1:2")
    assert result.reason == "the chosen edges weigh 8, but a minimum spanning forest weighs 3"


@pytest.mark.parametrize(
    ("name", "graph", "reason"),
    [
        ("lcr", "path:4", "a ring, such as ring:8, and vertex 0 has degree 1"),
        ("cole-vishkin", "cliques:2,3", "one ring"),
        ("bfs", "cliques:2,3", "2 components"),
        ("echo", "cliques:2,3", "2 components"),
        ("chang-roberts", "path:3", "a ring"),
        ("dijkstra-scholten", "edges:0-1:-1", "weights of at least 0"),
        ("chandy-lamport", "cliques:2,3", "2 components"),
        ("flood-set", "ring:4", "lacks 2 edges"),
        ("two-phase-commit", "path:3", "vertex 0 misses 1 of them"),
        ("coordinated-attack", "cliques:2,3", "2 components"),
        ("token-ring", "path:3", "a ring"),
        ("bellman-ford", "edges:0-1:-1", "weights of at least 0"),
    ],
)
def test_a_broken_precondition_is_refused_with_the_reason(cli, name, graph, reason):
    code, _, err = cli("run", name, graph)
    assert code == 2 and reason in err


def test_each_has_a_scenario_a_picture_and_an_example():
    taught = {netsim.load_scenario(name).program for name in bundled()}
    assert [
        name
        for name in CLASSICS
        if name not in taught or not find_program(name).picture or ">>>" not in find_program(name).__doc__
    ] == []
