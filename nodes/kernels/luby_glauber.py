"""LubyGlauber for all vertices at once."""

from collections.abc import Iterator

import numpy as np

import netsim
from nodes.kernels import palette
from nodes.theory.glauber import PRIORITIES


def kernel(batch: netsim.Batch, *, colors: int, steps: int) -> Iterator[netsim.Broadcast | None]:
    n, everyone = batch.graph.n, np.arange(batch.graph.n)
    if batch.max_degree == 0:
        batch.finish(everyone, 1)
        yield None
        return
    shift = palette.key_shift(n, colors)
    u, v = (ends.astype(np.intp) for ends in batch.graph.edges)
    color = palette.starting_colors(batch, colors)
    for _ in range(steps):
        priority = (1 + batch.rng.randrange(everyone, PRIORITIES)).astype(np.uint32)
        yield netsim.Broadcast(everyone, (color, priority))
        at_u, at_v = priority.take(u), priority.take(v)
        wins = np.ones(n, dtype=bool)
        wins[np.where(at_u < at_v, u, v)] = wins[u[at_u == at_v]] = False
        keys = []
        for winner, neighbor in ((u, v), (v, u)):
            edges = np.flatnonzero(wins.take(winner))
            keys.append(winner[edges] << shift | color[neighbor[edges]].astype(np.int64))
        taken = palette.distinct(np.concatenate(keys))
        color = np.where(wins, palette.available_colors(batch, np.flatnonzero(wins), colors, taken), color)

    yield netsim.Broadcast(everyone, color)
    palette.finish_unless_in_conflict(batch, color)
    yield None
