"""The coordinated attack, or two generals. See Lynch, Distributed Algorithms (1996)."""

from typing import Any

import netsim
from nodes import topics
from nodes.checks.commit import check_non_blocking_commit
from nodes.checks.preconditions import generals
from nodes.messages import bits_in


def resolve(setting: netsim.Setting, *, rounds: int | None = None) -> dict[str, Any]:
    return {"rounds": setting.n if rounds is None else netsim.whole("rounds", rounds, least=1)}


@netsim.program(
    topic=topics.AGREEMENT,
    resolve=resolve,
    requires=generals,
    rounds=lambda setting, params: params["rounds"],
    check=check_non_blocking_commit,
    picture=netsim.Picture("value", "attack"),
)
async def coordinated_attack(node: netsim.Node, *, rounds: int) -> int:
    """All attack (1) if every input is 1 or None, and otherwise none does, unless a message is lost.

    Each round confirms the one before, and a general who misses a confirmation stays home. On a connected graph
    it needs D `rounds` (by default it takes n) of up to 2m messages. More do not help against losses: nobody
    confirms the last message. No deterministic program survives every pattern of losses.

    >>> netsim.run(coordinated_attack, "path:2").outputs
    {0: 1, 1: 1}
    >>> netsim.run(coordinated_attack, "path:2", faults=[netsim.Fault("drop", sender=0, rounds=1)]).outputs
    {0: 1, 1: 0}
    """
    attack: int = 1 if node.input is None else node.input
    for _round in range(rounds):
        if attack:
            node.broadcast(1)
        confirmed = bits_in(await node.next_round())
        if not all(confirmed.get(port) for port in node.ports):
            attack = 0
    return attack
