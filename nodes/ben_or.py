"""Randomized consensus despite crashes, by Ben-Or (1983)."""

from collections import defaultdict

import netsim
from nodes import topics
from nodes.checks.agreement import check_binary_consensus
from nodes.checks.coordination import surviving_majority, with_crashes

SELF = -1  # in place of a port


@netsim.program(
    topic=topics.ASYNCHRONOUS_AGREEMENT,
    asynchronous=True,
    resolve=with_crashes,
    requires=surviving_majority,
    check=check_binary_consensus,
    picture=netsim.Picture("value", "preference"),
)
async def ben_or(node: netsim.Node, *, crashes: int) -> int:
    """Agree on a bit despite f crashes, with coins and no timeouts, on a complete graph with n > 2f.

    In a phase, each vertex reports its bit, and then proposes the bit that over n/2 reported, if it heard of one.
    Both times it waits for only n − f vertices. It decides on f + 1 proposals, adopts the bit on one, and else
    tosses a coin. No coins make it disagree, and it ends with probability 1, but after no fixed number of phases,
    so `explore` may never finish. With p phases it sends at most (2p + 1)n(n − 1) messages, and p is 1 if all
    inputs are the same. A vertex with no input takes its id modulo 2. By default f is at most √n.

    >>> netsim.run(ben_or, "complete:3", inputs={0: 1, 1: 1, 2: 1}, faults=["crash:vertices=0,rounds=0"]).outputs
    {1: 1, 2: 1}
    """
    preference: int = node.id % 2 if node.input is None else node.input
    heard: defaultdict[tuple[str, int], dict[int, int | None]] = defaultdict(dict)  # also for later phases
    phase, kind = 1, "report"
    mine: int | None = preference
    while True:
        node.show(phase)
        node.broadcast((kind, phase, mine))
        heard[kind, phase][SELF] = mine
        while len(heard[kind, phase]) < node.n - crashes:
            match await node.receive():
                case port, (str(their_kind), int(their_phase), 0 | 1 | None as bit):
                    heard[their_kind, their_phase][port] = bit
                case _, ("decided", 0 | 1 as bit):
                    return announce(node, bit)
        bits = list(heard.pop((kind, phase)).values())
        leading = 1 if bits.count(1) > bits.count(0) else 0
        support = bits.count(leading)

        if kind == "report":
            kind, mine = "propose", leading if support > node.n / 2 else None
        elif support > crashes:
            return announce(node, leading)
        else:
            preference = leading if support else node.rng.randrange(2)
            phase, kind, mine = phase + 1, "report", preference


def announce(node: netsim.Node, decision: int) -> int:
    """Nobody must be left waiting for a vertex that has returned, even if the first to decide has crashed."""
    node.broadcast(("decided", decision))
    return decision
