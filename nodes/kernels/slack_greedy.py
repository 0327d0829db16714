"""Slack_Greedy for all vertices at once.

The colours taken around uncoloured vertices are one sorted array of (vertex, colour) keys, at most one per
edge, so memory does not depend on χ. Edges drop out as soon as one end is coloured.
"""

from collections.abc import Iterator

import numpy as np

import netsim
from nodes.kernels import palette


def kernel(
    batch: netsim.Batch, *, colors: int, p: float, iterations: int
) -> Iterator[netsim.Broadcast | None]:
    n = batch.graph.n
    uncolored = np.arange(n)
    if batch.max_degree == 0:
        batch.finish(uncolored, 1)
        yield None
        return
    shift = palette.key_shift(n, colors)
    u, v = batch.graph.edges
    taken = np.zeros(0, dtype=np.int64)
    for _ in range(iterations):
        active = uncolored[batch.rng.random(uncolored) < p]
        proposal = palette.available_colors(batch, active, colors, taken)
        yield netsim.Broadcast(active, proposal[active])

        at_u, at_v = proposal.take(u), proposal.take(v)
        clashes = np.flatnonzero((at_u == at_v) & (at_u != 0))
        proposal[u[clashes]] = proposal[v[clashes]] = 0
        won = proposal != 0
        winners = np.flatnonzero(won)
        batch.finish(winners, proposal[winners])
        yield netsim.Broadcast(winners, proposal[winners])

        u_won, v_won = won.take(u), won.take(v)
        keys = [taken[~won[taken >> shift]]]
        for hearer, color, hears in ((u, at_v, v_won & ~u_won), (v, at_u, u_won & ~v_won)):
            edges = np.flatnonzero(hears)
            keys.append(hearer[edges].astype(np.int64) << shift | color[edges].astype(np.int64))
        taken = palette.distinct(np.concatenate(keys))
        open_edges = np.flatnonzero(~(u_won | v_won))
        u, v, uncolored = u[open_edges], v[open_edges], uncolored[~won[uncolored]]
    batch.finish(uncolored, 0)
    yield None
