"""The natural position of each vertex in a generated family. Each function takes the family's arguments."""

from collections.abc import Callable

import numpy as np

from netsim.graphs.positions import Points
from netsim.graphs.random_families import geometric_points

MOST_PLACED = 100_000  # beyond this, placing vertices that nobody will draw would slow the loading


def _circle(n: int, radius: float = 1) -> Points:
    """Clockwise from the top."""
    angles = 2 * np.pi * np.arange(n) / max(n, 1)
    return np.column_stack([radius * np.sin(angles), radius * np.cos(angles)])


def _rows(rows: int, cols: int | None = None) -> Points:
    y, x = np.divmod(np.arange(rows * (cols or rows)), cols or rows)
    return np.column_stack([x, -y]).astype(float)


def _torus(rows: int, cols: int | None = None) -> Points:
    """Rows and columns are bowed, so that the edge that wraps around does not run through the others."""
    points = _rows(rows, cols)
    across = points / np.abs(points).max(axis=0)
    points += 0.45 * np.sin(np.pi * np.abs(across))[:, ::-1]
    return points


def _star(n: int) -> Points:
    return np.concatenate([np.zeros((1, 2)), _circle(n - 1)])


def _cliques(count: int, size: int) -> Points:
    side = int(np.ceil(np.sqrt(count)))
    return (2.8 * _rows(side)[:count, None] + _circle(size)).reshape(-1, 2)


def _clique_path(count: int, size: int) -> Points:
    """In a row, each turned so that its first and last vertex are on top, facing their neighbours."""
    angles = 2 * np.pi * (np.arange(size) + 0.5) / size
    clique = np.column_stack([-np.sin(angles), np.cos(angles)])
    points: Points = 2.8 * _rows(1, count)[:, None] + clique
    return points.reshape(-1, 2)


def _bipartite(left: int, right: int | None = None, count: int = 1) -> Points:
    """Two columns for each copy."""
    sides = enumerate((left, right or left))
    copy = np.concatenate([np.column_stack([np.full(k, x), -(np.arange(k) + 0.5) / k]) for x, k in sides])
    points: Points = 1.5 * _rows(int(np.ceil(np.sqrt(count))))[:count, None] + copy
    return points.reshape(-1, 2)


def _hypercube(d: int) -> Points:
    """A square, and each further dimension as a shift along a slant of its own."""
    shifts = [(1, 0), (0, 1), (0.4, 0.3), (2, -0.45)] + [(0.2 * 1.7**k, 1.3 * 1.5**k) for k in range(1, d)]
    bits = np.arange(1 << d)[:, None] >> np.arange(d) & 1
    points: Points = bits @ np.array(shifts)[:d]
    return points


def _tree(n: int, arity: int | None = None, seed: int = 0) -> Points | None:
    """Level by level, if it is a complete tree."""
    if arity is None:
        return None
    levels, width = list[Points](), 1
    while n > 0:
        x = (np.arange(min(n, width)) + 0.5) / width
        levels.append(np.column_stack([x, np.full(len(x), -len(levels))]))
        n, width = n - width, min(width * arity, 1 << 40)
    return np.concatenate(levels) * [1.5 * len(levels), 1]


LAYOUTS: dict[str, Callable[..., Points | None]] = {
    "ring": _circle,
    "complete": _circle,
    "path": lambda n: _rows(1, n),
    "star": _star,
    "tree": _tree,
    "grid": _rows,
    "torus": _torus,
    "hypercube": _hypercube,
    "cliques": _cliques,
    "clique-path": _clique_path,
    "bipartite": _bipartite,
    "geometric": lambda n, r, seed=0: geometric_points(n, seed).T,
    "petersen": lambda: np.concatenate([_circle(5), _circle(5, 0.5)]),
}
