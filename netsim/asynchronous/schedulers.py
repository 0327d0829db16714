"""Who decides what happens next: chance, or an order that was written down."""

from bisect import bisect_left, insort
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import chain, count
from typing import NamedTuple, Protocol

import numpy as np

from netsim.asynchronous.events import Event
from netsim.core.addresses import RANG
from netsim.core.errors import InputError
from netsim.core.randomness import words

LONGEST_DELAY = 10  # in ticks
_TABLE = 2048
AS_SENT = "as sent"
BEFORE = " before "
FOR_EVER = "then for ever"
_FEW_PENDING = 16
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


class _Pending(NamedTuple):
    """Sorted, these are in the order in which events happen when nothing else is asked for."""

    is_timer: bool
    due: int
    serial: int  # which came first
    name: str


class _Line(NamedTuple):
    """Events that a loop takes oldest first: those of a FIFO link, or otherwise those that are alike."""

    vertex: int
    port: int
    data: bytes


def _bare_names(order: Sequence[str]) -> list[str]:
    return [item for item in order if item not in (AS_SENT, FOR_EVER) and BEFORE not in item]


def _loop_of(order: Sequence[str]) -> list[str]:
    if FOR_EVER not in order:
        return []
    if order.count(FOR_EVER) > 1:
        raise InputError(f'the order has "{FOR_EVER}" more than once, but a run has only one loop. Keep one.')
    loop = _bare_names(order[order.index(FOR_EVER) :])
    if not loop:
        raise InputError(
            f'the order names no event after "{FOR_EVER}", so its loop is empty. Add the events to repeat, '
            "such as 0>1#1 or timeout@0#1."
        )
    return loop


class Ordered:
    """Messages arrive in the order of their sending, and timers run out when nothing else can happen.

    `order` makes the exceptions. Bare names happen first, one after another. With "A before B", B waits for A
    for as long as anything else can happen.

    The bare names after `FOR_EVER` are a loop. A name fits only one event, so from the second pass on each stands
    for the oldest pending event that is *like* it: a message with the same bytes on the same link, or the same
    vertex's timeout, named timer or restart. If there is none, or a FIFO link has another message ahead, the loop
    is over.
    """

    def __init__(self, order: Sequence[str], labels: Sequence[Hashable], *, is_fifo: bool) -> None:
        self.tick = 0
        self.known: dict[str, Event] = {}  # all that were ever pending
        self.taken: dict[str, None] = {}  # in order
        self.skipped: list[str] = []  # bare names that could not happen at their turn
        self.loop = _loop_of(order)
        self.loop_steps = 0  # taken in it, the first pass included
        self.loop_broke_at: str | None = None  # the name for which it found no event
        self._labels, self._is_fifo = labels, is_fifo
        self._first = deque(_bare_names(order))
        self.pairs = [item.partition(BEFORE)[::2] for item in order if BEFORE in item]
        self._awaited: defaultdict[str, list[str]] = defaultdict(list)
        for earlier, later in self.pairs:
            self._awaited[later].append(earlier)
        self._pending: list[_Pending] = []  # sorted
        # While a loop repeats, the pending events are here too. It may pass over more of them in each pass, so to
        # search `_pending` from the front would take quadratic time.
        self._lines: defaultdict[_Line, deque[_Pending]] | None = None
        self._tidy_size = 0  # of `_pending`, when it last held only live events
        self._serial = count()
        self._settings: dict[str, _Pending] = {}  # the latest of each timer
        self._last_due: dict[int, int] = {}
        self.timers_ahead: defaultdict[str, list[str]] = defaultdict(list)  # that ran out while each was held
        self._overtakers: dict[str, str] = {}  # the last that went ahead of each

    def post(self, event: Event, late: int = 0) -> None:
        due = self.tick + 1 + late
        if self._is_fifo:
            due = self._last_due[event.arc] = max(due, self._last_due.get(event.arc, 0))
        self._add(event, due)

    def set_timer(self, event: Event, ticks: int) -> None:
        entry = self._add(event, self.tick + ticks)
        if event.port == RANG:
            self._withdraw(self._settings.get(entry.name))
            self._settings[entry.name] = entry

    def _withdraw(self, entry: _Pending | None) -> None:
        """A timer that is set again keeps its name, so its earlier entry would seem to be live."""
        if entry is None:
            return
        place = bisect_left(self._pending, entry)
        if self._pending[place : place + 1] == [entry]:
            del self._pending[place]
            if self._lines is not None:
                self._lines[self._line_of(self.known[entry.name])].remove(entry)

    def _add(self, event: Event, due: int) -> _Pending:
        self.known[name := event.name(self._labels)] = event
        entry = _Pending(event.port < 0, due, next(self._serial), name)
        insort(self._pending, entry)
        if self._lines is not None:
            self._lines[self._line_of(event)].append(entry)
        return entry

    def take(self, is_live: IsLive) -> Event | None:
        while self._first:
            is_of_loop = len(self._first) <= len(self.loop)
            wanted = self._first.popleft()
            if event := self._take_first(is_live, wanted.__eq__):
                if is_of_loop and self.loop_broke_at is None:
                    self.loop_steps += 1
                return event
            self.skipped.append(wanted)
            if is_of_loop and self.loop_broke_at is None:
                self.loop_broke_at = wanted
        if self.is_looping:
            wanted = self.loop[self.loop_steps % len(self.loop)]
            if event := self._take_like(self.known[wanted], is_live):
                self.loop_steps += 1
                return event
            self.loop_broke_at, self._lines = wanted, None
        return self._take_first(is_live, self._is_free) or self._take_first(is_live, bool)

    @property
    def is_looping(self) -> bool:
        """Whether the loop has begun and is not over."""
        return self.loop_steps > 0 and self.loop_broke_at is None

    def _take_like(self, model: Event, is_live: IsLive) -> Event | None:
        # Stale timeouts, and mail that nobody will read, pile up in the lines that the loop never visits.
        if self._lines is None or len(self._pending) > 2 * self._tidy_size + _FEW_PENDING:
            self._lines = self._tidy_lines(is_live)
        line = self._lines[self._line_of(model)]
        while line and self.known[line[0].name].data == model.data:
            entry = line.popleft()
            del self._pending[bisect_left(self._pending, entry)]
            if is_live(event := self.known[entry.name]):
                self.tick, self.taken[entry.name] = max(self.tick, entry.due), None
                return event
        return None

    def _tidy_lines(self, is_live: IsLive) -> defaultdict[_Line, deque[_Pending]]:
        """Throw away the events that can never happen, and line up the rest."""
        self._pending = [entry for entry in self._pending if is_live(self.known[entry.name])]
        self._tidy_size = len(self._pending)
        lines: defaultdict[_Line, deque[_Pending]] = defaultdict(deque)
        for entry in sorted(self._pending, key=lambda entry: entry.serial):
            lines[self._line_of(self.known[entry.name])].append(entry)
        return lines

    def _line_of(self, event: Event) -> _Line:
        return _Line(event.vertex, event.port, b"" if self._is_fifo and event.port >= 0 else event.data)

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
                    if event.port == RANG:
                        for held in passed:
                            self.timers_ahead[held].append(name)
                    return event
                passed.append(name)
                if self._is_fifo and event.port >= 0:
                    blocked.add(event.arc)
            place += 1
        return None

    def pending(self) -> Iterator[Event]:
        return (self.known[name] for *_, name in self._pending)

    def held_back(self) -> list[str]:
        """The rules "A before B" under which B is still waiting for A."""
        waiting = {entry.name for entry in self._pending}
        return [
            f"{a}{BEFORE}{b}"
            for a, b in self.pairs
            if b in waiting and b in self._overtakers and a not in self.taken
        ]

    def exact_pairs(self) -> list[str]:
        """An order that repeats this run step for step, up to the end of a loop's first pass."""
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
