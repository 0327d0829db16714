"""What a hunt cannot meet with any seed. When it finds nothing, more seeds may not be the remedy."""

from collections.abc import Iterator, Sequence

from netsim.engine.setup import Setup
from netsim.faults.overhearing import lone_input_warning
from netsim.model.fault import Fault


def blind_spots(faults: Sequence[Fault], setup: Setup) -> Iterator[str]:
    if any(fault.family == "crash" and not fault.is_mid_round for fault in faults):
        yield "A crash without at_most= falls only between steps, never between a send and what follows it."
    if any(fault.lies_freely and not fault.is_mimic for fault in faults):
        yield "The liar sent only the values that you listed."
    if setup.program.asynchronous and any(fault.is_mimic for fault in faults):
        yield "The liar sent only messages that the program sends in runs without faults."
    if warning := lone_input_warning(faults, setup):
        yield warning
    if setup.program.asynchronous:
        yield "Any timeouts and restarts kept to their ticks, whereas explore lets them come at any moment."
