"""Running one node program inside another, as a synchronizer does."""

import dataclasses
from collections.abc import Callable, Coroutine
from typing import Any, Self

from netsim.core.codec import decode
from netsim.core.frames import awaiting_frames
from netsim.core.node import Inbox, Node, packets_by_port
from netsim.core.solo import Solo, Suspension


class Guest(Solo):
    """A program that runs inside another program, its host, as it does under a synchronizer.

    The guest has the ports, knowledge and random stream of `host`. The host runs each of the guest's rounds
    with `advance`, and carries its messages. Use it in a `with`.
    """

    def __init__(self, host: Node, program: Callable[[Node], Coroutine[Any, Any, Any]]) -> None:
        super().__init__(Node(dataclasses.replace(host._brief), host.rng, host._codec, Suspension), program)
        self._host, self.node._storage = host, host.storage
        self.round = 0  # the one that `advance` runs next

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def has_output(self) -> bool:
        """Whether the guest has returned or decided."""
        return self.returned or bool(self.node._decision)

    def advance(self, inbox: Inbox) -> dict[int, Any]:
        """Run one round, unless the guest sleeps through it, and return what it sent, by port."""
        is_due = inbox or self.alarm is None or self.alarm <= self.round
        outbox = self.step(self.round, inbox) if is_due else None
        self.round += 1
        self._host._whole()._shown = self.node._shown
        return {port: decode(data) for port, data in packets_by_port(outbox, self.node.degree)}


def hosted(coroutine: Any) -> Any:
    """The innermost guest that a suspended program hosts and that is still running, or else the program."""
    for frame in awaiting_frames(coroutine)[-1:]:
        for value in frame.f_locals.values():
            if type(value) is Guest and not value.returned:
                return hosted(value.coroutine)
    return coroutine
