"""Single-decree Paxos. See Lamport, Paxos Made Simple (2001)."""

from collections import deque
from typing import Any

import netsim
from nodes import topics
from nodes.checks.coordination import check_safe_consensus, decisions_agree, someone_decides
from nodes.checks.preconditions import voters

SELF = -1  # in place of a port: a proposer is an acceptor too
PATIENCE = 30  # ticks of quiet, after which a proposer tries again


def resolve(
    setting: netsim.Setting, *, proposers: int = 2, attempts: int = 1, forgetful: bool = False
) -> dict[str, Any]:
    return {
        "proposers": min(setting.n, netsim.whole("proposers", proposers, least=1)),
        "attempts": netsim.whole("attempts", attempts, least=1),
        "forgetful": forgetful,
    }


@netsim.program(
    topic=topics.ASYNCHRONOUS_AGREEMENT,
    asynchronous=True,
    resolve=resolve,
    requires=voters,
    knows_neighbors=True,
    check=check_safe_consensus,
    always=decisions_agree,
    eventually=decisions_agree,  # in place of halting
    sometimes=someone_decides,
    picture=netsim.Picture("value", "decision"),
)
async def paxos(node: netsim.Node, *, proposers: int, attempts: int, forgetful: bool) -> None:
    """Never decide on two values, whatever is lost, crashes or restarts, on a complete graph.

    Only that safety is promised: after a fault it may never decide. All vertices are acceptors, and the least ids
    also propose their input, or else their id. Rivals could outbid each other for ever, so each has `attempts`
    ballots, and waits on its last without a timeout. Then, without faults, the highest ballot wins. A ballot costs
    at most 5(n − 1) messages. A `forgetful` acceptor loses its promise in a restart, which is unsafe.

    >>> netsim.run(paxos, "complete:3", inputs={0: 7, 1: 8, 2: 9}, params={"proposers": 1}).outputs
    {0: 7, 1: 7, 2: 7}
    """
    if forgetful:
        node.storage.pop("promised", None)
    if (decision := node.storage.get("decision")) is not None:
        node.decide(decision)
    rank = sum(other < node.id for other in node.neighbor_ids)
    ballots = range(rank + 1, attempts * proposers + 1, proposers) if rank < proposers else range(0)
    to_self: deque[tuple[int, Any]] = deque()

    def tell_all(*message: object) -> None:
        node.broadcast(message)
        to_self.append((SELF, message))

    while True:
        # A ballot is never used twice, even after a restart.
        tried = node.storage.get("tried", 0)
        ballot = ballots[tried] if tried < len(ballots) and decision is None else None
        if ballot is not None:
            node.storage["tried"] = tried + 1
            tell_all("prepare", ballot)
        promises: dict[int, tuple[int, int]] = {}  # what each had accepted: (ballot, value), or (0, 0)
        accepted_by: set[int] = set()
        proposal = None

        while True:
            timeout = PATIENCE if decision is None and tried + 1 < len(ballots) else None
            if (event := to_self.popleft() if to_self else await node.receive(timeout=timeout)) is None:
                break
            match event:
                case port, ("promise", number, int(earlier), int(value)) if number == ballot:
                    promises[port] = earlier, value
                    if proposal is None and decision is None and len(promises) > node.n / 2:
                        earlier, value = max(promises.values())
                        proposal = value if earlier else node.id if node.input is None else node.input
                        tell_all("accept", ballot, proposal)
                case port, ("accepted", number) if number == ballot and proposal is not None:
                    accepted_by.add(port)
                    if decision is None and len(accepted_by) > node.n / 2:
                        tell_all("chosen", proposal)
                case _, ("chosen", int(value)):
                    decision = node.storage["decision"] = value
                    node.decide(decision)
                case port, request if answer := as_acceptor(node.storage, request):
                    if port == SELF:
                        to_self.append((SELF, answer))
                    else:
                        node.send(port, answer)


def as_acceptor(storage: dict[Any, Any], request: object) -> tuple[object, ...] | None:
    """The answer, or None to a ballot that a promise rules out."""
    promised = storage.get("promised", 0)
    match request:
        case "prepare", int(ballot) if ballot > promised:
            storage["promised"] = ballot
            return "promise", ballot, *storage.get("accepted", (0, 0))
        case "accept", int(ballot), int(value) if ballot >= promised:
            storage["promised"], storage["accepted"] = ballot, (ballot, value)
            return "accepted", ballot
    return None
