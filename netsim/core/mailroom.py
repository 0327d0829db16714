"""The mail and the named timers of one asynchronous vertex.

The engine knows nothing of channels. It wakes a vertex with one event, and the mailroom files that under its
channel. Whoever reads that channel runs on, for as long as there is mail for it. The step ends when all that are
running wait for channels without mail. So mail to oneself never leaves the step, and nothing outside can see it.

A vertex gets a mailroom only when it first needs one, so that other programs pay nothing for it.
"""

from collections import deque
from collections.abc import Awaitable, Callable, Generator
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

from netsim.core.addresses import MAIN, RANG, SELF, TIMER, Name, Port, address_of, timeout_address, untagged
from netsim.core.codec import decode
from netsim.core.errors import ModelError

LONGEST_QUEUE = 100_000
_MOST_TIMERS = 10_000
Delivery = tuple[int | Port, Any] | None
"""What `receive` gives. None is a timeout."""
WAIT_ON: Final = object()  # in place of a delivery: the event was for a channel that nobody reads now
_HAS_MAIL: Final = object()


class Timer(NamedTuple):
    channel: str
    name: Name | None  # None for a timeout

    @property
    def delivery(self) -> Delivery:
        return None if self.name is None else (TIMER, self.name)


class OwnMessage(NamedTuple):
    """One that a vertex sent to itself."""

    channel: str
    data: bytes


@dataclass(frozen=True, slots=True)
class Pause:
    """Awaiting it hands control back to `together`, until one of these channels has mail."""

    channels: tuple[str, ...]

    def __await__(self) -> Generator["Pause", None, None]:
        yield self


class Mailroom:
    """`next_event(timeout)` is how the vertex really waits."""

    __slots__ = (
        "_arrived",
        "_awaited",
        "_next_event",
        "_own",
        "changes",
        "depth",
        "dismissal",
        "latest",
        "sent_to_self",
        "timers",
    )

    def __init__(self, next_event: Callable[[int | None], Awaitable[Any]]) -> None:
        self._next_event = next_event
        # By channel. An empty queue is removed, so that a state does not depend on what was once in it.
        self._own: dict[str, deque[Delivery]] = {}
        self._arrived: dict[str, deque[Delivery]] = {}
        self._awaited: tuple[str, ...] = ()  # none if the vertex began its wait before it had a mailroom
        self.timers: dict[str, Timer] = {}  # those that are running, by address
        self.depth = 0  # how many calls of `together` the running code is inside
        self.dismissal: Callable[[], Any] | None = None  # what a wait does while `together` is closing
        # In the latest step:
        self.latest: Delivery = None  # the last that was read, for a hint after an error
        self.changes: dict[
            str, int | None
        ] = {}  # the ticks that a timer was set to, or None if it was cancelled
        self.sent_to_self: list[OwnMessage] = []

    def set_timer(self, channel: str, name: Name, ticks: int) -> None:
        address = address_of(name, channel, "timer")
        self._take_back(address, channel, name)
        self._start(address, Timer(channel, name), ticks)

    def cancel_timer(self, channel: str, name: Name) -> None:
        self._take_back(address_of(name, channel, "timer"), channel, name)

    def _take_back(self, address: str, channel: str, name: Name) -> None:
        """A timer that has run out while nobody was reading its channel is taken back too."""
        self._stop(address)
        if (TIMER, name) in (queue := self._arrived.get(channel, deque())):
            queue.remove((TIMER, name))
            if not queue:
                del self._arrived[channel]

    def _start(self, address: str, timer: Timer, ticks: int) -> None:
        if len(self.timers) >= _MOST_TIMERS:
            raise ModelError(
                f"it has over {_MOST_TIMERS:,} timers running, which is the limit. Use one name again, or cancel "
                "the timers that are no longer needed."
            )
        self.timers[address], self.changes[address] = timer, ticks

    def _stop(self, address: str) -> None:
        if self.timers.pop(address, None) is not None:
            self.changes[address] = None

    def send_to_self(self, channel: str, data: bytes) -> None:
        if len(self.sent_to_self) >= LONGEST_QUEUE:
            raise ModelError(
                f"it has sent itself over {LONGEST_QUEUE:,} messages in one step, which is the limit. Mail to "
                "netsim.SELF is read at once, so no time passes. To do something later, use node.set_timer."
            )
        _append(self._own, channel, (SELF, decode(data)))
        self.sent_to_self.append(OwnMessage(channel, data))

    def admit(self, event: tuple[int, Any] | None) -> Any:
        """Begin a step. The answer is what the vertex's wait gives, or `WAIT_ON`."""
        self.changes, self.sent_to_self, self.latest = {}, [], None
        if event is None:
            return None
        port, message = event
        if port != RANG:
            channel, message = untagged(message)
            _append(self._arrived, channel, (port, message))
        elif (timer := self.timers.pop(message, None)) is not None:  # a replay of other code may not have it
            _append(self._arrived, timer.channel, timer.delivery)
        if not self._awaited:
            return self._take(MAIN) if self.has_mail(MAIN) else WAIT_ON
        return _HAS_MAIL if any(map(self.has_mail, self._awaited)) else WAIT_ON

    def has_mail(self, channel: str) -> bool:
        return channel in self._own or channel in self._arrived

    def _take(self, channel: str) -> Delivery:
        queues = self._own if channel in self._own else self._arrived
        delivery = self.latest = queues[channel].popleft()
        if not queues[channel]:
            del queues[channel]
        return delivery

    async def receive(self, channel: str, timeout: int | None) -> Delivery:
        if self.has_mail(channel):
            return self._take(channel)
        if timeout is None or (channel == MAIN and not self.depth):
            return self._take(channel) if await self.wait_for((channel,), timeout) else None
        # The vertex's own timeout would begin again with each event, also with one for another channel.
        self._start(timeout_address(channel), Timer(channel, None), timeout)
        try:
            await self.wait_for((channel,))
        finally:
            self._stop(timeout_address(channel))
        return self._take(channel)

    async def wait_for(self, channels: tuple[str, ...], timeout: int | None = None) -> bool:
        """Whether one of them has got mail in time."""
        if self.depth:
            await Pause(channels)
            return True
        self._awaited = channels
        return await self._next_event(timeout) is not None

    def unread(self) -> list[str]:
        """The channels on which any mail waits."""
        return sorted({*self._own, *self._arrived})

    def state(self) -> tuple[object, ...]:
        """All that the future depends on. In a search a timer may run out at any moment, so its ticks are left out."""
        own, arrived = (
            [(name, list(queues[name])) for name in sorted(queues)] for queues in (self._own, self._arrived)
        )
        return own, arrived, self._awaited, sorted(self.timers)


def _append(queues: dict[str, deque[Delivery]], channel: str, delivery: Delivery) -> None:
    queues.setdefault(channel, deque()).append(delivery)
