"""Schedulers that hold some messages back for a while, so that a hunt reaches what even delays hardly ever do.

Each message is *due* after a delay like that of any run. It also has a *rank*. The message of least rank goes next,
and among equal ranks the one that is due first. So a rank can only make a message late, never early, and timers keep
to their ticks. A FIFO link stays in order, because all of its messages have one rank and are due one after another.

A message whose rank is `_HELD` or more even lets timers go first, as if its link were down. No program can be
expected to get anywhere while that lasts. So there is an *unfair phase*, which ends after a quarter of the steps
allowed at the latest. From then on all ranks are equal, and whatever was held arrives.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from heapq import heapify, heappop, heappush
from itertools import count
from typing import NamedTuple

from netsim.asynchronous.events import Event
from netsim.asynchronous.schedulers import LONGEST_DELAY, IsLive
from netsim.core.randomness import Stream, root_key
from netsim.engine.setup import Setup

_HELD = 1
# Each of these ends the unfair phase too, before a right program suffers from it.
_MOST_UNFAIR_STEPS = 10_000  # or a held link could overflow
_MOST_EARLY_TIMERS_A_VERTEX = 20  # or one that retries would spend most of a run in doing so
_LAST_UNFAIR_TICK = 100_000  # or one that doubles its timeout would reach absurd numbers


class _Waiting(NamedTuple):
    """The least goes first."""

    rank: float
    due: int
    serial: int
    event: Event


class Unfair(ABC):
    """The queues and the clock. A subclass says how messages are ranked, and when that changes."""

    def __init__(self, setup: Setup) -> None:
        self.tick = 0
        self._n, self._is_fifo = setup.graph.n, setup.links == "fifo"
        self._rng = Stream(root_key(setup.seed, "unfair schedule"))
        self._messages: list[_Waiting] = []  # a heap
        self._timers: list[_Waiting] = []  # likewise
        self._serial = count()
        self._last_due: dict[int, int] = {}  # by link

        self._is_fair = False
        self._last_unfair_step = min(setup.max_rounds // 4, _MOST_UNFAIR_STEPS)
        self._early_timers = 0  # those that went ahead of a held message
        self._step = 0
        self._woken: int | None = None  # the vertex of this step
        self._sent = 0  # in this step
        self._begin()

    @abstractmethod
    def _begin(self) -> None:
        """Make the first random choices."""

    @abstractmethod
    def _rank(self, message: Event) -> float: ...

    @abstractmethod
    def _after_step(self, vertex: int) -> None:
        """Called in the unfair phase, once `vertex` has had its event and sent what it sends."""

    @abstractmethod
    def _when_all_is_held(self) -> None:
        """Called if no timer is set either. The message that then has the least rank goes, held or not."""

    def post(self, event: Event, late: int = 0) -> None:
        due = self.tick + late + self._rng.randint(1, LONGEST_DELAY)
        if self._is_fifo:
            due = self._last_due[event.arc] = max(due, self._last_due.get(event.arc, 0))
        heappush(self._messages, self._ranked(event, due, next(self._serial)))
        self._sent += 1

    def set_timer(self, event: Event, ticks: int) -> None:
        heappush(self._timers, _Waiting(0, self.tick + ticks, next(self._serial), event))

    def take(self, is_live: IsLive) -> Event | None:
        if self._step >= self._last_unfair_step:
            self._become_fair()
        if not self._is_fair and self._woken is not None:
            self._after_step(self._woken)
        while self._messages or self._timers:
            # A timer that was cancelled must not keep messages waiting.
            if self._timers and not is_live(self._timers[0].event):
                heappop(self._timers)
                continue
            chosen = heappop(self._next_queue())
            if is_live(chosen.event):
                self.tick = max(self.tick, chosen.due)
                self._step, self._woken, self._sent = self._step + 1, chosen.event.vertex, 0
                return chosen.event
        return None

    def pending(self) -> Iterator[Event]:
        return (waiting.event for waiting in sorted(self._messages + self._timers))

    def _next_queue(self) -> list[_Waiting]:
        if not self._messages:
            return self._timers
        is_all_held = self._messages[0].rank >= _HELD
        if not self._timers:
            if is_all_held:
                self._when_all_is_held()
            return self._messages
        if is_all_held:
            self._early_timers += 1
            is_too_often = self._early_timers > _MOST_EARLY_TIMERS_A_VERTEX * self._n
            if not is_too_often and self._timers[0].due <= _LAST_UNFAIR_TICK:
                return self._timers
            self._become_fair()
        # As in any run, a message that takes just as long as a timeout is in time.
        return self._messages if self._messages[0].due <= self._timers[0].due else self._timers

    def _ranked(self, message: Event, due: int, serial: int) -> _Waiting:
        return _Waiting(0 if self._is_fair else self._rank(message), due, serial, message)

    def _rank_again(self) -> None:
        self._messages = [self._ranked(each.event, each.due, each.serial) for each in self._messages]
        heapify(self._messages)

    def _become_fair(self) -> None:
        if not self._is_fair:
            self._is_fair = True
            self._rank_again()


class LinkPriorities(Unfair):
    """Each link gets a random rank, so one message may lose a race against a long chain of others.

    At a few random steps, the *change points*, the link that would be next is held instead. On unordered links each
    message is treated as a link of its own. The idea is that of PCT (probabilistic concurrency testing).
    """

    _CHANGE_POINTS = 8

    def _begin(self) -> None:
        self._ranks: dict[Hashable, float] = {}
        # The run's length is not known. So a point is as likely in steps 1 to 10 as in steps 10 to 100, and so on.
        self._change_points = {
            int(self._last_unfair_step ** self._rng.random()) for _ in range(self._CHANGE_POINTS)
        }

    def _link(self, message: Event) -> Hashable:
        return message.arc if self._is_fifo else message

    def _rank(self, message: Event) -> float:
        link = self._link(message)
        if link not in self._ranks:
            self._ranks[link] = self._rng.random()
        return self._ranks[link]

    def _after_step(self, vertex: int) -> None:
        if self._step in self._change_points and self._messages:
            self._ranks[self._link(self._messages[0].event)] = _HELD + self._step  # behind all held before
            self._rank_again()

    def _when_all_is_held(self) -> None:
        """The link that has been held for longest goes on."""


class ShiftingMajority(Unfair):
    """Just under half of the vertices are cut off: all messages to and from them are held.

    The others can form a quorum, and go on without them. Now and then one of those changes places with one that is
    cut off. A vertex that sends several messages at once has usually reached a new stage of its protocol, which is the
    worst moment to lose it. So it is often the one to go, when few or none of those messages have arrived.
    """

    _CHANCE_AFTER_BROADCAST, _CHANCE_AFTER_OTHER_STEP = 0.5, 0.02
    _MOST_STEPS_OF_GRACE = 2
    _MOST_SHIFTS = 50  # each takes time for every message in flight

    def _begin(self) -> None:
        size = max(1, (self._n - 1) // 2)  # two vertices have no minority, but can still be kept apart
        self._minority = set(self._rng.sample(range(self._n), size))
        self._leaving: dict[int, int] = {}  # by step, the vertex that is cut off after it
        self._shifts = 0

    def _rank(self, message: Event) -> float:
        return _HELD if message.sender in self._minority or message.vertex in self._minority else 0

    def _after_step(self, vertex: int) -> None:
        chance = self._CHANCE_AFTER_BROADCAST if self._sent > 1 else self._CHANCE_AFTER_OTHER_STEP
        if self._rng.random() < chance:
            self._leaving[self._step + self._rng.randint(0, self._MOST_STEPS_OF_GRACE)] = vertex
        leaving = self._leaving.pop(self._step, None)
        if leaving is not None and leaving not in self._minority:
            self._shift(joining={self._rng.choice(sorted(self._minority))}, leaving={leaving})

    def _when_all_is_held(self) -> None:
        """Both ends of some message join the majority."""
        message = self._rng.choice(self._messages).event
        ends = {message.sender, message.vertex}
        joining = ends & self._minority
        others = [vertex for vertex in range(self._n) if vertex not in self._minority and vertex not in ends]
        if len(others) >= len(joining):
            self._shift(joining, leaving=set(self._rng.sample(others, len(joining))))

    def _shift(self, joining: set[int], leaving: set[int]) -> None:
        self._minority = (self._minority - joining) | leaving
        self._shifts += 1
        self._is_fair = self._shifts > self._MOST_SHIFTS
        self._rank_again()


UNFAIR_SCHEDULERS: tuple[type[Unfair], ...] = (ShiftingMajority, LinkPriorities)
