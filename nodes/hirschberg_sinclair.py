"""Ring election after Hirschberg and Sinclair (1980)."""

import netsim
from nodes import topics
from nodes.checks.agreement import check_leader
from nodes.checks.preconditions import ring
from nodes.messages import tuples_in

OUT, BACK, ELECTED = range(3)


@netsim.program(
    topic=topics.ELECTION,
    requires=ring,
    rounds=lambda setting, params: 6 * setting.n,
    check=check_leader,
    picture=netsim.Picture("leader", "best"),
)
async def hirschberg_sinclair(node: netsim.Node) -> int:
    """Elect the largest id on a ring with O(n log n) messages, by probing twice as far each phase.

    A probe is swallowed by any larger id. A vertex whose two probes both return goes on, and one whose probe
    gets all the way round has won. It takes at most 6n rounds and needs neither n nor an orientation.

    >>> netsim.run(hirschberg_sinclair, "ring:8").outputs[3]
    7
    """
    best, reach, returned = node.id, 1, set()
    node.broadcast((OUT, node.id, reach))
    while True:
        outbox: dict[int, object] = {}  # phases run in step, so two messages never want the same port
        for port, (kind, id, hops) in tuples_in(await node.sleep(), 3).items():
            best, onward = max(best, id), 1 - port
            if kind == ELECTED or (kind == OUT and id == node.id):
                node.broadcast((ELECTED, id, 0))
                return id
            if kind == OUT and id > node.id:
                outbox |= {onward: (OUT, id, hops - 1)} if hops > 1 else {port: (BACK, id, 0)}
            elif kind == BACK and id != node.id:
                outbox[onward] = (BACK, id, 0)
            elif kind == BACK:
                returned.add(port)
        if len(returned) == 2:
            reach, returned = 2 * reach, set()
            outbox = dict.fromkeys(node.ports, (OUT, node.id, reach))
        for port, message in outbox.items():
            node.send(port, message)
