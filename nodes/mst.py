"""Borůvka's algorithm (1926), as the synchronous form of Gallager, Humblet and Spira's (1983)."""

from functools import partial

import netsim
from nodes import topics
from nodes.checks.subgraphs import check_spanning_tree
from nodes.flood_max import spread_best
from nodes.messages import is_real, is_tuple, tuples_in

JOIN = "join"


@netsim.program(
    topic=topics.TREES,
    rounds=lambda setting, params: setting.n.bit_length() * (3 * setting.n + 2),
    check=check_spanning_tree,
    picture=netsim.Picture("value", "fragment", "tree"),
)
async def mst(node: netsim.Node) -> tuple[int, ...] | None:
    """Find a minimum spanning forest: each fragment takes its lightest edge out, until none has one.

    Ties go to the edge with the smaller ids. Every phase at least halves the fragments, so it takes at most
    ⌊lg n⌋ + 1 phases of 3n + 2 rounds. The output is the vertex's ports in the tree.

    >>> netsim.run(mst, "edges:0-1:7,0-2:1,2-1:2").metrics["weight"]
    3.0
    """
    fragment, tree = node.id, set[int]()
    least_in_fragment = partial(spread_best, node, rounds=node.n, ports=tree, choose=min)
    for _phase in range(node.n.bit_length()):
        node.broadcast((fragment, node.id))
        heard = tuples_in(await node.next_round(), 2)
        ends = {
            port: tuple(sorted((node.id, id))) for port, (theirs, id) in heard.items() if theirs != fragment
        }

        # A weight and two ids need not fit in one message, so agree first on the one and then on the other.
        weight = await least_in_fragment(
            min((node.weights[port] for port in ends), default=None), is_valid=is_real
        )
        if weight is None:
            return tuple(sorted(tree))
        lightest = {edge: port for port, edge in ends.items() if node.weights[port] == weight}
        edge = await least_in_fragment(min(lightest, default=None), is_valid=partial(is_tuple, length=2))

        if edge in lightest:
            tree.add(lightest[edge])
            node.send(lightest[edge], JOIN)
        tree |= {port for port, message in (await node.next_round()).items() if message == JOIN}
        fragment = await least_in_fragment(fragment)
    return None
