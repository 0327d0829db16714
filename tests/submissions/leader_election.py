import numpy as np

from tests.submissions.common import Anything, as_enum, exchange, gives_up, right, spread, wrong


async def largest(node, rounds):
    return await spread(node, node.id, rounds)


FAMILY = gives_up("different leader", largest)


@wrong("unknown leader")
async def trusts_that_ids_start_at_0(node):
    return 0


@wrong("different leader")
async def half_the_rounds(node):
    return await largest(node, node.n // 2)


@wrong("different leader")
async def one_round_short(node):
    return await largest(node, node.n - 2)


@wrong("unknown leader")
async def says_whether_it_leads(node):
    return await largest(node, node.n) == node.id


@wrong("different leader")
async def stops_at_the_first_quiet_round(node):
    best = node.id
    while (better := max([best, *(await exchange(node, best)).values()])) != best:
        best = better
    return best


@wrong("unknown leader")
async def equals_everything(node):
    return Anything(node.id)


@right
async def numpy_leader(node):
    return np.max([await spread(node, node.id, node.n, np.max)])


@right
async def smallest_as_an_enum(node):
    return as_enum(await spread(node, node.id, node.n, min))


@right
async def by_lottery(node):
    return (await spread(node, (node.rng.randrange(9), node.id), node.n))[1]
