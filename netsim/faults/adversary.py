"""The seam for faults: links that correct what the perfect ones do, and act on the network between rounds."""

from collections.abc import Iterable, Mapping
from typing import Any

from netsim.core.codec import decode
from netsim.core.errors import InputError, quote
from netsim.core.links import Links, Sent
from netsim.core.network import Network
from netsim.core.node import NEVER, Inbox, packets_by_port
from netsim.core.randomness import root_key, word
from netsim.engine.setup import Setup
from netsim.faults.budget import spend_budgets
from netsim.faults.log import Log
from netsim.faults.messages import MessageFaults
from netsim.faults.spec import Fault, to_fault
from netsim.faults.targets import BoundFault
from netsim.faults.vertices import VertexFaults, impostor


def listed_faults(given: Iterable[object] | None) -> list[Fault]:
    is_one = isinstance(given, Fault | Mapping | str) or not isinstance(given, Iterable | None)
    items = [given] if is_one else given or []
    return [to_fault(item, f"fault {number}") for number, item in enumerate(items, 1)]


def bind(faults: list[Fault], setup: Setup) -> tuple[list[BoundFault], dict[int, Any]]:
    """The faults on this graph and seed, and the impostor of each Byzantine one by its number."""
    bound, impostors, key = [], {}, root_key(setup.seed, "fault")
    for number, fault in enumerate(faults):
        try:
            bound.append(BoundFault(fault, number, setup.graph, word(key, number)))
            if fault.kind == "byzantine":
                impostors[number] = impostor(bound[-1], setup)
        except InputError as error:
            raise InputError(f"fault {number + 1} ({fault}): {error}") from None
    return bound, impostors


class Adversary(Links):
    """It takes the place of the network's links."""

    def __init__(self, faults: list[Fault], setup: Setup, network: Network) -> None:
        super().__init__(
            network.links.neighbors, network.links.far_ports, sorted_ports=setup.graph.sorted_ports
        )
        bound, impostors = bind(faults, setup)
        spend_budgets(bound, setup)
        self.log = Log(bound, setup.graph.labels)
        self.vertices = VertexFaults(bound, impostors, setup, self.log)
        self._messages = MessageFaults(bound, setup.graph, self, self.log)
        self._network = network
        self.faults, self.down, self.byzantine = bound, self.vertices.down, self.vertices.byzantine
        network.links, network.uncounted = self, self.vertices.liars
        if any(fault.kind == "pause" for fault in faults):
            network.is_paused = self.vertices.is_paused

    def _is_gone(self, vertex: int) -> bool:
        """Nobody would read a message to it, so no fault can be said to hit one."""
        network = self._network
        return vertex in network.outputs or (
            vertex in self.vertices.down and vertex not in network.unfinished
        )

    def accept(self, round: int, sent: Sent) -> None:
        super().accept(round, sent)
        is_gone = self._is_gone if self.vertices.down else self._network.outputs.__contains__
        self.vertices.note_lies(round, sent, self)
        crashes = self.vertices.last_words(round, self._network, is_gone)
        for vertex, (fault, reached) in crashes.items():
            said = list(packets_by_port(sent.get(vertex), len(self.neighbors[vertex])))
            arcs = {port: (self.neighbors[vertex][port], self.far_ports[vertex][port]) for port, _ in said}
            self.withheld += [arc for arc in arcs.values() if arc[0] not in reached]
            for port, data in said:
                if (receiver := arcs[port][0]) not in reached and not is_gone(receiver):
                    self.log.unsent(fault, round, vertex, receiver, quote(decode(data)))
            sent = sent | {vertex: {port: data for port, data in said if arcs[port][0] in reached}}
        self._messages.strike(round, sent, is_gone)
        for vertex, (fault, reached) in crashes.items():
            self.vertices.crash_after(round, self._network, fault, vertex, reached)

    def next_event(self, round: int) -> int:
        frozen = self.vertices.is_paused_for_good
        if not all(map(frozen, self._network.postponed)):
            return round + 1
        if any(not self._is_gone(receiver) and not frozen(receiver) for receiver, _ in self.arcs()):
            return round + 1
        dues = (
            q[0][0]
            for receiver, queues in self.backlog.items()
            if not frozen(receiver)
            for q in queues.values()
        )
        return max(round + 1, min(min(dues, default=NEVER), self.vertices.next_round))

    def deliver(self, round: int) -> dict[int, Inbox]:
        network, vertices, sent_in = self._network, self.vertices, self._messages.round
        inboxes = super().deliver(round)
        for vertex in vertices.down | vertices.byzantine:  # those that may be about to start afresh
            if self._is_gone(vertex):
                inboxes.pop(vertex, None)
        vertices.begin_round(round, network)
        for vertex in vertices.down:
            inboxes.pop(vertex, None)
            self._lose_backlog(vertex, round)
        waiting = {*network.unborn, *self._paused(round, inboxes)}
        for vertex in waiting:
            for port, message in inboxes.pop(vertex, {}).items():
                self.enqueue(vertex, port, sent_in + 1, message)
        for vertex in self.backlog.keys() - waiting - vertices.down:
            if vertex in network.outputs:
                del self.backlog[vertex]
            else:
                inboxes[vertex] = self.serve_backlog(vertex, inboxes.get(vertex, {}), round)
        return inboxes

    def _lose_backlog(self, vertex: int, round: int) -> None:
        while any(queue[0][0] <= round for queue in self.backlog.get(vertex, {}).values()):
            self.serve_backlog(vertex, {}, round)

    def _paused(self, round: int, inboxes: dict[int, Inbox]) -> list[int]:
        """Those with mail that is due, who cannot take it."""
        network, vertices = self._network, self.vertices
        if not vertices.active_pauses:
            return []
        due = {vertex for vertex, inbox in inboxes.items() if inbox}
        due |= {v for v, queues in self.backlog.items() if any(q[0][0] <= round for q in queues.values())}
        able = (
            v for v in due if v not in network.outputs and v not in vertices.down and v not in network.unborn
        )
        return [vertex for vertex in sorted(able) if vertices.is_paused(vertex)]
