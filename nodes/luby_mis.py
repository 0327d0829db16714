"""A maximal independent set after Luby (1986), in the form with random priorities."""

import netsim
from nodes import topics
from nodes.checks.subgraphs import check_independent_set
from nodes.messages import numbers_in

JOINED = "in"


def iterations(n: int) -> int:
    """Each one halves the edges in expectation, so this many fail once in 10^9 runs."""
    return 2 * n.bit_length() + 31


@netsim.program(
    topic=topics.SYMMETRY,
    anonymous=True,
    rounds=lambda setting, params: 2 * iterations(setting.n),
    check=check_independent_set,
    picture=netsim.Picture("member"),
)
async def luby_mis(node: netsim.Node) -> bool | None:
    """Find a maximal independent set: whoever draws more than all undecided neighbours joins.

    The output is True or False. It takes O(log n) rounds with high probability.

    >>> netsim.run(luby_mis, "complete:5").metrics["size"]
    1
    """
    for _iteration in range(iterations(node.n)):
        priority = node.rng.getrandbits(32)
        node.broadcast(priority)
        rivals = numbers_in(await node.next_round()).values()
        if all(priority > rival for rival in rivals):
            node.broadcast(JOINED)
            return True
        if JOINED in (await node.next_round()).values():
            return False
    return None
