"""Shortest paths after Bellman (1958) and Ford (1956)."""

import math

import netsim
from nodes import topics
from nodes.checks.preconditions import lengths
from nodes.checks.spreading import check_shortest_paths, from_source
from nodes.messages import is_real


@netsim.program(
    topic=topics.TREES,
    resolve=from_source,
    requires=lengths,
    rounds=lambda setting, params: setting.n - 1,
    check=check_shortest_paths,
    picture=netsim.Picture("value", "distance", "parent"),
)
async def bellman_ford(node: netsim.Node, *, source: int) -> float | None:
    """Find weighted distances from a source: tell the neighbours whenever yours improves.

    After r rounds every path of r edges has been tried, so it takes n − 1. Weights must not be negative.
    A vertex that cannot be reached outputs None.

    >>> netsim.run(bellman_ford, "edges:0-1:7,0-2:1,2-1:2").outputs
    {0: 0, 1: 3, 2: 1}
    """
    distance, announced = (0 if node.id == source else math.inf), math.inf
    end, parent = node.round + node.n - 1, None
    while node.round < end:
        if distance < announced:
            node.broadcast(announced := distance)
        for port, theirs in (await node.sleep(until=end)).items():
            if is_real(theirs) and theirs + node.weights[port] < distance:
                distance, parent = theirs + node.weights[port], port
    return distance if parent is not None or node.id == source else None
