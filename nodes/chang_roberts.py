"""Ring election without rounds, after Chang and Roberts (1979). `lcr` is its synchronous form."""

import netsim
from nodes import topics
from nodes.checks.agreement import check_leader
from nodes.checks.preconditions import ring
from nodes.messages import is_tuple

CANDIDATE, ELECTED = range(2)


@netsim.program(
    topic=topics.ELECTION,
    asynchronous=True,
    requires=ring,
    rounds=lambda setting, params: 2 * setting.n,
    check=check_leader,
    picture=netsim.Picture("leader", "best"),
)
async def chang_roberts(node: netsim.Node) -> int:
    """Elect the largest id on an oriented ring, without rounds: pass on only ids larger than any seen.

    It takes at most n(n + 1)/2 messages, and n more to announce the leader. Links need not be FIFO.

    >>> netsim.run(chang_roberts, "ring:8").outputs[3]
    7
    """
    best = node.id
    node.send(node.successor, (CANDIDATE, best))
    while True:
        _, message = await node.receive()
        if not is_tuple(message, 2):
            continue
        kind, id = message
        if kind == ELECTED or id == node.id:
            node.send(node.successor, (ELECTED, id))
            return int(id)
        if id > best:
            best = id
            node.send(node.successor, (CANDIDATE, best))
