import numpy as np

import netsim
from tests.submissions.common import exchange, right, wrong


async def bits(node):
    return [node.input, *(await exchange(node, node.input)).values()]


async def says_1(node):
    node.broadcast(1)


TRAITOR = {
    "faults": [netsim.Fault("byzantine", vertices=0, program=says_1)],
    "graphs": [f"complete:{n}" for n in range(4, 11)],
}


@wrong("nobody proposed")
async def always_0(node):
    return 0


@wrong("nobody proposed")
async def always_1(node):
    return 1


@wrong("nobody proposed")
async def parity(node):
    return sum(await bits(node)) % 2


@wrong("different decision")
async def keeps_its_own_in_a_tie(node):
    lead = 2 * sum(await bits(node)) - node.n
    return lead > 0 if lead else node.input


@wrong("different decision")
async def forgets_its_own_1(node):
    return max((await bits(node))[1:], default=node.input)


@wrong("different decision")
async def forgets_its_own_0(node):
    return min((await bits(node))[1:], default=node.input)


@wrong("changing a decision")
async def changes_mind(node):
    node.decide(min(heard := await bits(node)))
    return max(heard)


@wrong("no honest vertex proposed", **TRAITOR)
async def believes_any_1(node):
    return max(await bits(node))


@right
async def a_bool(node):
    return all(await bits(node))


@right
async def a_numpy_bool_or_an_int(node):
    found = np.any(await bits(node))
    return found if node.id % 2 else int(found)


@right(**TRAITOR)
async def outvotes_a_traitor(node):
    return np.mean(await bits(node)) > 0.5
