"""The steps Place, Anchor and Split, which `quota_split` and `quota_exact` share. They are netsim's own design.

Here q = Δ + 1, n is the size of the vertex's component, and σ = n/q. The vertices of a component start each
step in the same round, and end it in the same round.
"""

import math

import netsim
from nodes.census import MeasuredTree, census, census_rounds, measured_tree, tree_rounds
from nodes.messages import wait_until
from nodes.palette import available_color, colors_in
from nodes.trial_coloring import iterations


def place_rounds(n: int) -> int:
    return 1 + 2 * iterations(n)


def split_rounds(n: int, q: int) -> int:
    """The most rounds that `anchor_and_split` takes."""
    return 2 * place_rounds(n) + tree_rounds(n) + 2 * census_rounds(n, q)


def split_colors(q: int, k: int) -> int:
    """The most colours after Split(k): the largest whole number below (1 + 1/k)q."""
    return q + (q - 1) // k


async def anchor_and_split(node: netsim.Node, k: int) -> tuple[MeasuredTree, int | None]:
    q = node.max_degree + 1
    color = await place(node, node.input, q)
    tree = await measured_tree(node)
    color = await anchor(node, tree, color, q)
    return tree, await split(node, tree, color, q, k)


async def place(node: netsim.Node, color: int | None, q: int) -> int | None:
    """Give a colour in 1..q to each vertex that has none, by random trials."""
    end = node.round + place_rounds(node.n)
    taken = await announce(node, color, q)
    while color is None and node.round < end:
        color = await trial(node, q, taken)
        taken |= await announce(node, color, q)
    await wait_until(node, end)
    return color


async def announce(node: netsim.Node, color: int | None, colors: int) -> set[int]:
    """One round: tell the neighbours this colour, if any, and return those that they tell."""
    if color is not None:
        node.broadcast(color)
    return colors_in(await node.next_round(), colors)


async def trial(node: netsim.Node, colors: int, taken: set[int]) -> int | None:
    """One round: with probability ½ propose a free colour, and win it if no neighbour proposed the same."""
    proposal = available_color(node, colors, taken) if node.rng.random() < 0.5 else None
    rivals = await announce(node, proposal, colors)
    return None if proposal in rivals else proposal


async def anchor(node: netsim.Node, tree: MeasuredTree, color: int | None, q: int) -> int | None:
    """Give each of the q colours at least t members, where t is σ/2 rounded.

    Cut the classes into blocks of t. There are at least q, since 2tq ≤ n + q. The first q blocks become the
    colours, and all other vertices are placed again. If n < q, each vertex gets a colour to itself.
    """
    t = max(1, (tree.size + q) // (2 * q))
    sizes, rank = await census(node, tree, color, q)
    block = None
    if color is not None and rank // t < sizes[color] // t:
        block = sum(size // t for other, size in sizes.items() if other < color) + rank // t
    return await place(node, block + 1 if block is not None and block < q else None, q)


async def split(node: netsim.Node, tree: MeasuredTree, color: int | None, q: int, k: int) -> int | None:
    """Deal each class out evenly into as few colours as keep it within ⌈kσ⌉."""
    cap = math.ceil(k * tree.size / q)
    sizes, rank = await census(node, tree, color, q)
    parts = {other: math.ceil(size / cap) for other, size in sizes.items()}
    if color is None or color not in parts:
        return None
    return sum(count for other, count in parts.items() if other < color) + rank % parts[color] + 1
