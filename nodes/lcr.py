"""Ring election after Le Lann (1977) and Chang and Roberts (1979)."""

import netsim
from nodes import topics
from nodes.checks.agreement import check_leader
from nodes.checks.preconditions import ring
from nodes.messages import tuples_in

CANDIDATE, ELECTED = range(2)


@netsim.program(
    topic=topics.ELECTION,
    requires=ring,
    rounds=lambda setting, params: 2 * setting.n,
    check=check_leader,
    picture=netsim.Picture("leader", "best"),
)
async def lcr(node: netsim.Node) -> int:
    """Elect the largest id on an oriented ring: only it gets all the way round.

    It takes 2n rounds, without knowing n. Messages number O(n log n) on average, and Θ(n²) when ids fall in
    the direction of travel.

    >>> netsim.run(lcr, "ring:8").outputs[3]
    7
    """
    best = node.id
    node.send(node.successor, (CANDIDATE, best))
    while True:
        heard = tuples_in(await node.sleep(), 2)
        if node.predecessor not in heard:
            continue
        kind, id = heard[node.predecessor]
        if kind == ELECTED or id == node.id:
            node.send(node.successor, (ELECTED, id))
            return id
        if id > best:
            best = id
            node.send(node.successor, (CANDIDATE, best))
