"""A maximal matching in the manner of Israeli and Itai (1986)."""

import math

import netsim
from nodes import topics
from nodes.checks.subgraphs import check_matching

PROPOSE, ACCEPT, TAKEN = "?", "yes", "taken"


def iterations(n: int) -> int:
    """Each one removes at least 1/27 of the edges in expectation, so this many fail once in 10^9 runs."""
    return math.ceil(27 * (2 * math.log(n) + 21))


@netsim.program(
    topic=topics.SYMMETRY,
    anonymous=True,
    rounds=lambda setting, params: 3 * iterations(setting.n),
    check=check_matching,
    picture=netsim.Picture("edges", ports="partner"),
)
async def matching(node: netsim.Node) -> int | None:
    """Find a maximal matching: toss a coin, then either propose to a neighbour or accept one.

    The output is the port to the partner, or None. It takes O(log n) rounds with high probability.

    >>> netsim.run(matching, "star:5").metrics["size"]
    1
    """
    free, partner = list(node.ports), None
    for _iteration in range(iterations(node.n)):
        if not free:
            break
        courted = node.rng.choice(free) if node.rng.random() < 0.5 else None
        if courted is not None:
            node.send(courted, PROPOSE)
        suitors = [port for port, message in (await node.next_round()).items() if message == PROPOSE]

        if courted is None and suitors:
            partner = node.rng.choice(suitors)
            node.send(partner, ACCEPT)
        answers = await node.next_round()

        if courted is not None and answers.get(courted) == ACCEPT:
            partner = courted
        if partner is not None:
            node.broadcast(TAKEN)
            break
        news = await node.next_round()
        free = [port for port in free if news.get(port) != TAKEN]
    return partner
