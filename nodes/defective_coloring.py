"""Defective colouring by resampling, after Chung, Pettie and Su (2014), written from memory."""

import netsim
from nodes import topics
from nodes.checks.coloring import check_defective
from nodes.messages import numbers_in
from nodes.theory import defective

REDRAW = "redraw"


@netsim.program(
    topic=topics.SAMPLING,
    resolve=defective.resolve,
    rounds=lambda setting, params: 4 * params["iterations"] + 1,
    bounds=defective.bounds,
    check=check_defective,
    picture=netsim.Picture("value", "color"),
)
async def defective_coloring(node: netsim.Node, *, colors: int, defect: int, iterations: int) -> int | None:
    """Colour so that at most `defect` neighbours share a vertex's colour. It need not be proper or balanced.

    A vertex with more is bad, and outputs None if it still is at the end. The default palette is large enough
    for the Lovász local lemma, and O(log n) iterations then suffice with high probability; it is so large that
    few ever redraw. Only the paper's abstract was at hand: the rule is recalled and may not be the authors',
    and the number of iterations is netsim's own, from a recalled proof.

    >>> netsim.run(defective_coloring, "petersen", params={"colors": 4, "defect": 1}).ok
    True
    """
    color = node.rng.randint(1, colors)
    for _iteration in range(iterations):
        is_bad = await count_alike(node, color) > defect

        # Two rounds find the least bad id within distance 2.
        least = node.id if is_bad else None
        for _hop in range(2):
            if least is not None:
                node.broadcast(least)
            heard = numbers_in(await node.next_round()).values()
            least = min(heard if least is None else [least, *heard], default=None)

        # That vertex and its neighbours draw again.
        if least == node.id:
            node.broadcast(REDRAW)
        if REDRAW in (await node.next_round()).values() or least == node.id:
            color = node.rng.randint(1, colors)
    return None if await count_alike(node, color) > defect else color


async def count_alike(node: netsim.Node, color: int) -> int:
    node.broadcast(color)
    return list((await node.next_round()).values()).count(color)
