"""(Δ + 1)-colouring by random trials, as analysed by Johansson (1999)."""

import math

import netsim
from nodes import topics
from nodes.checks.coloring import check_palette
from nodes.palette import available_color, colors_in


def iterations(n: int) -> int:
    """Each one colours a vertex with probability at least 1/4, so this many fail once in 10^9 runs."""
    return math.ceil((math.log(n) + 21) / math.log(4 / 3))


@netsim.program(
    topic=topics.SYMMETRY,
    anonymous=True,
    resolve=lambda setting: {"colors": setting.max_degree + 1},
    rounds=lambda setting, params: 2 * iterations(setting.n),
    check=check_palette,
    picture=netsim.Picture("color"),
)
async def trial_coloring(node: netsim.Node) -> int | None:
    """Colour with Δ + 1 colours: try a free one, and keep it if no neighbour tried the same.

    A vertex uses only 1..degree + 1, so it need not know Δ. It takes O(log n) rounds with high probability.

    >>> netsim.run(trial_coloring, "petersen").ok
    True
    """
    palette, taken = node.degree + 1, set[int]()
    for _iteration in range(iterations(node.n)):
        trial = available_color(node, palette, taken) if node.rng.random() < 0.5 else None
        if trial is not None:
            node.broadcast(trial)
        rivals = colors_in(await node.next_round(), palette)
        if trial is not None and trial not in rivals:
            node.broadcast(trial)
            return trial
        taken |= colors_in(await node.next_round(), palette)
    return None
