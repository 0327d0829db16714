"""Small programs for two vertices, each of which can loop. Their parameters break or mend them."""

import netsim

PATIENCE = 20


@netsim.program(asynchronous=True, check=lambda outcome: outcome.outputs[1] == "news")
async def polling(node, *, is_sent: bool = True):
    """Vertex 1 looks for news again and again. Only fairness makes it arrive between two timeouts."""
    if node.id == 0:
        if is_sent:
            node.broadcast("news")
        return None
    while True:
        if event := await node.receive(timeout=PATIENCE):
            _, message = event
            return message


@netsim.program(asynchronous=True, check=lambda outcome: set(outcome.outputs.values()) == {"first", "second"})
async def after_you(node, *, tie_break: bool = False):
    """Two vertices at a door. Each declines to go first, unless `tie_break` lets vertex 0 accept."""
    node.broadcast("after you")
    while True:
        _, message = await node.receive()
        if message == "gone":
            return "second"
        if tie_break and node.id == 0:
            node.broadcast("gone")
            return "first"
        node.broadcast("after you")


def delivered_in_order(moment):
    """The receiver has the first few items, each once."""
    delivered = moment.shown.get(1) or ()
    return list(delivered) == list(range(len(delivered)))


def all_delivered(outcome):
    return outcome.outputs[1] == tuple(range(outcome.params["items"]))


@netsim.program(asynchronous=True, always=delivered_in_order, check=all_delivered)
async def alternating_bit(node, *, items: int = 3, has_bit: bool = True, answers_repeats: bool = True):
    """Vertex 0 sends 0, 1, 2, ... over a link that loses messages. One bit tells a new item from a repeat."""
    if node.id == 0:
        for item in range(items):
            await send_until_acknowledged(node, item % 2, item)
        return
    delivered = ()
    while True:
        port, (bit, item) = await node.receive()
        is_new = not has_bit or bit == len(delivered) % 2
        if is_new:
            delivered += (item,)
            node.show(delivered)
            if len(delivered) == items:
                node.decide(delivered)  # and stay, in case the last acknowledgement is lost
        if is_new or answers_repeats:
            node.send(port, bit)


async def send_until_acknowledged(node, bit, item):
    node.broadcast((bit, item))
    while True:
        match await node.receive(timeout=PATIENCE):
            case None:
                node.broadcast((bit, item))
            case _, answer if answer == bit:
                return
