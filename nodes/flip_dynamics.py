"""Distributed flip dynamics after Carlson, Frishberg and Vigoda (2023), reconstructed without their text."""

import netsim
from nodes import first_fit, topics
from nodes.checks.coloring import check_palette
from nodes.clusters import find_clusters, spread
from nodes.messages import numbers_in, wait_until
from nodes.theory import flips

FLIP_CHANCE = {1: 1, 2: 13 / 42, 3: 1 / 6, 4: 2 / 21, 5: 1 / 21, 6: 1 / 84}  # by size
VETO = "veto"


@netsim.program(
    topic=topics.SAMPLING,
    resolve=flips.resolve,
    requires=flips.requires,
    rounds=lambda setting, params: first_fit.rounds(setting, params) + flips.rounds(setting, params),
    check=check_palette,
    picture=netsim.Picture("color", "color"),
)
async def flip_dynamics(node: netsim.Node, *, colors: int, alpha: float, steps: int) -> int | None:
    """Recolour with about 11Δ/6 colours, by swapping the two colours of small clusters.

    Only properness is claimed: the chain's limit is not uniform, and no balance or mixing time is proven.
    It starts from the inputs, or else from first-fit. A step takes 18 rounds, or 23 with ids past 2^16.
    Only the paper's abstract was at hand, so the rule and its constants are recalled and may not be the
    authors'. The schedule of messages, alpha and the number of steps are netsim's own.

    >>> netsim.run(flip_dynamics, "petersen").ok
    True
    """
    if node.input is None:
        start = node.round + first_fit.rounds(netsim.Setting(node.n, node.max_degree, node.n), {})
        color = await first_fit.first_fit(node)
        if color is None:
            return None
        await node.next_round()  # first-fit has sent in this one
        await wait_until(node, start)
    else:
        color = int(node.input)
    for _step in range(steps):
        color = await flip_step(node, color, colors=colors, alpha=alpha)
    return color


async def flip_step(node: netsim.Node, color: int, *, colors: int, alpha: float) -> int:
    """Move from one proper colouring to the next. All vertices must step together."""
    behind, clusters = await find_clusters(node, color, colors)

    # A cluster's least id decides whether it is active, and if so whether it would flip.
    tosses = {}
    for other, ids in clusters.items():
        if node.id == min(ids) and node.rng.random() < alpha:
            tosses[other] = int(node.rng.random() < FLIP_CHANCE[len(ids)])
    active = await spread(node, behind, tosses)

    # Active clusters block each other if they share a vertex, or are adjacent and share a colour.
    if len(active) == 1:
        node.broadcast(min(active))
    for port, target in numbers_in(await node.next_round()).items():
        theirs = {behind.get(port), target}
        if any(len(theirs & {color, other}) == 1 for other in active):
            node.send(port, VETO)
    is_vetoed = VETO in (await node.next_round()).values()
    blocked = await spread(node, behind, dict.fromkeys(active, 1) if is_vetoed or len(active) > 1 else {})

    for other, would_flip in active.items():
        if would_flip and other not in blocked:
            return other
    return color
