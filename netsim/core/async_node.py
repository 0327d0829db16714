"""A vertex's view of a world without rounds."""

import operator
import sys
from collections.abc import Awaitable, Callable
from typing import Any, NoReturn

from netsim.core.addresses import MAIN, SELF, TAG_BYTE, TIMER, Name, Port, address_of, is_tagged, tagged
from netsim.core.checks import is_thrown_away
from netsim.core.codec import REFUSALS, Codec, unsendable
from netsim.core.errors import AwaitError, BandwidthError, ModelError, PortError, quote
from netsim.core.frames import locate_instruction
from netsim.core.mailroom import LONGEST_QUEUE, Mailroom
from netsim.core.node import NEVER, Brief, Inbox, Node, is_new
from netsim.core.operations import Call, Mark
from netsim.core.randomness import Stream
from netsim.core.views import Channel

_MOST_SIGHTS = 1000
_MOST_MARKS = 10_000  # in one step
_LONGEST_TIMEOUT = 1 << 40


class AsyncNode(Node):
    """Its outbox is a list, in the order of sending, and its alarm is a timeout in ticks."""

    __slots__ = ("_open_slots",)
    _outbox: list[tuple[int, bytes]] | None

    def __init__(self, brief: Brief, rng: Stream, codec: Codec, new_wait: Callable[[], Any]) -> None:
        super().__init__(brief, rng, codec, new_wait)
        self._open_slots: tuple[int, ...] = ()  # of the operations that have begun and not ended

    @property
    def round(self) -> int:
        _no_rounds("node.round", "Count what you need in a variable")

    def next_round(self) -> Awaitable[Inbox]:
        _no_rounds("node.next_round()", "Write `port, message = await node.receive()`")

    def sleep(self, until: int | None = None) -> Awaitable[Inbox]:
        _no_rounds("node.sleep()", "To wait a while, use node.set_timer or `await node.receive(timeout=10)`")

    def phase(self, program: Any, /, **options: Any) -> Awaitable[Any]:
        _no_rounds("node.phase()", 'Give each stage a channel, as in `await first(node.channel("first"))`')

    def send(self, port: int | Port, message: object) -> None:
        if type(port) is not int or port < 0 or port >= self._brief.degree:
            self._send_on(MAIN, port, message)
            return
        codec = self._codec
        try:  # the usual case of `_send_on` is spelt out, as in `Node.send`
            data = codec.encode(message)
        except REFUSALS as error:
            raise unsendable(message, error) from None
        if len(data) > codec.most_bytes or (TAG_BYTE in data and is_tagged(message)):
            self._send_on(MAIN, port, message)
        elif self._after_send is not None:
            self._post(port, data)
        elif (outbox := self._outbox) is None:
            self._outbox = [(port, data)]
        elif len(outbox) < LONGEST_QUEUE:
            outbox.append((port, data))
        else:
            self._post(port, data)

    def broadcast(self, message: object, *, to_self: bool = False) -> None:
        if self._brief.degree:
            data = self._packed(MAIN, message)
            for port in range(self._brief.degree):
                self._post(port, data)
        if to_self:
            self.send(SELF, message)

    def _send_on(self, channel: str, port: int | Port, message: object) -> None:
        if port is TIMER:
            raise PortError(
                "netsim.TIMER is no port, so nothing can be sent to it. It looks as if a timer that ran out was "
                "taken for a neighbour's message. Put `case netsim.TIMER, name:` before the other cases."
            )
        if port is not SELF:
            self._post(self._valid_port(port), self._packed(channel, message))
        elif not self._is_retired:
            try:
                self._open_mailroom().send_to_self(channel, self._codec.encode(message))
            except REFUSALS as error:
                raise unsendable(message, error) from None

    def _packed(self, channel: str, message: object) -> bytes:
        """A message that only looks as if it had a tag gets an empty one, so that it is not taken for a channel's."""
        codec = self._codec
        try:
            data: bytes = codec.encode(message)
            if channel or (TAG_BYTE in data and is_tagged(message)):
                self._open_mailroom()  # which tells the engine that mail has to be sorted
                bare, data = data, codec.encode(tagged(channel, message))
                if len(data) > codec.most_bytes:
                    raise _too_large_with_tag(codec.too_large(message, data), channel, len(data) - len(bare))
        except REFUSALS as error:
            raise unsendable(message, error) from None
        if len(data) > codec.most_bytes:
            raise codec.too_large(message, data)
        return data

    def _post(self, port: int, data: bytes) -> None:
        if (outbox := self._outbox) is None:
            self._outbox = [(port, data)]
        elif len(outbox) < LONGEST_QUEUE + self._brief.degree:
            outbox.append((port, data))
        else:
            raise ModelError(
                f"it has sent over {LONGEST_QUEUE:,} messages without waiting once, which is the limit. "
                "Is `await node.receive()` missing from a loop?"
            )
        if self._after_send is not None:
            self._after_send(self)

    def show(self, value: object) -> None:
        self._has_news |= is_new(value, (self._shown,))
        super().show(value)

    def receive(self, timeout: int | None = None) -> Awaitable[Any]:
        if self._mailroom is not None:
            return self._receive_on(MAIN, timeout)
        if self._wait is not None and not self._is_retired:
            raise self._missing_await()
        # `_next_event` is spelt out, to save a call in each step.
        self._alarm = NEVER if timeout is None else _ticks(timeout, "a timeout")
        if self._has_news:
            self._note_sight()
        caller = sys._getframe(1)
        self._caller, self._caller_offset = caller.f_code, caller.f_lasti
        wait: Awaitable[Any] = self._new_wait()
        self._wait = wait
        return wait

    def _receive_on(self, channel: str, timeout: int | None) -> Awaitable[Any]:
        if self._is_retired:  # the wait ends the program, so there must be one even if mail is at hand
            return self._next_event(None)
        if self._mailroom is not None and self._mailroom.dismissal is not None:
            refusal: Awaitable[Any] = self._mailroom.dismissal()
            return refusal
        if self._wait is not None:
            raise self._missing_await()
        return self._open_mailroom().receive(
            channel, None if timeout is None else _ticks(timeout, "a timeout")
        )

    def _next_event(self, timeout: int | None) -> Awaitable[Any]:
        self._alarm = NEVER if timeout is None else timeout
        if self._has_news:
            self._note_sight()
        wait: Awaitable[Any] = self._new_wait()
        self._wait = wait
        return wait

    def _note_sight(self) -> None:
        if len(self._sights) < _MOST_SIGHTS:
            self._has_news, self._sights = False, (*self._sights, self._shown)

    def set_timer(self, name: Name, ticks: int) -> None:
        self._set_timer_on(MAIN, name, ticks)

    def _set_timer_on(self, channel: str, name: Name, ticks: int) -> None:
        if isinstance(ticks, str):
            raise ModelError(f"the name comes first: node.set_timer({quote(ticks)}, {quote(name)}).")
        self._open_mailroom().set_timer(channel, name, _ticks(ticks, "the length of a timer"))

    def cancel_timer(self, name: Name) -> None:
        self._open_mailroom().cancel_timer(MAIN, name)

    def channel(self, name: Name) -> Node:
        return Channel(self, address_of(name, MAIN, "channel"))

    def operation(self, name: str, *args: object) -> Call:
        if not isinstance(name, str):
            raise ModelError(
                f'an operation begins with its name, as in node.operation("write", 3), not {quote(name)}.'
            )
        if is_thrown_away(sys._getframe(1)):
            raise ModelError(
                "node.operation(...) alone records nothing. Write `with node.operation(...) as call:` around the "
                "lines that carry it out."
            )
        return Call(self, name, args)

    def _mark(self, mark: Mark) -> None:
        if len(self._marks) >= _MOST_MARKS:
            raise ModelError(
                f"it has done over {_MOST_MARKS // 2:,} operations without waiting once, which is the limit."
            )
        self._open_mailroom()  # which tells the engine to look at the marks
        self._marks += (mark,)

    def _open_mailroom(self) -> Mailroom:
        if self._mailroom is None:
            self._mailroom = Mailroom(self._next_event)
        return self._mailroom

    def _delivery(self, inbox: Inbox) -> Any:
        return self._admit(next(iter(inbox.items()), None))

    def _admit(self, event: tuple[int, Any] | None) -> Any:
        """Begin a step. The answer is what the wait gives, or `WAIT_ON` if the event is for another channel."""
        if self._mailroom is None and (event is None or not is_tagged(event[1])):
            return event
        self._marks = ()
        return self._open_mailroom().admit(event)

    def _missing_await(self) -> AwaitError:
        return AwaitError(
            "node.receive() was called but not awaited. Write `await node.receive()`.",
            locate_instruction(self._caller, self._caller_offset) if hasattr(self, "_caller") else None,
        )


def _too_large_with_tag(error: BandwidthError, channel: str, tag_bytes: int) -> BandwidthError:
    return BandwidthError(
        f"{error.problem} The tag of the channel {channel} takes {8 * tag_bytes:,} of those bits, so a shorter "
        "name may do."
    )


def _no_rounds(call: str, remedy: str) -> NoReturn:
    raise ModelError(
        f"an asynchronous program has no rounds, and so no {call}. {remedy}, or remove asynchronous=True."
    )


def _ticks(given: Any, what: str) -> int:
    if hasattr(given, "__index__") and not isinstance(given, bool) and given >= 1:
        # To refuse a longer one would fail a program that doubles its timeout, as soon as a search fires it often.
        return min(operator.index(given), _LONGEST_TIMEOUT)
    raise ModelError(f"{what} is a whole number of ticks from 1, not {quote(given)}.")
