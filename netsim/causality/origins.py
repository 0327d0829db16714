"""In which round each message that a vertex received was sent."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

from netsim.core.events import FaultEvent
from netsim.trace.reader import Trace
from netsim.trace.step import Step, Transfer
from netsim.trace.timing import destroys


@dataclass
class _Queued:
    sent_in: int
    due: int
    data: bytes | None  # None if a fault changed it


class Origins:
    def __init__(self, trace: Trace) -> None:
        self._graph = graph = trace.graph
        self.steps_of = cache(trace.steps_of)
        self.faults = trace.faults(unsent=True)
        self._on_link: defaultdict[tuple[int, int], list[FaultEvent]] = defaultdict(list)
        self._disturbed = set[int]()  # whose mail may have had to wait
        for event in self.faults:
            if event.receiver is None:
                self._disturbed.add(graph.index(event.vertex))
            else:
                self._on_link[graph.index(event.vertex), graph.index(event.receiver)].append(event)
        self._matched = cache(self._match)

    def of(self, vertex: int, step: Step, message: Transfer) -> tuple[int, int]:
        """The sender, and the round of the sending."""
        sender = self._graph.neighbors(vertex)[message.port]
        if (timing := step.record.timing) is not None and timing.origin is not None:
            return sender, min(timing.origin[0], step.round - 1)
        if vertex in self._disturbed or (sender, vertex) in self._on_link:
            return sender, self._matched(vertex, message.port).get(step.round, step.round - 1)
        return sender, step.round - 1

    def _match(self, vertex: int, port: int) -> dict[int, int]:
        """Follow one link's queue, as the faults left it: the round of sending, by the round of arrival."""
        queue, found = self._queue(self._graph.neighbors(vertex)[port], vertex), {}
        for step in self.steps_of(vertex):
            if step.record.brief is not None:  # what was due while it was down is lost
                queue = [entry for entry in queue if entry.due >= step.round]
            for data in (data for at, data in step.record.received if at == port):
                fits = (
                    i
                    for i, entry in enumerate(queue)
                    if entry.due <= step.round and entry.data in (data, None)
                )
                if (place := next(fits, None)) is not None:
                    found[step.round] = queue[place].sent_in
                    del queue[: place + 1]
        return found

    def _queue(self, sender: int, receiver: int) -> list[_Queued]:
        port, hits, queue = self._graph.neighbors(sender).index(receiver), defaultdict(list), []
        for event in self._on_link.get((sender, receiver), ()):
            hits[event.round].append(event)
        for step in self.steps_of(sender):
            for message in (message for message in step.sent if message.port == port):
                entry, copies = _Queued(step.round, step.round + 1, message.data), 1
                for event in hits[step.round]:
                    if destroys(event):
                        copies = 0
                    elif event.kind == "delay":
                        entry.due += sum(event.amount)
                    elif event.kind == "corrupt":
                        entry.data = None
                    elif extra := re.search(r" got (\d{1,3}) extra cop(y|ies)$", event.effect):
                        copies += int(extra[1])
                queue += [entry] * copies
        return sorted(queue, key=lambda entry: entry.due)
