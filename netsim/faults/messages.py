"""What the faults do to the messages at the end of the round in which they are sent."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, lru_cache

import msgpack
import numpy as np

from netsim.core.codec import REFUSALS, decode
from netsim.core.errors import plural, quote
from netsim.core.graph import Graph
from netsim.core.links import Links, Sent
from netsim.core.randomness import Stream, first_below, word
from netsim.faults.budget import exposed
from netsim.faults.log import Log
from netsim.faults.spec import as_list
from netsim.faults.targets import BoundFault

ORDER = ("partition", "drop", "corrupt", "delay", "duplicate")
_FEW_MESSAGES = 100  # for fewer, numpy's overhead outweighs its speed
Place = tuple[int, int, int]  # round, sender and receiver
Chosen = dict[int, set[tuple[int, int]]]  # by fault: the senders and receivers on which its budget is spent


def rank(fault: BoundFault) -> tuple[int, int]:
    return ORDER.index(fault.kind), fault.number


def _text(data: bytes) -> str:
    return _short_text(data) if len(data) < 64 else quote(decode(data))


@lru_cache(maxsize=256)
def _short_text(data: bytes) -> str:
    return quote(decode(data))


@lru_cache(maxsize=64)
def _delayed(by: int, is_in_ticks: bool) -> str:
    return f" was delayed by {plural(by, 'tick' if is_in_ticks else 'round')}"


def garble(data: bytes, positions: Iterable[int]) -> bytes | None:
    """`data` with these bits flipped, or None if that is no longer a value that could have been sent."""
    mask = sum(1 << (8 * len(data) - 1 - position) for position in positions)
    garbled = (int.from_bytes(data, "big") ^ mask).to_bytes(len(data), "big")
    try:
        msgpack.packb(decode(garbled))
    except REFUSALS:
        return None
    return garbled


class MessageFaults:
    def __init__(self, faults: Sequence[BoundFault], graph: Graph, links: Links, log: Log) -> None:
        self.round = 0  # the last in which it struck
        self._graph, self._links, self._log = graph, links, log
        self._counted = 0
        # A hunt lists thousands of faults on single messages, so those are looked up and not scanned.
        self._pinpointed: defaultdict[int, dict[int, list[BoundFault]]] = defaultdict(dict)
        self._broad: list[BoundFault] = []
        self._budgeted: list[BoundFault] = []
        self._owed: Counter[int] = Counter()  # the hits that have fallen due, by fault
        self._chosen: Chosen = {}  # this round's, likewise
        for fault in sorted((fault for fault in faults if fault.kind in ORDER), key=rank):
            if fault.fault.at_most is not None and fault.kind != "partition":
                self._budgeted.append(fault)
            elif len(fault.window) == 1 and fault.senders is not None:
                for sender in fault.senders:
                    self._pinpointed[fault.window.start].setdefault(sender, []).append(fault)
            else:
                self._broad.append(fault)

    def strike(self, round: int, sent: Sent, is_gone: Callable[[int], bool]) -> None:
        """Withhold each message that is hit, and queue what becomes of it."""
        links, self.round = self._links, round
        count, self._counted = links.messages - self._counted, links.messages
        broad = [fault for fault in self._broad if round in fault.window]
        self._spend(round, sent, is_gone)
        pinpointed = self._pinpointed.get(round, {})
        suspects: dict[int, Iterable[int] | None] = {}  # the ports to look at, or None for all
        if broad:
            suspects.update(dict.fromkeys(sent) if count < _FEW_MESSAGES else self._sift(broad, round, sent))
        suspects.update((sender, None) for sender in pinpointed if sender in sent)
        keys = {
            fault.number: fault.key(round) for faults in (broad, *pinpointed.values()) for fault in faults
        }
        for sender in sorted(suspects):
            faults = sorted(broad + pinpointed[sender], key=rank) if sender in pinpointed else broad
            threats = [(fault, word(keys[fault.number], sender)) for fault in faults]
            outbox, receivers, far_ports = sent[sender], links.neighbors[sender], links.far_ports[sender]
            for port in suspects[sender] or (
                sorted(outbox) if type(outbox) is dict else range(len(receivers))
            ):
                if not is_gone(receiver := receivers[port]):
                    data = outbox if type(outbox) is bytes else outbox[port]
                    if harm := suffer(threats, (round, sender, receiver), data, self._log, self._chosen):  # type: ignore[arg-type]
                        links.withheld.append((receiver, far_ports[port]))
                        for _ in range(harm[2]):
                            links.enqueue(receiver, far_ports[port], round + 1 + harm[1], decode(harm[0]))

    def _spend(self, round: int, sent: Sent, is_gone: Callable[[int], bool]) -> None:
        """Choose the messages on which budgets are spent. A hit that finds none waits for a later round."""
        for fault in self._budgeted:
            self._owed[fault.number] += sum(fault.plan.pop(due) for due in list(fault.plan) if due <= round)
            if owed := self._owed[fault.number]:
                arcs = [arc for arc in exposed(fault, round, sent, self._links) if not is_gone(arc[1])]
                chosen = Stream(word(fault.key(round), -2)).sample(arcs, min(owed, len(arcs)))
                self._chosen[fault.number] = set(chosen)
                self._owed[fault.number] -= len(chosen)
                for sender in {sender for sender, _ in chosen}:
                    self._pinpointed[round].setdefault(sender, []).append(fault)

    def _sift(self, faults: list[BoundFault], round: int, sent: Sent) -> dict[int, list[int]]:
        """The ports whose messages some fault hits, by sender. Its coins for the whole round are tossed at once."""
        graph, offsets = self._graph, self._graph.offsets
        loud = np.array([sender for sender, outbox in sent.items() if type(outbox) is bytes], dtype=np.intp)
        degrees = graph.degrees[loud]
        arcs = np.repeat(offsets[loud] - np.cumsum(degrees) + degrees, degrees) + np.arange(degrees.sum())
        if len(loud) < len(sent):
            starts = self._starts
            addressed = [
                starts[v] + port for v, outbox in sent.items() if type(outbox) is dict for port in outbox
            ]
            arcs = np.sort(np.concatenate([arcs, addressed]))
        senders, receivers = self._sources[arcs], graph.targets[arcs]
        is_hit = np.logical_or.reduce([fault.hits_messages(round, senders, receivers) for fault in faults])
        suspects, senders = defaultdict(list), senders[is_hit]
        for sender, port in zip(senders.tolist(), (arcs[is_hit] - offsets[senders]).tolist(), strict=True):
            suspects[sender].append(port)
        return suspects

    @cached_property
    def _sources(self) -> np.ndarray:
        return self._graph.sources()

    @cached_property
    def _starts(self) -> Sequence[int]:
        return list(map(int, self._graph.offsets))


def suffer(
    threats: list[tuple[BoundFault, int]], place: Place, data: bytes, log: Log, chosen: Chosen | None = None
) -> tuple[bytes, int, int] | None:
    """The bytes that travel, their delay and their number of copies, or None if the message is not hit."""
    round, sender, receiver = place
    late, copies, is_hit = 0, 1, False
    for fault, key in threats:
        if (coin := word(key, receiver)) >= fault.threshold:
            continue
        if fault.is_aimed and not fault.aims_at(sender, receiver):
            continue
        if chosen and fault.number in chosen and (sender, receiver) not in chosen[fault.number]:
            continue
        kind, is_hit = fault.kind, True
        if kind == "delay":
            by = fault.delays.start + first_below(coin, len(fault.delays))
            log.hit(fault, round, sender, receiver, _text(data) + _delayed(by, log.clock is not None), (by,))
            late += by
        elif kind == "duplicate":
            extra = fault.fault.copies or 1
            log.hit(fault, *place, f"{_text(data)} got {plural(extra, 'extra copy', 'extra copies')}")
            copies += extra
        elif kind == "corrupt" and (garbled := _corrupt(fault, place, data, Stream(coin), log)):
            data = garbled
        else:
            if kind != "corrupt":
                sides = (
                    f" between {fault.side(sender)} and {fault.side(receiver)}" if kind == "partition" else ""
                )
                log.hit(fault, round, sender, receiver, f"{_text(data)} was lost{sides}")
            copies = 0
            break
    return (data, late, copies) if is_hit else None


def _corrupt(fault: BoundFault, place: Place, data: bytes, rng: Stream, log: Log) -> bytes | None:
    """The bytes that travel, or None if they no longer decode."""
    size = 8 * len(data)
    positions = {position for position in as_list(fault.fault.flip) if position < size}
    while fault.fault.flip is None and len(positions) < min(fault.fault.bits or 1, size):
        positions.add(rng.randrange(size))
    if not positions:
        return data
    if (garbled := garble(data, positions)) is None:
        log.hit(fault, *place, f"{_text(data)} was garbled and discarded", tuple(sorted(positions)))
        log.counts[fault.number].discarded += 1
        return None
    log.hit(fault, *place, f"{_text(data)} became {_text(garbled)}", tuple(sorted(positions)))
    return garbled
