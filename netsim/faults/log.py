"""Counting and keeping what the faults hit."""

from collections.abc import Callable, Hashable, Iterable, Sequence

from netsim.core.checks import Check
from netsim.core.events import FaultCount, FaultEvent
from netsim.model.records import Records
from netsim.model.targets import BoundFault

MOST_EVENTS = 500_000
_MOST_CONFLICTS = 2
_MOST_PER_CONFLICT = 4


class Log:
    """With a `clock`, the run is asynchronous: a hit is dated by that, and its `round` is kept as its count."""

    def __init__(
        self, faults: Sequence[BoundFault], labels: Sequence[Hashable], clock: Callable[[], int] | None = None
    ) -> None:
        self.records = Records(labels, has_rounds=clock is None)
        self._clock = clock
        self.counts = [FaultCount(str(bound.fault), bound.kind) for bound in faults]
        self.events: list[FaultEvent] = []
        self._unsent: list[FaultEvent] = []
        self.listener: Callable[[FaultEvent], None] | None = None

    def add(self, event: FaultEvent) -> None:
        if self._clock is not None:
            event.round, event.count = self._clock(), event.round
        if event.receiver is not None and event.origin is None:
            event.origin = event.round
        count = self.counts[event.fault]
        count.hits += event.kind == count.kind
        if event.garbled and event.lost:
            count.discarded += 1
        # A message that a crash kept in explains a trace or a conflict, but is not listed with the hits.
        kept = self._unsent if event.kind == "unsent" else self.events
        if len(kept) < MOST_EVENTS:
            kept.append(event)
        if self.listener is not None:
            self.listener(event)

    def blame(self, checks: Iterable[Check]) -> dict[str, str]:
        """For the first few offending edges, report lines with the faults that touched their ends."""
        edges = [edge for check in checks for edge in check.edges][:_MOST_CONFLICTS]
        return {f"faults at {u}–{v}": self._touching({u, v}) for u, v in edges}

    def _touching(self, ends: set[Hashable]) -> str:
        touching = [
            event for event in self.events + self._unsent if event.vertex in ends or event.receiver in ends
        ]
        # Those on the edge itself or on a vertex are the likely cause, and the later the likelier.
        touching.sort(key=lambda event: ({event.vertex, event.receiver} <= {*ends, None}, event.round))
        lines = [str(event) for event in reversed(touching[-_MOST_PER_CONFLICT:])] or ["none"]
        if len(touching) > _MOST_PER_CONFLICT:
            lines[-1] += f"; and {len(touching) - _MOST_PER_CONFLICT:,} more"
        if len(self.events) == MOST_EVENTS:
            lines[-1] += f" (of the first {MOST_EVENTS:,} hits)"
        return "\n".join(lines)
