"""A balanced colouring by global counting: netsim's own simple baseline.

It is not the algorithm of Nir and Peleg's earlier paper. It is here to show what paying for the diameter costs.
"""

import math
from collections.abc import Iterator
from typing import Any

import netsim
from nodes import topics
from nodes.checks.coloring import balance_check, check_palette
from nodes.checks.components import components
from nodes.checks.preconditions import countable
from nodes.messages import wait_until
from nodes.slack_greedy import slack_greedy
from nodes.trees import Tree, from_parent, grow_tree, sum_up


def resolve(setting: netsim.Setting) -> dict[str, Any]:
    lam = max(1, 21 / math.log(max(setting.n, 2)) - 2)  # so that even a tiny graph fails once in 10^9 runs
    first = slack_greedy.resolved(setting, {"colors": setting.max_degree + 1, "lam": lam})
    return {"colors": 2 * (setting.max_degree + 1), "lam": lam, "coloring_rounds": 2 * first["iterations"]}


def rounds(setting: netsim.Setting, params: netsim.Params) -> int:
    return int(params["coloring_rounds"] + 5 * setting.n + 2 * setting.max_degree)


def check(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    yield from check_palette(outcome)
    cap = sum(-(-len(part) // (outcome.params["colors"] // 2)) for part in components(outcome.graph))
    largest = outcome.metrics["largest_class"]
    figures = f"{largest:,}; the guarantee allows up to {cap:,} (⌈n/(Δ + 1)⌉)"
    yield balance_check(
        outcome,
        "largest class",
        figures,
        holds=largest <= cap,
        vacuous="it is n" if cap >= outcome.graph.n else None,
    )


@netsim.program(
    topic=topics.BALANCE,
    resolve=resolve,
    requires=countable,
    rounds=rounds,
    check=check,
    picture=netsim.Picture("color", "color", "parent"),
)
async def global_split(node: netsim.Node, *, lam: float, coloring_rounds: int) -> int | None:
    """Colour with at most 2(Δ + 1) colours and no class above ⌈n/(Δ + 1)⌉, by counting over a tree.

    It takes at most 2T + 5D + 2Δ + 3 = O(D + Δ + log n) rounds. On a disconnected graph each component
    keeps to its own cap.

    >>> netsim.run(global_split, "torus:5").metrics["largest_class"]
    5
    """
    classes, start = node.max_degree + 1, node.round
    color = await slack_greedy(node, colors=classes, lam=lam)
    await wait_until(node, start + coloring_rounds)
    tree = await grow_tree(node)
    cap = -(-tree.size // classes)
    mine = [int(color == c + 1) for c in range(classes)]
    below = await sum_up(node, tree, mine)
    seat = await _seat(node, tree, mine, below, cap)
    return None if color is None else seat // cap + 1


async def _seat(node: netsim.Node, tree: Tree, mine: list[int], below: dict[int, list[int]], cap: int) -> int:
    """Give each class a run of seats that starts at a multiple of `cap`, and each member one of them.

    Every `cap` seats are then a new colour. Each class wastes less than one colour's seats, hence 2(Δ + 1).
    """
    seat = free = 0
    for c, is_member in enumerate(mine):
        if tree.parent is None:
            await node.next_round()
            free = -(-free // cap) * cap
        else:
            free = await from_parent(node, tree)
        if is_member:
            seat, free = free, free + 1
        for child in tree.children:
            node.send(child, free)
            free += below[child][c]
    return seat
