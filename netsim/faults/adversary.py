"""The faults of a run with rounds: links that correct what the perfect ones do, and act on the network."""

from netsim.core.links import Links, Sent
from netsim.core.network import Network
from netsim.core.node import NEVER, Inbox, packets_by_port
from netsim.engine.setup import Setup
from netsim.faults.binding import bind
from netsim.faults.budget import spend_budgets
from netsim.faults.lives import LastWords, Lives
from netsim.faults.log import Log
from netsim.faults.messages import MessageFaults
from netsim.faults.overhearing import other_inputs, overhear, overhear_honest
from netsim.faults.pilots import fly
from netsim.faults.vertices import VertexFaults
from netsim.model.fault import Fault
from netsim.model.lies import Lies, drawn_lie
from netsim.model.messages import Place


class Adversary(Links):
    """It takes the place of the network's links."""

    def __init__(self, faults: list[Fault], setup: Setup, network: Network) -> None:
        super().__init__(
            network.links.neighbors, network.links.far_ports, sorted_ports=setup.graph.sorted_ports
        )
        binding = bind(faults, setup)
        self.faults = binding.faults
        spend_budgets(self.faults, setup, fly)
        self.lies = Lies(faults, setup.bandwidth)
        if self.lies.has_mimic:
            overhear(setup, other_inputs(setup), self.lies)
        self.log = Log(self.faults, setup.graph.labels)
        self.lives = Lives(network, binding, self.log, has_rounds=True)
        self._vertices = VertexFaults(self.faults, setup, network, self.lives, self.log)
        self._messages = MessageFaults(self.faults, setup.graph, self, self.log)
        self._network = network
        self._crashing: dict[int, LastWords] = {}  # in this round
        network.links, network.uncounted, network.after_steps = self, self.lives.liars, self._after_steps
        if self._vertices.pauses:
            network.is_paused = self._vertices.is_paused

    def _after_steps(self) -> None:
        network = self._network
        overhear_honest(network.sent, self.lives, network.round, self.lies)
        if self.lives.liars:
            self._speak_for_liars()
        self._crashing = self._vertices.crash_the_cut()

    def _speak_for_liars(self) -> None:
        """They speak last, so that a mimic can repeat what it has heard in this very round."""
        network, round, said = self._network, self._network.round, {}
        for vertex, fault in self.lives.liars.items():
            has_run = vertex in network.nodes and vertex not in network.postponed
            if fault.fault.lies_freely and has_run:
                options = self.lies.options(fault, round)
                drawn = (drawn_lie(fault, options, vertex, round, other) for other in self.neighbors[vertex])
                if outbox := {port: data for port, data in enumerate(drawn) if data is not None}:
                    said[vertex] = outbox
        if said:
            network.sent = dict(sorted((network.sent | said).items()))

    def accept(self, round: int, sent: Sent) -> None:
        super().accept(round, sent)
        self._note_lies(round, sent)
        at_the_end = self._vertices.about_to_crash()
        self._crashing |= at_the_end
        for vertex, last_words in self._crashing.items():
            sent = sent | {vertex: self._getting_out(round, vertex, sent, last_words)}
        is_deaf = self.lives.is_deaf if self.lives.down else self._network.outputs.__contains__
        self._messages.strike(round, sent, is_deaf)
        for vertex, last_words in at_the_end.items():
            self._vertices.crash_at_the_end(vertex, last_words)

    def _note_lies(self, round: int, sent: Sent) -> None:
        for vertex, fault in self.lives.liars.items():
            for port, data in packets_by_port(sent.get(vertex), len(self.neighbors[vertex])):
                self.log.add(
                    self.log.records.lie(fault, Place(round, vertex, self.neighbors[vertex][port]), data)
                )

    def _getting_out(self, round: int, vertex: int, sent: Sent, last_words: LastWords) -> dict[int, bytes]:
        """What is left of a crashing vertex's messages. The others are withheld."""
        outbox = {}
        for port, data in packets_by_port(sent.get(vertex), len(self.neighbors[vertex])):
            if (receiver := self.neighbors[vertex][port]) in last_words.reached:
                outbox[port] = data
                continue
            self.withheld.append((receiver, self.far_ports[vertex][port]))
            if not self.lives.is_deaf(receiver):
                self.log.add(
                    self.log.records.unsent(last_words.crash.fault, Place(round, vertex, receiver), data)
                )
        return outbox

    def next_event(self, round: int) -> int:
        is_frozen = self._vertices.is_frozen
        if self._crashing and self._network.watch is not None:
            return round + 1  # for the properties to see what the crash has left
        if not all(map(is_frozen, self._network.postponed)):
            return round + 1
        if any(not self.lives.is_deaf(receiver) and not is_frozen(receiver) for receiver, _ in self.arcs()):
            return round + 1
        dues = (
            queue[0][0]
            for receiver, queues in self.backlog.items()
            if not is_frozen(receiver)
            for queue in queues.values()
        )
        return max(round + 1, min(min(dues, default=NEVER), self._vertices.next_round()))

    def deliver(self, round: int) -> dict[int, Inbox]:
        network, down = self._network, self.lives.down
        inboxes = super().deliver(round)
        for vertex in self.lives.touched:  # those that may be about to start afresh
            if self.lives.is_deaf(vertex):
                inboxes.pop(vertex, None)
        self._vertices.begin_round(round)
        for vertex in down:
            inboxes.pop(vertex, None)
            self._lose_backlog(vertex, round)
        waiting = {*network.unborn, *self._paused(round, inboxes)}
        for vertex in waiting:
            for port, message in inboxes.pop(vertex, {}).items():
                self.enqueue(vertex, port, self.heads_sent_in + 1, message)
        for vertex in self.backlog.keys() - waiting - down:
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
        network = self._network
        if not self._vertices.active_pauses:
            return []
        due = {vertex for vertex, inbox in inboxes.items() if inbox}
        due |= {v for v, queues in self.backlog.items() if any(q[0][0] <= round for q in queues.values())}
        able = due.difference(network.outputs, self.lives.down, network.unborn)
        return [vertex for vertex in sorted(able) if self._vertices.is_paused(vertex)]
