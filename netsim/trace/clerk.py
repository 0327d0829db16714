"""Taking the `Desk` of a step: the timers, the mail that stays inside the vertex, and the operations."""

from collections import deque
from itertools import islice

from netsim.core import operations
from netsim.core.addresses import TIMER
from netsim.core.async_node import AsyncNode
from netsim.core.mailroom import Delivery, Mailroom
from netsim.trace.format import Call, Desk, Mark, Strand, Unread
from netsim.trace.literals import to_text


class Clerk:
    """It serves one vertex through all its lives, and must see every step, so that it can number the operations."""

    def __init__(self) -> None:
        self._begun = 0
        self._calls: dict[int, Call] = {}  # by slot
        self._counted: dict[str, Unread] = {}  # by channel, as of the last step

    def desk(self, node: AsyncNode, strands: list[Strand], *, goes_on: bool) -> Desk:
        """Unless the program `goes_on`, its timers and operations have ended with it."""
        mailroom = node._open_mailroom()
        marks = [self._numbered(mark) for mark in node._marks]
        self._counted = {channel: self._unread(mailroom, channel) for channel in mailroom.unread()}
        return Desk(
            changed_timers=list(mailroom.changes.items()),
            running_timers=sorted(mailroom.timers) if goes_on else [],
            sent_to_self=[(channel, data) for channel, data in mailroom.sent_to_self],
            unread=list(self._counted.values()),
            marks=marks,
            under_way=[call for slot, call in self._calls.items() if goes_on and slot in node._open_slots],
            strands=strands,
        )

    def begin_life(self) -> None:
        self._counted = {}

    def _numbered(self, mark: operations.Mark) -> Mark:
        if isinstance(mark, operations.End):
            return Mark(self._calls[mark.slot], to_text(mark.result))
        self._begun += 1
        name = mark.name.encode(errors="backslashreplace").decode()
        call = self._calls[mark.slot] = Call(self._begun, name, [to_text(arg) for arg in mark.args])
        return Mark(call, None)

    def _unread(self, mailroom: Mailroom, channel: str) -> Unread:
        """A queue that nobody reads may grow for the whole run, so only what is new in it is looked at."""
        queue = mailroom._arrived.get(channel, deque())
        known = self._counted.get(channel)
        if known is None or len(queue) < known.messages + known.timers:
            known = Unread(channel, 0, 0, 0)
        new = islice(reversed(queue), len(queue) - known.messages - known.timers)
        messages = known.messages + sum(map(_is_message, new))
        return Unread(channel, messages, len(queue) - messages, len(mailroom._own.get(channel, ())))


def _is_message(delivery: Delivery) -> bool:
    return delivery is not None and delivery[0] is not TIMER
