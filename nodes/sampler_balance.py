"""Sampler_Balance: Algorithm 1 of Nir and Peleg, "Diameter-Free Distributed Frequency Control for Graph
Coloring in the CONGEST Model"."""

import netsim
from nodes import topics
from nodes.kernels.sampler_balance import kernel
from nodes.metropolis import metropolis_step
from nodes.palette import colors_in
from nodes.theory import sampler


@netsim.program(
    topic=topics.SAMPLING,
    anonymous=True,
    resolve=sampler.resolve,
    requires=sampler.requires,
    rounds=sampler.rounds,
    bounds=sampler.bounds,
    check=sampler.check,
    kernel=kernel,
    picture=netsim.Picture("color", "color"),
)
async def sampler_balance(node: netsim.Node, *, colors: int, p: float, steps: int) -> int | None:
    """Sample a nearly uniform, and so balanced, colouring with ⌈(2 + δ)Δ⌉ colours.

    With probability at least 1 − n^−λ the colouring is proper and every class is within B of n/χ.
    It takes steps + 1 = O(λ log n) rounds on any graph. A vertex starts from its input if it has one,
    and outputs None if it ends in a conflict.

    >>> netsim.run(sampler_balance, "petersen").ok
    True
    """
    if node.max_degree == 0:
        return 1
    color = node.rng.randint(1, colors) if node.input is None else int(node.input)
    for _step in range(steps):
        color = await metropolis_step(node, color, colors=colors, p=p)

    # One more round verifies that the colouring is proper.
    node.broadcast(color)
    nearby = colors_in(await node.next_round(), colors)
    return None if color in nearby else color
