"""Random graph families.

They draw from netsim's own streams, so a spec names the same graph whichever numpy or networkx is
installed.
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from netsim.core.errors import InputError
from netsim.core.parameters import whole
from netsim.core.randomness import Stream, root_key, to_unit, word, words
from netsim.graphs.build import Ends, require_size
from netsim.graphs.families import Edges, vertices

Keys = NDArray[np.int64]


def _key(seed: int) -> int:
    return root_key(whole("seed", seed), "graph")


def shuffled(items: Ends, key: int) -> Ends:
    """`items`, which are below 2^26, in random order: each rides in the low bits of a random word."""
    tagged = words(key, len(items))
    tagged <<= np.uint64(26)
    tagged |= items.astype(np.uint32)
    tagged.sort()
    tagged &= np.uint64((1 << 26) - 1)
    return tagged.astype(np.int32)


def tree(n: int, arity: int | None = None, seed: int = 0) -> Edges:
    """Uniform over labelled trees, or with `arity` the complete tree filled level by level."""
    children = vertices(whole("n", n, least=1))[1:]
    if arity is not None or n < 3:
        return n, (children - 1) // min(n, whole("arity", 1 if arity is None else arity, least=1)), children
    import networkx as nx

    rng = Stream(_key(seed))
    ends = np.array(nx.from_prufer_sequence([rng.randrange(n) for _ in range(n - 2)]).edges())
    return n, ends[:, 0], ends[:, 1]


def regular(n: int, d: int, seed: int = 0) -> Edges:
    """Pairs d stubs per vertex at random, then switches loops and repeats away. Close to uniform."""
    if whole("d", d, least=0) >= whole("n", n, least=1) or n * d % 2:
        raise InputError(f"no {d}-regular graph has {n} vertices: d must be below n, and n·d even.")
    everyone = vertices(n, n * d // 2)
    if 2 * d > n - 1:  # switching needs room, so make the sparse complement
        _, u, v = regular(n, n - 1 - d, seed)
        absent = np.triu(np.ones((n, n), dtype=bool), 1)
        absent[u, v] = False
        rows, cols = np.nonzero(absent)
        return n, rows, cols
    for attempt in itertools.count():
        key = word(_key(seed), attempt)
        stubs = shuffled(np.repeat(everyone, d), word(key, 0))
        edges = _edge_keys(stubs[0::2], stubs[1::2])
        if _switch_until_simple(edges, key):
            break
    return n, (edges >> 32).astype(np.int32), edges.astype(np.int32)


def _edge_keys(u: Ends, v: Ends) -> Keys:
    keys: Keys = np.minimum(u, v).astype(np.int64) << 32 | np.maximum(u, v)
    return keys


def _is_loop(edges: Keys) -> NDArray[np.bool_]:
    loops: NDArray[np.bool_] = edges >> 32 == edges & 0xFFFFFFFF
    return loops


def _once(first: Keys, second: Keys) -> NDArray[np.bool_]:
    """Where neither `first[i]` nor `second[i]` occurs anywhere else in the two arrays."""
    _, which, counts = np.unique(np.concatenate([first, second]), return_inverse=True, return_counts=True)
    alone: NDArray[np.bool_] = (counts[which] == 1).reshape(2, -1).all(axis=0)
    return alone


def _switch_until_simple(edges: Keys, key: int) -> bool:
    """Replace a bad edge ab and a random edge cd by ac and bd, wherever both of those are new."""
    for sweep in range(1, 400):
        edges.sort()
        is_bad = _is_loop(edges)
        is_bad[1:] |= edges[1:] == edges[:-1]
        bad = np.flatnonzero(is_bad)[: len(edges) // 8 + 1]
        if not len(bad):
            return True
        draws = words(word(key, sweep), len(bad))
        partner = (draws % np.uint64(len(edges))).astype(np.int64)
        a, b = edges[bad] >> 32, edges[bad] & 0xFFFFFFFF
        c, d = edges[partner] >> 32, edges[partner] & 0xFFFFFFFF
        flip = draws >> np.uint64(63) == 1
        first, second = _edge_keys(a, np.where(flip, d, c)), _edge_keys(b, np.where(flip, c, d))
        fine = _once(bad, partner) & _once(first, second)
        for new in (first, second):
            fine &= ~_is_loop(new) & (edges[np.searchsorted(edges, new) % len(edges)] != new)
        edges[bad[fine]], edges[partner[fine]] = first[fine], second[fine]
    return False


def gnp(n: int, p: float, seed: int = 0) -> Edges:
    """Each pair is an edge with probability p. The gaps between edges are drawn, so it takes O(n + m)."""
    if not 0 <= p <= 1:
        raise InputError(f"p is a probability from 0 to 1, not {p}.")
    require_size("too large", whole("n", n, least=1))
    pairs = n * (n - 1) // 2
    require_size("too large", edges=pairs * p)
    found, last, batch = [np.zeros(0)], -1.0, min(1 << 20, int(pairs * p) + 64)
    while p and last < pairs:
        draws = to_unit(words(_key(seed), batch, start=batch * (len(found) - 1)))
        gaps = np.floor(np.log1p(-draws) / math.log1p(-max(p, 1e-200))) if p < 1 else np.zeros(batch)
        positions = last + np.cumsum(gaps + 1)  # whole numbers below 2^53 until past the last pair
        found.append(positions[positions < pairs])
        last = positions[-1]
    chosen = np.concatenate(found).astype(np.int64)
    row_starts = np.cumsum(np.arange(n, dtype=np.int64))
    rows = np.searchsorted(row_starts, chosen, side="right")
    return n, rows.astype(np.int32), (chosen - row_starts[rows - 1]).astype(np.int32)


def geometric_points(n: int, seed: int) -> NDArray[np.float64]:
    return to_unit(words(_key(seed), 2 * n)).reshape(2, n)


def geometric(n: int, r: float, seed: int = 0) -> Edges:
    """Random points in the unit square, joined when at most r apart."""
    if not r >= 0:
        raise InputError(f"r is a distance of at least 0, not {r}.")
    r = min(r, 2.0)
    require_size("too large", whole("n", n, least=1))
    require_size("too large", edges=n * n / 2 * min(1, math.pi * r * r))
    x, y = geometric_points(n, seed)
    # With cells at least r wide, an edge stays within a cell or joins two that touch.
    side = max(1, int(1 / max(r, 1e-6)))
    cells = (x * side).astype(np.int64) * (side + 2) + (y * side).astype(np.int64)
    order = np.argsort(cells, kind="stable")
    cells, here = cells[order], np.arange(n)
    us, vs = [], []
    for start, last_cell in (
        (here + 1, cells + 1),
        (np.searchsorted(cells, cells + side + 1), cells + side + 3),
    ):
        counts = np.searchsorted(cells, last_cell, side="right") - start
        u = order[np.repeat(here, counts)]
        v = order[np.repeat(start - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())]
        near = (x[u] - x[v]) ** 2 + (y[u] - y[v]) ** 2 <= r * r
        us.append(u[near])
        vs.append(v[near])
    return n, np.concatenate(us), np.concatenate(vs)


def preferential(n: int, m: int = 2, seed: int = 0) -> Edges:
    """Barabási–Albert: from a star, each new vertex joins m others, chosen in proportion to degree."""
    if whole("m", m, least=1) >= whole("n", n, least=2):
        raise InputError(f"m must be below n, and {m} is not below {n}.")
    require_size("too large", n, (n - m) * m)
    rng = Stream(_key(seed))
    ends = [end for leaf in range(1, m + 1) for end in (0, leaf)]
    for vertex in range(m + 1, n):
        chosen: set[int] = set()
        while len(chosen) < m:
            chosen.add(rng.choice(ends))
        ends += [end for other in sorted(chosen) for end in (other, vertex)]
    return n, np.array(ends[0::2]), np.array(ends[1::2])


def weights(m: int, heaviest: object, seed: object) -> Keys:
    """A weight from 1 to `heaviest` for each of m edges."""
    most = whole("weights", heaviest, least=1)
    if most > 1 << 32:
        raise InputError("weights is past the limit of 2^32.")
    return (words(root_key(whole("seed", seed), "weights"), m) % np.uint64(most)).astype(np.int64) + 1
