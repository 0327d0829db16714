"""A breadth-first tree with termination detection. The echo is Chang's (1982)."""

import netsim
from nodes import topics
from nodes.checks.preconditions import connected
from nodes.checks.spreading import check_bfs_tree, from_source
from nodes.trees import grow_tree


@netsim.program(
    topic=topics.TREES,
    resolve=from_source,
    requires=connected,
    rounds=lambda setting, params: 3 * setting.n,
    check=check_bfs_tree,
    picture=netsim.Picture("value", "depth", "parent"),
)
async def bfs(node: netsim.Node, *, source: int) -> tuple[int, int | None]:
    """Build a breadth-first tree, and stop only when all of it is built.

    A wave goes out, an echo comes back and the source announces the end: at most 3D + 1 rounds, without
    knowing n or D. The output is (depth, port to the parent). The graph must be connected.

    >>> netsim.run(bfs, "path:3").outputs
    {0: (0, None), 1: (1, 0), 2: (2, 0)}
    """
    tree = await grow_tree(node, candidate=node.id == source)
    depth, parent = tree.depth, tree.parent
    return depth, parent
