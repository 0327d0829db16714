"""The links: one FIFO queue per edge direction.

A vertex puts at most one message a round on a link, and a link delivers one a round. So an undisturbed queue
never holds more than its head, which can stay in the sender's outbox until it is put into an inbox.

Faults are corrections to that. A message that is hit is taken out of its inbox again, and whatever arrives
late waits in a real queue. Only a link with such a backlog has one, so a fault costs what it hits.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from heapq import heappop, heappush, heapreplace
from itertools import accumulate, chain, count, filterfalse
from operator import add, itemgetter, mul
from typing import Any

from msgpack import packb

from netsim.core.codec import decode_all, is_immutable
from netsim.core.node import NEVER, Inbox, Outbox, packets_by_port

Sent = dict[int, Outbox]  # by sender, in increasing order
Picker = Callable[[Sequence[Any]], Sequence[Any]]
# A heap of (round due, round sent, order of queueing, message). Plain tuples: there may be millions.
Queue = list[tuple[int, int, int, Any]]


class Links:
    """Port `p` of vertex `v` leads to port `far_ports[v][p]` of `neighbors[v][p]`."""

    def __init__(self, neighbors: list[list[int]], far_ports: list[list[int]], *, sorted_ports: bool) -> None:
        self.neighbors = neighbors
        self.far_ports = far_ports
        self.messages = 0
        self.bits = 0
        self.max_message_bits = 0
        self.heads: Sent = {}
        self.withheld: list[tuple[int, int]] = []  # the heads that do not arrive, by receiver and its port
        self.backlog: dict[int, dict[int, Queue]] = defaultdict(lambda: defaultdict(list))  # likewise
        self.heads_sent_in = 0
        # Kept only if it is a dict: the round in which each message that came from a backlog was sent, likewise.
        self.origins: dict[tuple[int, int], int] | None = None
        self._sorted_ports = sorted_ports
        self._degrees = list(map(len, neighbors))
        self._arc_count = sum(self._degrees)
        self._broadcast: Sequence[Any] = ()  # the heads decoded: one for each sender that broadcast,
        self._addressed: Sequence[Any] = ()  # and one for each other message
        self._order = count()

    def accept(self, round: int, sent: Sent) -> None:
        """Count and decode what was sent in `round`."""
        broadcasts = {sender: data for sender, data in sent.items() if type(data) is bytes}
        self._broadcast = decode_all(list(broadcasts.values()))
        if not is_immutable(self._broadcast):  # then each receiver needs a copy of its own
            sent = sent | {v: dict.fromkeys(range(self._degrees[v]), data) for v, data in broadcasts.items()}
            broadcasts, self._broadcast = {}, ()
        addressed: list[bytes] = []
        for outbox in sent.values() if len(broadcasts) < len(sent) else ():
            if type(outbox) is dict:
                addressed += outbox.values()
        self.heads, self.heads_sent_in, self._addressed = sent, round, decode_all(addressed)

        copies = list(map(self._degrees.__getitem__, broadcasts))
        sizes, other_sizes = list(map(len, broadcasts.values())), list(map(len, addressed))
        self.messages += sum(copies) + len(addressed)
        self.bits += 8 * (sum(map(mul, copies, sizes)) + sum(other_sizes))
        self.max_message_bits = max(self.max_message_bits, 8 * max(sizes + other_sizes, default=0))

    def enqueue(self, receiver: int, port: int, due: int, message: object) -> None:
        """Have a message of the last round with heads arrive in round `due`, or later if others are ahead."""
        heappush(self.backlog[receiver][port], (due, self.heads_sent_in, next(self._order), message))

    def next_event(self, round: int) -> int:
        """The first round after `round` in which the links have something to do."""
        return round + 1 if self.heads else NEVER

    def deliver(self, round: int) -> dict[int, Inbox]:
        """The inboxes at the start of `round`. One that is empty may be left out."""
        # If nearly everyone broadcast, or all wrote to each port in turn, an inbox can be filled in one go.
        if not self._addressed and 4 * len(self.heads) > 3 * len(self.neighbors):
            inboxes = _gather(self._by_sender(), self._sender_pickers)
        elif len(self._addressed) == self._arc_count and list(chain(*self.heads.values())) == self._all_ports:
            inboxes = _gather(self._addressed, self._arc_pickers)
        else:
            inboxes = self._scatter()
        for receiver, port in self.withheld:
            del inboxes[receiver][port]
        self.heads, self.withheld = {}, []
        return inboxes

    def serve_backlog(self, receiver: int, inbox: Inbox, round: int) -> Inbox:
        """The inbox with the earliest due message of each queue. A fresh one takes its place in the queue."""
        queues, size, emptied, order = self.backlog[receiver], len(inbox), [], next(self._order)
        for port, queue in queues.items():
            if queue[0][0] > round:
                continue
            if port in inbox:
                _, sent_in, _, inbox[port] = heapreplace(queue, (round, round - 1, order, inbox[port]))
            else:
                _, sent_in, _, inbox[port] = heappop(queue)
                if not queue:
                    emptied.append(port)
            if self.origins is not None:
                self.origins[receiver, port] = sent_in
        for port in emptied:
            del queues[port]
        if not queues:
            del self.backlog[receiver]
        return inbox if len(inbox) == size else _in_port_order(inbox)

    def waiting(self) -> Iterator[tuple[int, int, bytes]]:
        """The sender, its port and the bytes of each message on the links, in each link's order of arrival."""
        found = [
            (due, sent_in, self.neighbors[receiver][port], self.far_ports[receiver][port], packb(message))
            for receiver, queues in self.backlog.items()
            for port, queue in queues.items()
            for due, sent_in, _, message in queue
        ]
        for receiver, far_port in self.arcs():
            sender, port = self.neighbors[receiver][far_port], self.far_ports[receiver][far_port]
            data = dict(packets_by_port(self.heads[sender], self._degrees[sender]))[port]
            found.append((self.heads_sent_in + 1, self.heads_sent_in, sender, port, data))
        return ((sender, port, data) for _, _, sender, port, data in sorted(found))

    def arcs(self) -> Iterator[tuple[int, int]]:
        """The receiver and its port, for each head that will arrive."""
        withheld = set(self.withheld)
        for sender, outbox in self.heads.items():
            for port in outbox if isinstance(outbox, dict) else range(self._degrees[sender]):
                if (arc := (self.neighbors[sender][port], self.far_ports[sender][port])) not in withheld:
                    yield arc

    def _by_sender(self) -> Sequence[Any]:
        """Each vertex's broadcast. One that was silent gets a stand-in, which is withheld."""
        everyone = range(len(self.neighbors))
        if len(self.heads) == len(everyone):
            return self._broadcast
        for silent in filterfalse(self.heads.__contains__, everyone):
            self.withheld += zip(self.neighbors[silent], self.far_ports[silent], strict=True)
        return list(map(dict(zip(self.heads, self._broadcast, strict=True)).get, everyone))

    @cached_property
    def _sender_pickers(self) -> list[Picker]:
        return list(map(_picker, self.neighbors))

    @cached_property
    def _arc_pickers(self) -> list[Picker]:
        first_arc = [0, *accumulate(self._degrees)].__getitem__
        rows = zip(self.neighbors, self.far_ports, strict=True)
        return [_picker(list(map(add, map(first_arc, senders), ports))) for senders, ports in rows]

    @cached_property
    def _all_ports(self) -> list[int]:
        return list(chain(*map(range, self._degrees)))

    def _scatter(self) -> dict[int, Inbox]:
        neighbors, far_ports = self.neighbors, self.far_ports
        is_busy = 3 * len(self.heads) > len(neighbors)  # then a list is worth making, since it is quicker
        inboxes: Any = [{} for _ in neighbors] if is_busy else defaultdict(dict)
        broadcast, addressed = iter(self._broadcast), iter(self._addressed)
        for sender, outbox in self.heads.items():
            receivers, ports = neighbors[sender], far_ports[sender]
            if type(outbox) is dict:
                for port in outbox:
                    inboxes[receivers[port]][ports[port]] = next(addressed)
            else:
                message = next(broadcast)
                for receiver, port in zip(receivers, ports):  # noqa: B905 (the keyword costs time here)
                    inboxes[receiver][port] = message
        found = dict(enumerate(inboxes) if is_busy else inboxes)
        # With ports in order of neighbour, going through the senders in order has sorted each inbox.
        return found if self._sorted_ports else {v: _in_port_order(inbox) for v, inbox in found.items()}


def _gather(messages: Sequence[Any], pickers: list[Picker]) -> dict[int, Inbox]:
    return dict(enumerate([dict(enumerate(pick(messages))) for pick in pickers]))


def _picker(places: list[int]) -> Picker:
    # Given one index, itemgetter would return a bare item; a slice keeps it in a sequence.
    if len(places) > 1:
        return itemgetter(*places)
    return itemgetter(slice(places[0], places[0] + 1) if places else slice(0))


def _in_port_order(inbox: Inbox) -> Inbox:
    return {port: inbox[port] for port in sorted(inbox)} if len(inbox) > 1 else inbox
