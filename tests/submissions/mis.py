import itertools

import numpy as np

from tests.submissions.common import Anything, exchange, gives_up, right, wrong


async def greedy(node, rank, iterations=None, otherwise=False):
    for _ in range(iterations) if iterations else itertools.count():
        mine = rank()
        if all(mine >= theirs for theirs in (await exchange(node, mine)).values()):
            node.broadcast("in")
            return True
        if await node.next_round():
            return False
    return otherwise


async def by_id(node, rounds):
    return await greedy(node, lambda: node.id, rounds // 2)


def lot(node):
    return lambda: (node.rng.getrandbits(16), node.id)


FAMILY = gives_up("could still join", by_id)


@wrong("inside the set")
async def all_join(node):
    return True


@wrong("inside the set")
async def ties_both_join(node):
    return await greedy(node, lambda: node.rng.randrange(10))


@wrong("could still join")
async def one_iteration(node):
    return await greedy(node, lot(node), 1)


@wrong("inside the set")
async def the_undecided_join(node):
    return await greedy(node, lot(node), 1, otherwise=True)


@wrong("could still join")
async def forgets_isolated_vertices(node):
    return node.degree > 0 and await greedy(node, lot(node))


@wrong("without an output")
async def none_for_false(node):
    return await greedy(node, lot(node)) or None


@wrong("expected True or False")
async def equals_everything(node):
    return Anything(1)


@right
async def a_numpy_bool(node):
    return np.bool_(await greedy(node, lot(node)))


@right
async def low_degrees_first(node):
    return np.array(await greedy(node, lambda: (-node.degree, lot(node)())))


@right
async def decides_and_stays(node):
    node.decide(await greedy(node, lot(node)))
    while True:
        await node.sleep()
