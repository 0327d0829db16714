"""One vertex's program, run alone on inboxes that come from elsewhere, and recorded as a run would be."""

from collections.abc import Callable
from types import FrameType

from netsim.core.addresses import RANG
from netsim.core.codec import decode
from netsim.core.cut import Cut
from netsim.core.errors import VertexError
from netsim.core.network import Behaviour
from netsim.core.node import Node
from netsim.core.solo import Solo
from netsim.trace.format import Record
from netsim.trace.probe import Probe


class Rerun:
    def __init__(
        self, node: Node, program: Behaviour, name_source: Callable[[FrameType], str] | None = None
    ) -> None:
        self.solo = Solo(node, program)
        self.error: VertexError | None = None
        self._probe = Probe(
            node, self.solo.coroutine, name_source or (lambda frame: frame.f_code.co_filename)
        )

    def step(
        self, round: int, received: list[tuple[int, bytes]], cut: Cut | None = None, timer: str | None = None
    ) -> Record:
        """`timer` is the address of the named timer that has run out, if that is the event."""
        solo, inbox = self.solo, {port: decode(data) for port, data in received}
        if timer is not None:
            inbox[RANG] = timer
        try:
            sent = solo.step(round, inbox) if cut is None else solo.step_to_cut(round, inbox, cut)
        except VertexError as error:
            self.error = error
            return self._probe.raised(received, solo.node._outbox, error)
        if cut is not None and cut.has_struck:
            return self._probe.cut(received, sent, cut)
        if solo.returned:
            return self._probe.returned(received, sent, solo.output)
        return self._probe.waiting(received, sent, solo.alarm)
