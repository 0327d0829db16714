"""A failure detector with heartbeats, and a leader on top of it. See Chandra and Toueg, Unreliable Failure
Detectors for Reliable Distributed Systems (1996)."""

from typing import Any, NoReturn

import netsim
from nodes import topics
from nodes.checks import detectors

PERIOD = 20  # ticks from one heartbeat to the next


def resolve(setting: netsim.Setting, *, timeout: int = 30, accurate: bool = False) -> dict[str, Any]:
    return {
        "timeout": netsim.whole("timeout", timeout, least=1),
        **detectors.with_accuracy(setting, accurate=accurate),
    }


@netsim.program(
    topic=topics.TIMERS,
    asynchronous=True,
    knows_neighbors=True,
    resolve=resolve,
    requires=detectors.watchers,
    check=detectors.check_watching,
    eventually=detectors.crashed_are_suspected,
    picture=netsim.Picture("leader", "leader", "suspects"),
)
async def failure_detector(node: netsim.Node, *, timeout: int) -> None:
    """Suspect a neighbour whose heartbeats have stopped, and take the least id that is not suspected as the leader.

    On a complete graph, every vertex that crashes ends up suspected by all. It never halts, and sends n(n − 1)
    messages every 20 ticks. While messages take 1 to 10 ticks, heartbeats come at most 29 apart, so a `timeout` of 30
    suspects nobody else, and all come to have the same leader. `accurate` has that checked too. Where messages may
    take any time, no timeout is long enough, and `explore` then finds a failure.

    >>> netsim.run(failure_detector, "complete:3", faults=["crash:vertices=0"]).shown[2]
    {'leader': 1, 'suspects': (0,)}
    """
    upper = node.channel("leader")
    await netsim.together(detect(node, upper, timeout), elect(upper))


async def detect(node: netsim.Node, upper: netsim.Node, timeout: int) -> NoReturn:
    """The lower layer. It tells the upper one whenever it changes its mind about a neighbour."""
    trusted = frozenset(node.ports)  # a changed `set` keeps traces of its past, which `explore` tells apart
    for port in node.ports:
        node.set_timer(("silence", port), timeout)
    beat(node)
    while True:
        match await node.receive():
            case netsim.TIMER, "beat":
                beat(node)
            case netsim.TIMER, ("silence", port):
                trusted -= {port}
                upper.send(netsim.SELF, ("suspect", port))
            case port, "alive":
                node.set_timer(("silence", port), timeout)
                if port not in trusted:
                    trusted |= {port}
                    upper.send(netsim.SELF, ("restore", port))


def beat(node: netsim.Node) -> None:
    node.broadcast("alive")
    node.set_timer("beat", PERIOD)


async def elect(node: netsim.Node) -> NoReturn:
    """The upper layer. It has no timer, and sends nothing."""
    suspects: frozenset[int] = frozenset()
    while True:
        candidates = [node.neighbor_ids[port] for port in node.ports if port not in suspects]
        leader = min([node.id, *candidates])
        node.show({"leader": leader, "suspects": tuple(sorted(suspects))})
        match await node.receive():
            case netsim.SELF, ("suspect", port):
                suspects |= {port}
            case netsim.SELF, ("restore", port):
                suspects -= {port}
