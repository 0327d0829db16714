"""Push–pull gossip. See Karp, Schindelhauer, Shenker and Vöcking, Randomized Rumor Spreading (2000)."""

import math

import netsim
from nodes import topics
from nodes.checks.spreading import check_broadcast, with_message

PULL = ()  # a call with nothing to tell. The rumour travels as (message,).


def enough_rounds(n: int, max_degree: int) -> int:
    """Pushes alone fail to cross every shortest path in this time once in 10⁹ runs: its degrees add up to 3n."""
    return 5 * n + math.ceil(2 * max_degree * (math.log(n) + 21))


@netsim.program(
    topic=topics.TREES,
    resolve=with_message,
    rounds=lambda setting, params: enough_rounds(setting.n, setting.max_degree),
    check=check_broadcast,
    picture=netsim.Picture("value", "heard_in"),
)
async def gossip(node: netsim.Node, *, source: int, message: object) -> object:
    """Spread a message by calling one random neighbour a round, to push it or to pull it.

    A round costs at most 2n messages, and a lost one only delays the rumour. On a complete graph it takes
    O(log n) rounds with high probability. A vertex cannot tell when all have heard, so it decides and goes on.
    One that cannot be reached gives up with None, after O(n + Δ log n) rounds.

    >>> netsim.run(gossip, "complete:3", params={"message": "hi"}).outputs
    {0: 'hi', 1: 'hi', 2: 'hi'}
    """
    rumor = (message,) if node.id == source else PULL
    heard_in, callers = None, set[int]()
    for _round in range(enough_rounds(node.n, node.max_degree) if node.degree else 0):
        if rumor and heard_in is None:
            heard_in = node.round
            node.decide(rumor[0])
        partner = node.rng.choice(node.ports)
        for port in {partner} | (callers if rumor else set()):
            node.send(port, rumor)
        inbox = await node.next_round()
        callers = {port for port, call in inbox.items() if call == PULL}
        for call in inbox.values():
            if not rumor and type(call) is tuple and len(call) == 1:
                rumor = call
    return rumor[0] if rumor else None
