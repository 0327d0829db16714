import collections

import numpy as np

from tests.submissions.common import Anything, gives_up, right, wave, wrong


async def grow(node, rounds, *, source):
    inbox = await wave(node, source, rounds)
    return None if inbox is None else (node.round, min(inbox, default=None))


FAMILY = gives_up("without an output", grow)
NO_TREE = "a wrong depth or parent"


@wrong(NO_TREE)
async def counts_from_1(node, *, source):
    depth, parent = await grow(node, node.n, source=source)
    return depth + 1, parent


@wrong(NO_TREE)
async def swapped(node, *, source):
    return (await grow(node, node.n, source=source))[::-1]


@wrong(NO_TREE)
async def parent_on_port_0(node, *, source):
    depth, _ = await grow(node, node.n, source=source)
    return depth, 0 if depth else None


@wrong(NO_TREE)
async def last_port_as_minus_1(node, *, source):
    depth, parent = await grow(node, node.n, source=source)
    return depth, -1 if parent == node.degree - 1 else parent


@wrong("without an output")
async def starts_at_id_0(node):
    return await grow(node, node.n, source=0)


@wrong(NO_TREE)
async def any_depth(node, *, source):
    return Anything(), (await grow(node, node.n, source=source))[1]


@right
async def an_array(node, *, source):
    return np.array(await grow(node, node.n, source=source))


@right
async def a_random_parent_by_name(node, *, source):
    inbox = await wave(node, source, node.n)
    place = collections.namedtuple("Place", "depth parent")
    return place(node.round, node.rng.choice(list(inbox)) if inbox else None)


@right
async def the_values_of_a_dict(node, *, source):
    depth, parent = await grow(node, node.n, source=source)
    return {"depth": float(depth), "parent": parent}.values()
