"""Counting and keeping what the faults hit."""

from collections.abc import Callable, Hashable, Iterable, Sequence

from netsim.core.checks import Check
from netsim.core.events import FaultCount, FaultEvent
from netsim.faults.targets import BoundFault

MOST_EVENTS = 500_000
_MOST_CONFLICTS = 2
_MOST_PER_CONFLICT = 4


class Log:
    """With a `clock`, the run is asynchronous: a hit is dated by that, and its `round` is kept as its count."""

    def __init__(
        self, faults: Sequence[BoundFault], labels: Sequence[Hashable], clock: Callable[[], int] | None = None
    ) -> None:
        self.clock = clock
        self.counts = [FaultCount(str(bound.fault), bound.kind) for bound in faults]
        self.events: list[FaultEvent] = []
        self._unsent: list[FaultEvent] = []
        self.listener: Callable[[FaultEvent], None] | None = None
        self._labels = list(labels)  # a range is slower to index

    def hit(
        self,
        fault: BoundFault,
        round: int,
        vertex: int,
        receiver: int | None,
        effect: str,
        amount: tuple[int, ...] = (),
        *,
        kind: str | None = None,
    ) -> None:
        """With `kind`, the event is the sequel of an earlier hit, such as a restart, and is not counted."""
        self.counts[fault.number].hits += kind is None
        other = None if receiver is None else self._labels[receiver]
        event = FaultEvent(
            round, kind or fault.kind, self._labels[vertex], other, effect, fault.number, amount
        )
        self._keep(event, self.events)

    def unsent(self, fault: BoundFault, round: int, sender: int, receiver: int, message: str) -> None:
        """A message that a crash kept in. It explains a trace or a conflict, but is no hit of its own."""
        effect = f"{message} did not get out before the crash"
        event = FaultEvent(
            round, "unsent", self._labels[sender], self._labels[receiver], effect, fault.number
        )
        self._keep(event, self._unsent)

    def _keep(self, event: FaultEvent, kept: list[FaultEvent]) -> None:
        if self.clock is not None:
            event.round, event.count = self.clock(), event.round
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
