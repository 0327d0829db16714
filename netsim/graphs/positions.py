"""Where a vertex is, as its attributes say: x and y, `pos`, or longitude and latitude."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
Points = NDArray[np.float64]
_PAIRS = (("x", "y"), ("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat"))
_WHOLES = ("pos", "position", "coords", "coordinates", "graphics", "viz")
POSITION_KEYS = frozenset({*_WHOLES, *(key for pair in _PAIRS for key in pair)})


def position_in(attributes: Mapping[Any, Any], depth: int = 2) -> Point | None:
    """Keys may be in any letter case, and numbers may be text. `pos` is a pair, "x,y" or a table of its own."""
    named = {key.lower(): value for key, value in attributes.items() if isinstance(key, str)}
    for x, y in _PAIRS:
        if point := _point(named.get(x), named.get(y)):
            return point
    for key in _WHOLES:
        value = named.get(key)
        if isinstance(value, str):
            value = re.split(r"[,\s]+", value.strip("()[]! "))
        if isinstance(value, Mapping) and depth and (point := position_in(value, depth - 1)):
            return point
        is_sequence = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)
        if is_sequence and len(value) in (2, 3) and (point := _point(value[0], value[1])):  # type: ignore
            return point
    return None


def _point(x: Any, y: Any) -> Point | None:
    try:
        point = float(x), float(y)
    except (TypeError, ValueError, OverflowError):
        return None
    return point if all(map(math.isfinite, point)) else None


def as_points(placed: Mapping[int, Point], n: int) -> Points | None:
    """A row for each vertex, NaN where it has no place. None if all are unplaced or in one spot."""
    if not placed or (n > 1 and len(set(placed.values())) == 1):
        return None
    points = np.full((n, 2), np.nan)
    points[list(placed)] = list(placed.values())
    return points
