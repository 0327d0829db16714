"""Two-phase commit. See Bernstein, Hadzilacos and Goodman, Concurrency Control and Recovery (1987)."""

from typing import Any

import netsim
from nodes import topics
from nodes.checks.commit import check_non_blocking_commit, with_coordinator
from nodes.checks.preconditions import coordinated
from nodes.messages import bits_in

ABORT, COMMIT = 0, 1


def resolve(setting: netsim.Setting, *, timeout: int | None = None) -> dict[str, Any]:
    timeout = None if timeout is None else netsim.whole("timeout", timeout, least=2)
    return {**with_coordinator(setting), "timeout": timeout}


@netsim.program(
    topic=topics.AGREEMENT,
    resolve=resolve,
    requires=coordinated,
    rounds=lambda setting, params: 3,
    check=check_non_blocking_commit,
    picture=netsim.Picture("value", "decision"),
)
async def two_phase_commit(node: netsim.Node, *, coordinator: int, timeout: int | None) -> int:
    """All commit (1) or all abort (0), and they commit only if every input is 1 or None.

    The first vertex coordinates, and must be a neighbour of all. It takes 3 rounds and 3(n − 1) messages. No crash
    or lost message makes two decisions differ, but a vertex that has voted 1 blocks until it hears the decision.
    With a `timeout` it aborts that many rounds after its vote instead, which is unsafe.

    >>> netsim.run(two_phase_commit, "complete:3", inputs={0: 1, 1: 0, 2: 1}).outputs
    {0: 0, 1: 0, 2: 0}
    """
    vote = COMMIT if node.input is None else node.input
    return await (coordinate(node, vote) if node.id == coordinator else participate(node, vote, timeout))


async def coordinate(node: netsim.Node, vote: int) -> int:
    if "decision" not in node.storage:
        node.storage["decision"] = ABORT  # which stands if it crashes before it has the votes
        node.broadcast("prepare")
        await node.next_round()
        votes = bits_in(await node.next_round())
        if vote == COMMIT and all(votes.get(port) == COMMIT for port in node.ports):
            node.storage["decision"] = COMMIT
    decision = node.storage["decision"]
    node.decide(decision)
    node.broadcast(decision)
    while True:
        for port in await node.sleep():  # a participant has restarted, and asks
            node.send(port, decision)


async def participate(node: netsim.Node, vote: int, timeout: int | None) -> int:
    if not node.storage:
        asking = [port for port, message in (await node.next_round()).items() if message == "prepare"]
        if not asking:
            node.storage["decision"] = ABORT  # safe, since nobody can commit without this vote
        else:
            node.storage["port"] = asking[0]
    deadline = None if timeout is None else node.round + timeout
    if "decision" not in node.storage:
        node.send(node.storage["port"], vote)  # after a restart, this asks for the decision
        if vote == ABORT:
            node.storage["decision"] = ABORT
    while "decision" not in node.storage:
        node.show("uncertain")
        heard = bits_in(await node.sleep(until=deadline))
        if node.storage["port"] in heard or (deadline is not None and node.round >= deadline):
            node.storage["decision"] = heard.get(node.storage["port"], ABORT)
    decision: int = node.storage["decision"]
    node.show(None)
    return decision
