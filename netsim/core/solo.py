"""One vertex's program, driven by hand with no network and no event loop."""

from collections.abc import Callable, Coroutine, Generator
from contextlib import suppress
from typing import Any

from netsim.core import mistakes
from netsim.core.cut import Cut
from netsim.core.interpreter import current_node
from netsim.core.mailroom import WAIT_ON
from netsim.core.node import Inbox, Node, Outbox


class Suspension:
    """What a solo node's `next_round` returns: awaiting it hands control back to `Solo.step`."""

    def __await__(self) -> Generator["Suspension", Inbox, Inbox]:
        return (yield self)


class Solo:
    """Runs `program` on a node that was made with `Suspension` as its way to wait."""

    def __init__(self, node: Node, program: Callable[[Node], Coroutine[Any, Any, Any]]) -> None:
        self.node = node
        self.coroutine = program(node)
        self.returned = False
        self.output: Any = None
        self.alarm: int | None = None  # while it sleeps, the round at which it wants to wake, or its timeout
        self._started = False

    def step(self, round: int, inbox: Inbox) -> Outbox | None:
        """Run one round and return what it sent. A mistake raises the `VertexError` that a run would."""
        node = self.node
        node._round, node._wait = round, None
        token = current_node.set(node)
        try:
            self._resume(inbox)
        except Exception as error:
            explained = mistakes.explain(error, node)
            raise explained from explained.__cause__
        finally:
            current_node.reset(token)
        outbox, self.alarm = node._outbox, node._alarm
        node._outbox = node._alarm = None
        if node._decision:
            self.output = node._decision[0]
        return outbox

    def step_to_cut(self, round: int, inbox: Inbox, cut: Cut) -> Outbox | None:
        """Like `step`, for the round in which a crash stops the program if it makes enough sends."""
        cut.attach(self.node)
        try:
            outbox = self.step(round, inbox)
        except BaseException:
            if not cut.has_struck:
                raise
        if not cut.has_struck:
            return outbox
        cut.undo_the_rest(self.node)
        return self.node._outbox

    def _resume(self, inbox: Inbox) -> None:
        started, self._started = self._started, True
        delivery = self.node._delivery(inbox) if started else None
        if delivery is WAIT_ON:
            self.node._alarm = self.alarm
            return
        try:
            awaited = self.coroutine.send(delivery)
        except StopIteration as stop:
            self.returned, self.output = True, stop.value
        if self.returned:
            mistakes.check_output(self.output, self.node, self.coroutine)
            self.output = self.node._conclude(self.output)
        elif not isinstance(awaited, Suspension):
            raise mistakes.foreign_await(self.coroutine)

    def close(self) -> None:
        """Stop the program, wherever it is waiting."""
        self.node._retire()
        with suppress(Exception):  # whatever it does on its way out is no part of the run
            self.coroutine.close()
