"""Class sizes bounded from both sides, for some extra colours and the diameter in time: netsim's own design.

It aims at the first two tradeoffs that Nir and Peleg quote from their earlier paper. We have not seen that
paper, and this is not its algorithm.
"""

from typing import Any

import netsim
from nodes import topics
from nodes.checks.quota import check_quota_split, proper_start
from nodes.messages import LIMIT
from nodes.quota import anchor_and_split, split_colors, split_rounds


def resolve(setting: netsim.Setting, *, k: int = 1) -> dict[str, Any]:
    k, q = netsim.whole("k", k, least=1), setting.max_degree + 1
    if k >= LIMIT:
        raise netsim.InputError(f"k must be below 2^32. From k = Δ + 1 = {q:,} on, no class is split anyway.")
    return {"k": k, "colors": split_colors(q, k), "start_colors": q}


@netsim.program(
    topic=topics.BALANCE,
    resolve=resolve,
    requires=proper_start,
    rounds=lambda setting, params: split_rounds(setting.n, setting.max_degree + 1),
    check=check_quota_split,
    picture=netsim.Picture("color", "color", "parent"),
)
async def quota_split(node: netsim.Node, *, k: int) -> int | None:
    """Colour with fewer than (1 + 1/k)(Δ + 1) colours and classes bounded from both sides, over a tree.

    With σ = n/(Δ + 1), every class has from ⌊(σ + 1)/2⌋ to ⌈kσ⌉ members. It takes O(D + Δ + log n) rounds,
    and leaves a vertex without a colour about once in 10^9 runs. An input is the vertex's starting colour.
    On a disconnected graph each component keeps to the bounds for its own size.

    The design is netsim's own. It meets the sizes that Nir and Peleg quote for an earlier paper of theirs,
    for k = 1 up to rounding, but it is not their algorithm, and its time has log n for their log^5 log n.

    >>> netsim.run(quota_split, "torus:5").metrics["largest_class"] <= 5
    True
    """
    _tree, color = await anchor_and_split(node, k)
    return color
