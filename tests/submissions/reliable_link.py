import netsim
from tests.submissions.common import right, wrong

asynchronous = netsim.program(asynchronous=True)
LOSSY = {"faults": ["drop:rate=0.3", "duplicate:rate=0.2"]}


async def send_numbered(node, *, modulus=1000, tries=None, reads_number=True):
    for place, item in enumerate(node.input):
        node.send(0, (place % modulus, item))
        left = tries
        while left != 0:
            if (event := await node.receive(timeout=25)) is None:
                node.send(0, (place % modulus, item))
                left = left and left - 1
            elif event[1] == place % modulus or not reads_number:
                break
    return "done"


async def receive_numbered(node, *, modulus=1000, answers_repeats=True):
    delivered = []
    while True:
        _, (number, item) = await node.receive()
        if is_new := number == len(delivered) % modulus:
            delivered.append(item)
            node.show(delivered)
        if is_new or answers_repeats:
            node.send(0, number)


@asynchronous
@right(**LOSSY, links="unordered")
async def numbers_the_items(node, *, sender):
    return await (send_numbered(node) if node.id == sender else receive_numbered(node))


@asynchronous
@right(**LOSSY, links="unordered")
async def sends_all_at_once(node, *, sender):
    """Selective repeat: the receiver keeps what comes early."""
    if node.id == sender:
        missing = dict(enumerate(node.input))
        while missing:
            for numbered in missing.items():
                node.send(0, numbered)
            while missing and (event := await node.receive(timeout=25)):
                missing.pop(event[1], None)
        return
    arrived, delivered = {}, []
    while True:
        _, (number, item) = await node.receive()
        arrived[number] = item
        node.send(0, number)
        while len(delivered) in arrived:
            delivered.append(arrived[len(delivered)])
        node.show(delivered)


@asynchronous
@right(**LOSSY)
async def the_receiver_asks(node, *, sender):
    if node.id == sender:
        while (number := (await node.receive())[1]) < len(node.input):
            node.send(0, (number, node.input[number]))
        return
    delivered = ()
    while True:
        node.send(0, len(delivered))
        node.set_timer("ask", 25)
        while (event := await node.receive())[0] is not netsim.TIMER:
            if event[1][0] == len(delivered):
                delivered += (event[1][1],)
                node.show(delivered)
                break


@asynchronous
@wrong("has delivered 0 of")
async def does_nothing(node):
    await node.receive()


@asynchronous
@wrong("delivered 7 as item 1")
async def guesses(node):
    node.show((7, 7, 8))


@asynchronous
@wrong("the sender has finished, but")
async def does_not_wait(node, *, sender):
    return await (send_numbered(node, tries=0) if node.id == sender else receive_numbered(node))


@asynchronous
@wrong("the sender has finished, but")
async def gives_up(node, *, sender):
    return await (send_numbered(node, tries=3) if node.id == sender else receive_numbered(node))


@asynchronous
@wrong("which should be|after the end")
async def delivers_repeats(node, *, sender):
    return await (send_numbered(node, modulus=1) if node.id == sender else receive_numbered(node, modulus=1))


@asynchronous
@wrong("which should be|the sender has finished, but")
async def discards_by_value(node, *, sender):
    if node.id == sender:
        return await send_numbered(node)
    delivered = []
    while True:
        _, (number, item) = await node.receive()
        if delivered[-1:] != [item]:
            delivered.append(item)
            node.show(delivered)
        node.send(0, number)


@asynchronous
@wrong("the sender has finished, but")
async def takes_any_acknowledgement(node, *, sender):
    return await (send_numbered(node, reads_number=False) if node.id == sender else receive_numbered(node))


@asynchronous
@wrong("has delivered . of|the sender has not finished", **LOSSY)
async def ignores_repeats(node, *, sender):
    return await (send_numbered(node) if node.id == sender else receive_numbered(node, answers_repeats=False))


@asynchronous
@wrong("which should be|after the end|the sender has finished, but", links="unordered")
async def counts_to_three(node, *, sender):
    return await (send_numbered(node, modulus=3) if node.id == sender else receive_numbered(node, modulus=3))


@asynchronous
@wrong("took back a delivery")
async def shows_nothing_for_a_while(node, *, sender):
    if node.id == sender:
        return await send_numbered(node)
    delivered = []
    while True:
        _, (number, item) = await node.receive()
        if number == len(delivered):
            delivered.append(item)
        node.show([] if len(delivered) == 2 else delivered)
        node.send(0, number)
