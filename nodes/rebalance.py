"""Evening out a colouring without adding a colour.

The rule for a move follows "vertex first-fit" in Grappolo, the code to Lu, Halappanavar, Chavarría-Miranda,
Gebremedhin, Panyala and Kalyanaraman (2017), which keeps the class sizes in shared memory. This form for
CONGEST, with a census in place of their counters, is netsim's own design.
"""

import math
from collections import Counter
from typing import Any

import netsim
from nodes import topics
from nodes.census import MeasuredTree, census, census_rounds, measured_tree, tree_rounds
from nodes.checks.quota import check_rebalance, whole_start
from nodes.first_fit import first_fit
from nodes.first_fit import rounds as first_fit_rounds
from nodes.messages import numbers_in, tuples_in, wait_until


def resolve(setting: netsim.Setting) -> dict[str, Any]:
    q = setting.max_degree + 1
    coloring_rounds = first_fit_rounds(setting, first_fit.resolved(setting, {})) + 1
    return {"colors": q, "start_colors": q, "coloring_rounds": coloring_rounds}


def rounds(setting: netsim.Setting, params: netsim.Params) -> int:
    count = census_rounds(setting.n, setting.max_degree + 1)
    return int(params["coloring_rounds"]) + tree_rounds(setting.n) + count + setting.n * (2 + 3 * count)


@netsim.program(
    topic=topics.BALANCE,
    resolve=resolve,
    requires=whole_start,
    rounds=rounds,
    check=check_rebalance,
    picture=netsim.Picture("color", "color", "parent"),
)
async def rebalance(node: netsim.Node, *, coloring_rounds: int) -> int | None:
    """Colour first-fit, then move vertices from large classes to small ones until none can move.

    With C the largest starting colour, the level is L = ⌈n/C⌉. A vertex of a class above L moves to the first
    class below L that holds no neighbour. No class crosses L and no colour above C appears, but no balance is
    promised: a star stays at 1 and n − 1. An iteration takes O(D + C) rounds, and all but the last move a vertex.
    Inputs, given to all vertices, replace first-fit. Each component has its own C and L.

    The move is after Lu et al. (2017), who use shared memory. The distributed form is netsim's own design.

    >>> start = dict(enumerate([1, 2, 1, 2, 1, 3]))
    >>> netsim.run(rebalance, "path:6", inputs=start).metrics["frequencies"]
    {1: 2, 2: 2, 3: 2}
    """
    color: int | None = node.input
    if color is None:
        end = node.round + coloring_rounds
        color = await first_fit(node)
        await node.next_round()  # first-fit has just sent, even if a pause has made it late
        await wait_until(node, end)
    tree = await measured_tree(node)
    sizes, _rank = await census(node, tree, color, node.max_degree + 1)
    colors = max(sizes, default=1)
    level = math.ceil(tree.size / colors)
    is_news, around = True, dict[int, int]()
    for _iteration in range(tree.size):
        if is_news:
            node.broadcast(color)
        around |= numbers_in(await node.next_round())
        target = None
        if color is not None and sizes[color] > level:
            taken = set(around.values())
            target = next((c for c in range(1, colors + 1) if sizes[c] < level and c not in taken), None)
        target = await _bid(node, target)
        winners, rank = await census(node, tree, target, colors)
        if not winners:
            break
        has_room = target is not None and rank < level - sizes[target]
        is_news = await _may_leave(node, tree, color if has_room else None, sizes, colors, level)
        color = target if is_news else color
        sizes, _rank = await census(node, tree, color, colors)
    return color


async def _bid(node: netsim.Node, target: int | None) -> int | None:
    """One round. The target is lost if a neighbour with a higher random priority wants it too."""
    if target is None:
        await node.next_round()
        return None
    bid = (target, node.rng.getrandbits(32), node.id)
    node.broadcast(bid)
    rivals = tuples_in(await node.next_round(), 3).values()
    return None if any(rival[0] == target and rival > bid for rival in rivals) else target


async def _may_leave(
    node: netsim.Node, tree: MeasuredTree, color: int | None, sizes: Counter[int], colors: int, level: int
) -> bool:
    """Of those who want to leave a class, only as many may as it is above the level."""
    _leavers, rank = await census(node, tree, color, colors)
    return color is not None and rank < sizes[color] - level
