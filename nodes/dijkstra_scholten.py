"""Termination detection after Dijkstra and Scholten (1980), for the shortest paths of Chandy and Misra (1982)."""

import math

import netsim
from nodes import topics
from nodes.checks.spreading import check_shortest_paths, from_source
from nodes.checks.termination import DONE, connected_lengths, quiet_once_announced
from nodes.messages import is_real

ACK = "ack"


@netsim.program(
    topic=topics.ASYNCHRONY,
    asynchronous=True,
    resolve=from_source,
    requires=connected_lengths,
    check=check_shortest_paths,
    always=quiet_once_announced,
    picture=netsim.Picture("value", "distance", "parent"),
)
async def dijkstra_scholten(node: netsim.Node, *, source: int) -> None:
    """Find weighted distances without rounds, and let the source detect that they are final.

    Every distance sent is acknowledged. A vertex holds back the acknowledgement of the message that drew it into
    the computation, until its own *deficit* of acknowledgements is 0. So the busy vertices hang in a tree, and it
    is all over when the source's deficit is 0. Detection costs one message for each of the computation's, and
    spreading the news at most 2m.

    >>> netsim.run(dijkstra_scholten, "edges:0-1:7,0-2:1,2-1:2").outputs
    {0: 0, 1: 3, 2: 1}
    """
    is_source = node.id == source
    distance, deficit, parent = math.inf, 0, None
    if is_source:
        distance, deficit = 0, node.degree
        node.show(distance)
        node.broadcast(distance)
    while not (is_source and deficit == 0):
        port, message = await node.receive()
        if message == DONE:
            break
        if message == ACK:
            deficit -= 1
        elif is_real(message):
            if message + node.weights[port] < distance:
                distance = message + node.weights[port]
                node.show(distance)
                for other in node.ports:
                    if other != port:
                        node.send(other, distance)
                        deficit += 1
            if parent is None and not is_source:
                parent = port
            else:
                node.send(port, ACK)
        if deficit == 0 and parent is not None:
            node.send(parent, ACK)
            parent = None
    node.decide(distance)
    node.broadcast(DONE)
    while True:  # a message to a vertex that had returned would not count as in flight
        await node.receive()
