"""Convergecast. See Peleg, Distributed Computing: A Locality-Sensitive Approach (2000)."""

import netsim
from nodes import topics
from nodes.checks.preconditions import summable
from nodes.checks.spreading import check_sum, from_source
from nodes.trees import from_parent, grow_tree, sum_up


@netsim.program(
    topic=topics.TREES,
    resolve=from_source,
    requires=summable,
    rounds=lambda setting, params: 5 * setting.n,
    check=check_sum,
    picture=netsim.Picture("value", "total", "parent"),
)
async def convergecast(node: netsim.Node, *, source: int) -> int:
    """Add up all inputs over a tree, and tell everyone the sum.

    A vertex with no input counts 1, so by default this counts the vertices. It takes at most 5D + 1 rounds,
    of which 3D + 1 build the tree. The graph must be connected.

    >>> netsim.run(convergecast, "petersen").outputs[7]
    10
    """
    total: int = 1 if node.input is None else node.input
    tree = await grow_tree(node, candidate=node.id == source)
    below = await sum_up(node, tree, [total])
    total += sum(subtotals[0] for subtotals in below.values())
    if tree.parent is not None:
        total = await from_parent(node, tree)
    for child in tree.children:
        node.send(child, total)
    return total
