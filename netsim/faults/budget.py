"""Spending a fault's `at_most` by the seed.

To spread the hits over a whole run, one must know how long it is and where its messages are. So the run is
first made without faults, as a pilot, and the hits are drawn from what happened in it.
"""

import io
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, field
from itertools import accumulate

from netsim.core.errors import VertexError
from netsim.core.interpreter import tuned_for_runs
from netsim.core.links import Links, Sent
from netsim.core.network import Network
from netsim.core.node import packets_by_port
from netsim.core.options import RunOptions
from netsim.core.randomness import Stream, word
from netsim.engine.execution import Execution
from netsim.engine.private_loop import PrivateLoop
from netsim.engine.setup import Setup
from netsim.faults.targets import BoundFault

_WHILE_SENDING = 0.75  # the share of crashes that are put in a round in which the vertex sends


@dataclass
class Pilot:
    last_round: int = 0
    returns: dict[int, int] = field(default_factory=dict)  # the round, by vertex
    sending: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))  # the rounds, by vertex
    exposed: dict[int, list[tuple[int, int]]] = field(default_factory=lambda: defaultdict(list))  # by fault


def exposed(fault: BoundFault, round: int, sent: Sent, links: Links) -> Iterator[tuple[int, int]]:
    """The sender and receiver of each message that the fault would hit if it had no budget."""
    for sender, outbox in sent.items() if round in fault.window else ():
        receivers = links.neighbors[sender]
        for port, _ in packets_by_port(outbox, len(receivers)):
            if fault.aims_at(sender, receivers[port]) and fault.strikes(round, sender, receivers[port]):
                yield sender, receivers[port]


def spend_budgets(
    faults: Sequence[BoundFault], setup: Setup, fly: Callable[[Setup, list[BoundFault]], Pilot] | None = None
) -> None:
    budgeted = [fault for fault in faults if fault.fault.at_most is not None]
    if any(fault.kind == "crash" or fault.fault.is_on_messages for fault in budgeted):
        pilot = (fly or _fly)(setup, [fault for fault in budgeted if fault.fault.is_on_messages])
    for fault in budgeted:
        rng = Stream(word(fault.key(), -2))  # no vertex or round has this place
        if fault.fault.is_on_messages:
            rounds, counts = zip(*pilot.exposed[fault.number] or [(fault.window.start, 1)], strict=True)
            ends = list(accumulate(counts))
            places = rng.sample(range(ends[-1]), _count(fault, ends[-1], rng))
            fault.plan = Counter(rounds[bisect_right(ends, place)] for place in places)
            continue
        open_to = [v for v in range(setup.graph.n) if _is_open(fault, v)]
        chosen = rng.sample(open_to, _count(fault, len(open_to), rng))
        fault.confine_to(chosen)
        if fault.kind == "crash":
            fault.plan = {vertex: _crash_round(fault, vertex, pilot, rng) for vertex in chosen}


def _is_open(fault: BoundFault, vertex: int) -> bool:
    if fault.kind == "pause":  # its rate is for each round, and acts then
        return fault.vertices is None or vertex in fault.vertices
    return fault.picks(vertex)


def _count(fault: BoundFault, available: int, rng: Stream) -> int:
    """Mostly the whole budget, but not always, since one hit can mask another."""
    most = min(fault.fault.at_most or 0, available)
    return most if not most or fault.fault.rate is not None or rng.random() < 0.5 else rng.randint(1, most)


def _crash_round(fault: BoundFault, vertex: int, pilot: Pilot, rng: Stream) -> int:
    sending = [round for round in pilot.sending[vertex] if round in fault.window]
    if sending and rng.random() < _WHILE_SENDING:
        return rng.choice(sending)
    last = min(pilot.returns.get(vertex, pilot.last_round), fault.window[-1])
    return rng.randint(fault.window.start, max(last, fault.window.start))


def _fly(setup: Setup, on_messages: list[BoundFault]) -> Pilot:
    pilot, network = Pilot(), Execution(setup, RunOptions()).network

    def note(round: int) -> None:
        pilot.returns |= dict.fromkeys(network.just_returned, round)
        for vertex in network.sent:
            pilot.sending[vertex].append(round)
        for fault in on_messages:
            arcs = exposed(fault, round, network.sent, network.links)
            if count := sum(receiver not in network.outputs for _, receiver in arcs):
                pilot.exposed[fault.number].append((round, count))

    run_silently(network, note)
    pilot.last_round = network.round
    return pilot


def run_silently(network: Network, after_round: Callable[[int], None] = lambda round: None) -> None:
    """To its end or its first error, with nothing printed or judged."""
    loop = PrivateLoop()

    async def observe() -> None:
        while network.ending is None:
            round = network.round
            await network.step()
            after_round(round)

    try:
        with tuned_for_runs(), redirect_stdout(io.StringIO()), suppress(VertexError):
            loop.run(observe())
    finally:
        network.retire()
        loop.close(network.close())
