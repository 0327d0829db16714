"""Programs, graphs and paths that several test files use."""

import itertools
from pathlib import Path

import networkx as nx
from hypothesis import strategies as st

from netsim import Fault

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "tests" / "samples"
PUBLIC_GRAPHS = ROOT.parent / "shared" / "graphs"
seeds = st.integers(0, 2**32)


def spoilt(folder, module, right, wrong):
    """Write a bundled program into `folder` with one mistake put in, and give its name."""
    source = (ROOT / "nodes" / f"{module}.py").read_text("utf-8")
    assert source.count(right) == 1
    path = Path(folder) / "spoilt.py"
    path.write_text(source.replace(right, wrong), "utf-8")
    return f"{path}:{module}"


async def greets(node):
    """Returns how many of its neighbours it heard."""
    node.broadcast(0)
    return len(await node.next_round())


async def greets_without_rounds(node):
    """Returns whether it heard a neighbour before its timeout."""
    node.broadcast(0)
    return await node.receive(timeout=1) is not None


async def largest_id(node, *, hops: int):
    best = node.id
    for _ in range(hops):
        node.broadcast(best)
        inbox = await node.next_round()
        best = max([best, *inbox.values()])
    return best


@st.composite
def graphs(draw, least=1, most=12, connected=False):
    n = draw(st.integers(least, most))
    graph = nx.empty_graph(n)
    if connected:
        graph.add_edges_from((vertex, draw(st.integers(0, vertex - 1))) for vertex in range(1, n))
    if n > 1:
        pairs = st.sampled_from(list(itertools.combinations(range(n), 2)))
        graph.add_edges_from(draw(st.lists(pairs, max_size=3 * n)))
    return graph


def is_proper(graph, colors):
    return all(colors[u] != colors[v] for u, v in graph.edges if u in colors and v in colors)


def edge_set(graph):
    graph = graph.to_networkx() if hasattr(graph, "to_networkx") else graph
    return {frozenset(edge) for edge in graph.edges()}


async def garbage(node):
    while True:
        node.broadcast(node.rng.choice([{1: 2}, (), (1, 2, 3), ({}, {}), "x", -1, 1.0, None, True, 10**9]))
        await node.next_round()


any_faults = st.lists(
    st.sampled_from(
        [
            *("drop:rate=0.3", "delay:rate=0.4,by=1..4", "duplicate:rate=0.4", "corrupt:rate=0.5,bits=2"),
            *("crash:rate=0.2,rounds=0..4", "crash:rate=0.3,rounds=1..3,restart_after=2", "pause:rate=0.3"),
            "partition:rate=0.5,rounds=1..3",
            Fault("byzantine", rate=0.3, program=garbage, rounds="1..6"),
        ]
    ),
    min_size=1,
    max_size=4,
)
