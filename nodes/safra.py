"""Termination detection on a ring: Dijkstra, "Shmuel Safra's version of termination detection" (EWD 998, 1987).

The `application` does jobs and makes new ones. It sends them by way of the `detector`, which tells it when all is over.
"""

from collections.abc import Iterator
from typing import Any

import netsim
from nodes import topics
from nodes.checks.jobs import (
    ACTIVE,
    FINISH,
    JOB,
    PASSIVE,
    TO_PREDECESSOR,
    TO_SUCCESSOR,
    check_announced,
    idle_once_announced,
    ring_with_or_without_plans,
)
from nodes.checks.spreading import from_source
from nodes.checks.termination import DONE

WHITE, BLACK = "white", "black"
Token = tuple[int, str]  # q, the sum of the counters that it has passed, and its colour


def resolve(
    setting: netsim.Setting, *, source: Any = None, work: int = 1, colors: bool = True
) -> dict[str, Any]:
    """source: who starts the token. work: the most jobs that a vertex without a plan sends."""
    work = netsim.whole("work", work, least=0)
    return {**from_source(setting, source=source), "work": work, "colors": colors}


@netsim.program(
    topic=topics.ASYNCHRONY,
    asynchronous=True,
    resolve=resolve,
    requires=ring_with_or_without_plans,
    check=check_announced,
    always=idle_once_announced,
    picture=netsim.Picture("value", "counter"),
)
async def safra(node: netsim.Node, *, source: int, work: int, colors: bool = True) -> None:
    """Detect on a ring that a computation is over: all vertices are passive, and no job is on its way.

    A token goes round and adds up the jobs sent minus the jobs received. It reads the counters at different times, so
    a sum of 0 alone proves nothing. A vertex therefore turns black when it receives a job, and only a white lap
    counts. With `colors=False` it announces too soon. The links need not be FIFO. A lap takes n messages. Once all
    is over, it takes the rest of this lap and at most two more to find out, and one to tell everyone.

    The application may do anything, within `work` jobs sent by each vertex, and `explore` tries it all. An input
    is a plan that it follows instead, as in the problem `ring-termination`.

    >>> netsim.run(safra, "ring:3", params={"work": 5}).outputs
    {0: 'done', 1: 'done', 2: 'done'}
    """
    upper = node.channel("app")
    await netsim.together(
        application(upper, node, work), detector(node, upper, is_initiator=node.id == source, colors=colors)
    )


# The detector


async def detector(node: netsim.Node, upper: netsim.Node, *, is_initiator: bool, colors: bool = True) -> None:
    """It takes ("send", port) and "passive" from the application, and passes up "job" and at last "done"."""
    counter, color, is_active = 0, WHITE, True
    token: Token | None = (0, BLACK) if is_initiator else None  # as if a lap had just failed
    while True:
        match await node.receive():
            case netsim.SELF, ("send", port):
                counter += 1
                node.send(port, JOB)
            case netsim.SELF, "passive":
                is_active = False
            case _, "job":
                counter -= 1
                color = BLACK if colors else WHITE
                is_active = True
                upper.send(netsim.SELF, JOB)
            case _, ("token", int(q), "white" | "black" as token_color):
                token = q, token_color
            case _, "done":
                return announce(node, upper)

        if token is not None and not is_active:  # an active vertex keeps the token
            token = stamped(token, counter, color)
            if is_initiator and token == (0, WHITE):
                return announce(node, upper)
            q, token_color = (0, WHITE) if is_initiator else token  # the initiator begins a new lap
            node.send(node.successor, ("token", q, token_color))
            token, color = None, WHITE


def stamped(token: Token, counter: int, color: str) -> Token:
    """A vertex adds its counter to the token, and a black vertex blackens it."""
    q, token_color = token
    return q + counter, BLACK if color == BLACK else token_color


def announce(node: netsim.Node, upper: netsim.Node) -> None:
    upper.send(netsim.SELF, DONE)
    node.send(node.successor, DONE)


# The application


async def application(node: netsim.Node, lower: netsim.Node, work: int) -> None:
    """It is active while it has a job, and begins with one. It then acts each time that its timer runs out.

    It never returns, since a job on its way to a vertex that had returned would be hidden from the checker.
    """
    actions = free_actions(node, work) if node.input is None else iter(node.input)
    jobs, finished = 1, 0
    node.set_timer("act", 5)
    while True:
        node.show((ACTIVE if jobs else PASSIVE, finished))
        match await node.receive():
            case netsim.SELF, "job":
                jobs += 1
            case netsim.SELF, "done":
                node.decide(DONE)
            case netsim.TIMER, "act":
                if (action := next(actions, FINISH)) == FINISH:
                    jobs, finished = jobs - 1, finished + 1
                else:
                    port = node.successor if action == TO_SUCCESSOR else node.predecessor
                    lower.send(netsim.SELF, ("send", port))
        if jobs:
            node.set_timer("act", 5)
        else:
            lower.send(netsim.SELF, PASSIVE)


def free_actions(node: netsim.Node, work: int) -> Iterator[str]:
    """Send a job to the successor or the predecessor, or finish one, until `work` have been sent."""
    while work:
        action = node.choose([TO_SUCCESSOR, TO_PREDECESSOR, FINISH])
        if action != FINISH:
            work -= 1
        yield action
