import numpy as np

from tests.submissions.common import exchange, gives_up, right, spread, wrong


async def both_ways(node, rounds):
    return await spread(node, node.id, rounds)


async def one_way(node, port, rounds):
    return await spread(node, node.id, rounds, ports=[port])


FAMILY = gives_up("different leader", both_ways)


@wrong("different leader")
async def takes_port_0_for_a_direction(node):
    return await one_way(node, 0, node.n)


@wrong("different leader")
async def half_way_round(node):
    return await one_way(node, node.successor, node.n // 2)


@wrong("different leader")
async def one_round_short(node):
    return await both_ways(node, (node.n - 1) // 2)


@wrong("unknown leader")
async def trusts_that_ids_end_at_n(node):
    return node.n - 1


@wrong("without an output")
async def only_the_winner_answers(node):
    return node.id if await both_ways(node, node.n) == node.id else None


@right
async def backwards(node):
    return await one_way(node, node.predecessor, node.n - 1)


@right
async def just_in_time_as_a_float(node):
    return np.float64(await spread(node, node.id, node.n // 2, min))


@right
async def the_successor_of_the_smallest(node):
    following = (await exchange(node, node.id))[node.successor]
    return (await spread(node, (node.id, following), node.n // 2, min))[1]
