"""First-fit for all vertices at once. An edge drops out when its later end has chosen."""

from collections.abc import Iterator

import numpy as np

import netsim
from nodes.kernels.palette import Integers, distinct
from nodes.theory.first_fit import PRIORITIES, longest_chain


def kernel(batch: netsim.Batch) -> Iterator[netsim.Broadcast | None]:
    n, everyone = batch.graph.n, np.arange(batch.graph.n)
    priority = 1 + batch.rng.randrange(everyone, PRIORITIES)
    yield netsim.Broadcast(everyone, priority)

    u, v = batch.graph.edges
    later, earlier = np.concatenate([u, v]), np.concatenate([v, u])
    waits = priority[earlier] >= priority[later]
    later, earlier = later[waits], earlier[waits]
    color = np.zeros(n, dtype=np.int64)
    for _ in range(longest_chain(batch.n, batch.max_degree)):
        is_ready = color == 0
        is_ready[later[color[earlier] == 0]] = False
        ready, done = np.flatnonzero(is_ready), is_ready[later]
        color[ready] = _least_free(n, later[done].astype(np.int64), color[earlier[done]])[ready]
        later, earlier = later[~done], earlier[~done]
        batch.finish(ready, color[ready])
        yield netsim.Broadcast(ready, color[ready])
    batch.finish(np.flatnonzero(color == 0), 0)
    yield None


def _least_free(n: int, owner: Integers, color: Integers) -> Integers:
    """For each vertex, the least colour that is not listed beside it."""
    owner, color = np.divmod(distinct(owner * (n + 1) + color), n + 1)
    counts = np.bincount(owner, minlength=n)
    rank = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    return 1 + np.bincount(owner[color == rank + 1], minlength=n)
