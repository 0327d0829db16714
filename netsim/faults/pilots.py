"""Pilot runs: the program without faults, watched to learn where faults can hit it and what it sends."""

import dataclasses
import io
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from netsim.core.errors import VertexError
from netsim.core.interpreter import tuned_for_runs
from netsim.core.links import Links, Sent
from netsim.core.network import Network
from netsim.core.node import packets_by_port
from netsim.core.options import RunOptions
from netsim.core.randomness import Stream, root_key
from netsim.core.snapshots import fingerprint
from netsim.engine.execution import Execution
from netsim.engine.private_loop import PrivateLoop
from netsim.engine.setup import Setup, Unsuitable, require_precondition
from netsim.model.lies import Lies
from netsim.model.targets import BoundFault

_MOST_OTHER_INPUTS = 8


@dataclass
class Pilot:
    """In an asynchronous run, a "round" is what a fault's `rounds` count there."""

    length: int = 0  # in rounds or steps
    last_round: int = 0
    returns: dict[int, int] = field(default_factory=dict)  # the round, by vertex
    # By vertex and then by round, the number of its sends; and by fault and then by round, of its targets.
    sends: dict[int, Counter[int]] = field(default_factory=lambda: defaultdict(Counter))
    exposed: dict[int, Counter[int]] = field(default_factory=lambda: defaultdict(Counter))


def exposed(fault: BoundFault, round: int, sent: Sent, links: Links) -> Iterator[tuple[int, int]]:
    """The sender and receiver of each message that the fault would hit if it had no budget."""
    if round not in fault.window:
        return
    for sender, outbox in sent.items():
        receivers = links.neighbors[sender]
        for port, _ in packets_by_port(outbox, len(receivers)):
            if fault.aims_at(sender, receivers[port]) and fault.strikes(round, sender, receivers[port]):
                yield sender, receivers[port]


def fly(setup: Setup, on_messages: Sequence[BoundFault]) -> Pilot:
    pilot, network = Pilot(), Execution(setup, RunOptions()).network

    def note(round: int) -> None:
        pilot.returns |= dict.fromkeys(network.just_returned, round)
        for vertex, outbox in network.sent.items():
            is_broadcast = isinstance(outbox, bytes)
            pilot.sends[vertex][round] = len(network.links.neighbors[vertex] if is_broadcast else outbox)
        for fault in on_messages:
            arcs = exposed(fault, round, network.sent, network.links)
            if count := sum(receiver not in network.outputs for _, receiver in arcs):
                pilot.exposed[fault.number][round] = count

    run_silently(network, note)
    pilot.length = pilot.last_round = network.round
    return pilot


def input_pool(setup: Setup) -> list[Any]:
    """The values that a vertex could have had as its input."""
    posed = setup.program.problem.input_values if setup.program.problem else ()
    return distinct([*posed, *(setup.input_values or setup.inputs.values())])


def distinct(values: Iterable[Any]) -> list[Any]:
    return list({fingerprint(value): value for value in values}.values())


def other_inputs(setup: Setup) -> list[dict[int, Any]]:
    """Every assignment of the pool if there are few. Otherwise some in which all agree, and some at random."""
    pool, n = input_pool(setup), setup.graph.n
    if len(pool) < 2:
        return [setup.inputs]
    if len(pool) ** min(n, _MOST_OTHER_INPUTS) <= _MOST_OTHER_INPUTS:
        return [dict(enumerate(values)) for values in product(pool, repeat=n)]
    rng = Stream(root_key(setup.seed, "other inputs"))
    found = [dict.fromkeys(range(n), value) for value in pool[: _MOST_OTHER_INPUTS // 2]]
    while len(found) < _MOST_OTHER_INPUTS:
        found.append({vertex: rng.choice(pool) for vertex in range(n)})
    return found


def overhear(setup: Setup, assignments: Iterable[dict[int, Any]], lies: Lies) -> None:
    """Tell a mimic what is sent in a run with each of these inputs."""
    for inputs in assignments:
        with suppress(Unsuitable):
            require_precondition(setup.program, setup.graph, setup.params, inputs)
            _overhear_run(dataclasses.replace(setup, inputs=inputs), lies)


def _overhear_run(setup: Setup, lies: Lies) -> None:
    network = Execution(setup, RunOptions()).network
    network.watch = None  # properties are about the inputs that were given

    def note(round: int) -> None:
        lies.hear(round, (data for outbox in network.sent.values() for _, data in packets_by_port(outbox, 1)))

    run_silently(network, note)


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
