"""A vertex's view of a world without rounds."""

import operator
import sys
from collections.abc import Awaitable
from typing import Any, NoReturn

from netsim.core.codec import REFUSALS, unsendable
from netsim.core.errors import AwaitError, ModelError, quote
from netsim.core.frames import locate_instruction
from netsim.core.node import NEVER, Inbox, Node, is_new

LONGEST_QUEUE = 100_000
_MOST_SIGHTS = 1000
_LONGEST_TIMEOUT = 1 << 40


class AsyncNode(Node):
    """Its outbox is a list, in the order of sending, and its alarm is a timeout in ticks."""

    __slots__ = ()
    _outbox: list[tuple[int, bytes]] | None

    @property
    def round(self) -> int:
        _no_rounds("node.round", "Count what you need in a variable")

    def next_round(self) -> Awaitable[Inbox]:
        _no_rounds("node.next_round()", "Write `port, message = await node.receive()`")

    def sleep(self, until: int | None = None) -> Awaitable[Inbox]:
        _no_rounds("node.sleep()", "To wait a while, write `await node.receive(timeout=10)`")

    def send(self, port: int, message: object) -> None:
        if type(port) is not int or port < 0 or port >= self._brief.degree:
            port = self._valid_port(port)
        codec = self._codec
        try:  # spelt out, as in `Node.send`
            data = codec.encode(message)
        except REFUSALS as error:
            raise unsendable(message, error) from None
        if len(data) > codec.most_bytes:
            raise codec.too_large(message, data)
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

    def broadcast(self, message: object) -> None:
        for port in range(self._brief.degree):
            self.send(port, message)

    def receive(self, timeout: int | None = None) -> Awaitable[Any]:
        if self._wait is not None and not self._is_retired:
            raise self._missing_await()
        self._alarm = NEVER if timeout is None else _ticks(timeout)
        if self._has_news and len(self._sights) < _MOST_SIGHTS:
            self._has_news, self._sights = False, (*self._sights, self._shown)
        caller = sys._getframe(1)
        self._caller, self._caller_offset = caller.f_code, caller.f_lasti
        wait: Awaitable[Any] = self._new_wait()
        self._wait = wait
        return wait

    def _delivery(self, inbox: Inbox) -> Any:
        return next(iter(inbox.items()), None)

    def _missing_await(self) -> AwaitError:
        return AwaitError(
            "node.receive() was called but not awaited. Write `await node.receive()`.",
            locate_instruction(self._caller, self._caller_offset),
        )


def _no_rounds(call: str, remedy: str) -> NoReturn:
    raise ModelError(
        f"an asynchronous program has no rounds, and so no {call}. {remedy}, or remove asynchronous=True."
    )


def _ticks(timeout: Any) -> int:
    if hasattr(timeout, "__index__") and not isinstance(timeout, bool) and 1 <= timeout <= _LONGEST_TIMEOUT:
        return operator.index(timeout)
    raise ModelError(f"a timeout is a whole number of ticks from 1 to 2^40, not {quote(timeout)}.")
