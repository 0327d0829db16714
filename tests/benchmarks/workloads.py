"""What a vertex sends in each round, written for netsim and for the textbook engine."""

import random

ROUNDS = 30


async def chatter(node, *, rounds=ROUNDS):
    me = node.id
    for round in range(rounds):
        node.broadcast((me, round))
        inbox = await node.next_round()
    return len(inbox)


async def half(node):
    me = node.id
    for round in range(ROUNDS):
        if (me + round) % 2:
            node.broadcast((me, round))
        inbox = await node.next_round()
    return len(inbox)


async def one_port(node):
    me, degree, rng = node.id, node.degree, node.rng
    for round in range(ROUNDS):
        node.send(rng.randrange(degree), (me, round))
        inbox = await node.next_round()
    return len(inbox)


async def each_port(node):
    me, ports = node.id, node.ports
    for _ in range(ROUNDS):
        for port in ports:
            node.send(port, (me, port))
        inbox = await node.next_round()
    return len(inbox)


async def silent(node):
    for _ in range(ROUNDS):
        await node.next_round()


# name: (the program, the ports on which the textbook engine sends, the target against it)
WORKLOADS = {
    "all broadcast": (chatter, lambda me, round, degree: range(degree), 25),
    "half broadcast": (half, lambda me, round, degree: range(degree * ((me + round) % 2)), 20),
    "one random port": (one_port, lambda me, round, degree: (random.randrange(degree),), 12),
    "a message for each port": (each_port, lambda me, round, degree: range(degree), 8),
}
