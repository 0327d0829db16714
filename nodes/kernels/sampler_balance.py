"""Sampler_Balance for all vertices at once, in O(m + n) a step."""

from collections.abc import Iterator

import numpy as np

import netsim
from nodes.kernels import palette

_EDGES_AT_ONCE = 1 << 17  # what fits in the cache


def kernel(batch: netsim.Batch, *, colors: int, p: float, steps: int) -> Iterator[netsim.Broadcast | None]:
    everyone = np.arange(batch.graph.n)
    if batch.max_degree == 0:
        batch.finish(everyone, 1)
        yield None
        return
    u, v = (ends.astype(np.intp) for ends in batch.graph.edges)
    pieces = [
        (u[i : i + _EDGES_AT_ONCE], v[i : i + _EDGES_AT_ONCE]) for i in range(0, len(u), _EDGES_AT_ONCE)
    ]
    color = palette.starting_colors(batch, colors)

    for _ in range(steps):
        active = np.flatnonzero(batch.rng.random(everyone) < p)
        proposal = np.zeros_like(color)
        proposal[active] = 1 + batch.rng.randrange(active, colors)
        yield netsim.Broadcast(everyone, (color, proposal))
        moves = proposal.copy()
        for low, high in pieces:
            # An edge that fails any of the three checks stops both its ends.
            mine, theirs = proposal.take(low), proposal.take(high)
            fails = np.flatnonzero(
                ((mine == theirs) & (mine != 0)) | (mine == color.take(high)) | (color.take(low) == theirs)
            )
            moves[low[fails]] = moves[high[fails]] = 0
        color = moves + color * (moves == 0)

    yield netsim.Broadcast(everyone, color)
    palette.finish_unless_in_conflict(batch, color)
    yield None
