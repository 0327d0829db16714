"""Removing a proper colouring's highest colours, one a round."""

import netsim
from nodes.messages import numbers_in


async def reduce_colors(node: netsim.Node, color: int, *, before: int, after: int) -> int:
    """From a colour below `before` to one below `after`, which must exceed Δ, in before − after rounds.

    A colour class is independent, so all its vertices can move at once. All vertices must start together.
    """
    end, turn = node.round + before - after, node.round + before - color
    nearby: dict[int, int] = {}
    if node.round < end:
        node.broadcast(color)
    while node.round < end:
        nearby |= numbers_in(await node.sleep(until=turn if node.round < turn < end else end))
        if color >= after and node.round >= turn:
            color = min(set(range(len(nearby) + 1)) - set(nearby.values()))
            if node.round < end:
                node.broadcast(color)
    return color
