"""What a liar without a script says in an asynchronous run.

A liar reads nothing, and a message may take any time. So whatever it could say later, it may as well send in step 0,
and leave the timing to the schedule. A plain run draws such a script from the seed. To know how many messages are
worth sending, and when they should arrive, it first watches a pilot run.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from netsim.asynchronous.events import Event
from netsim.asynchronous.network import AsyncNetwork
from netsim.core.codec import REFUSALS, decode
from netsim.core.randomness import Stream
from netsim.engine.setup import Setup
from netsim.faults import overhearing
from netsim.faults.pilots import run_silently
from netsim.model.lies import ANY_TIME, Lies
from netsim.model.targets import BoundFault

_MOST_LIES = 100  # on one link. A program that never halts sends thousands.
_ZEAL = -5  # a place in a fault's random numbers that no vertex has, and that no budget uses


class Traffic(NamedTuple):
    """Of a pilot run."""

    most_on_a_link: int
    most_to_a_vertex: int
    ticks: list[int]  # 0, and each at which something was sent


class Lie(NamedTuple):
    data: bytes
    late_by: int  # in ticks


def overhear(setup: Setup, assignments: Iterable[dict[int, Any]], lies: Lies) -> None:
    """Tell a mimic what is sent in a run with each of these inputs, whether or not the run has rounds."""
    if not setup.program.asynchronous:
        overhearing.overhear(setup, assignments, lies)
        return
    for other in overhearing.with_inputs(setup, assignments):
        _listen(other, lies)


def scout(setup: Setup, lies: Lies) -> Traffic:
    """Make the pilot runs that the liars of this run need."""
    if not lies.has_mimic:
        return _listen(setup, lies)
    others = [inputs for inputs in overhearing.other_inputs(setup) if inputs is not setup.inputs]
    overhear(setup, others, lies)
    pilots = overhearing.with_choices(setup)
    traffic = _listen(next(pilots), lies)  # the run's own, which shows what else could be chosen
    for other in pilots:
        _listen(other, lies)  # for what the liars overhear in it
    return traffic


def _listen(setup: Setup, lies: Lies) -> Traffic:
    network, heard, ticks = AsyncNetwork(setup), set[bytes](), {0}
    links, mail = network.links, Counter[int]()

    def forward(event: Event, late: int = 0) -> None:
        heard.add(event.data)
        mail[event.vertex] += 1
        ticks.add(links.scheduler.tick)
        links.scheduler.post(event)

    links.forward = forward
    network.hurry()
    run_silently(setup, network)
    lies.hear(ANY_TIME, filter(_is_decodable, heard))
    return Traffic(max(links.numbers, default=0), max(mail.values(), default=0), sorted(ticks))


def _is_decodable(data: bytes) -> bool:
    """If not, it is the program's mistake, which a mimic must not take the blame for."""
    try:
        decode(data)
    except REFUSALS:
        return False
    return True


def drawn_lies(
    fault: BoundFault, options: Sequence[bytes], traffic: Traffic, liar: int, receiver: int
) -> list[Lie]:
    """Those on one link, in the order of sending."""
    if not options:
        return []
    rng = Stream(fault.key(liar, receiver))
    count = rng.randint(0, _most_lies(fault, traffic, liar))
    # Sorted, or on a FIFO link the first late one would hold up all the rest.
    ticks = sorted(rng.choices(traffic.ticks, k=count))
    return [Lie(rng.choice(options), tick) for tick in ticks]


def _most_lies(fault: BoundFault, traffic: Traffic, liar: int) -> int:
    """It is drawn once for all of a liar's links, or one with many would never keep silent."""
    usual = traffic.most_on_a_link + 1  # to say a thing twice is a lie too
    flood = traffic.most_to_a_vertex + 1  # enough to outvote everyone, if the receiver counts only messages
    return min(Stream(fault.key(_ZEAL, liar)).choice([0, usual, usual, flood]), _MOST_LIES)
