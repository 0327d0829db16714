"""Exactly Δ + 1 colours, with class sizes bounded from both sides: netsim's own design.

It aims at the third tradeoff that Nir and Peleg quote from their earlier paper. We have not seen that paper,
and this is not its algorithm. As in `nodes.quota`, q = Δ + 1 and σ = n/q.
"""

import math
from collections import Counter

import netsim
from nodes import topics
from nodes.census import MeasuredTree, census, census_rounds
from nodes.checks.quota import check_quota_exact, proper_start
from nodes.quota import anchor_and_split, announce, split_colors, split_rounds, trial


def phases(q: int) -> int:
    """Split(2) leaves fewer than q/2 colours too many, and each phase of Fold halves that."""
    return (split_colors(q, 2) - q).bit_length()


def iterations(n: int, q: int) -> int:
    """So many that a phase fails less than once in 10^9 runs.

    A vertex wins a trial with probability at least 1/4, and is refused only when a colour closes, so q wins
    are enough. It has fewer after i trials with probability at most 2^q (7/8)^i.
    """
    return math.ceil((q * math.log(2) + math.log(n) + 21) / math.log(8 / 7))


def rounds(setting: netsim.Setting, params: netsim.Params) -> int:
    n, q = setting.n, setting.max_degree + 1
    count = census_rounds(n, split_colors(q, 2))
    return split_rounds(n, q) + phases(q) * (count + iterations(n, q) * (2 + count))


@netsim.program(
    topic=topics.BALANCE,
    resolve=lambda setting: {"colors": setting.max_degree + 1, "start_colors": setting.max_degree + 1},
    requires=proper_start,
    rounds=rounds,
    check=check_quota_exact,
    picture=netsim.Picture("color", "color", "parent"),
)
async def quota_exact(node: netsim.Node) -> int | None:
    """Colour with exactly Δ + 1 colours and classes bounded from both sides, over a tree.

    With σ = n/(Δ + 1), every class has from ⌊(σ + 1)/2⌋ to ⌈2σ⌉ + (⌈lg(Δ + 1)⌉ − 1)⌈σ⌉ members. It takes
    O((D + Δ) log n log Δ) rounds with high probability, by a proof that we have only sketched; the scheduled
    rounds rest on a cruder one. An input is the vertex's starting colour. On a disconnected graph each
    component keeps to the bounds for its own size, and one of fewer than Δ + 1 vertices uses a colour for each.

    The design is netsim's own. Up to rounding it meets the sizes that Nir and Peleg quote for an earlier
    paper of theirs, but it is not their algorithm.

    >>> netsim.run(quota_exact, "torus:5").metrics["colors_used"]
    5
    """
    tree, color = await anchor_and_split(node, 2)
    return await fold(node, tree, color, node.max_degree + 1)


async def fold(node: netsim.Node, tree: MeasuredTree, color: int | None, q: int) -> int | None:
    """Dissolve the smallest classes into the others, half of the surplus in each phase, until q are left."""
    for _phase in range(phases(q)):
        sizes, _rank = await census(node, tree, color, split_colors(q, 2))
        if len(sizes) <= q:
            break
        smallest_first = sorted(sizes, key=lambda other: (sizes[other], other))
        kept = sorted(smallest_first[math.ceil((len(sizes) - q) / 2) :])
        color = kept.index(color) + 1 if color is not None and color in kept else None
        color = await place_with_quota(node, tree, color, len(kept), q)
    return color


async def place_with_quota(
    node: netsim.Node, tree: MeasuredTree, color: int | None, colors: int, q: int
) -> int | None:
    """Place the vertices that have no colour. A colour closes once it has gained ⌈σ⌉, and q always stay open."""
    quota, loser = math.ceil(tree.size / q), colors + 1  # the losers have a key too, so that all see the end
    news, taken, applied = color, set[int](), Counter[int]()
    for _iteration in range(iterations(node.n, q)):
        taken |= await announce(node, news, colors)
        news = won = None
        if color is None:
            won = await trial(node, colors, taken)
        else:
            await node.next_round()
        winners, rank = await census(node, tree, (won or loser) if color is None else None, loser)
        if not winners:
            break
        if won is not None and applied[won] + rank < quota:
            color = news = won
        applied += winners
        taken |= {other for other in applied if other != loser and applied[other] >= quota}
    return color
