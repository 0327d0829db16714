import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netsim
from tests.support import graphs, seeds


async def look_around(node):
    for port in node.ports:
        node.send(port, node.id)
    inbox = await node.next_round()
    assert list(inbox) == list(node.ports) and node.id < node.id_bound
    return node.id, list(inbox.values()), node.weights


@given(graphs(), seeds, st.sampled_from(["labels", "shuffled", "random"]))
def test_weights_follow_their_edges_through_any_naming(graph, seed, ids):
    nx.set_edge_attributes(graph, {(u, v): 100 * u + v for u, v in graph.edges}, "weight")
    outputs = netsim.run(look_around, graph, seed=seed, ids=ids, ports="shuffled").outputs
    label = {id: v for v, (id, _, _) in outputs.items()}
    assert len(label) == len(graph)
    for v, (_, heard, weights) in outputs.items():
        assert dict(zip(map(label.get, heard), weights, strict=True)) == {
            u: graph[v][u]["weight"] for u in graph[v]
        }


def test_shuffles_vary_with_the_seed():
    seen = [
        netsim.run(look_around, "star:4", seed=seed, ports="shuffled").outputs[0][1] for seed in range(60)
    ]
    assert len(set(map(tuple, seen))) == 6
    assert {
        netsim.run(look_around, "star:4", seed=seed, ids="shuffled").outputs[0][0] for seed in range(30)
    } == {0, 1, 2, 3}


def test_chosen_ids_and_ports():
    result = netsim.run(
        look_around, nx.path_graph("abc"), ids={"a": 5, "b": 0, "c": 9}, ports={"b": ["c", "a"]}
    )
    assert result.outputs["b"] == (0, [9, 5], (1, 1))


@given(st.permutations(range(7)), seeds)
def test_successors_make_one_cycle(order, seed):
    async def successor(node):
        node.send(node.predecessor, node.id)
        return (await node.next_round())[node.successor]

    following = netsim.run(successor, nx.cycle_graph(order), seed=seed, ports="shuffled").outputs
    assert [len(cycle) for cycle in nx.simple_cycles(nx.DiGraph(following.items()))] == [7]
    with pytest.raises(netsim.PortError, match="only a ring"):
        netsim.run(successor, "cliques:2,3")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ids": "shufled"}, "Did you mean 'shuffled'"),
        ({"ids": {0: 1}}, "no entry for 1, 2"),
        ({"ids": {0: 1, 1: 1, 2: 2}}, "all be different"),
        ({"ports": {1: [0, 0]}}, "each of its neighbours once: 0, 2"),
    ],
)
def test_bad_namings(options, message):
    with pytest.raises(netsim.InputError, match=message):
        netsim.run(look_around, "path:3", **options)


def test_a_trace_keeps_the_naming(tmp_path):
    result = netsim.run("mst", "grid:3,weights=9", ids="random", ports="shuffled", trace=tmp_path / "t")
    with netsim.open_trace(result) as trace:
        assert nx.utils.graphs_equal(trace.graph.to_networkx(), result.graph.to_networkx())
    assert all(netsim.replay(result, vertex).ok for vertex in range(9))


@given(st.integers(1, 7).flatmap(lambda n: st.permutations(range(n))), seeds)
def test_a_path_runs_from_its_smaller_end(order, seed):
    async def beside(node):
        node.broadcast(node.id)
        inbox = await node.next_round()
        return inbox.get(node.predecessor), inbox.get(node.successor)

    line = [None, *min(order, order[::-1]), None]
    found = netsim.run(beside, nx.path_graph(order), seed=seed, ports="shuffled").outputs
    assert found == {vertex: (line[i], line[i + 2]) for i, vertex in enumerate(line[1:-1])}
