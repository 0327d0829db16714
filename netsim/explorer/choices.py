"""What the adversary may choose, given the faults.

What is left of the budgets is one integer with a field for each fault, and field 0 for all hits together. Each
field has a guard bit on top, which a cost that is too high borrows from. So one test tells what is affordable.
"""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

from netsim.asynchronous.adversary import require_supported
from netsim.core.codec import REFUSALS, Codec, decode
from netsim.core.errors import InputError, quote
from netsim.core.events import FaultEvent
from netsim.core.node import NEVER
from netsim.engine.setup import Setup
from netsim.faults.messages import ORDER, garble
from netsim.faults.spec import Fault, as_list
from netsim.faults.targets import BoundFault

_WIDTH = 22
MOST_HITS = (1 << _WIDTH - 1) - 1
_MOST_FATES = 100_000
Hits = tuple[FaultEvent, ...]


@dataclass(frozen=True, slots=True)
class Fate:
    """One thing that can become of a message."""

    cost: int = 0
    data: bytes | None = None  # None if it is lost
    late: int = 0
    copies: int = 1
    hits: Hits = ()


def refusal(fault: Fault, window: range, is_asynchronous: bool) -> str | None:
    """Why explore cannot take this fault, if it cannot."""
    if fault.kind == "delay" and is_asynchronous:
        return "it already tries every order of arrival, so a delay adds nothing. Leave it out"
    if fault.rate is not None:
        return (
            "it tries every choice, so a rate means nothing to it. Give a budget instead, such as at_most=1"
        )
    if fault.kind == "pause":
        return "it does not support pause. Use delay, or `netsim hunt`"
    if fault.kind == "byzantine" and window != range(NEVER):
        return "it supports byzantine only from the first round to the last. Leave out rounds, or use `netsim hunt`"
    if fault.kind == "crash" and fault.at_most is None and len(window) > 1 and window.stop != NEVER:
        return "the round of this crash would be left to chance. Add at_most, or give one round"
    return None


def has_choices(fault: Fault) -> bool:
    """Otherwise the fault does the same in every execution, and a counterexample keeps it as it is."""
    return (
        fault.at_most is not None
        or len(fault.delays) > 1
        or (fault.kind == "corrupt" and fault.flip is None)
        or (fault.kind == "byzantine" and fault.program is None and fault.says is None)
    )


class Choices:
    def __init__(self, faults: list[Fault], setup: Setup) -> None:
        self._graph, self._codec = setup.graph, Codec(setup.bandwidth)
        self.faults: list[BoundFault] = []
        if setup.program.asynchronous:
            require_supported(faults)
        for number, fault in enumerate(faults):
            try:
                self.faults.append(BoundFault(fault, number, setup.graph, 0))
                if reason := refusal(fault, self.faults[-1].window, setup.program.asynchronous):
                    raise InputError(f"explore cannot take it: {reason}.")
                self._encoded(fault.lies)
            except InputError as error:
                raise InputError(f"fault {number + 1} ({fault}): {error}") from None
        self._guards = sum(1 << _WIDTH * (field + 1) - 1 for field in range(len(faults) + 1))
        self.most_hits = sum(fault.at_most or 0 for fault in faults)
        self.crashes = [fault for fault in self.faults if fault.kind == "crash"]
        self._fates: dict[tuple[int, int, int, bytes], list[Fate]] = {}

    def budget(self, hits: int) -> int:
        fields = [hits, *(min(fault.fault.at_most or 0, hits) for fault in self.faults)]
        return self._guards + sum(
            min(count, MOST_HITS) << _WIDTH * field for field, count in enumerate(fields)
        )

    def affords(self, left: int) -> bool:
        return left & self._guards == self._guards

    @staticmethod
    def hits_left(left: int) -> int:
        return left & MOST_HITS

    @staticmethod
    def cost(fault: BoundFault) -> int:
        return 0 if fault.fault.at_most is None else 1 + (1 << _WIDTH * (fault.number + 1))

    def event(
        self, fault: BoundFault, round: int, ends: tuple[int, ...], *amount: int, kind: str = ""
    ) -> FaultEvent:
        vertex, receiver = self._graph.labels[ends[0]], self._graph.labels[ends[1]] if ends[1:] else None
        return FaultEvent(round, kind or fault.kind, vertex, receiver, "", fault.number, amount)

    def victims(
        self, faults: list[BoundFault], open_to: list[int], left: int
    ) -> Iterator[tuple[int, dict[int, BoundFault]]]:
        """Each way to give some of these vertices one of these faults each, and the budget that it leaves."""
        if not faults:
            yield left, {}
            return
        fault, cost = faults[0], self.cost(faults[0])
        targets = [vertex for vertex in open_to if fault.vertices is None or vertex in fault.vertices]
        for count in range(len(targets) + 1) if cost else [len(targets)]:
            if not self.affords(left - count * cost):
                return
            for chosen in combinations(targets, count):
                others = [vertex for vertex in open_to if vertex not in chosen]
                for rest, more in self.victims(faults[1:], others, left - count * cost):
                    yield rest, dict.fromkeys(chosen, fault) | more

    def partitions(self, left: int, first: int = 0) -> Iterator[tuple[int, "Choices", Hits]]:
        """Each way to place the partitions that have a budget: what is left, the choices then, and the hits."""
        fault = next((f for f in self.faults[first:] if f.kind == "partition" and self.cost(f)), None)
        if fault is None:
            yield left, self, ()
            return
        for rest, side in self.victims([fault], list(range(self._graph.n)), left):
            placed, confined = copy.copy(self), BoundFault(fault.fault, fault.number, self._graph, 0)
            confined.confine_to(side)
            placed.faults, placed._fates = [confined if f is fault else f for f in self.faults], {}
            hits = tuple(self.event(fault, 0, (vertex,), kind="cut") for vertex in side)
            for last, choices, more in placed.partitions(rest, fault.number + 1):
                yield last, choices, hits + more

    @cached_property
    def lies(self) -> list[list[bytes]]:
        """By fault."""
        return [self._encoded(fault.fault.lies) for fault in self.faults]

    def _encoded(self, values: list[Any]) -> list[bytes]:
        try:
            encoded = list(dict.fromkeys(map(self._codec.encode, values)))
        except REFUSALS as error:
            raise InputError(f"a liar cannot send its values: {error}.") from None
        for data in encoded:
            if len(data) > self._codec.most_bytes:
                raise InputError(
                    f"the value {quote(decode(data))} is over the bandwidth, which holds for liars too."
                )
        return encoded

    def fates(self, round: int, sender: int, receiver: int, data: bytes) -> list[Fate]:
        """With fewer hits first."""
        place = round, sender, receiver, data
        if place not in self._fates:
            fates = [Fate(data=data)]
            on_messages = [fault for fault in self.faults if fault.kind in ORDER]
            for fault in sorted(on_messages, key=lambda fault: ORDER.index(fault.kind)):
                if round in fault.window and fault.aims_at(sender, receiver):
                    is_optional = fault.kind != "partition" and self.cost(fault)
                    spared = [fate for fate in fates if is_optional or fate.data is None]
                    fates = spared + [
                        hit for fate in fates for hit in self._hit(fault, fate, round, (sender, receiver))
                    ]
            self._fates[place] = sorted(fates, key=lambda fate: self.hits_left(fate.cost))
        return self._fates[place]

    def _hit(self, fault: BoundFault, fate: Fate, round: int, ends: tuple[int, int]) -> Iterator[Fate]:
        if fate.data is None:
            return
        if fault.kind == "partition":
            yield Fate(fate.cost, hits=fate.hits)
            return
        for count, (amount, data, late, extra) in enumerate(_effects(fault, fate.data)):
            if count > _MOST_FATES:
                raise InputError(
                    f"{fault.fault} can hit one message in over {_MOST_FATES:,} ways. Narrow it."
                )
            hits = (self.event(fault, round, ends, *amount),) * has_choices(fault.fault)
            yield Fate(
                fate.cost + self.cost(fault), data, fate.late + late, fate.copies + extra, fate.hits + hits
            )


def _effects(fault: BoundFault, data: bytes) -> Iterator[tuple[tuple[int, ...], bytes | None, int, int]]:
    """What was chosen, the bytes that travel, the delay and the extra copies."""
    if fault.kind == "drop":
        yield (), None, 0, 0
    elif fault.kind == "delay":
        yield from (((by,), data, by, 0) for by in fault.delays)
    elif fault.kind == "duplicate":
        yield (), data, 0, fault.fault.copies or 1
    else:
        size, flip = 8 * len(data), fault.fault.flip
        pinned = tuple(sorted({position for position in as_list(flip) if position < size}))
        for positions in (
            combinations(range(size), min(fault.fault.bits or 1, size)) if flip is None else [pinned]
        ):
            if positions or fault.fault.at_most is None:
                yield positions, garble(data, positions), 0, 0
