"""The parameters of flip-dynamics. They are netsim's choices, and no theorem stands behind them."""

from collections.abc import Hashable, Mapping
from typing import Any

import netsim
from nodes.clusters import ids_per_message
from nodes.theory import sampler

MOST_COLORS_PER_NEIGHBOR = 100


def resolve(
    setting: netsim.Setting, *, colors: int | None = None, alpha: float | None = None, steps: int = 30
) -> dict[str, Any]:
    """colors > Δ, by default the least above 11Δ/6; alpha is a cluster's chance to be active, by default 1/2χ."""
    degree = setting.max_degree
    chi = 11 * degree // 6 + 1 if colors is None else netsim.whole("colors", colors, least=degree + 1)
    if chi > (most := MOST_COLORS_PER_NEIGHBOR * (degree + 1)):
        raise netsim.InputError(
            f"colors must be at most {most:,} here, not {chi:,}: a vertex tosses a coin for each colour in each step."
        )
    if alpha is not None and not 0 < netsim.exact("alpha", alpha) <= 1:
        raise netsim.InputError(f"alpha is a probability and must be in (0, 1], not {alpha}.")
    return {
        "colors": chi,
        "alpha": 1 / (2 * chi) if alpha is None else float(alpha),
        "steps": netsim.whole("steps", steps, least=0),
    }


def requires(graph: netsim.Graph, params: netsim.Params, inputs: Mapping[Hashable, Any]) -> str | None:
    if lacking := sampler.requires(graph, params, inputs):
        return lacking
    start = [inputs.get(label) for label in graph.labels]
    if all(color is None for color in start):
        return None
    if None in start:
        return f"a starting colour at every vertex or at none, and vertex {graph.labels[start.index(None)]!r} has none"
    for u, v in zip(*graph.edges, strict=True):
        if start[u] == start[v]:
            return f"a proper start, and neighbours {graph.labels[u]!r} and {graph.labels[v]!r} both have {start[u]}"
    return None


def rounds(setting: netsim.Setting, params: netsim.Params) -> int:
    """Of the steps alone."""
    return int(params["steps"]) * (18 if ids_per_message(setting.id_bound) == 4 else 23)
