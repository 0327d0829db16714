"""Nodes that stand for a part of another: each has mail of its own, and shares all else with its vertex."""

from collections.abc import Awaitable
from typing import TYPE_CHECKING, Any

from netsim.core.addresses import Name, Port, address_of
from netsim.core.node import Inbox, Node
from netsim.core.operations import Call
from netsim.core.randomness import Stream

if TYPE_CHECKING:
    from netsim.core.async_node import AsyncNode


class View(Node):
    """What it does not have of its own, it asks of its host."""

    __slots__ = ("_host",)
    _host: Node

    @property
    def rng(self) -> Stream:
        return self._host.rng

    @property
    def storage(self) -> dict[Any, Any]:
        return self._host.storage

    def show(self, value: object) -> None:
        self._host.show(value)

    def _whole(self) -> Node:
        return self._host._whole()


class Channel(View):
    """What `node.channel(name)` gives. It keeps no state, so two with the same name are the same channel."""

    __slots__ = ("_address",)
    _host: "AsyncNode"

    def __init__(self, host: "AsyncNode", address: str) -> None:
        self._host, self._address, self._brief, self._codec = host, address, host._brief, host._codec

    def __repr__(self) -> str:
        return f"<channel {self._address}>"

    def send(self, port: int | Port, message: object) -> None:
        self._host._send_on(self._address, port, message)

    def broadcast(self, message: object, *, to_self: bool = False) -> None:
        for port in self.ports:
            self.send(port, message)
        if to_self:
            self.send(Port.SELF, message)

    def receive(self, timeout: int | None = None) -> Awaitable[Any]:
        return self._host._receive_on(self._address, timeout)

    def set_timer(self, name: Name, ticks: int) -> None:
        self._host._set_timer_on(self._address, name, ticks)

    def cancel_timer(self, name: Name) -> None:
        self._host._open_mailroom().cancel_timer(self._address, name)

    def channel(self, name: Name) -> Node:
        return Channel(self._host, address_of(name, self._address, "channel"))

    def decide(self, output: object) -> None:
        self._host.decide(output)

    def operation(self, name: str, *args: object) -> Call:
        return self._host.operation(name, *args)

    # The host refuses these four, and says why.

    @property
    def round(self) -> int:
        return self._host.round

    def next_round(self) -> Awaitable[Inbox]:
        return self._host.next_round()

    def sleep(self, until: int | None = None) -> Awaitable[Inbox]:
        return self._host.sleep(until)

    def phase(self, program: Any, /, **options: Any) -> Awaitable[Any]:
        return self._host.phase(program, **options)

    def _readable_slots(self) -> dict[str, Any]:
        return {"_host": self._host, "_address": self._address, "_brief": self._brief}
