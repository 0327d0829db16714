"""The snapshot algorithm of Chandy and Lamport (1985)."""

import netsim
from nodes import topics
from nodes.checks.snapshots import OPENING_BALANCE, check_snapshot, payers, price
from nodes.checks.spreading import from_source
from nodes.messages import is_tuple

MARKER = "marker"


@netsim.program(
    topic=topics.ASYNCHRONY,
    asynchronous=True,
    resolve=from_source,
    requires=payers,
    check=check_snapshot,
    picture=netsim.Picture("value", "balance", "recording"),
)
async def chandy_lamport(node: netsim.Node, *, source: int) -> None:
    """Record a state that the whole network could have been in, while money keeps moving.

    A vertex records its books at its first marker, and sends a marker on every link. What then arrives on a link
    ahead of that link's marker was in transit. It takes 2m markers, and needs FIFO links.

    The traffic is at most 4m payments: each vertex pays its input (by default 5) to every neighbour, and answers
    each such payment with twice its own. The source records after the first payment that it gets. The output is
    (balance, paid, received, in transit), the last three by port.

    >>> netsim.run(chandy_lamport, "path:2", order=["1>0#1 before 1>0#2"]).outputs[0]
    (90, (15,), (5,), (10,))
    """
    balance = OPENING_BALANCE
    paid, received, in_transit = ([0] * node.degree for _ in range(3))
    books = None
    recording: set[int] = set()  # the ports whose marker is still to come

    def pay(port: int, number: int) -> None:
        nonlocal balance
        amount = number * price(node.input)
        balance -= amount
        paid[port] += amount
        node.send(port, (number, amount))

    for port in node.ports:
        pay(port, 1)
    if not node.degree:
        node.decide((balance, (), (), ()))
    while True:
        port, message = await node.receive()
        if is_tuple(message, 2):
            number, amount = message
            balance += amount
            received[port] += amount
            if port in recording:
                in_transit[port] += amount
            if number == 1:
                pay(port, 2)
        if books is None and (message == MARKER or node.id == source):
            books = balance, tuple(paid), tuple(received)
            recording = set(node.ports)
            node.broadcast(MARKER)
        if message == MARKER:
            recording.discard(port)
        if books is not None and not recording:
            node.decide((*books, tuple(in_transit)))
