"""The named timers of a run. A scheduler never forgets an event, so this says which of them still count."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from msgpack import packb

from netsim.asynchronous.events import Event
from netsim.asynchronous.schedulers import Scheduler
from netsim.core.addresses import RANG


class Timers:
    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._running: defaultdict[int, dict[bytes, Event]] = defaultdict(dict)  # by vertex and address
        self._rung: Counter[tuple[int, bytes]] = Counter()  # likewise, over all of the vertex's lives

    def change(self, vertex: int, changes: Mapping[str, int | None]) -> None:
        """Set each of these timers to its ticks, or cancel it."""
        for address, ticks in changes.items():
            data = packb(address)
            if ticks is None:
                self._running[vertex].pop(data, None)
            else:
                event = self._running[vertex][data] = Event(vertex, RANG, self._rung[vertex, data] + 1, data)
                self._scheduler.set_timer(event, ticks)

    def is_running(self, event: Event) -> bool:
        """An earlier setting of the same timer is equal to the latest, so only its identity tells."""
        return self._running[event.vertex].get(event.data) is event

    def note_rung(self, event: Event) -> None:
        del self._running[event.vertex][event.data]
        self._rung[event.vertex, event.data] += 1

    def stop_all(self, vertex: int) -> None:
        self._running.pop(vertex, None)
