"""Links that hold any number of messages, each until the scheduler picks it."""

from collections.abc import Callable, Iterator

from netsim.asynchronous.events import Event
from netsim.asynchronous.schedulers import Ordered, Scheduler, Timed
from netsim.core.links import Links
from netsim.core.mailroom import LONGEST_QUEUE
from netsim.core.randomness import root_key
from netsim.engine.setup import Setup

_new = tuple.__new__  # a third of the time that `Event(...)` takes
MakeScheduler = Callable[[Setup], Scheduler]


def usual_scheduler(setup: Setup) -> Scheduler:
    """The one that a run's options ask for. Only a hunt uses any other."""
    graph, is_fifo = setup.graph, setup.links == "fifo"
    if setup.order:
        return Ordered(setup.order, graph.labels, is_fifo=is_fifo)
    return Timed(root_key(setup.seed, "schedule"), 2 * graph.m, is_fifo=is_fifo)


class AsyncLinks(Links):
    def __init__(self, setup: Setup, scheduler: MakeScheduler = usual_scheduler) -> None:
        graph = setup.graph
        super().__init__(*graph.port_lists, sorted_ports=graph.sorted_ports)
        self.scheduler = scheduler(setup)
        self.first_arc: list[int] = graph.offsets.tolist()
        self.numbers = [0] * (2 * graph.m)  # how many were sent, by arc
        self.queued = [0] * (2 * graph.m)  # and how many are on their way
        self.is_overfull = False
        self.forward = self.scheduler.post  # the seam for faults

    def post(self, sender: int, outbox: list[tuple[int, bytes]], chain: int, step: int) -> None:
        """Count what a vertex sent in one event, and put it on its way."""
        receivers, far_ports, first = self.neighbors[sender], self.far_ports[sender], self.first_arc[sender]
        numbers, queued, forward, place = self.numbers, self.queued, self.forward, 0
        for port, data in outbox:
            arc = first + port
            numbers[arc] = number = numbers[arc] + 1
            queued[arc] += 1
            if number > LONGEST_QUEUE and queued[arc] > LONGEST_QUEUE:
                self.is_overfull = True
            forward(
                _new(
                    Event,
                    (receivers[port], far_ports[port], number, data, sender, arc, chain, 0, step, place),
                )
            )
            place += 1
            self.bits += (bits := 8 * len(data))
            if bits > self.max_message_bits:
                self.max_message_bits = bits
        self.messages += place

    def waiting(self) -> Iterator[tuple[int, int, bytes]]:
        for event in self.scheduler.pending():
            if event.port >= 0:
                yield event.sender, event.arc - self.first_arc[event.sender], event.data

    def longest_queue(self) -> tuple[int, int, int]:
        """Its length, its sender and its receiver."""
        return max(
            (
                (self.queued[first + port], sender, receiver)
                for sender, (first, receivers) in enumerate(zip(self.first_arc, self.neighbors, strict=False))
                for port, receiver in enumerate(receivers)
            ),
            default=(0, 0, 0),
        )
