"""Solutions to the tutorial's exercises."""

import math

import netsim


async def max_degree(node):
    node.broadcast(node.degree)
    return max([node.degree, *(await node.next_round()).values()])


async def two_hops(node):
    node.broadcast(node.id)
    neighbors = list((await node.next_round()).values())
    near = set(neighbors)
    for turn in range(node.max_degree):
        if turn < len(neighbors):
            node.broadcast(neighbors[turn])
        near.update((await node.next_round()).values())
    return len(near - {node.id})


async def independent(node):
    while True:
        node.broadcast(node.id)
        if all(node.id > other for other in (await node.next_round()).values()):
            node.broadcast("in")
            return True
        if await node.next_round():
            return False


async def distances(node, *, source):
    distance = 0 if node.id == source else math.inf
    for _ in range(node.n - 1):
        node.broadcast(distance)
        for port, theirs in (await node.next_round()).items():
            distance = min(distance, theirs + node.weights[port])
    return None if distance == math.inf else distance


async def patient(node):
    best = node.id
    for _ in range(2 * node.n + 20):
        node.broadcast(best)
        best = max([best, *(await node.next_round()).values()])
    return best


async def early(node):
    value, heard_before = node.input, set(node.ports)
    while True:
        node.broadcast((value, False))
        inbox = await node.next_round()
        value = min([value, *(theirs for theirs, _ in inbox.values())])
        # Nobody fell silent, so this vertex has every value that is still around; or a neighbour is that sure.
        if set(inbox) == heard_before or any(is_sure for _, is_sure in inbox.values()):
            node.broadcast((value, True))
            return value
        heard_before = set(inbox)


async def doubt(node):
    bit = node.input
    for king in sorted([node.id, *node.neighbor_ids])[:2]:
        node.broadcast(bit)
        ones = bit + sum((await node.next_round()).values())
        bit = 1 if ones > node.n / 2 else 0
        if node.id == king:
            node.broadcast(bit)
        heard = await node.next_round()
        if node.id != king and max(ones, node.n - ones) <= node.n / 2 + 1:
            bit = heard.get(node.neighbor_ids.index(king), 0)
    return bit


@netsim.program(asynchronous=True)
async def queue(node):
    keeper = min(node.id, *node.neighbor_ids)
    if node.id == keeper:
        asking, served = [], 0  # the first in line has the key
        while served < node.degree:
            port, message = await node.receive()
            if message == "ask":
                asking.append(port)
            else:
                asking.pop(0)
                served += 1
            if asking and (message == "done" or len(asking) == 1):
                node.send(asking[0], "go")
    else:
        node.send(node.neighbor_ids.index(keeper), "ask")
        await node.receive()
    node.show("critical")
    await node.receive(timeout=5)
    node.show("done")
    if node.id != keeper:
        node.send(node.neighbor_ids.index(keeper), "done")
    return 1
