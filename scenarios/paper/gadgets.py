"""A search for graphs on which Slack_Greedy leaves some colour nearly unused. Run it with Python.

By symmetry every class has the mean n/χ, so a small class needs a large variance. Over disjoint copies of a
gadget the variances add, so it is enough to search gadgets. Each is a few blocks, cliques or independent sets,
some pairs of which are joined completely. The score is the variance of a class's size over its mean: just under
1 if the vertices drew their colours independently.
"""

import itertools
import random
from typing import NamedTuple

import networkx as nx
import numpy as np

import netsim

MOST_BLOCKS = 6
STARTS, STEPS = 10, 150


class Gadget(NamedTuple):
    sizes: tuple[int, ...]
    joined: frozenset[tuple[int, int]]  # a block that is joined to itself is a clique

    def graph(self) -> nx.Graph:
        blocks = [[(block, i) for i in range(size)] for block, size in enumerate(self.sizes)]
        graph = nx.empty_graph(itertools.chain(*blocks))
        graph.add_edges_from(
            (u, v) for a, b in sorted(self.joined) for u in blocks[a] for v in blocks[b] if u != v
        )
        return graph


def score(gadget: Gadget, seeds: range) -> float:
    """With the tightest palette, where a vertex has the least choice."""
    graph = netsim.load_graph(gadget.graph())
    colors = graph.max_degree + 1
    if colors < 16:  # too few classes to estimate a variance from
        return 0
    runs = (
        netsim.run("slack-greedy", graph, params={"colors": colors}, seed=s, engine="vector") for s in seeds
    )
    sizes = np.array([[run.metrics["frequencies"].get(c + 1, 0) for c in range(colors)] for run in runs])
    return float(sizes.var() / sizes.mean())


def changed(gadget: Gadget, rng: random.Random) -> Gadget:
    a, b = sorted(rng.choices(range(MOST_BLOCKS), k=2))
    if rng.random() < 0.5:
        return gadget._replace(joined=gadget.joined ^ {(a, b)})
    sizes = list(gadget.sizes)
    sizes[rng.choice((a, b))] = rng.choice((0, 1, 4, 8, 16, 32, 48))
    return gadget._replace(sizes=tuple(sizes)) if any(sizes) else gadget


def climb(rng: random.Random) -> Gadget:
    pairs = itertools.combinations_with_replacement(range(MOST_BLOCKS), 2)
    best = Gadget((16,) * MOST_BLOCKS, frozenset(pair for pair in pairs if rng.random() < 0.4))
    highest = score(best, range(6))
    for _ in range(STEPS):
        if (found := score(rival := changed(best, rng), range(6))) > highest:
            best, highest = rival, found
    return best


if __name__ == "__main__":
    for start in range(STARTS):
        best = climb(random.Random(start))
        fresh = score(best, range(100, 160))  # the seeds that chose it would flatter it
        print(f"variance/mean {fresh:.2f}: blocks {best.sizes}, joined {sorted(best.joined)}")
