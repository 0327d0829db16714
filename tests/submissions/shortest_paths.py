import decimal
import math

import numpy as np

from tests.submissions.common import gives_up, right, wave, wrong


async def relax(node, source, *, rounds=None, weights=None, far=math.inf):
    weights, end = weights or node.weights, rounds or node.n
    distance, told = 0 if node.id == source else far, far
    while node.round < end:
        if distance < told:
            node.broadcast(told := distance)
        inbox = await node.sleep(until=end)
        distance = min([distance, *(theirs + weights[port] for port, theirs in inbox.items())])
    return None if distance == far else distance


async def within(node, rounds, *, source):
    return await relax(node, source, rounds=rounds)


FAMILY = gives_up("without an output|a wrong output", within)


@wrong("a wrong output")
async def whole_weights(node, *, source):
    return await relax(node, source, weights=[int(weight) for weight in node.weights])


@wrong("a wrong output")
async def rounded_weights(node, *, source):
    return await relax(node, source, weights=[round(weight, 3) for weight in node.weights])


@wrong("a wrong output")
async def takes_0_for_no_weight(node, *, source):
    return await relax(node, source, weights=[weight or 1 for weight in node.weights])


@wrong("without an output")
async def a_million_for_infinity(node, *, source):
    return await relax(node, source, far=10**6)


@wrong("a wrong output")
async def infinity_for_none(node, *, source):
    distance = await relax(node, source)
    return math.inf if distance is None else distance


@wrong("a wrong output")
async def counts_hops(node, *, source):
    return None if await wave(node, source, node.n) is None else node.round


@wrong("without an output")
async def starts_at_id_0(node):
    return await relax(node, 0)


@right
async def in_numpy_floats(node, *, source):
    return await relax(node, source, weights=list(np.array(node.weights, float)))


@right
async def rounds_in_its_own_way(node, *, source):
    tripled = await relax(node, source, weights=[3 * weight for weight in node.weights])
    return tripled and tripled / 3


@right
async def a_decimal(node, *, source):
    distance = await relax(node, source)
    return None if distance is None else decimal.Decimal(str(distance))
