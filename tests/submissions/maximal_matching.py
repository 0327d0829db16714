import itertools

import numpy as np

from tests.submissions.common import as_enum, exchange, gives_up, right, wrong


async def court(node, choose, iterations=None):
    """Two vertices that choose each other are matched, and fall silent."""
    free = await exchange(node, node.id)
    for _ in range(iterations) if iterations else itertools.count():
        if not free:
            break
        chosen = choose(free)
        for port in free:
            node.send(port, port == chosen)
        if (await node.next_round()).get(chosen):
            return chosen
        free = await exchange(node, node.id)
    return None


def largest(free):
    return max(free, key=free.get)


async def at_random(node, iterations=None):
    return await court(node, lambda free: node.rng.choice(list(free)), iterations)


async def by_id(node, rounds):
    return await court(node, largest, rounds // 2)


FAMILY = gives_up("both ends free", by_id)


@wrong("both ends free")
async def one_attempt(node):
    return await at_random(node, 1)


@wrong("one end only")
async def asks_nobody(node):
    return 0 if node.degree else None


@wrong("both ends free|one end only")
async def takes_port_0_for_none(node):
    return await at_random(node) or None


@wrong("neither a port nor None")
async def the_partner_s_id(node):
    ids = await exchange(node, node.id)
    return ids.get(await at_random(node))


@wrong("neither a port nor None")
async def false_for_none(node):
    partner = await at_random(node)
    return partner is not None and partner


@wrong("round", rounds=300)
async def courts_in_a_circle(node):
    return await court(node, lambda free: min(free, key=lambda port: (free[port] - node.id) % node.id_bound))


@right
async def a_numpy_port(node):
    return await court(node, lambda free: np.array(list(free))[node.rng.randrange(len(free))])


@right
async def an_enum_by_id(node):
    partner = await court(node, largest)
    return None if partner is None else as_enum(partner)


@right
async def decides_and_stays(node):
    node.decide(await at_random(node))
    while True:
        await node.sleep()
