"""The exact reference: send the whole graph to one vertex, which solves the problem alone.

The root calls `networkx.equitable_color`, which implements the sequential algorithm of Kierstead, Kostochka,
Mydlarz and Szemerédi (2010). The gathering around it is netsim's own design, and no algorithm of theirs.
"""

from collections import deque
from collections.abc import Iterable
from typing import Any

import netsim
from nodes import topics
from nodes.checks.preconditions import connected, countable
from nodes.checks.quota import check_equitable
from nodes.messages import numbers_in, tuples_in
from nodes.trees import Tree, grow_tree

END = "end"
Pair = tuple[int, ...]


def resolve(setting: netsim.Setting, *, colors: int | None = None) -> dict[str, Any]:
    least = setting.max_degree + 1
    return {"colors": least if colors is None else netsim.whole("colors", colors, least=least)}


def rounds(setting: netsim.Setting, params: netsim.Params) -> int:
    most_edges = setting.n * min(setting.max_degree, setting.n - 1) // 2
    return most_edges + 9 * setting.n


@netsim.program(
    topic=topics.BALANCE,
    resolve=resolve,
    requires=lambda *given: connected(*given) or countable(*given),
    rounds=rounds,
    check=check_equitable,
    picture=netsim.Picture("color", "color", "parent"),
)
async def gather_equitable(node: netsim.Node, *, colors: int) -> int | None:
    """Colour equitably, so that class sizes differ by at most 1, by gathering the whole graph at a root.

    It works for any number of colours above Δ, and takes at most m + 2n + 7D + 2 rounds for m edges. The graph
    must be connected. It has no use for a starting colour, and ignores inputs.

    The root runs networkx's routine for the sequential algorithm of Kierstead et al. (2010). The rest is
    netsim's own design.

    >>> netsim.run(gather_equitable, "ring:9").metrics["frequencies"]
    {1: 3, 2: 3, 3: 3}
    """
    node.broadcast(node.id)
    neighbors = numbers_in(await node.next_round()).values()
    tree = await grow_tree(node)
    mine = [(node.id, other) for other in (node.id, *neighbors) if other >= node.id]  # itself, then its edges
    pairs, route = await _gather(node, tree, mine)
    if tree.parent is None:
        return await _deal(node, _solve(pairs, colors), route)
    return await _pass_down(node, tree.parent, route)


async def _gather(node: netsim.Node, tree: Tree, mine: Iterable[Pair]) -> tuple[deque[Pair], dict[int, int]]:
    """Send pairs up, one a round, and then END. Returns those left here, and the port to each id below."""
    pairs, route, waiting = deque(mine), dict[int, int](), set(tree.children)
    while waiting or (pairs and tree.parent is not None):
        if pairs and tree.parent is not None:
            node.send(tree.parent, pairs.popleft())
            inbox = await node.next_round()
        else:
            inbox = await node.sleep()
        for port, pair in tuples_in(inbox, 2).items():
            if port in waiting:
                pairs.append(pair)
                route[pair[0]] = port
        waiting -= {port for port, message in inbox.items() if message == END}
    if tree.parent is not None:
        node.send(tree.parent, END)
    return pairs, route


def _solve(pairs: Iterable[Pair], colors: int) -> dict[int, int]:
    import networkx as nx  # here, because it is slow to load

    graph = nx.Graph(sorted(pairs))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    colors = min(colors, len(graph))  # further colours stay empty
    if any(degree >= colors for _, degree in graph.degree):  # only after a fault
        return {}
    return {vertex: color + 1 for vertex, color in nx.equitable_color(graph, colors).items()}


async def _deal(node: netsim.Node, solution: dict[int, int], route: dict[int, int]) -> int | None:
    """The root sends each (id, colour) towards its vertex, one a round on each port."""
    queues: dict[int, list[Pair]] = {}
    for vertex, port in route.items():
        queues.setdefault(port, []).append((vertex, solution.get(vertex, 0)))
    while queues:
        for port, queue in queues.items():
            node.send(port, queue.pop())
        queues = {port: queue for port, queue in queues.items() if queue}
        await node.next_round()
    return solution.get(node.id)


async def _pass_down(node: netsim.Node, parent: int, route: dict[int, int]) -> int | None:
    """Keep this vertex's own colour, and forward those of the vertices below."""
    color = None
    while color is None or route:
        if pair := tuples_in(await node.sleep(), 2).get(parent):
            if pair[0] == node.id:
                color = pair[1]
            if pair[0] in route:
                node.send(route.pop(pair[0]), pair)
    return color or None
