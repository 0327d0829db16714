"""Deterministic coin tossing after Cole and Vishkin (1986)."""

import netsim
from nodes import topics
from nodes.checks.coloring import check_palette
from nodes.checks.preconditions import ring
from nodes.messages import numbers_in
from nodes.reduction import reduce_colors


def steps(colors: int) -> int:
    """How many it takes to get from this many colours to six: about log* of it."""
    return 0 if colors <= 6 else 1 + steps(2 * (colors - 1).bit_length())


@netsim.program(
    topic=topics.SYMMETRY,
    resolve=lambda setting: {"colors": 3},
    requires=ring,
    rounds=lambda setting, params: steps(setting.id_bound) + 3,
    check=check_palette,
    picture=netsim.Picture("color", "color"),
)
async def cole_vishkin(node: netsim.Node) -> int:
    """Colour an oriented ring with 3 colours in O(log* n) rounds, with no randomness.

    Start from the id. The next colour names the lowest bit that differs from the predecessor's colour, and
    that bit's value. With ids below 2^32, four such steps leave six colours, and three rounds leave three.

    >>> netsim.run(cole_vishkin, "ring:1000").rounds
    7
    """
    color = node.id
    for _step in range(steps(node.id_bound)):
        node.send(node.successor, color)
        theirs = numbers_in(await node.next_round()).get(node.predecessor, color)
        difference = color ^ theirs or 1  # only a fault makes them equal
        bit = (difference & -difference).bit_length() - 1
        color = 2 * bit + (color >> bit & 1)
    return 1 + await reduce_colors(node, color, before=6, after=3)
