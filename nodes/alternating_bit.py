"""The alternating bit protocol. See Bartlett, Scantlebury and Wilkinson, A Note on Reliable Full-Duplex
Transmission over Half-Duplex Links (1969)."""

from collections.abc import Iterable
from typing import NoReturn

import netsim
from nodes import topics
from nodes.checks import links

PATIENCE = 25  # in ticks. A message and its answer take at most 20, unless they are lost or held up.


@netsim.program(
    topic=topics.TIMERS,
    asynchronous=True,
    resolve=links.with_sender,
    requires=links.a_stream,
    check=links.check_deliveries,
    always=links.delivered_in_order,
    eventually=links.all_delivered,
    picture=netsim.Picture("value", "bit", "missing"),
)
async def alternating_bit(node: netsim.Node, *, sender: int) -> str:
    """Bring a stream of items to each neighbour, once each and in order, over links that lose and duplicate.

    The first vertex sends its input, or (7, 7, 8) if it has none. It repeats an item until it is acknowledged, and
    one bit tells the next item from a repeat. That takes two messages for each item and link if nothing is lost or
    slow. Nobody may crash, and links must be FIFO: with `--links unordered`, an old repeat can pass for a new item.

    >>> netsim.run(alternating_bit, "path:2", inputs={0: (4, 4, 5)}, faults=["drop:rate=0.3"]).shown[1]
    (4, 4, 5)
    """
    if node.id != sender:
        await receive_items(node)
    await send_items(node, links.USUAL_ITEMS if node.input is None else node.input)
    return "done"


async def send_items(node: netsim.Node, items: Iterable[int]) -> None:
    bit = 0
    for item in items:
        await send_until_acknowledged(node, bit, item)
        bit = 1 - bit


async def send_until_acknowledged(node: netsim.Node, bit: int, item: int) -> None:
    missing = set(node.ports)  # those that have yet to acknowledge it
    node.broadcast(("item", bit, item))
    node.set_timer("retry", PATIENCE)
    while missing:
        match await node.receive():
            case netsim.TIMER, "retry":
                for port in sorted(missing):
                    node.send(port, ("item", bit, item))
                node.set_timer("retry", PATIENCE)
            case port, ("ack", int(acknowledged)) if acknowledged == bit:
                missing.discard(port)
    node.cancel_timer("retry")


async def receive_items(node: netsim.Node) -> NoReturn:
    """It never returns, since it cannot know that its last acknowledgement has arrived."""
    expected = 0
    delivered: tuple[int, ...] = ()
    while True:
        match await node.receive():
            case port, ("item", int(bit), int(item)):
                if bit == expected:
                    delivered += (item,)
                    node.show(delivered)
                    expected = 1 - expected
                node.send(port, ("ack", bit))  # a repeat too: its first acknowledgement may have been lost
