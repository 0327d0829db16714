from collections import Counter

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from nodes.census import census, measured_tree
from tests.support import graphs, seeds


@settings(max_examples=60)
@given(graphs(most=20, connected=True) | graphs(), st.integers(1, 9), seeds, st.data())
def test_the_census_against_plain_counting(graph, keys, seed, data):
    async def count(node):
        tree = await measured_tree(node)
        start = node.round
        totals, rank = await census(node, tree, node.input, keys)
        return dict(totals), rank, (start, node.round, tree.height, tree.size), tree.parent is None

    key = {v: data.draw(st.none() | st.integers(1, keys)) for v in graph}
    outputs = netsim.run(count, graph, inputs=key, seed=seed, ids="random", ports="shuffled").outputs
    for part in map(graph.subgraph, nx.connected_components(graph)):
        truth = Counter(key[v] for v in part if key[v])
        assert all(outputs[v][0] == truth for v in part)
        for i, total in truth.items():
            assert sorted(outputs[v][1] for v in part if key[v] == i) == list(range(total))
        [(start, end, height, size)] = {outputs[v][2] for v in part}
        [root] = [v for v in part if outputs[v][3]]
        assert (height, size) == (nx.eccentricity(part, root), len(part))
        assert start <= 6 * nx.diameter(part) + 2 and end - start == 2 * height + keys
