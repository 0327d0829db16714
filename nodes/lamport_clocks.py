"""Logical clocks after Lamport (1978)."""

import netsim
from nodes import topics
from nodes.checks.clocks import RECEIVE, SEND, check_clocks, with_length
from nodes.messages import is_tuple


@netsim.program(
    topic=topics.ASYNCHRONY,
    asynchronous=True,
    resolve=with_length,
    check=check_clocks,
    picture=netsim.Picture("value", "clock"),
)
async def lamport_clocks(node: netsim.Node, *, length: int) -> list[tuple[str, int, int, int]]:
    """Stamp every send and receipt with a number that is larger than that of all that happened before it.

    The clock ticks at each of them, and on a receipt first catches up with the message's stamp. That costs no
    message of its own. The traffic is a conversation: message 1 goes to every neighbour, and message i is answered
    by i + 1, up to `length`. So there are 2m·`length` messages. The output is a log of (kind, port, i, clock).

    >>> netsim.run(lamport_clocks, "path:2", params={"length": 1}).outputs[0]
    [('send', 0, 1, 1), ('receive', 0, 1, 2)]
    """
    clock, log = 0, []

    def send(port: int, number: int) -> None:
        nonlocal clock
        clock += 1
        log.append((SEND, port, number, clock))
        node.send(port, (number, clock))

    for port in node.ports:
        send(port, 1)
    while len(log) < 2 * length * node.degree:
        node.show(log)
        port, message = await node.receive()
        if is_tuple(message, 2):
            number, stamp = message
            clock = max(clock, stamp) + 1
            log.append((RECEIVE, port, number, clock))
            if number < length:
                send(port, number + 1)
    node.show(log)
    return log
