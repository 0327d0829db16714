"""In which round each message that a vertex received was sent, and each timer that ran out was set.

For messages, a trace says so from version 5 on. For an older one with rounds, it is worked out by following the
link's queue.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from netsim.core.events import FaultEvent
from netsim.trace.reader import Trace
from netsim.trace.spans import late_readings, settings
from netsim.trace.step import Step, Transfer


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
        self.has_guessed = False
        self._on_link: defaultdict[tuple[int, int], list[FaultEvent]] = defaultdict(list)
        self._on_vertex: defaultdict[int, list[FaultEvent]] = defaultdict(list)
        for event in self.faults:
            if event.receiver is None:
                self._on_vertex[graph.index(event.vertex)].append(event)
            else:
                self._on_link[graph.index(event.vertex), graph.index(event.receiver)].append(event)
        self._matched = cache(self._match)
        self._late_readings = cache(lambda vertex: late_readings(self.steps_of(vertex)))
        self._settings = cache(self._settings_by_end)

    def arrivals_read_in(self, vertex: int, step: Step) -> list[Step]:
        """The steps whose messages the program read in this one. Mail for a channel may have waited for it."""
        if step.record.desk is None:
            return [step]
        return [] if step.only_filed else [step, *self._late_readings(vertex).get(step.round, ())]

    def setting_of(self, vertex: int, step: Step) -> int | None:
        """The step that set the timer which ran out in this one, if the trace has it."""
        return self._settings(vertex)[step.round]

    def _settings_by_end(self, vertex: int) -> dict[int | None, int | None]:
        return {one.ended_in: one.set_in for one in settings(self.steps_of(vertex)) if one.fate == "ran out"}

    def of(self, vertex: int, step: Step, message: Transfer) -> tuple[int, int]:
        """The sender, and the round of the sending."""
        sender = self._graph.neighbors(vertex)[message.port]
        if message.origin is not None:
            return sender, message.origin
        if vertex not in self._on_vertex and (sender, vertex) not in self._on_link:
            return sender, step.round - 1
        matched = self._matched(vertex, message.port)
        self.has_guessed |= step.round not in matched  # its sending was not traced
        return sender, matched.get(step.round, step.round - 1)

    def _match(self, vertex: int, port: int) -> dict[int, int]:
        """The round of sending, by the round of arrival."""
        queue, found = self._queue(self._graph.neighbors(vertex)[port], vertex), {}
        changes = [event for event in self._on_vertex.get(vertex, ()) if event.condition in ("down", "up")]
        revivals = [after.round for before, after in pairwise(changes) if before.condition == "down"]
        for step in self.steps_of(vertex):
            if step.record.brief is not None:  # what was due while it was down is lost
                up_since = max((round for round in revivals if round <= step.round), default=0)
                queue = [entry for entry in queue if entry.due >= up_since]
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
            own = hits[step.round]
            for message in step.sent:
                if message.port == port and not any(event.lost for event in own):
                    due = step.round + 1 + sum(event.late_by for event in own)
                    data = None if any(event.garbled for event in own) else message.data
                    queue += [_Queued(step.round, due, data)] * (1 + sum(event.copies for event in own))
        return sorted(queue, key=lambda entry: entry.due)
