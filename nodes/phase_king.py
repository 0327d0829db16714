"""Phase King, by Berman and Garay. See Attiya and Welch, Distributed Computing (2004)."""

from typing import Any

import netsim
from nodes import topics
from nodes.checks.agreement import check_binary_consensus
from nodes.checks.preconditions import committee
from nodes.messages import bits_in


def resolve(setting: netsim.Setting, *, liars: int | None = None) -> dict[str, Any]:
    return {"liars": (setting.n - 1) // 4 if liars is None else netsim.whole("liars", liars, least=0)}


@netsim.program(
    topic=topics.AGREEMENT,
    resolve=resolve,
    requires=committee,
    knows_neighbors=True,
    rounds=lambda setting, params: 2 * (params["liars"] + 1),
    check=check_binary_consensus,
    picture=netsim.Picture("value", "preference"),
)
async def phase_king(node: netsim.Node, *, liars: int) -> int:
    """Agree on a bit despite f liars, in 2(f + 1) rounds on a complete graph with n > 4f.

    The kings are the f + 1 least ids, so one is honest. After its phase all honest vertices prefer the same bit,
    and their majority is too large for a later king to overrule. Each must know which port leads to the king,
    or a liar could pose as it. It sends about (f + 1)n² messages, each a bare 0 or 1. A vertex with no input
    proposes its id modulo 2. By default f is the most that n tolerates.

    >>> netsim.run(phase_king, "complete:5", inputs={0: 0, 1: 1, 2: 1, 3: 0, 4: 1}).outputs
    {0: 1, 1: 1, 2: 1, 3: 1, 4: 1}
    """
    preference: int = node.id % 2 if node.input is None else node.input
    for king in sorted([node.id, *node.neighbor_ids])[: liars + 1]:
        node.broadcast(preference)
        ones = preference + sum(bits_in(await node.next_round()).values())  # silence counts as 0
        majority = 1 if ones > node.n / 2 else 0
        multiplicity = max(ones, node.n - ones)

        if node.id == king:
            node.broadcast(majority)
        heard = bits_in(await node.next_round())
        if node.id == king or multiplicity > node.n / 2 + liars:
            preference = majority
        else:
            preference = heard.get(node.neighbor_ids.index(king), 0)
    return preference
