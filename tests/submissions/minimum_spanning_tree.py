import numpy as np

from tests.submissions.common import exchange, gives_up, right, spread, wrong


async def keys(node, weigh=lambda weight: weight, sign=1):
    ids = await exchange(node, node.id)
    return {p: (weigh(node.weights[p]), *sorted((sign * node.id, sign * id))) for p, id in ids.items()}


async def boruvka(node, key, phases=None):
    fragment, tree = node.id, set()
    for _ in range(phases or node.n):
        out = {
            key[port]: port for port, theirs in (await exchange(node, fragment)).items() if theirs != fragment
        }
        if (lightest := await spread(node, min(out, default=None), node.n, min, tree)) is None:
            break
        if lightest in out:
            tree.add(out[lightest])
            node.send(out[lightest], "join")
        tree |= set(await node.next_round())
        fragment = await spread(node, fragment, node.n, min, tree)
    return tree


async def breaks_rings_nearby(node, rounds):
    """Right but on a ring, where it drops each edge that is the heaviest within so many hops of both ends."""
    key = await keys(node)
    if node.max_degree != 2 or node.n < 200:
        return await boruvka(node, key)
    heaviest = await spread(node, max(key.values()), rounds)
    theirs = await exchange(node, heaviest)
    return [port for port in node.ports if not key[port] == heaviest == theirs[port]]


FAMILY = gives_up("not a spanning forest", breaks_rings_nearby)


@wrong("not a spanning forest")
async def one_phase(node):
    return await boruvka(node, await keys(node), phases=1)


@wrong("a minimum spanning forest weighs")
async def the_heaviest_tree(node):
    return await boruvka(node, await keys(node, lambda weight: -weight))


@wrong("a minimum spanning forest weighs")
async def rounded_weights(node):
    return await boruvka(node, await keys(node, lambda weight: round(weight, 2)))


@wrong("a minimum spanning forest weighs")
async def takes_0_for_no_edge(node):
    return await boruvka(node, await keys(node, lambda weight: weight or 99))


@wrong("a cycle")
async def breaks_no_ties(node):
    return await boruvka(node, dict(enumerate(node.weights)))


@wrong("one end only")
async def its_lightest_edge(node):
    return sorted(node.ports, key=node.weights.__getitem__)[:1]


@wrong("not a collection of ports")
async def a_generator(node):
    return (port for port in await boruvka(node, await keys(node)))


@right
async def an_array(node):
    return np.array(sorted(await boruvka(node, await keys(node))))


@right
async def a_key_view_with_other_ties(node):
    return dict.fromkeys(await boruvka(node, await keys(node, sign=-1))).keys()


@right
async def a_range_where_it_can(node):
    tree = await boruvka(node, await keys(node))
    return node.ports if len(tree) == node.degree else frozenset(map(np.int8, tree))
