"""Slack_Greedy: Algorithm 2 of Nir and Peleg, "Diameter-Free Distributed Frequency Control for Graph
Coloring in the CONGEST Model"."""

import netsim
from nodes import topics
from nodes.kernels.slack_greedy import kernel
from nodes.palette import available_color, colors_in
from nodes.theory import slack


@netsim.program(
    topic=topics.BALANCE,
    anonymous=True,
    resolve=slack.resolve,
    rounds=slack.rounds,
    bounds=slack.bounds,
    check=slack.check,
    kernel=kernel,
    picture=netsim.Picture("color"),
)
async def slack_greedy(node: netsim.Node, *, colors: int, p: float, iterations: int) -> int | None:
    """Colour with any χ > Δ colours, with a cap on the largest class.

    With probability at least 1 − n^−λ the colouring is proper and no colour is used more than Ψ times.
    It takes at most 2T = O(λ log n) rounds on any graph. A vertex that fails outputs None.

    >>> netsim.run(slack_greedy, "petersen", params={"colors": 4}).ok
    True
    """
    if node.max_degree == 0:
        return 1
    taken: set[int] = set()  # the colours of coloured neighbours
    for _iteration in range(iterations):
        # First round: active vertices propose an available colour.
        active = node.rng.random() < p
        proposal = available_color(node, colors, taken) if active else None
        if proposal is not None:
            node.broadcast(proposal)
        rivals = colors_in(await node.next_round(), colors)

        # Second round: a proposal that no neighbour made is kept, and announced.
        if proposal is not None and proposal not in rivals:
            node.broadcast(proposal)
            return proposal
        taken |= colors_in(await node.next_round(), colors)
    return None
