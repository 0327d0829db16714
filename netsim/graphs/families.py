"""Graph families without randomness. Each function returns n and the two ends of every edge."""

import numpy as np

from netsim.core.parameters import whole
from netsim.graphs.build import Ends, require_size

Edges = tuple[int, Ends, Ends]


def vertices(n: int, edges: float = 0) -> Ends:
    """0..n − 1, once it is clear that the graph is within the limits."""
    require_size("too large", n, edges)
    return np.arange(n, dtype=np.int32)


def ring(n: int) -> Edges:
    around = vertices(whole("n", n, least=3))
    return n, around, np.roll(around, -1)


def path(n: int) -> Edges:
    along = vertices(whole("n", n, least=1))
    return n, along[:-1], along[1:]


def star(n: int) -> Edges:
    leaves = vertices(whole("n", n, least=1))[1:]
    return n, np.zeros_like(leaves), leaves


def grid(rows: int, cols: int | None = None) -> Edges:
    cells = _cells(rows, cols, least=1)
    u = np.concatenate([cells[:, :-1].ravel(), cells[:-1].ravel()])
    return cells.size, u, np.concatenate([cells[:, 1:].ravel(), cells[1:].ravel()])


def torus(rows: int, cols: int | None = None) -> Edges:
    cells = _cells(rows, cols, least=3)
    v = np.concatenate([np.roll(cells, -1, axis).ravel() for axis in (0, 1)])
    return cells.size, np.tile(cells.ravel(), 2), v


def _cells(rows: int, cols: int | None, least: int) -> Ends:
    rows = whole("rows", rows, least=least)
    cols = rows if cols is None else whole("cols", cols, least=least)
    return vertices(rows * cols).reshape(rows, cols)


def hypercube(d: int) -> Edges:
    n = 1 << min(whole("d", d, least=0), 128)
    corners = vertices(n, n * d // 2)
    low = [corners[corners >> bit & 1 == 0] for bit in range(d)]
    high = [ends | 1 << bit for bit, ends in enumerate(low)]
    return n, np.concatenate([corners[:0], *low]), np.concatenate([corners[:0], *high])


def complete(n: int) -> Edges:
    return cliques(1, whole("n", n, least=1))


def cliques(count: int, size: int) -> Edges:
    n = whole("count", count, least=1) * whole("size", size, least=1)
    members = vertices(n, n * (size - 1) // 2).reshape(count, size)
    first, second = np.triu_indices(size, 1)
    return n, members[:, first].ravel(), members[:, second].ravel()


def clique_path(count: int, size: int) -> Edges:
    """One edge joins the last vertex of each clique to the first of the next."""
    n, u, v = cliques(count, size)
    firsts = vertices(n, len(u) + count - 1)[size::size]
    return n, np.concatenate([u, firsts - 1]), np.concatenate([v, firsts])


def bipartite(left: int, right: int | None = None, count: int = 1) -> Edges:
    """Complete bipartite, in `count` disjoint copies."""
    left = whole("left", left, least=1)
    right = left if right is None else whole("right", right, least=1)
    n = whole("count", count, least=1) * (left + right)
    members = vertices(n, count * left * right).reshape(count, left + right)
    return n, np.repeat(members[:, :left], right), np.tile(members[:, left:], left).ravel()


def petersen() -> Edges:
    outer = vertices(5)
    u = np.concatenate([outer, outer, outer + 5])
    return 10, u, np.concatenate([(outer + 1) % 5, outer + 5, (outer + 2) % 5 + 5])


def karate() -> Edges:
    import networkx as nx

    ends = np.array(nx.karate_club_graph().edges(), dtype=np.int32)
    return 34, ends[:, 0], ends[:, 1]
