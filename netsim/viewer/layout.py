"""Where to draw each vertex.

Stress majorization makes distances on the page follow distances in the graph, so a ring comes out round
and a grid square. networkx's equivalent needs scipy, which netsim does not otherwise.
"""

import numpy as np
from numpy.typing import NDArray

from netsim.core.randomness import to_unit, words

Points = NDArray[np.float64]
_ITERATIONS = 150


def given_layout(positions: Points) -> list[list[float]] | None:
    """A graph's own positions, scaled into [0, 1]² with y upwards. None if they would show nothing."""
    with np.errstate(all="ignore"):
        points = positions * (1, -1)
        points -= points.min(axis=0)
        points /= points.max()
    return points.round(4).tolist() if np.isfinite(points).all() else None


def layout(n: int, edges: tuple[tuple[int, int], ...]) -> list[list[float]]:
    """A point in about [0, 1]² for each of n vertices."""
    if n == 1:
        return [[0.5, 0.5]]
    wanted = _distances(n, edges)
    weights = 1 / (wanted + np.eye(n)) ** 2 - np.eye(n)
    solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    points = _classical_scaling(wanted) + 0.2 * to_unit(words(0, 2 * n)).reshape(n, 2)
    for _ in range(_ITERATIONS):
        pull = weights * wanted / _gaps(points)
        points = solve @ (np.diag(pull.sum(axis=1)) - pull) @ points
    points = _spread(points)
    points -= points.min(axis=0)
    placed: list[list[float]] = (points / points.max()).round(4).tolist()
    return placed


def _gaps(points: Points) -> Points:
    x, y = points.T
    gaps: Points = np.hypot(x[:, None] - x, y[:, None] - y) + 1e-9
    return gaps


def _distances(n: int, edges: tuple[tuple[int, int], ...]) -> Points:
    distances = np.full((n, n), np.inf)
    np.fill_diagonal(distances, 0)
    for u, v in edges:
        distances[u, v] = distances[v, u] = 1
    for middle in range(n):
        np.minimum(distances, distances[:, middle, None] + distances[middle], out=distances)
    apart = np.isinf(distances)
    distances[apart] = distances[~apart].max() * 0.7 + 1.5  # other components: near, but not on top
    return distances


def _classical_scaling(distances: Points) -> Points:
    centring = np.eye(len(distances)) - 1 / len(distances)
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    points: Points = (vectors * np.sqrt(np.abs(values)))[:, :-3:-1]
    return points


def _spread(points: Points) -> Points:
    """Push apart vertices that would overlap."""
    room = 0.62 * np.ptp(points, axis=0).max() / np.sqrt(len(points) + 4)
    room = min(room, 0.8)
    for _ in range(40):
        gaps = _gaps(points)
        push = np.maximum(0, room - gaps) / gaps / 3
        np.fill_diagonal(push, 0)
        points = points + push.sum(axis=1)[:, None] * points - push @ points
    return points
