"""Who decides what happens next: chance, or an order that was written down."""

from bisect import insort
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import chain, count
from typing import Protocol

import numpy as np

from netsim.asynchronous.events import Event
from netsim.core.randomness import words

LONGEST_DELAY = 10  # in ticks
_TABLE = 2048
AS_SENT = "as sent"
BEFORE = " before "
IsLive = Callable[[Event], bool]


class Scheduler(Protocol):
    tick: int

    def post(self, event: Event, late: int = 0) -> None: ...

    def set_timer(self, event: Event, ticks: int) -> None: ...

    def take(self, is_live: IsLive) -> Event | None:
        """Remove and return the next event. Those on the way that are not live are thrown away."""

    def pending(self) -> Iterator[Event]:
        """Each link's in the order of their arrival."""


class Timed:
    """Each message takes from 1 to `LONGEST_DELAY` ticks, by the seed.

    A delay depends only on the link and the message's number, so a fault changes only what it can reach.
    """

    def __init__(self, key: int, arcs: int, *, is_fifo: bool) -> None:
        self.tick = 0
        self._now: deque[Event] = deque()
        # By twice the tick, plus one for timers: a message that takes just as long as a timeout is in time.
        self._later: dict[int, list[Event]] = {}
        self._slots: list[int] = []  # a heap of those keys
        self._last_due = [0] * arcs if is_fifo else None
        # Each link reads one table of delays, from a place of its own.
        drawn = words(key, _TABLE + arcs)
        self._delays: list[int] = (drawn[:_TABLE] % np.uint64(LONGEST_DELAY) + 1).tolist()
        self._starts: list[int] = (drawn[_TABLE:] % np.uint64(_TABLE)).tolist()

    def post(self, event: Event, late: int = 0) -> None:
        arc, last_due = event.arc, self._last_due
        due = self.tick + late + self._delays[(self._starts[arc] + event.number - event.copy) % _TABLE]
        if last_due is not None:
            if due < last_due[arc]:
                due = last_due[arc]
            last_due[arc] = due
        try:
            self._later[2 * due].append(event)
        except KeyError:
            self._add(event, 2 * due)

    def set_timer(self, event: Event, ticks: int) -> None:
        self._add(event, 2 * (self.tick + ticks) + 1)

    def _add(self, event: Event, slot: int) -> None:
        if slot not in self._later:
            self._later[slot] = []
            heappush(self._slots, slot)
        self._later[slot].append(event)

    def take(self, is_live: IsLive) -> Event | None:
        while True:
            while self._now:
                if is_live(event := self._now.popleft()):
                    return event
            if not self._slots:
                return None
            self.tick = (slot := heappop(self._slots)) // 2
            self._now.extend(self._later.pop(slot))

    def pending(self) -> Iterator[Event]:
        return chain(self._now, *map(self._later.__getitem__, sorted(self._later)))


class Ordered:
    """Messages arrive in the order of their sending, and timers run out when nothing else can happen.

    `order` makes the exceptions. Bare names happen first, one after another. With "A before B", B waits for A
    for as long as anything else can happen.
    """

    def __init__(self, order: Sequence[str], labels: Sequence[Hashable], *, is_fifo: bool) -> None:
        self.tick = 0
        self.known: dict[str, Event] = {}  # all that were ever pending
        self.taken: dict[str, None] = {}  # in order
        self.skipped: list[str] = []  # bare names that could not happen at their turn
        self._labels, self._is_fifo = labels, is_fifo
        self._first = deque(item for item in order if item != AS_SENT and BEFORE not in item)
        self.pairs = [item.partition(BEFORE)[::2] for item in order if BEFORE in item]
        self._awaited: defaultdict[str, list[str]] = defaultdict(list)
        for earlier, later in self.pairs:
            self._awaited[later].append(earlier)
        self._pending: list[
            tuple[bool, int, int, str]
        ] = []  # sorted: is it a timer, when due, which came first
        self._serial = count()
        self._last_due: dict[int, int] = {}
        self._overtakers: dict[str, str] = {}  # the last that went ahead of each

    def post(self, event: Event, late: int = 0) -> None:
        due = self.tick + 1 + late
        if self._is_fifo:
            due = self._last_due[event.arc] = max(due, self._last_due.get(event.arc, 0))
        self._add(event, due)

    def set_timer(self, event: Event, ticks: int) -> None:
        self._add(event, self.tick + ticks)

    def _add(self, event: Event, due: int) -> None:
        self.known[name := event.name(self._labels)] = event
        insort(self._pending, (event.port < 0, due, next(self._serial), name))

    def take(self, is_live: IsLive) -> Event | None:
        while self._first:
            wanted = self._first.popleft()
            if event := self._take_first(is_live, wanted.__eq__):
                return event
            self.skipped.append(wanted)
        return self._take_first(is_live, self._is_free) or self._take_first(is_live, bool)

    def _is_free(self, name: str) -> bool:
        return all(earlier in self.taken for earlier in self._awaited.get(name, ()))

    def _take_first(self, is_live: IsLive, is_wanted: Callable[[str], bool]) -> Event | None:
        passed, blocked, place = list[str](), set(), 0
        while place < len(self._pending):
            _, due, _, name = self._pending[place]
            if not is_live(event := self.known[name]):
                del self._pending[place]
                continue
            if event.arc not in blocked:
                if is_wanted(name):
                    del self._pending[place]
                    self.tick, self.taken[name] = max(self.tick, due), None
                    self._overtakers |= dict.fromkeys(passed, name)
                    return event
                passed.append(name)
                if self._is_fifo and event.port >= 0:
                    blocked.add(event.arc)
            place += 1
        return None

    def pending(self) -> Iterator[Event]:
        return (self.known[name] for *_, name in self._pending)

    def exact_pairs(self) -> list[str]:
        """An order that repeats this run step for step."""
        return [f"{earlier}{BEFORE}{later}" for later, earlier in self._overtakers.items()]

    def local_pairs(self) -> list[str]:
        """An order that speaks only of what each vertex saw."""
        last: dict[int, str] = {}
        pairs = []
        for name in (*self.taken, *(name for name in self._overtakers if name not in self.taken)):
            if (vertex := self.known[name].vertex) in last:
                pairs.append(f"{last[vertex]}{BEFORE}{name}")
            if name in self.taken:
                last[vertex] = name
        return pairs
