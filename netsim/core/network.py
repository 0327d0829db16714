"""The tasks and the barrier.

Each vertex is an asyncio task, which ends a round by awaiting a future of its own. `step` runs one
round: it has the futures of the vertices that are due resolved, each with its inbox, and yields to the
event loop once. The loop runs callbacks in order, so by the time `step` resumes, every one of those
vertices has awaited again or returned. That is the barrier. Only then do the links get what was sent.
"""

import asyncio
import heapq
from bisect import bisect_left, insort
from collections.abc import Callable, Container, Coroutine, Hashable, Sequence
from functools import partial
from typing import Any, Literal, Protocol

from netsim.core import mistakes
from netsim.core.codec import REFUSALS
from netsim.core.cut import Cut
from netsim.core.frames import raised_at
from netsim.core.interpreter import current_node, current_vertex
from netsim.core.links import Links, Sent
from netsim.core.node import NEVER, Inbox, Legacy, Node

Behaviour = Callable[[Node], Coroutine[Any, Any, Any]]
NodeFactory = Callable[[int, Callable[[], Any]], Node]
Ending = Literal["finished", "stalled", "round limit", "stopped"]


class Observer(Protocol):
    """The seam for tracing. An observer reads; it must not change the run."""

    def round_begins(self, network: "Network", running: list[int], inboxes: dict[int, Inbox]) -> None: ...

    def vertex_starts(self, vertex: int, node: Node, coroutine: Coroutine[Any, Any, Any]) -> None: ...

    def round_ends(self, network: "Network") -> None: ...


class Network:
    """Vertices 0..n − 1 running one program. Step it and close it inside one event loop."""

    unit = "round"

    def __init__(
        self, labels: Sequence[Hashable], make_node: NodeFactory, program: Behaviour, links: Links, limit: int
    ) -> None:
        self.labels = labels
        self.links = links
        self.round = 0  # the round that the next step runs
        self.rounds = 0  # communication rounds so far
        self.ending: Ending | None = None
        self.sent: Sent = {}
        self.outputs: dict[int, Any] = {}
        self.decided: dict[int, tuple[Any, ...]] = {}  # in its present life; the first of them counts
        self.unfinished = set(range(len(labels)))
        self.nodes: dict[int, Node] = {}
        self.coroutines: dict[int, Coroutine[Any, Any, Any]] = {}
        self.observer: Observer | None = None
        self.is_paused: Callable[[int], bool] | None = None
        self.uncounted: Container[int] = ()  # liars, whose last words do not add a round
        self.cuts: dict[int, Cut] = {}  # for the vertices that are to crash in the middle of their next step
        self.just_cut: dict[int, Cut] = {}  # those that did so in this round
        self.after_steps: Callable[[], None] | None = None  # once all have run, before anything looks
        self.postponed: list[int] = []  # due to run, but paused
        self._stopped: list[asyncio.Task[None]] = []
        self._legacies: dict[int, Legacy] = {}
        self._last_shown: dict[int, Any] = {}  # by those that have returned
        self.just_returned: dict[int, Node] = {}  # in this round, at whose end they can still crash
        self.watch: Callable[[], bool] | None = None  # asked after each round whether to go on
        self._make_node = make_node
        self.limit = limit
        self._tasks: dict[int, asyncio.Task[None]] = {}
        self._wakers: dict[int, tuple[Any, Any]] = {}  # each task's wake-up callback, and its context
        self.unborn = dict.fromkeys(range(len(labels)), program)
        self._awake = list(range(len(labels)))
        self.asleep: dict[int, int] = {}
        self._alarms: list[tuple[int, int]] = []
        self.failures: dict[int, BaseException] = {}

    async def step(self) -> None:
        self.just_returned = {}
        inboxes = self.links.deliver(self.round)
        running = self._due(inboxes)
        if self.observer is not None:
            self.observer.round_begins(self, running, inboxes)
        self._release(running, inboxes)
        await asyncio.sleep(0)
        self._collect(running)
        if self.observer is not None:
            self.observer.round_ends(self)
        if self.failures:
            self._raise_first_failure()
        self._end_round()

    def stop(self, vertex: int) -> None:
        """End a vertex's program between rounds, and forget its state."""
        if (node := self.nodes.pop(vertex, None)) is not None:
            self._legacies[vertex] = node._legacy()
            node._retire()
            self._stopped.append(self._tasks.pop(vertex))
            self._stopped[-1].cancel()
        elif (node := self.just_returned.pop(vertex, None)) is not None:
            self._legacies[vertex] = node._legacy()
        self._last_shown.pop(vertex, None)
        for table in (self.coroutines, self.unborn, self.asleep, self.outputs, self.decided, self.cuts):
            table.pop(vertex, None)
        for ordered in (self._awake, self.postponed):
            place = bisect_left(ordered, vertex)
            if ordered[place : place + 1] == [vertex]:
                del ordered[place]

    def start(self, vertex: int, program: Behaviour) -> None:
        """Have a vertex begin `program` in the coming round."""
        self.stop(vertex)
        self.unborn[vertex] = program
        insort(self._awake, vertex)

    def cut(self, vertex: int, sends: int) -> None:
        """Have a vertex stop in its next step, if it makes that many sends. It is then in `just_cut`."""
        self.cuts[vertex] = Cut(sends)
        if vertex in self.nodes:
            self.cuts[vertex].attach(self.nodes[vertex])

    def outputs_so_far(self) -> dict[int, Any]:
        """Of the vertices that have returned or decided."""
        return {vertex: decided[0] for vertex, decided in self.decided.items()} | self.outputs

    def has_storage(self, vertex: int) -> bool:
        """Of a vertex between two lives."""
        return vertex in self._legacies and bool(self._legacies[vertex].storage)

    def shown(self, vertex: int) -> Any:
        return self.nodes[vertex]._shown if vertex in self.nodes else self._last_shown.get(vertex)

    @property
    def has_tasks(self) -> bool:
        return bool(self._tasks or self._stopped)

    def retire(self) -> None:
        """Keep every program from going on, whatever happens to its task."""
        for node in self.nodes.values():
            node._retire()
        self.nodes.clear()

    async def close(self) -> None:
        """End every task that is left."""
        self.retire()
        tasks = [*self._tasks.values(), *self._stopped]
        for task in tasks:
            task.cancel()
        await asyncio.sleep(0)
        for task in tasks:
            if not task.done():
                # Its program swallowed the cancellation. Mark the task done without resuming it.
                asyncio.Future.cancel(task)
            elif not task.cancelled():
                task.exception()  # a Ctrl-C, which has already reached the caller
        self._tasks.clear()

    def _due(self, inboxes: dict[int, Inbox]) -> list[int]:
        """The vertices that run in this round, in increasing order."""
        running, asleep = self._awake, self.asleep
        if asleep:
            roused = {vertex for vertex, inbox in inboxes.items() if inbox and vertex in asleep}
            while self._next_alarm() <= self.round:
                roused.add(heapq.heappop(self._alarms)[1])
            for vertex in roused:
                del asleep[vertex]
            running = sorted([*running, *roused])
        if self.is_paused is not None:
            due = sorted([*running, *self.postponed])
            self.postponed = [vertex for vertex in due if self.is_paused(vertex)]
            running = [vertex for vertex in due if not self.is_paused(vertex)]
        return running

    def _release(self, running: list[int], inboxes: dict[int, Inbox]) -> None:
        unborn, loop = self.unborn, asyncio.get_running_loop()
        new_wait = partial(asyncio.Future, loop=loop)
        waking = running
        if unborn:
            waking = [vertex for vertex in running if vertex not in unborn]
            for vertex in [vertex for vertex in running if vertex in unborn]:
                node = self.nodes[vertex] = self._make_node(vertex, new_wait)
                node._round = self.round
                if vertex in self._legacies:
                    node._inherit(self._legacies.pop(vertex))
                if vertex in self.cuts:
                    self.cuts[vertex].attach(node)
                self._wakers.pop(vertex, None)
                self._tasks[vertex] = asyncio.Task(self._live(vertex, node, unborn.pop(vertex)), loop=loop)
        if waking:
            loop.call_soon(self._wake, waking, inboxes)

    def _wake(self, vertices: list[int], inboxes: dict[int, Inbox]) -> None:
        """Resolve each future and call its task's wake-up at once. The loop would take three times as long."""
        nodes, wakers, round = self.nodes, self._wakers, self.round
        for vertex in vertices if nodes else ():
            node = nodes[vertex]
            wait, node._wait, node._round = node._wait, None, round
            wake, context = wakers.get(vertex) or self._find_waker(vertex, wait)
            is_awaited = wait.remove_done_callback(wake)
            wait.set_result(inboxes.get(vertex) or {})
            if is_awaited:
                context.run(wake, wait)

    def _find_waker(self, vertex: int, wait: Any) -> tuple[Any, Any]:
        for callback, context in wait._callbacks or ():
            if getattr(callback, "__self__", None) is self._tasks[vertex]:
                self._wakers[vertex] = callback, context
        return self._wakers.get(vertex, (None, None))

    async def _live(self, vertex: int, node: Node, program: Behaviour) -> None:
        current_vertex.set((self.failures, vertex))
        if self.unit == "step":  # only a program without rounds can need it
            current_node.set(node)
        try:
            coroutine = self.coroutines[vertex] = program(node)
            if self.observer is not None:
                self.observer.vertex_starts(vertex, node, coroutine)
            output = await coroutine
            if self.nodes.get(vertex) is node:
                mistakes.check_output(output, node, coroutine)
                self.outputs[vertex] = node._conclude(output)
        except KeyboardInterrupt as interrupt:
            if (where := raised_at(interrupt)) is not None:
                interrupt.add_note(f"vertex {self.labels[vertex]!r}, {self.unit} {self.round}, at {where}")
            raise
        except BaseException as error:
            if self.nodes.get(vertex) is node:  # otherwise the engine itself ended this life
                self.failures.setdefault(vertex, error)

    def _collect(self, running: list[int]) -> None:
        """Take each vertex's outbox, and note what it waits for."""
        if self.cuts or self.just_cut:
            self._settle_cuts(running)
        sent = self.sent = {}
        awake = self._awake = []
        nodes = self.nodes
        for vertex in running:
            node = nodes[vertex]
            if node._outbox is not None:
                sent[vertex] = node._outbox
                node._outbox = None
            if node._decision:
                self.decided[vertex] = node._decision
                self.unfinished.discard(vertex)
            if node._wait is None:
                self._retire(vertex)
            elif node._alarm is None:
                awake.append(vertex)
            elif vertex not in self.failures:
                self.asleep[vertex], node._alarm = node._alarm, None
                self._set_alarm(vertex)
        if self.after_steps is not None:
            self.after_steps()

    def _settle_cuts(self, running: list[int]) -> None:
        self.just_cut = {v: self.cuts[v] for v in running if v in self.cuts and self.cuts[v].has_struck}
        for vertex, cut in self.just_cut.items():
            cut.undo_the_rest(self.nodes[vertex])
            self.failures.pop(vertex, None)
            self.outputs.pop(vertex, None)

    def _retire(self, vertex: int) -> None:
        if vertex in self.failures or vertex in self.just_cut:
            return
        if vertex in self.outputs:
            self.unfinished.discard(vertex)
            node = self.just_returned[vertex] = self.nodes.pop(vertex)
            if node._shown is not None:
                self._last_shown[vertex] = node._shown
            del self.coroutines[vertex], self._tasks[vertex]
            self._wakers.pop(vertex, None)
        else:
            self.failures[vertex] = mistakes.foreign_await(self.coroutines[vertex])

    def _set_alarm(self, vertex: int) -> None:
        if self.asleep[vertex] != NEVER:
            heapq.heappush(self._alarms, (self.asleep[vertex], vertex))
        if len(self._alarms) > 4 * len(self.labels):  # mostly alarms that a message made obsolete
            self._alarms = sorted((when, who) for who, when in self.asleep.items() if when != NEVER)

    def _next_alarm(self) -> int:
        alarms = self._alarms
        while alarms and self.asleep.get(alarms[0][1]) != alarms[0][0]:
            heapq.heappop(alarms)
        return alarms[0][0] if alarms else NEVER

    def _raise_first_failure(self) -> None:
        vertex = min(self.failures)  # the same one in any task order
        error = mistakes.explain(self.failures[vertex], self.nodes[vertex])
        error.vertex, error.round, error.unit = self.labels[vertex], self.round, self.unit
        raise error

    def _end_round(self) -> None:
        round = self.round
        self.rounds = round + any(sender not in self.uncounted for sender in self.sent)
        if self.watch is not None and not self.watch():
            Links.accept(self.links, round, self.sent)  # so that they count, though no fault strikes
            self.ending = "stopped"
            return
        if self.rounds > self.limit:
            self.ending, self.rounds = "round limit", self.limit
            return
        try:
            self.links.accept(round, self.sent)
        except REFUSALS:
            mistakes.require_decodable(self.sent, self.labels, round)
            raise
        following = round + 1 if self._awake else min(self.links.next_event(round), self._next_alarm())
        # A property is asked after every round, even one in which all sleep, and sees what a round has left.
        if self.watch is not None and (following != NEVER or self.sent):
            following = round + 1
        if not self.unfinished:
            self.ending = "finished"
        elif following == NEVER:
            self.ending = "stalled"
        elif following > self.limit:
            self.ending, self.rounds = "round limit", self.limit
        else:
            self.round = following
