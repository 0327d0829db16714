"""From what a fault did to its `FaultEvent`. The words are made here, or by a kind in `messages.py`."""

from collections.abc import Hashable, Sequence

from netsim.core.errors import plural, some_vertices
from netsim.core.events import CrashTime, FaultEvent, Kind, Sequel
from netsim.model.crashes import Crash
from netsim.model.messages import MESSAGE_KINDS, Hit, Place, text_of
from netsim.model.targets import BoundFault


class Records:
    """Each event is dated by what its fault's `rounds` count. An asynchronous run then adds the step."""

    def __init__(self, labels: Sequence[Hashable], *, has_rounds: bool) -> None:
        self._labels = list(labels)  # a range is slower to index
        self._has_rounds = has_rounds
        self._unit = "round" if has_rounds else "tick"

    def hit(self, hit: Hit, place: Place) -> FaultEvent:
        fault, harm, labels = hit.fault, hit.harm, self._labels
        round, sender, receiver = place
        effect = f"{text_of(hit.data, self._unit)} {MESSAGE_KINDS[fault.kind].words(hit, place, self._unit)}"
        event = FaultEvent(
            round, fault.kind, labels[sender], labels[receiver], effect, fault.number, hit.amount
        )
        event.lost, event.garbled = harm.data is None, harm.garbled
        event.late_by, event.copies = harm.late_by, harm.copies
        return event

    def lie(self, fault: BoundFault, place: Place, data: bytes) -> FaultEvent:
        return self._on_message(
            fault, "lie", place, f"the liar said {text_of(data, self._unit)}", tuple(data)
        )

    def unsent(self, fault: BoundFault, place: Place, data: bytes) -> FaultEvent:
        event = self._on_message(
            fault, "unsent", place, f"{text_of(data, self._unit)} did not get out before the crash"
        )
        event.lost = True
        return event

    def found_nobody(self, fault: BoundFault, place: Place, data: bytes, sent_in: int) -> FaultEvent:
        effect = f"{text_of(data, self._unit)} was lost, since its receiver was down"
        event = self._on_message(fault, "lost", place, effect)
        event.lost, event.origin = True, sent_in
        return event

    def crash(
        self, crash: Crash, step: int, vertex: int, *, has_sent: bool = False, reached: Sequence[int] = ()
    ) -> FaultEvent:
        time: CrashTime
        if not crash.fault.fault.is_mid_round:
            time, effect, reached = "between steps", "crashed", ()
        elif not has_sent:
            time = "after its step"
            effect = "crashed at the end of the round" if self._has_rounds else "crashed"
        else:
            whom = some_vertices([self._labels[other] for other in reached]) if reached else "nobody"
            time = "while sending"
            effect = f"{crash_words(crash.cut)}, and reached {whom}"
        event = self._on_vertex(crash.fault, "crash", step, vertex, effect)
        event.time, event.cut, event.amount = time, crash.cut, tuple(reached)
        return event

    def restart(self, fault: BoundFault, step: int, vertex: int, *, has_storage: bool) -> FaultEvent:
        effect = f"restarted with {'only its storage' if has_storage else 'no state'}"
        return self._on_vertex(fault, "restart", step, vertex, effect)

    def takeover(self, fault: BoundFault, step: int, vertex: int) -> FaultEvent:
        return self._on_vertex(fault, "byzantine", step, vertex, "turned Byzantine")

    def pause(self, fault: BoundFault, round: int, vertex: int) -> FaultEvent:
        return self._on_vertex(fault, "pause", round, vertex, "was paused")

    def _on_message(
        self, fault: BoundFault, kind: Sequel, place: Place, effect: str, amount: tuple[int, ...] = ()
    ) -> FaultEvent:
        round, sender, receiver = place
        return FaultEvent(
            round, kind, self._labels[sender], self._labels[receiver], effect, fault.number, amount
        )

    def _on_vertex(
        self, fault: BoundFault, kind: Kind | Sequel, step: int, vertex: int, effect: str
    ) -> FaultEvent:
        return FaultEvent(step, kind, self._labels[vertex], None, effect, fault.number)


def crash_words(cut: int | None) -> str:
    """For a crash while sending."""
    return "crashed while sending" if cut is None else f"crashed just after {plural(cut, 'send')}"
