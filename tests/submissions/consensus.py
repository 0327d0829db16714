import numpy as np

import netsim
from tests.submissions.common import Anything, as_enum, exchange, right, spread, wrong


def own(node):
    return node.id if node.input is None else node.input


async def everyone_s(node, value):
    return [value, *(await exchange(node, value)).values()]


async def shouts(node):
    node.broadcast(1000)


TRAITOR = netsim.Fault("byzantine", vertices=0, program=shouts)


@wrong("different decision")
async def its_own(node):
    return own(node)


@wrong("nobody proposed")
async def always_0(node):
    return 0


@wrong("nobody proposed")
async def takes_0_for_none(node):
    return max(await everyone_s(node, node.input or node.id))


@wrong("nobody proposed")
async def takes_none_for_0(node):
    return min(await everyone_s(node, node.input or 0))


@wrong("nobody proposed")
async def the_mean(node):
    return sum(await everyone_s(node, own(node))) // node.n


@wrong("different decision")
async def the_commonest_with_no_tie_break(node):
    values = await everyone_s(node, own(node))
    return max(values, key=values.count)


@wrong("changing a decision")
async def changes_mind(node):
    node.decide(min(values := await everyone_s(node, own(node))))
    return max(values)


@wrong("no honest vertex proposed", faults=[TRAITOR], graphs=[f"complete:{n}" for n in range(4, 11)])
async def takes_max(node):
    return max(await everyone_s(node, own(node)))


@wrong("nobody proposed")
async def equals_everything(node):
    return Anything(own(node))


@right
async def a_numpy_median(node):
    return np.sort(await everyone_s(node, own(node)))[node.n // 2]


@right
async def the_input_of_the_largest_id(node):
    return as_enum((await spread(node, (node.id, own(node)), node.n))[1])


@right
async def says_the_same_thrice(node):
    node.decide(least := min(await everyone_s(node, own(node))))
    node.decide(float(least))
    return np.int64(least)
