"""FloodSet. See Lynch, Distributed Algorithms (1996)."""

from typing import Any

import netsim
from nodes import topics
from nodes.checks.agreement import check_consensus
from nodes.checks.preconditions import voters
from nodes.messages import numbers_in


def resolve(setting: netsim.Setting, *, crashes: int | None = None) -> dict[str, Any]:
    return {"crashes": setting.n - 1 if crashes is None else netsim.whole("crashes", crashes, least=0)}


@netsim.program(
    topic=topics.AGREEMENT,
    resolve=resolve,
    requires=voters,
    rounds=lambda setting, params: params["crashes"] + 1,
    check=check_consensus,
    picture=netsim.Picture("value", "least"),
)
async def flood_set(node: netsim.Node, *, crashes: int) -> int:
    """Agree on one input despite f crashes, in f + 1 rounds on a complete graph.

    One of those rounds has no crash, and after it all survivors hold the same least value. The textbook
    sends the whole set; only its least member decides and fits the bandwidth, so only that is sent, and only
    when it is new. A vertex with no input proposes its id. By default f is n − 1.

    >>> netsim.run(flood_set, "complete:3", inputs={0: 8, 1: 5, 2: 9}).outputs
    {0: 5, 1: 5, 2: 5}
    """
    least: int = node.id if node.input is None else node.input
    seen, announced = {least}, None
    for _round in range(crashes + 1):
        if least != announced:
            node.broadcast(announced := least)
        seen |= set(numbers_in(await node.next_round()).values())
        least = min(seen)
    return least
