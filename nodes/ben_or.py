"""Randomized consensus despite crashes, by Ben-Or (1983)."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import netsim
from nodes import topics
from nodes.checks.agreement import check_binary_consensus
from nodes.checks.coordination import surviving_majority, with_crashes

SELF = -1  # in place of a port
Heard = defaultdict[tuple[str, int], dict[int, int | None]]  # by stage, also a later one, and then by port


class Decided(Exception):
    """Another vertex has decided, which ends whatever stage this one is in."""

    def __init__(self, bit: int) -> None:
        self.bit = bit


def resolve(
    setting: netsim.Setting, *, crashes: int | None = None, phases: int | None = None
) -> dict[str, Any]:
    """crashes: how many to allow for. phases: give up after so many; by default, never."""
    resolved = with_crashes(setting, crashes=crashes)
    if phases is not None:
        resolved["phases"] = netsim.whole("phases", phases, least=1)
    return resolved


def check(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    """Binary consensus. With a limit on the phases only its safety is promised, so nobody has to decide."""
    for found in check_binary_consensus(outcome):
        if found.name != "complete" or "phases" not in outcome.params:
            yield found
        elif found.status == "failed":
            outcome.remarks["undecided"] = f"{found.detail}, which is allowed when the phases are limited"


@netsim.program(
    topic=topics.ASYNCHRONOUS_AGREEMENT,
    asynchronous=True,
    resolve=resolve,
    requires=surviving_majority,
    check=check,
    picture=netsim.Picture("value", "preference"),
)
async def ben_or(node: netsim.Node, *, crashes: int, phases: int | None = None) -> int | None:
    """Agree on a bit despite f crashes, with coins and no timeouts, on a complete graph with n > 2f.

    In a phase, each vertex reports its bit, and then proposes the bit that over n/2 reported, if it heard of one.
    Both times it waits for only n − f vertices. It decides on f + 1 proposals, adopts the bit on one, and else
    tosses a coin. No coins make it disagree, and it ends with probability 1, but after no fixed number of phases.
    With p phases it sends at most (2p + 1)n(n − 1) messages, and p is 1 if all inputs are the same. A vertex with
    no input takes its id modulo 2. By default f is at most √n.

    Phase numbers keep growing, so on split inputs there is no end to the states. To `explore` them, give `phases`:
    a vertex that is still undecided after so many returns None, and only agreement and validity are checked.

    >>> netsim.run(ben_or, "complete:3", inputs={0: 1, 1: 1, 2: 1}, faults=["crash:vertices=0,rounds=0"]).outputs
    {1: 1, 2: 1}
    >>> netsim.explore(ben_or, "complete:3", coins="all", params={"phases": 2}).verdict
    'holds'
    """
    preference: int = node.id % 2 if node.input is None else node.input
    heard: Heard = defaultdict(dict)
    phase = 1
    try:
        while True:
            node.show(phase)

            # First stage: report the preference, and propose a bit that over half of all vertices reported.
            reports = await exchange(node, heard, crashes, "report", phase, preference)
            bit, support = commonest(reports)
            proposal = bit if support > node.n / 2 else None

            # Second stage: decide on f + 1 proposals, adopt the bit on one, and else toss a coin.
            proposals = await exchange(node, heard, crashes, "propose", phase, proposal)
            bit, support = commonest(proposals)
            if support > crashes:
                return announce(node, bit)
            if phase == phases:
                return None
            preference = bit if support else node.rng.randrange(2)
            phase += 1
    except Decided as news:
        return announce(node, news.bit)


async def exchange(
    node: netsim.Node, heard: Heard, crashes: int, kind: str, phase: int, mine: int | None
) -> list[int | None]:
    """Send `mine` to all, and wait for what n − f vertices say in this stage, itself included."""
    node.broadcast((kind, phase, mine))
    heard[kind, phase][SELF] = mine
    while len(heard[kind, phase]) < node.n - crashes:
        match await node.receive():
            case port, (str(their_kind), int(their_phase), 0 | 1 | None as bit):
                # A late message is never read. Kept, it would only give `explore` more states to tell apart.
                if stage(their_kind, their_phase) >= stage(kind, phase):
                    heard[their_kind, their_phase][port] = bit
            case _, ("decided", 0 | 1 as bit):
                raise Decided(bit)
    return list(heard.pop((kind, phase)).values())


def commonest(bits: list[int | None]) -> tuple[int, int]:
    """The bit that comes most often, and how often."""
    bit = 1 if bits.count(1) > bits.count(0) else 0
    return bit, bits.count(bit)


def stage(kind: str, phase: int) -> int:
    """Numbers the waits of a vertex, in the order in which it goes through them."""
    return 2 * phase + (1 if kind == "propose" else 0)


def announce(node: netsim.Node, decision: int) -> int:
    """Nobody must be left waiting for a vertex that has returned, even if the first to decide has crashed."""
    node.broadcast(("decided", decision))
    return decision
