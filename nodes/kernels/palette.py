"""What the kernels do alike with colours. Sets of colours are one sorted array of (vertex, colour) keys."""

import numpy as np
from numpy.typing import NDArray

import netsim

Integers = NDArray[np.int64]


def key_shift(n: int, colors: int) -> int:
    """A key is `vertex << shift | colour`."""
    if colors.bit_length() + n.bit_length() > 63:
        raise netsim.InputError(
            "the vector engine needs n·χ below 2^61. Use fewer colours, or --engine asyncio."
        )
    return colors.bit_length()


def distinct(keys: Integers) -> Integers:
    keys = np.sort(keys)
    return keys[np.flatnonzero(np.diff(keys, prepend=-1))]


def starting_colors(batch: netsim.Batch, colors: int) -> Integers:
    """Each vertex's input, or else a uniform colour."""
    color = np.zeros(batch.graph.n, dtype=np.min_scalar_type(colors))
    color[list(batch.inputs)] = [given or 0 for given in batch.inputs.values()]
    unset = np.flatnonzero(color == 0)
    color[unset] = 1 + batch.rng.randrange(unset, colors)
    return color


def finish_unless_in_conflict(batch: netsim.Batch, color: Integers) -> None:
    u, v = batch.graph.edges
    conflicts = np.flatnonzero(color[u] == color[v])
    color[u[conflicts]] = color[v[conflicts]] = 0
    batch.finish(np.arange(batch.graph.n), color)


def available_colors(batch: netsim.Batch, active: Integers, colors: int, taken: Integers) -> Integers:
    """For each active vertex, the k-th colour that is not taken, for a uniform k. 0 for the others."""
    n, shift = batch.graph.n, colors.bit_length()
    owner, color = taken >> shift, taken & (1 << shift) - 1
    counts = np.bincount(owner, minlength=n)
    k = np.zeros(n, dtype=np.int64)
    k[active] = 1 + batch.rng.randrange(active, colors - counts[active])
    rank = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    skipped = np.bincount(owner[color - rank <= k[owner]], minlength=n)
    return (k + skipped).astype(np.min_scalar_type(colors))
