"""Colour reduction by polynomials, after Linial (1992)."""

import itertools
import math
from functools import cache
from typing import Any

import netsim
from nodes import topics
from nodes.checks.coloring import check_palette
from nodes.messages import numbers_in
from nodes.reduction import reduce_colors


@cache
def primes(colors: int, degree: int) -> tuple[int, ...]:
    """The prime q of each step, for as long as its q² colours are fewer than before."""
    for q in itertools.takewhile(lambda q: q * q < colors, itertools.count(2)):
        # Colours are polynomials of degree d over GF(q). Two agree in at most d points, so q > Δ·d is enough.
        d = next(d for d in itertools.count() if q ** (d + 1) >= colors)
        if q > degree * d and all(q % factor for factor in range(2, math.isqrt(q) + 1)):
            return q, *primes(q * q, degree)
    return ()


def evaluate(color: int, x: int, q: int) -> int:
    """At x, the polynomial whose coefficients are the digits of `color` in base q."""
    return (color + x * evaluate(color // q, x, q)) % q if color else 0


def resolve(setting: netsim.Setting, *, reduce: bool = True) -> dict[str, Any]:
    steps = primes(setting.id_bound, setting.max_degree)
    squared = steps[-1] ** 2 if steps else setting.id_bound
    colors = min(squared, setting.max_degree + 1) if reduce else squared
    return {"steps": len(steps), "linial_colors": squared, "colors": colors}


@netsim.program(
    topic=topics.SYMMETRY,
    resolve=resolve,
    rounds=lambda setting, params: params["steps"] + params["linial_colors"] - params["colors"],
    check=check_palette,
    picture=netsim.Picture("color", "color"),
)
async def linial(node: netsim.Node, *, linial_colors: int, colors: int) -> int:
    """Colour with O(Δ²) colours in O(log* n) rounds, then with Δ + 1 in O(Δ²) more.

    It uses no randomness. A vertex finds a point x where its polynomial differs from all its neighbours',
    and takes (x, value) as its colour. `reduce=false` stops at O(Δ²) colours.

    >>> result = netsim.run(linial, "ring:5000", params={"reduce": False})
    >>> result.rounds, result.params["colors"]
    (2, 25)
    """
    color = node.id
    for q in primes(node.id_bound, node.max_degree):
        node.broadcast(color)
        others = numbers_in(await node.next_round()).values()
        unique = (
            x for x in range(q) if all(evaluate(other, x, q) != evaluate(color, x, q) for other in others)
        )
        x = next(unique, 0)  # only a fault leaves none
        color = x * q + evaluate(color, x, q)
    return 1 + await reduce_colors(node, color, before=linial_colors, after=colors)
