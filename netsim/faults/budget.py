"""Making, by the seed, the choices that `at_most`, `lasts` and `cut=any` leave open.

To spread the hits over a whole run, one must know how long it is and where its messages are. So the run is
first made without faults, as a pilot, and the hits are drawn from what happened in it.
"""

import dataclasses
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import assert_never

from netsim.core.randomness import Stream
from netsim.engine.setup import Setup
from netsim.faults.horizon import last_step_to_hit, overrun
from netsim.faults.pilots import Pilot
from netsim.model.fault import ANY_CUT
from netsim.model.messages import chooses_messages
from netsim.model.targets import BoundFault

_WHILE_SENDING = 0.75  # the share of crashes that are put in a round in which the vertex sends
_BUDGET, _START, _CUT = -2, -3, -4  # places in a fault's random numbers that no vertex or round has
Fly = Callable[[Setup, Sequence[BoundFault]], Pilot]


class _Pilots:
    """Each is flown only if it is asked for."""

    def __init__(self, faults: Sequence[BoundFault], setup: Setup, fly: Fly) -> None:
        self._setup, self._fly = setup, fly
        self._on_messages = list(filter(chooses_messages, faults))
        self._flown: dict[int, Pilot] = {}

    def whole(self) -> Pilot:
        return self._until(self._setup.max_rounds)

    def early(self, fault: BoundFault) -> Pilot | None:
        """The part of the run in which the fault leaves time to recover, unless that is all of it."""
        last = last_step_to_hit(fault.fault, self._setup)
        return self._until(last) if last < self.whole().length else None

    def _until(self, limit: int) -> Pilot:
        if limit not in self._flown:
            self._flown[limit] = self._fly(
                dataclasses.replace(self._setup, max_rounds=limit), self._on_messages
            )
        return self._flown[limit]


def spend_budgets(faults: Sequence[BoundFault], setup: Setup, fly: Fly) -> None:
    pilots = _Pilots(faults, setup, fly)
    for fault in faults:
        if fault.is_optional:
            _spend(fault, setup.graph.n, pilots)
        if fault.fault.lasts is not None:
            _begin(fault, pilots, is_asynchronous=setup.program.asynchronous)


def _spend(fault: BoundFault, n: int, pilots: _Pilots) -> None:
    rng = Stream(fault.key(_BUDGET))
    match fault.family:
        case "message":
            fault.plan = _rounds_of_hits(fault, pilots.whole(), rng)
            early = pilots.early(fault)
            if early is not None and not fault.plan.keys() <= early.exposed[fault.number].keys():
                fault.plan = _rounds_of_hits(fault, early, rng)
        case "crash":
            for vertex in _confine(fault, n, rng):
                _plan_crash(fault, vertex, pilots, rng)
        case "partition" | "pause" | "byzantine":
            _confine(fault, n, rng)
        case _:
            assert_never(fault.family)


def _rounds_of_hits(fault: BoundFault, pilot: Pilot, rng: Stream) -> Counter[int]:
    targets = pilot.exposed[fault.number] or {fault.window.start: 1}
    rounds, ends = list(targets), list(accumulate(targets.values()))
    places = rng.sample(range(ends[-1]), _count(fault, ends[-1], rng))
    return Counter(rounds[bisect_right(ends, place)] for place in places)


def _confine(fault: BoundFault, n: int, rng: Stream) -> list[int]:
    open_to = [vertex for vertex in range(n) if _is_open(fault, vertex)]
    chosen = rng.sample(open_to, _count(fault, len(open_to), rng))
    fault.confine_to(chosen)
    return chosen


def _is_open(fault: BoundFault, vertex: int) -> bool:
    if fault.family == "pause":  # its rate is for each round, and acts then
        return fault.vertices is None or vertex in fault.vertices
    return fault.picks(vertex)


def _count(fault: BoundFault, available: int, rng: Stream) -> int:
    """Mostly the whole budget, but not always, since one hit can mask another."""
    most = min(fault.fault.at_most or 0, available)
    return most if not most or fault.fault.rate is not None or rng.random() < 0.5 else rng.randint(1, most)


def _plan_crash(fault: BoundFault, vertex: int, pilots: _Pilots, rng: Stream) -> None:
    round = _crash_round(fault, vertex, pilots.whole(), rng)
    if (early := pilots.early(fault)) is not None and round > early.returns[vertex]:
        round = _crash_round(fault, vertex, early, Stream(fault.key(_BUDGET, vertex)))
    fault.plan[vertex] = round
    if fault.fault.cut == ANY_CUT:
        sends = pilots.whole().sends[vertex][round]
        fault.cuts[vertex] = Stream(fault.key(_CUT, vertex)).randint(1, max(sends, 1))


def _crash_round(fault: BoundFault, vertex: int, pilot: Pilot, rng: Stream) -> int:
    sending = [round for round in pilot.sends[vertex] if round in fault.window]
    if sending and rng.random() < _WHILE_SENDING:
        return rng.choice(sending)
    last = min(pilot.returns.get(vertex, pilot.last_round), fault.window[-1])
    return rng.randint(fault.window.start, max(last, fault.window.start))


def _begin(fault: BoundFault, pilots: _Pilots, *, is_asynchronous: bool) -> None:
    latest = pilots.whole().last_round
    if (early := pilots.early(fault)) is not None:
        latest = early.last_round - overrun(fault.fault)
    starts = fault.starts(latest, is_asynchronous=is_asynchronous)
    fault.begin_at(Stream(fault.key(_START)).choice(starts))
