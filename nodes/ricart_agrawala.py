"""Mutual exclusion, by Ricart and Agrawala (1981)."""

from typing import Any

import netsim
from nodes import topics
from nodes.checks.coordination import check_entries, one_at_a_time, someone_is_inside, with_entries
from nodes.checks.preconditions import complete

STAY = 5  # ticks of quiet, after which a vertex leaves the critical section


def resolve(setting: netsim.Setting, *, entries: int = 1, tie_break: bool = True) -> dict[str, Any]:
    return {**with_entries(setting, entries=entries), "tie_break": tie_break}


@netsim.program(
    topic=topics.ASYNCHRONOUS_AGREEMENT,
    asynchronous=True,
    resolve=resolve,
    requires=complete,
    check=check_entries,
    always=one_at_a_time,
    sometimes=someone_is_inside,
    picture=netsim.Picture("value", "state", "deferred"),
)
async def ricart_agrawala(node: netsim.Node, *, entries: int, tie_break: bool) -> None:
    """Take turns in a critical section, with 2(n − 1) messages for each entry, on a complete graph.

    A vertex asks all others, and enters once all have replied. One that is inside, or whose own request is older,
    defers its reply until it leaves. Age goes by a logical clock, and ties by id: with `tie_break` off, two
    requests of the same age let each other in. Links need not be FIFO, but a crash or a loss blocks it.

    >>> netsim.run(ricart_agrawala, "complete:4", params={"entries": 2}).messages
    48
    """
    clock = 0  # the highest stamp seen
    for _ in range(entries):
        stamp = clock = clock + 1
        node.broadcast(("request", stamp, node.id))
        missing, deferred = set(node.ports), []
        while True:
            state = "waiting" if missing else "critical"
            node.show(state)
            if (event := await node.receive(timeout=None if missing else STAY)) is None:
                break
            match event:
                case port, "reply":
                    missing.discard(port)
                case port, ("request", int(their_stamp), int(their_id)):
                    clock = max(clock, their_stamp)
                    is_older = (
                        (stamp, node.id) < (their_stamp, their_id) if tie_break else stamp < their_stamp
                    )
                    if state == "critical" or is_older:
                        deferred.append(port)
                    else:
                        node.send(port, "reply")
        state = "done"
        node.show(state)
        while deferred:
            node.send(deferred.pop(), "reply")

    node.decide(entries)
    while True:
        match await node.receive():
            case port, ("request", _, _):
                node.send(port, "reply")
