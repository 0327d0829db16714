"""Counting over a tree in lockstep. Other programs await these.

After a census every vertex of a component holds the same table, so all can take the same decision
without a further message.
"""

from collections import Counter
from dataclasses import dataclass

import netsim
from nodes.messages import numbers_in, tuples_in, wait_until
from nodes.trees import Tree, from_parent, grow_tree


@dataclass
class MeasuredTree(Tree):
    """A tree whose height every vertex knows."""

    height: int


def tree_rounds(n: int) -> int:
    """The most rounds that `measured_tree` takes on n vertices."""
    return 6 * (n - 1) + 2


def census_rounds(n: int, keys: int) -> int:
    """The most rounds that a `census` takes on n vertices."""
    return 2 * (n - 1) + keys


async def measured_tree(node: netsim.Node) -> MeasuredTree:
    """The component's BFS tree, in at most 6D + 2 rounds. Its vertices start together and return together."""
    tree = await grow_tree(node)
    height, waiting = tree.depth, set(tree.children)
    while waiting:
        for port, deepest in numbers_in(await node.sleep()).items():
            if port in waiting:
                waiting.remove(port)
                height = max(height, deepest)
    if tree.parent is not None:
        node.send(tree.parent, height)
        height = await from_parent(node, tree)
    for child in tree.children:
        node.send(child, height)
    size = max(1, min(tree.size, node.n))  # only a fault puts the size or the height out of range
    height = max(tree.depth + bool(tree.children), min(height, node.n))
    await wait_until(node, node.round + height - tree.depth)
    return MeasuredTree(tree.root, tree.parent, tree.children, tree.depth, size, height)


async def census(
    node: netsim.Node, tree: MeasuredTree, key: int | None, keys: int
) -> tuple[Counter[int], int]:
    """How many vertices hold each key in 1..keys, and this vertex's rank, from 0, among those with its own.

    A vertex whose key is None is not counted. All start in the same round, and return 2·height + keys rounds
    later. A message names no key, because its round does; a count of 0 is not sent.
    """
    up = node.round + tree.height - tree.depth - 1  # the count of key i goes up in round up + i
    down = node.round + tree.height + tree.depth - 1  # and its total comes down in round down + i
    end = node.round + 2 * tree.height + keys
    below: dict[int, dict[int, int]] = {}  # by key and child
    totals, rank, count = Counter[int](), 0, 0
    inbox: netsim.Inbox = {}
    while node.round < end:
        if 1 <= (i := node.round - up) <= keys:
            heard = numbers_in(inbox)
            below[i] = {child: heard[child] for child in tree.children if child in heard}
            count = min(int(key == i) + sum(below[i].values()), tree.size)
            if count and tree.parent is not None:
                node.send(tree.parent, count)
        if 1 <= (i := node.round - down) <= keys:
            total, first = (count, 0) if tree.parent is None else tuples_in(inbox, 2).get(tree.parent, (0, 0))
            if 0 < total <= tree.size:
                totals[i] = total
                if key == i:
                    rank, first = first, first + 1
                for child in tree.children:
                    node.send(child, (total, min(first, total)))
                    first += below.get(i, {}).get(child, 0)
        inbox = await node.sleep(until=up + key if key is not None and node.round < up + key < end else end)
    return totals, rank
