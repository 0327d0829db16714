"""Finding, among a round's messages, those that the faults hit, and queueing what becomes of them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from netsim.core.codec import Decoder
from netsim.core.graph import Graph
from netsim.core.links import Links, Sent
from netsim.core.randomness import Stream, word
from netsim.faults.log import Log
from netsim.faults.pilots import exposed
from netsim.model.messages import Place, chooses_messages, drawn_fate, in_striking_order
from netsim.model.targets import BoundFault

_FEW_MESSAGES = 100  # for fewer, numpy's overhead outweighs its speed
_BUDGET_STREAM = -2  # stands where a sender does in a coin's key, so it must be no vertex


class MessageFaults:
    def __init__(self, faults: Sequence[BoundFault], graph: Graph, links: Links, log: Log) -> None:
        self._graph, self._links, self._log = graph, links, log
        self._counted = 0
        self._decoded = Decoder()
        # A hunt lists thousands of faults on single messages, so those are looked up and not scanned.
        self._pinpointed: defaultdict[int, dict[int, list[BoundFault]]] = defaultdict(dict)
        self._broad: list[BoundFault] = []
        self._budgeted: list[BoundFault] = []
        self._owed: Counter[int] = Counter()  # the hits that have fallen due, by fault
        self._chosen: dict[int, set[tuple[int, int]]] = {}  # likewise: this round's senders and receivers
        for fault in in_striking_order(faults):
            if chooses_messages(fault):
                self._budgeted.append(fault)
            elif len(fault.window) == 1 and fault.senders is not None:
                for sender in fault.senders:
                    self._pinpointed[fault.window.start].setdefault(sender, []).append(fault)
            else:
                self._broad.append(fault)

    def strike(self, round: int, sent: Sent, is_deaf: Callable[[int], bool]) -> None:
        """Withhold each message that is hit, and queue what becomes of it."""
        links = self._links
        count, self._counted = links.messages - self._counted, links.messages
        broad = [fault for fault in self._broad if round in fault.window]
        self._spend(round, sent, is_deaf)
        pinpointed = self._pinpointed.get(round, {})
        suspects: dict[int, list[int] | None] = {}  # the ports to look at, or None for all
        if broad:
            suspects.update(dict.fromkeys(sent) if count < _FEW_MESSAGES else self._sift(broad, round, sent))
        suspects.update((sender, None) for sender in pinpointed if sender in sent)
        keys = {
            fault.number: fault.key(round) for faults in (broad, *pinpointed.values()) for fault in faults
        }
        for sender in sorted(suspects):
            faults = in_striking_order(broad + pinpointed[sender]) if sender in pinpointed else broad
            threats = [(fault, word(keys[fault.number], sender)) for fault in faults]
            outbox, receivers = sent[sender], links.neighbors[sender]
            for port in suspects[sender] or (
                sorted(outbox) if type(outbox) is dict else range(len(receivers))
            ):
                receiver = receivers[port]
                if not is_deaf(receiver) and (striking := self._striking(threats, sender, receiver)):
                    data = outbox if type(outbox) is bytes else outbox[port]
                    self._suffer(striking, Place(round, sender, receiver), port, data)  # type: ignore[arg-type]

    def _striking(
        self, threats: list[tuple[BoundFault, int]], sender: int, receiver: int
    ) -> list[tuple[BoundFault, int]]:
        """From each fault and its key for the sender, to those that hit this message and their coins for it."""
        found, chosen = [], self._chosen
        for fault, key in threats:
            if (coin := word(key, receiver)) >= fault.threshold:
                continue
            if fault.is_aimed and not fault.aims_at(sender, receiver):
                continue
            if fault.number not in chosen or (sender, receiver) in chosen[fault.number]:
                found.append((fault, coin))
        return found

    def _suffer(self, striking: list[tuple[BoundFault, int]], place: Place, port: int, data: bytes) -> None:
        links, log, (round, sender, receiver) = self._links, self._log, place
        fate, far_port = drawn_fate(striking, data), links.far_ports[sender][port]
        for hit in fate.hits:
            log.add(log.records.hit(hit, place))
        links.withheld.append((receiver, far_port))
        if fate.data is not None:
            for _ in range(fate.arrivals):
                links.enqueue(receiver, far_port, round + 1 + fate.late_by, self._decoded[fate.data])

    def _spend(self, round: int, sent: Sent, is_deaf: Callable[[int], bool]) -> None:
        """Choose the messages on which budgets are spent. A hit that finds none waits for a later round."""
        for fault in self._budgeted:
            self._owed[fault.number] += sum(fault.plan.pop(due) for due in list(fault.plan) if due <= round)
            if owed := self._owed[fault.number]:
                arcs = [arc for arc in exposed(fault, round, sent, self._links) if not is_deaf(arc[1])]
                chosen = Stream(word(fault.key(round), _BUDGET_STREAM)).sample(arcs, min(owed, len(arcs)))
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
