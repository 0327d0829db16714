"""Faults without rounds.

A fault's `rounds` count the messages on a link from 1, or a vertex's own events from 0. Unlike steps, those
numbers mean the same under every schedule.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

from netsim.asynchronous.events import RESTART, Event
from netsim.asynchronous.network import AsyncNetwork
from netsim.core.codec import decode
from netsim.core.errors import InputError, quote
from netsim.core.node import packets_by_port
from netsim.core.randomness import word
from netsim.engine.catalog import find_program
from netsim.engine.setup import Setup
from netsim.faults.adversary import bind
from netsim.faults.budget import Pilot, run_silently, spend_budgets
from netsim.faults.log import Log
from netsim.faults.messages import ORDER, rank, suffer
from netsim.faults.spec import Fault
from netsim.faults.targets import BoundFault
from netsim.faults.vertices import first_round, last_words_effect, reaches, restart_effect


def require_supported(faults: Sequence[Fault]) -> None:
    for number, fault in enumerate(faults, 1):
        if reason := _refusal(fault):
            raise InputError(f"fault {number} ({fault}): in an asynchronous run, {reason}.")


def _refusal(fault: Fault) -> str | None:
    if fault.kind == "pause":
        return "a paused vertex is one whose messages are slow. Use delay:vertices=V,by=TICKS"
    if fault.kind != "byzantine":
        return None
    if fault.program is None or not find_program(fault.program).asynchronous:
        return "a Byzantine vertex needs an asynchronous program to run, as program=file.py:function"
    return None if fault.rounds is None else "a vertex is Byzantine from start to end. Leave out rounds"


def _is_exposed(fault: BoundFault, event: Event) -> bool:
    """Whether the fault would hit this message if it had no budget."""
    return (
        event.number in fault.window
        and fault.aims_at(event.sender, event.vertex)
        and fault.strikes(event.number, event.sender, event.vertex)
    )


class AsyncAdversary:
    def __init__(self, faults: list[Fault], setup: Setup, network: AsyncNetwork) -> None:
        require_supported(faults)
        self.faults, impostors = bind(faults, setup)
        spend_budgets(self.faults, setup, _fly)
        self.log = Log(self.faults, setup.graph.labels, clock=lambda: network.round)
        self.down: set[int] = set()
        self.byzantine: set[int] = set()
        self._network, self._impostors = network, impostors
        self._behaviours = dict(network.unborn)
        self._on_messages = sorted((fault for fault in self.faults if fault.kind in ORDER), key=rank)
        self._exposures: Counter[int] = Counter()  # by fault
        self._unheard: tuple[BoundFault, list[int]] | None = (
            None  # a crashing sender's fault, and whom it reaches
        )
        self._restarts: dict[int, BoundFault] = {}
        # By vertex and number of events: the crashes that strike once it has had that many.
        self._crashes: defaultdict[tuple[int, int], list[BoundFault]] = defaultdict(list)
        for fault in self.faults:
            for vertex in filter(fault.picks, range(setup.graph.n)) if fault.kind == "crash" else ():
                self._crashes[vertex, first_round(fault, vertex) + fault.fault.is_mid_round].append(fault)
        network.adversary, network.on_event_while_down = self._after, self._while_down
        network.links.forward = self._forward

    def begin(self) -> None:
        """Strike before step 0."""
        network = self._network
        for number, impostor in self._impostors.items():
            for vertex in filter(self.faults[number].picks, self._behaviours):
                self.byzantine.add(vertex)
                network.unfinished.discard(vertex)
                network.unborn[vertex] = self._behaviours[vertex] = impostor(vertex)
                self.log.hit(self.faults[number], 0, vertex, None, "turned Byzantine")
        for (vertex, count), faults in self._crashes.items():
            if not count:
                self.log.hit(faults[0], 0, vertex, None, "crashed")
                self._take_down(faults[0], vertex)

    def _is_gone(self, vertex: int) -> bool:
        return vertex in self._network.outputs or (vertex in self.down and vertex not in self._restarts)

    def _after(self, running: list[int]) -> None:
        network, crashing = self._network, []
        for vertex in running:
            count = network.counts[vertex]
            faults = [
                fault
                for fault in self._crashes.get((vertex, count), ())
                if fault.fault.is_mid_round or vertex not in network.outputs
            ]
            if faults:
                crashing.append((faults[0], vertex))
            if faults and faults[0].fault.is_mid_round:
                self._speak_last(faults[0], vertex, count - 1)
                continue
            if vertex in network.sent:
                network.post(vertex)
            if faults:
                self.log.hit(faults[0], count, vertex, None, "crashed")
        for fault, vertex in crashing:
            self._take_down(fault, vertex)

    def _speak_last(self, fault: BoundFault, vertex: int, count: int) -> None:
        network = self._network
        neighbors = network.links.neighbors[vertex]
        told = {neighbors[port] for port, _ in packets_by_port(network.sent.get(vertex), len(neighbors))}
        reached = sorted(v for v in told if not self._is_gone(v) and reaches(fault, vertex, v))
        if told:
            self._unheard = fault, reached
            network.post(vertex)
            self._unheard = None
        effect = last_words_effect([network.labels[v] for v in reached]) if told else "crashed"
        self.log.hit(fault, count, vertex, None, effect, tuple(reached))

    def _forward(self, event: Event, late: int = 0) -> None:
        links, place = self._network.links, (event.number, event.sender, event.vertex)
        data, copies = event.data, 1
        if self._unheard is not None and event.vertex not in self._unheard[1]:
            copies = 0
            if not self._is_gone(event.vertex):
                self.log.unsent(self._unheard[0], *place, quote(decode(data)))
        elif not self._is_gone(event.vertex):
            threats = [
                (fault, word(fault.key(event.number), event.sender))
                for fault in self._on_messages
                if event.number in fault.window and self._can_afford(fault, event)
            ]
            if threats and (harm := suffer(threats, place, data, self.log)):
                data, late, copies = harm
        links.queued[event.arc] += copies - 1
        for copy in range(copies):
            is_same = not copy and data is event.data
            links.scheduler.post(event if is_same else event._replace(data=data, copy=copy), late)

    def _can_afford(self, fault: BoundFault, event: Event) -> bool:
        """A budget is spent on the messages with certain places among all that the fault could hit."""
        if fault.fault.at_most is None or fault.kind == "partition":
            return True
        if not _is_exposed(fault, event):
            return False
        self._exposures[fault.number] += 1
        return self._exposures[fault.number] in fault.plan

    def _take_down(self, fault: BoundFault, vertex: int) -> None:
        network = self._network
        self.down.add(vertex)
        network.stop(vertex)
        network.unfinished.discard(vertex)
        if fault.fault.restart_after is not None:
            self._restarts[vertex] = fault
            network.awaiting_restart.add(vertex)
            restart = Event(vertex, RESTART, network.counts[vertex])
            network.links.scheduler.set_timer(restart, fault.fault.restart_after)
            if vertex not in self.byzantine:
                network.unfinished.add(vertex)

    def _while_down(self, event: Event) -> None:
        network, vertex = self._network, event.vertex
        if event.port != RESTART:
            effect = f"{quote(decode(event.data))} was lost, since its receiver was down"
            self.log.hit(self._restarts[vertex], event.number, event.sender, vertex, effect, kind="lost")
            return
        self.down.discard(vertex)
        network.awaiting_restart.discard(vertex)
        network.start(vertex, self._behaviours[vertex])
        effect = restart_effect(network, vertex)
        self.log.hit(self._restarts.pop(vertex), event.number, vertex, None, effect, kind="restart")


def _fly(setup: Setup, on_messages: list[BoundFault]) -> Pilot:
    pilot, network = Pilot(), AsyncNetwork(setup)

    def forward(event: Event, late: int = 0) -> None:
        for fault in on_messages:
            if event.vertex not in network.outputs and _is_exposed(fault, event):
                pilot.exposed[fault.number].append((len(pilot.exposed[fault.number]) + 1, 1))
        network.links.scheduler.post(event)

    def note(running: list[int]) -> None:
        for vertex in running:
            pilot.returns[vertex] = network.counts[vertex] - 1
            if vertex in network.sent:
                pilot.sending[vertex].append(pilot.returns[vertex])
                network.post(vertex)

    network.adversary, network.links.forward = note, forward
    network.hurry()
    run_silently(network)
    return pilot
