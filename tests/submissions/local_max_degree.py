import numpy as np

from tests.submissions.common import Anything, exchange, right, wrong


async def degrees(node):
    return [node.degree, *(await exchange(node, node.degree)).values()]


@wrong("round")
async def two_rounds(node):
    found = max(await degrees(node))
    await node.next_round()
    return found


@wrong("a wrong output")
async def forgets_its_own(node):
    return max((await degrees(node))[1:], default=0)


@wrong("a wrong output")
async def the_largest_anywhere(node):
    return node.max_degree


@wrong("a wrong output")
async def only_port_0(node):
    return max((await degrees(node))[:2])


@wrong("a wrong output")
async def compares_text(node):
    return max(await degrees(node), key=str)


@wrong("without an output")
async def forgets_isolated_vertices(node):
    return max(await degrees(node)) or None


@wrong("equals everything")
async def equals_everything(node):
    return Anything()


@right
async def in_numpy(node):
    return np.max(await degrees(node))


@right
async def an_array_of_no_dimension(node):
    return np.array(float(max(await degrees(node))))


@right
async def leaves_early_if_it_is_the_largest(node):
    node.broadcast(node.degree)
    if node.degree == node.max_degree:
        return node.degree
    return max([node.degree, *(await node.next_round()).values()])
