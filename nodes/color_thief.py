"""A Byzantine neighbour for Slack_Greedy."""

import netsim
from nodes import topics


@netsim.program(topic=topics.BALANCE, anonymous=True)
async def color_thief(node: netsim.Node, *, colors: int | None = None) -> None:
    """Claim every colour in turn, to starve a neighbour. For use in a byzantine fault.

    An honest vertex announces once. This one announces another colour in every iteration, so a neighbour
    that is not coloured soon runs out.
    """
    for color in range(1, (colors or node.max_degree + 1) + 1):
        node.broadcast(color + 1)  # as a proposal, it blocks a colour that is not stolen yet
        await node.next_round()
        node.broadcast(color)
        await node.next_round()
