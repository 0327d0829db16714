"""Single-decree Paxos. See Lamport, Paxos Made Simple (2001).

A vertex plays three roles. As a *proposer* it runs numbered attempts, called *ballots*. As an *acceptor* it answers
ballots, its own among them, and as a *learner* it decides on the value that a ballot has got chosen.
"""

from typing import Any

import netsim
from nodes import topics
from nodes.checks.coordination import check_safe_consensus, decisions_agree, someone_decides
from nodes.checks.preconditions import voters

SELF = -1  # for programs that import it. New ones have netsim.SELF.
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

    # A ballot is never used twice, even after a restart.
    ballots = own_ballots(node, proposers, attempts)
    while decision is None and (tried := node.storage.get("tried", 0)) < len(ballots):
        node.storage["tried"] = tried + 1
        is_last = tried + 1 == len(ballots)
        await as_proposer(node, ballots[tried], patience=None if is_last else PATIENCE)
        decision = node.storage.get("decision")

    while True:
        serve(node, *await node.receive())
        decision = node.storage.get("decision")  # for the picture


def own_ballots(node: netsim.Node, proposers: int, attempts: int) -> range:
    """The proposers take the numbers from 1 in turns, so that no two have the same."""
    rank = sum(other < node.id for other in node.neighbor_ids)
    if rank >= proposers:
        return range(0)
    return range(rank + 1, attempts * proposers + 1, proposers)


async def as_proposer(node: netsim.Node, ballot: int, patience: int | None) -> None:
    # Phase 1: a majority promises to refuse lower ballots, and says what it has accepted so far.
    node.broadcast(("prepare", ballot), to_self=True)
    latest = await promises(node, ballot, patience)
    if latest is None:
        return

    # Phase 2: what was accepted last may have been chosen, so only if there is nothing may it propose its own value.
    accepted_in, accepted_value = latest
    own_value = node.id if node.input is None else node.input
    proposal = accepted_value if accepted_in else own_value
    node.broadcast(("accept", ballot, proposal), to_self=True)
    if await is_accepted(node, ballot, patience):
        node.broadcast(("chosen", proposal))
        as_learner(node, ("chosen", proposal))


async def promises(node: netsim.Node, ballot: int, patience: int | None) -> tuple[int, int] | None:
    """The latest (ballot, value) that one of a majority had accepted, or (0, 0). None if the ballot is given up."""
    promised: dict[int | netsim.Port, tuple[int, int]] = {}
    while len(promised) <= node.n / 2:
        match await next_event(node, patience):
            case None:
                return None
            case port, ("promise", number, int(accepted_in), int(value)) if number == ballot:
                promised[port] = accepted_in, value
    return max(promised.values())


async def is_accepted(node: netsim.Node, ballot: int, patience: int | None) -> bool:
    """Whether a majority accepts the ballot before it is given up."""
    accepted: set[int | netsim.Port] = set()
    while len(accepted) <= node.n / 2:
        match await next_event(node, patience):
            case None:
                return False
            case port, ("accepted", number) if number == ballot:
                accepted.add(port)
    return True


async def next_event(node: netsim.Node, patience: int | None) -> Any:
    """A waiting proposer keeps up its other roles. It gets None once it has waited too long, or has decided."""
    event = await node.receive(timeout=patience)
    if event is not None:
        serve(node, *event)
    return None if "decision" in node.storage else event


def serve(node: netsim.Node, port: int | netsim.Port, message: object) -> None:
    if (answer := as_acceptor(node.storage, message)) is not None:
        node.send(port, answer)
    as_learner(node, message)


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


def as_learner(node: netsim.Node, message: object) -> None:
    match message:
        case "chosen", int(value):
            node.storage["decision"] = value
            node.decide(value)
