import itertools

import numpy as np

from tests.submissions.common import Anything, as_enum, exchange, gives_up, right, wrong


async def trials(node, palette, iterations=None, remembers=True):
    taken = set()
    for _ in range(iterations) if iterations else itertools.count():
        color = node.rng.choice([color for color in palette if color not in taken])
        if color not in (await exchange(node, color)).values():
            node.broadcast(color)
            break
        taken = (taken if remembers else set()) | set((await node.next_round()).values())
    return color


async def by_id(node, rounds):
    higher = {port for port, id in (await exchange(node, node.id)).items() if id > node.id}
    taken = {}
    while higher - set(taken) and node.round < rounds:
        taken |= await node.sleep(until=rounds)
    node.broadcast(color := min(set(range(1, node.degree + 2)) - set(taken.values())))
    return color


FAMILY = gives_up("one colour at both ends", by_id)


@wrong("outside 1")
async def counts_from_0(node, *, colors):
    return await trials(node, range(colors))


@wrong("outside 1")
async def one_colour_too_many(node, *, colors):
    return await trials(node, range(1, colors + 2))


@wrong("outside 1")
async def its_id(node):
    return node.id + 1


@wrong("one colour at both ends")
async def two_trials(node, *, colors):
    return await trials(node, range(1, colors + 1), 2)


@wrong("one colour at both ends")
async def forgets_what_is_taken(node, *, colors):
    return await trials(node, range(1, colors + 1), remembers=False)


@wrong("outside 1")
async def takes_the_palette_for_delta_plus_1(node, *, colors):
    return await trials(node, range(1, 2 * colors - node.max_degree))


@wrong("outside 1")
async def equals_everything(node):
    return Anything(1)


@right
async def from_an_array(node, *, colors):
    return await trials(node, np.arange(1, colors + 1, dtype=np.uint8))


@right
async def the_highest_colours_as_floats(node, *, colors):
    return float(await trials(node, range(colors - node.degree, colors + 1)))


@right
async def an_enum_by_id(node):
    return as_enum(await by_id(node, node.n + 2))
