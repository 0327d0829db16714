"""The palette and the iterations of defective-coloring. docs/colorings.md says what they rest on."""

import bisect
import functools
import math
from typing import Any

import netsim
from nodes.theory.common import MAX_COLORS, log_n, require_encodable

UNPROVEN_ITERATIONS = 100


def resolve(
    setting: netsim.Setting,
    *,
    defect: int | None = None,
    colors: int | None = None,
    iterations: int | None = None,
) -> dict[str, Any]:
    """defect is by default ⌊Δ/2⌋, and colors the fewest that the local lemma covers; iterations overrides the count."""
    degree = setting.max_degree
    defect = degree // 2 if defect is None else netsim.whole("defect", defect, least=0)
    colors = _palette(degree, defect) if colors is None else netsim.whole("colors", colors, least=1)
    require_encodable(colors)
    proven = _proven_iterations(setting, defect, colors)
    if iterations is None:
        iterations = UNPROVEN_ITERATIONS if proven is None else proven
    return {
        "colors": colors,
        "defect": defect,
        "iterations": netsim.whole("iterations", iterations, least=0),
        "proven_iterations": proven,
    }


def bad_chance(degree: int, defect: int, colors: int) -> float:
    """p = P[Bin(Δ, 1/k) > f]. It is rounded up to 1 where the mean itself is too many."""
    if defect >= degree:
        return 0
    if degree >= colors * (defect + 1):
        return 1
    alike, total = defect + 1, 0.0
    ways = math.lgamma(degree + 1) - math.lgamma(alike + 1) - math.lgamma(degree - alike + 1)
    term = math.exp(ways - alike * math.log(colors) + (degree - alike) * math.log1p(-1 / colors))
    while total + term > total:
        total += term
        term *= (degree - alike) / ((alike + 1) * (colors - 1))
        alike += 1
    return total


@functools.cache
def _palette(degree: int, defect: int) -> int:
    """The least k with epd² < 1/2, where d = Δ²."""

    def is_enough(colors: int) -> bool:
        return math.e * bad_chance(degree, defect, colors) * degree**4 < 0.5

    return 1 + bisect.bisect_left(range(1, MAX_COLORS + 1), True, key=is_enough)


def _proven_iterations(setting: netsim.Setting, defect: int, colors: int) -> int | None:
    """A vertex is bad after t iterations with probability at most n·r^t/(1 − r). Make that 10^−9."""
    if defect >= setting.max_degree:
        return 0
    r = max(1e-300, math.e * bad_chance(setting.max_degree, defect, colors) * (setting.max_degree**4 + 1))
    return math.ceil((log_n(setting) + 21 - math.log(1 - r)) / -math.log(r)) if r < 1 else None


def bounds(setting: netsim.Setting, params: netsim.Params) -> dict[str, str]:
    lines = {"same colour": f"at most {params['defect']:,} of a vertex's neighbours"}
    if (proven := params["proven_iterations"]) is None:
        lines["theorem"] = "does not apply: with so few colours, no number of iterations is proven enough"
    elif params["iterations"] < proven:
        lines["theorem"] = (
            f"does not apply: {params['iterations']:,} iterations are fewer than the proven {proven:,}"
        )
    return lines
