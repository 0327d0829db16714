"""Flooding. See Peleg, Distributed Computing: A Locality-Sensitive Approach (2000)."""

import netsim
from nodes import topics
from nodes.checks.spreading import check_broadcast, with_message


@netsim.program(
    topic=topics.TREES,
    resolve=with_message,
    rounds=lambda setting, params: setting.n,
    check=check_broadcast,
    picture=netsim.Picture("value", "hops", "parent"),
)
async def flood(node: netsim.Node, *, source: int, message: object) -> object:
    """Spread a message from a source: pass it on once, to all but the first sender.

    On a connected graph it takes at most D + 1 rounds and 2m messages. A vertex that cannot be reached
    gives up in round n, with None.

    >>> netsim.run(flood, "path:3", params={"message": "hi"}).outputs
    {0: 'hi', 1: 'hi', 2: 'hi'}
    """
    start, parent, news = node.round, None, message
    if node.id != source:
        inbox = await node.sleep(until=start + node.n)
        if not inbox:
            return None
        parent = min(inbox)
        news = inbox[parent]
    hops = node.round - start  # for the viewer to show
    for port in node.ports:
        if port != parent:
            node.send(port, news)
    return news
