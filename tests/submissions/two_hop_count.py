import numpy as np

from tests.submissions.common import as_enum, exchange, right, wrong


async def hear(node, turns=None, at_once=1):
    """The neighbours' ids, and those that the neighbours pass on."""
    near, far = list((await exchange(node, node.id)).values()), []
    for start in range(0, turns or node.max_degree, at_once):
        if start < len(near):
            node.broadcast(near[start : start + at_once])
        far += [id for ids in (await node.next_round()).values() for id in ids]
    return near, far


async def count(node, **how):
    near, far = await hear(node, **how)
    return len({*near, *far} - {node.id})


@wrong("a wrong output")
async def adds_up_degrees(node):
    return sum((await exchange(node, node.degree)).values())


@wrong("a wrong output")
async def counts_itself(node):
    near, far = await hear(node)
    return len({*near, *far})


@wrong("a wrong output")
async def forgets_triangles(node):
    near, far = await hear(node)
    return len(near) + len(set(far) - {node.id})


@wrong("a wrong output")
async def stops_after_its_own_list(node):
    return await count(node, turns=node.degree)


@wrong("a wrong output")
async def twenty_turns_at_most(node):
    return await count(node, turns=min(20, node.max_degree))


@wrong("over the budget")
async def sends_the_whole_list(node):
    return await count(node, at_once=node.n)


@wrong("round")
async def takes_n_turns(node):
    return await count(node, turns=node.n)


@right
async def two_at_once(node):
    return as_enum(await count(node, at_once=2))


@right
async def in_numpy(node):
    return np.sum(np.union1d(*await hear(node)) != node.id)


@right
async def uses_every_round(node):
    return await count(node, turns=node.max_degree + 1)
