"""What can become of a message.

A kind of fault says in which ways it can hit a message (its *amounts*: which delay, which bits) and what each way
does. A message's *fate* is what is left after all the faults that hit it, one after another.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, islice
from typing import Any, NamedTuple, assert_never, get_args

import msgpack

from netsim.core.addresses import TAG_BYTE, message_in_words
from netsim.core.codec import REFUSALS, decode
from netsim.core.errors import InputError, plural, quote
from netsim.core.events import Kind
from netsim.core.randomness import Stream, first_below
from netsim.model.fault import as_list
from netsim.model.targets import BoundFault

Amount = tuple[int, ...]
_MOST_AMOUNTS = 100_000


class Place(NamedTuple):
    """Which message. In an asynchronous run, `round` is its number on its link."""

    round: int
    sender: int
    receiver: int


# These three are made for each hit of a run, so they are not frozen: that would take three times as long.
@dataclass(slots=True)
class Harm:
    data: bytes | None  # what travels on, or None if the message is lost
    late_by: int = 0
    copies: int = 0  # besides the original
    garbled: bool = False


@dataclass(slots=True)
class Hit:
    fault: BoundFault
    data: bytes  # as this fault found it
    amount: Amount
    harm: Harm


@dataclass(slots=True)
class Fate:
    data: bytes | None
    late_by: int = 0
    arrivals: int = 1  # how many times it arrives, if it is not lost
    hits: tuple[Hit, ...] = ()

    def after(self, fault: BoundFault, amount: Amount) -> "Fate":
        """Delays and copies add up, and the copies share all else that happens to the message."""
        assert self.data is not None
        harm = MESSAGE_KINDS[fault.kind].harm(fault, self.data, amount)
        hits = (*self.hits, Hit(fault, self.data, amount, harm))
        return Fate(harm.data, self.late_by + harm.late_by, self.arrivals + harm.copies, hits)


class MessageKind(ABC):
    """The defaults are for a kind that can hit a message in only one way."""

    rank: int  # those with a lower one strike first

    @abstractmethod
    def harm(self, fault: BoundFault, data: bytes, amount: Amount) -> Harm: ...

    @abstractmethod
    def words(self, hit: Hit, place: Place, unit: str) -> str:
        """What happened, to follow the message's text. `unit` is what a delay is counted in."""

    def amounts(self, fault: BoundFault, data: bytes) -> Iterable[Amount]:
        return [()]

    def draw(self, fault: BoundFault, data: bytes, coin: int) -> Amount | None:
        """One of the `amounts`, or None if there is none."""
        return ()

    def has_several_amounts(self, fault: BoundFault) -> bool:
        return False

    def pin(self, fault: BoundFault, amount: Amount) -> dict[str, Any]:
        """The keys of a fault that has just this amount."""
        return {}


class Partition(MessageKind):
    rank = 0

    def harm(self, fault: BoundFault, data: bytes, amount: Amount) -> Harm:
        return Harm(None)

    def words(self, hit: Hit, place: Place, unit: str) -> str:
        return f"was lost between {hit.fault.side(place.sender)} and {hit.fault.side(place.receiver)}"


class Drop(MessageKind):
    rank = 1

    def harm(self, fault: BoundFault, data: bytes, amount: Amount) -> Harm:
        return Harm(None)

    def words(self, hit: Hit, place: Place, unit: str) -> str:
        return "was lost"


class Corrupt(MessageKind):
    """Its amount is the positions of the bits that flip."""

    rank = 2

    def harm(self, fault: BoundFault, data: bytes, amount: Amount) -> Harm:
        mask = sum(1 << (8 * len(data) - 1 - position) for position in amount)
        garbled = (int.from_bytes(data, "big") ^ mask).to_bytes(len(data), "big")
        try:
            msgpack.packb(decode(garbled))
        except REFUSALS:  # it is no longer a value that could have been sent
            return Harm(None, garbled=True)
        return Harm(garbled, garbled=True)

    def words(self, hit: Hit, place: Place, unit: str) -> str:
        return (
            "was garbled and discarded" if hit.harm.data is None else f"became {text_of(hit.harm.data, unit)}"
        )

    def amounts(self, fault: BoundFault, data: bytes) -> Iterable[Amount]:
        size = 8 * len(data)
        if fault.fault.flip is None:
            return combinations(range(size), min(fault.fault.bits or 1, size))
        within = {position for position in as_list(fault.fault.flip) if position < size}
        return [tuple(sorted(within))] if within else []

    def draw(self, fault: BoundFault, data: bytes, coin: int) -> Amount | None:
        if fault.fault.flip is not None:
            return next(iter(self.amounts(fault, data)), None)
        size, rng, positions = 8 * len(data), Stream(coin), set[int]()
        while len(positions) < min(fault.fault.bits or 1, size):
            positions.add(rng.randrange(size))
        return tuple(sorted(positions))

    def has_several_amounts(self, fault: BoundFault) -> bool:
        return fault.fault.flip is None

    def pin(self, fault: BoundFault, amount: Amount) -> dict[str, Any]:
        return {"flip": list(amount)}


class Delay(MessageKind):
    """Its amount is the length of the delay."""

    rank = 3

    def harm(self, fault: BoundFault, data: bytes, amount: Amount) -> Harm:
        return Harm(data, amount[0])

    def words(self, hit: Hit, place: Place, unit: str) -> str:
        return _delay_words(hit.harm.late_by, unit)

    def amounts(self, fault: BoundFault, data: bytes) -> Iterable[Amount]:
        return ((by,) for by in fault.delays)

    def draw(self, fault: BoundFault, data: bytes, coin: int) -> Amount | None:
        return (fault.delays.start + first_below(coin, len(fault.delays)),)

    def has_several_amounts(self, fault: BoundFault) -> bool:
        return len(fault.delays) > 1

    def pin(self, fault: BoundFault, amount: Amount) -> dict[str, Any]:
        return {"by": amount[0]}


class Duplicate(MessageKind):
    rank = 4

    def harm(self, fault: BoundFault, data: bytes, amount: Amount) -> Harm:
        return Harm(data, copies=fault.fault.copies or 1)

    def words(self, hit: Hit, place: Place, unit: str) -> str:
        return f"got {plural(hit.harm.copies, 'extra copy', 'extra copies')}"

    def pin(self, fault: BoundFault, amount: Amount) -> dict[str, Any]:
        return {"copies": fault.fault.copies}


def message_kind(kind: Kind) -> MessageKind | None:
    match kind:
        case "partition":
            return Partition()
        case "drop":
            return Drop()
        case "corrupt":
            return Corrupt()
        case "delay":
            return Delay()
        case "duplicate":
            return Duplicate()
        case "crash" | "pause" | "byzantine":
            return None
        case _:
            assert_never(kind)


MESSAGE_KINDS = {kind: found for kind in get_args(Kind) if (found := message_kind(kind)) is not None}


def in_striking_order(faults: Iterable[BoundFault]) -> list[BoundFault]:
    """Those of them that act on messages: by kind, and within a kind as they were listed."""
    on_messages = [fault for fault in faults if fault.kind in MESSAGE_KINDS]
    return sorted(on_messages, key=lambda fault: (MESSAGE_KINDS[fault.kind].rank, fault.number))


def chooses_messages(fault: BoundFault) -> bool:
    """Whether its budget counts messages. That of a partition counts vertices, and it then spares no message."""
    return fault.is_optional and fault.family == "message"


def drawn_fate(striking: Iterable[tuple[BoundFault, int]], data: bytes) -> Fate:
    """`striking` has each fault that is to hit the message, in striking order, with its coin for it."""
    fate = Fate(data)
    for fault, coin in striking:
        if fate.data is None:
            break
        if (amount := MESSAGE_KINDS[fault.kind].draw(fault, fate.data, coin)) is not None:
            fate = fate.after(fault, amount)
    return fate


def possible_fates(faults: Sequence[BoundFault], place: Place, data: bytes) -> list[Fate]:
    """All that `drawn_fate` can give. The `faults` are in striking order, and none has a rate."""
    fates = [Fate(data)]
    for fault in faults:
        if fault.covers(*place):
            spared, struck = [], []
            for fate in fates:
                amounts = [] if fate.data is None else _amounts(fault, fate.data)
                if chooses_messages(fault) or not amounts:
                    spared.append(fate)
                struck += [fate.after(fault, amount) for amount in amounts]
            fates = spared + struck
    return fates


def _amounts(fault: BoundFault, data: bytes) -> list[Amount]:
    amounts = list(islice(MESSAGE_KINDS[fault.kind].amounts(fault, data), _MOST_AMOUNTS + 1))
    if len(amounts) > _MOST_AMOUNTS:
        raise InputError(f"{fault.fault} can hit one message in over {_MOST_AMOUNTS:,} ways. Narrow it.")
    return amounts


@lru_cache(maxsize=64)
def _delay_words(by: int, unit: str) -> str:
    return f"was delayed by {plural(by, unit)}"


def text_of(data: bytes, unit: str) -> str:
    """Only a run without rounds, whose `unit` is the tick, has channels."""
    if unit == "tick" and TAG_BYTE in data:
        return message_in_words(decode(data))
    return _short_text(data) if len(data) < 64 else quote(decode(data))


@lru_cache(maxsize=256)
def _short_text(data: bytes) -> str:
    return quote(decode(data))
