"""The tasks, woken one at a time.

In step 0 every vertex starts. Each later step is one event at one vertex, which runs until it awaits again. What
the synchronous network calls a round is here a step.
"""

import asyncio
from collections.abc import Callable, Hashable
from typing import Any

from netsim.asynchronous.events import RESTART, TIMEOUT, Event
from netsim.asynchronous.links import AsyncLinks, MakeScheduler, usual_scheduler
from netsim.asynchronous.timers import Timers
from netsim.core import mistakes
from netsim.core.addresses import RANG, TAG_BYTE
from netsim.core.async_node import AsyncNode
from netsim.core.codec import REFUSALS, Decoder
from netsim.core.errors import ModelError, inline
from netsim.core.frames import waiting_at
from netsim.core.mailroom import LONGEST_QUEUE, WAIT_ON
from netsim.core.network import Network
from netsim.core.node import NEVER, Node
from netsim.core.operations import Mark
from netsim.engine.setup import Setup

MOST_IN_FLIGHT = 5_000_000  # besides four for each direction of an edge
_MOST_UNREAD = 4
_STRIDE = 2048


class AsyncNetwork(Network):
    links: AsyncLinks
    nodes: dict[int, AsyncNode]  # type: ignore[assignment]
    unit = "step"

    def __init__(self, setup: Setup, scheduler: MakeScheduler = usual_scheduler) -> None:
        graph, links = setup.graph, AsyncLinks(setup, scheduler)
        super().__init__(graph.labels, setup.make_node, setup.start, links, setup.max_rounds)
        self.event: Event | None = None  # that of the step being run, or else of the next
        self.counts = [0] * graph.n  # each vertex's events so far, its start included
        self.history: list[Event] | None = None  # kept only if it is a list
        self.unread: list[Event] = []  # the first few that came for a vertex that had returned
        self.unread_count = 0
        self.stride = 1  # the most steps that `step` runs
        self.adversary: Callable[[list[int]], None] | None = None  # posts what was sent, and strikes
        self.on_event_while_down: Callable[[Event], None] | None = None
        self.awaiting_restart: set[int] = set()
        self._chains = [0] * graph.n  # the longest chain of messages that has reached each
        self._is_fifo = setup.links == "fifo"
        self._decode = Decoder().__getitem__
        self._showed: dict[int, tuple[Any, ...]] = {}
        self._error: Exception | None = None
        self._timed_waits: dict[
            int, int
        ] = {}  # by vertex: its count when it last began a wait with a timeout
        self.timers = Timers(links.scheduler)
        self.marks: list[tuple[int, Mark]] = []  # each with its vertex, in the order of their making
        self.sorts_mail = False  # until some vertex has a mailroom, or there are faults, no message has a tag

    def hurry(self) -> None:
        """Nobody is looking between steps, so many can share one turn of the event loop."""
        self.stride = _STRIDE

    async def step(self) -> None:
        if self.event is None or self.event.port == RESTART:
            await self._begin_lives()
            return
        # A task can be woken directly only from outside any task.
        asyncio.get_running_loop().call_soon(self._run_events)
        await asyncio.sleep(0)
        if self._error is not None:
            raise self._error
        most = MOST_IN_FLIGHT + 4 * len(self.links.queued)
        if self.links.messages - self.round > most and sum(self.links.queued) > most:
            self._refuse_queues(f"over {most:,} messages are in flight, which is the limit")

    async def _begin_lives(self) -> None:
        self.just_returned = {}
        if self.event is not None and self.on_event_while_down is not None:
            self.on_event_while_down(self.event)
        running = sorted(self.unborn)
        if self.observer is not None:
            self.observer.round_begins(self, running, {})
        self._release(running, {})
        await asyncio.sleep(0)
        self._end_step(running)

    def _run_events(self) -> None:
        try:
            self._run_some(self.stride)
        except Exception as error:
            self._error = error

    def _run_some(self, steps: int) -> None:
        nodes, wakers, chains, counts, observer = (
            self.nodes,
            self._wakers,
            self._chains,
            self.counts,
            self.observer,
        )
        links, queued, take, is_live = self.links, self.links.queued, self.links.scheduler.take, self._is_live
        is_unwatched = steps > 1 and (observer, self.watch, self.adversary, self.history) == (None,) * 4
        for _ in range(steps):
            event = self.event
            if event is None or (port := event[1]) == RESTART:
                return
            if self.just_returned:
                self.just_returned = {}
            if (node := nodes.get(vertex := event[0])) is None:
                self._lose(event)
                continue
            delivery = None
            if port != TIMEOUT:
                try:
                    delivery = port, self._decode(event[3])
                except REFUSALS:
                    mistakes.require_decodable(
                        {event.sender: event.data}, self.labels, event.sent_in, self.unit
                    )
                if event[6] > chains[vertex]:
                    chains[vertex] = event[6]
            if observer is not None:
                observer.round_begins(
                    self, [vertex], {vertex: dict([delivery] if delivery and port >= 0 else [])}
                )
            if self.sorts_mail and (node._mailroom or TAG_BYTE in event.data):
                if port == RANG:
                    self.timers.note_rung(event)
                if (delivery := node._admit(delivery)) is WAIT_ON:
                    node._alarm = self._timeout_of(vertex)
                    self._end_step([vertex])
                    continue
            wait, node._wait = node._wait, None
            wake, context = wakers.get(vertex) or self._find_waker(vertex, wait)
            is_awaited = wait.remove_done_callback(wake)
            wait.set_result(delivery)
            if is_awaited:
                context.run(wake, wait)
            if not is_unwatched or node._alarm != NEVER or node._decision or node._mailroom or self.failures:
                self._end_step([vertex])
                continue
            # The usual step, in which a vertex only sends and waits again, is spelt out: it takes a third less.
            counts[vertex] += 1
            node._alarm = None
            if (outbox := node._outbox) is not None:
                node._outbox, chain = None, chains[vertex] + 1
                if chain > self.rounds:
                    self.rounds = chain
                links.post(vertex, outbox, chain, self.round)
            self.event = event = take(is_live)
            if event is None or event[1] < 0 or self.round >= self.limit or links.is_overfull:
                self._go_on_to(event)
            else:
                self.round += 1
                queued[event[5]] -= 1

    def _lose(self, event: Event) -> None:
        if self.on_event_while_down is not None:
            self.on_event_while_down(event)
        if self.observer is not None:
            self.observer.round_begins(self, [], {})
        self._end_step([])

    def _end_step(self, running: list[int]) -> None:
        with_mailrooms = []
        for vertex in running:
            self.counts[vertex] += 1
            if self.nodes[vertex]._mailroom:
                with_mailrooms.append((vertex, self.nodes[vertex]))
        self._collect(running)  # which takes back what came after a cut
        for vertex, node in with_mailrooms:
            self._collect_from_mailroom(vertex, node)
        if self.history is not None and self.event is not None:
            self.history.append(self.event)
        if self.observer is not None:
            self.observer.round_ends(self)
        if self.failures:
            self._raise_first_failure()
        is_stopped = self.watch is not None and not self.watch()
        if self.adversary is not None and not is_stopped:
            self.adversary(running)
        else:
            for sender in self.sent:
                self.post(sender)
        if is_stopped or not self.unfinished:
            self.event, self.ending = None, "stopped" if is_stopped else "finished"
        else:
            self._go_on_to(self.links.scheduler.take(self._is_live))

    def _collect_from_mailroom(self, vertex: int, node: Node) -> None:
        assert node._mailroom is not None
        self.sorts_mail = True
        self.marks += [(vertex, mark) for mark in node._marks]
        if self.nodes.get(vertex) is node:  # it has neither returned nor crashed
            self.timers.change(vertex, node._mailroom.changes)

    def stop(self, vertex: int) -> None:
        super().stop(vertex)
        self.timers.stop_all(vertex)

    def _go_on_to(self, event: Event | None) -> None:
        if self.links.is_overfull:
            self._refuse_queues(f"a link holds over {LONGEST_QUEUE:,} messages, which is the limit")
        if event is None or self.round >= self.limit:
            self.event, self.ending = None, "stalled" if event is None else "round limit"
            return
        self.event = event
        self.round += 1
        if event.port >= 0:
            self.links.queued[event.arc] -= 1

    def post(self, sender: int) -> None:
        chain = 0 if sender in self.uncounted else self._chains[sender] + 1
        if chain > self.rounds:
            self.rounds = chain
        self.links.post(sender, self.sent[sender], chain, self.round)  # type: ignore[arg-type]

    def _retire(self, vertex: int) -> None:
        self._showed[vertex] = self.nodes[vertex]._sights
        super()._retire(vertex)

    def showed(self) -> dict[int, tuple[Any, ...]]:
        """By each vertex that is not down."""
        returned = {vertex: self._showed[vertex] for vertex in self.outputs}
        return returned | {vertex: node._sights for vertex, node in self.nodes.items()}

    def _set_alarm(self, vertex: int) -> None:
        if self.asleep[vertex] != NEVER:
            self._timed_waits[vertex] = self.counts[vertex]
            self.links.scheduler.set_timer(Event(vertex, TIMEOUT, self.counts[vertex]), self.asleep[vertex])

    def _timeout_of(self, vertex: int) -> int:
        """That of its present wait. `asleep` alone will not do, since the usual step leaves it as it was."""
        return self.asleep[vertex] if self._timed_waits.get(vertex) == self.counts[vertex] else NEVER

    def possible_events(self) -> list[Event]:
        """Each that could be the next. Asking throws away what can never happen, so the run must not go on."""
        if self.event is None:
            return []
        found: dict[Hashable, Event] = {}
        for event in (self.event, *filter(self._is_live, self.links.scheduler.pending())):
            found.setdefault(event.arc if self._is_fifo and event.port >= 0 else event, event)
        return list(found.values())

    def _is_live(self, event: Event) -> bool:
        """Asked of an event that is about to happen. If the answer is no, it is thrown away."""
        vertex = event.vertex
        if event.port < 0:
            if event.port == RANG:
                return vertex in self.nodes and self.timers.is_running(event)
            return event.port == RESTART or (event.number == self.counts[vertex] and vertex in self.nodes)
        if vertex in self.nodes or vertex in self.awaiting_restart:
            return True
        self.links.queued[event.arc] -= 1
        if vertex in self.outputs and vertex not in self.uncounted:  # that a liar reads nothing is no news
            self.unread_count += 1
            if len(self.unread) < _MOST_UNREAD:
                self.unread.append(event)
        return False

    def _refuse_queues(self, problem: str) -> None:
        length, sender, receiver = self.links.longest_queue()
        error = ModelError(
            f"{problem}. Its queue to vertex {inline(self.labels[receiver])} holds {length:,}: it sends faster "
            "than they can be read. Answer only what is news, or wait for an acknowledgement.",
            waiting_at(self.coroutines.get(sender)),
        )
        error.vertex, error.round, error.unit = self.labels[sender], self.round, self.unit
        raise error
