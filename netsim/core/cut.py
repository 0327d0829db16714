"""Stopping a program in the middle of a step, just after one of its sends.

A coroutine can only be stopped from inside by an exception, and a `finally` or a bare `except` may then run a few
more lines. So the cut also notes what the vertex had done by then, and puts that back once the step is over.
"""

import copy
from dataclasses import dataclass
from typing import Any

from netsim.core.node import Legacy, Node, Outbox
from netsim.core.operations import Mark


class Crashed(BaseException):
    """Not an `Exception`, so that a program's own handlers let it pass."""


@dataclass(frozen=True, slots=True)
class _Done:
    """All that a step leaves behind."""

    outbox: Outbox | None
    legacy: Legacy
    decision: tuple[Any, ...]
    shown: Any
    marks: tuple[Mark, ...]


class Cut:
    """Lets a node make `sends` more sends. A broadcast is one send for each port, in the order of the ports."""

    def __init__(self, sends: int) -> None:
        self._sends_left = sends
        self._done: _Done | None = None
        self.error = Crashed()  # its traceback says where the program stood

    def attach(self, node: Node) -> None:
        node._after_send = self._count

    @property
    def has_struck(self) -> bool:
        return self._done is not None

    def _count(self, node: Node) -> None:
        self._sends_left -= 1
        if not self._sends_left:
            self._done = _Done(
                copy.copy(node._outbox), node._legacy(), node._decision, node._shown, node._marks
            )
            node._retire()
            raise self.error

    def undo_the_rest(self, node: Node) -> None:
        """Take back whatever the program did on its way out."""
        assert self._done is not None
        node._inherit(self._done.legacy)
        node._outbox, node._decision, node._shown = self._done.outbox, self._done.decision, self._done.shown
        node._marks = self._done.marks
        node._wait = node._alarm = None
