"""What can happen to a vertex: a message arrives, a timeout or a named timer runs out, or it restarts."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from netsim.core.addresses import RANG, message_in_words, timer_in_words
from netsim.core.codec import REFUSALS, decode
from netsim.core.errors import inline

TIMEOUT, RESTART = -1, -2  # in place of a port, as is `RANG`


def message_name(sender: Hashable, receiver: Hashable, number: int) -> str:
    return f"{sender}>{receiver}#{number}"


class Event(NamedTuple):
    vertex: int
    port: int
    # A message's on its link, from 1, and likewise how often a named timer will then have run out. Otherwise,
    # which of the vertex's own events it would be.
    number: int
    data: bytes = b""  # of a named timer: its address, encoded as a message is
    sender: int = -1
    arc: int = -1  # its link, as an index into the graph's `targets`
    chain: int = 0  # the longest chain of messages that ends with it
    copy: int = 0  # from 1 for a duplicate
    sent_in: int = 0  # the step
    place: int = 0  # among what was sent in that step

    def name(self, labels: Sequence[Hashable]) -> str:
        """The same under every schedule, so an order can refer to it."""
        if self.port == RANG:
            return f"timer@{labels[self.vertex]}#{self.number}:{decode(self.data)}"
        if self.port < 0:
            return f"{'timeout' if self.port == TIMEOUT else 'restart'}@{labels[self.vertex]}#{self.number}"
        copy = f".{self.copy}" if self.copy else ""
        return message_name(labels[self.sender], labels[self.vertex], self.number) + copy

    def describe(self, labels: Sequence[Hashable]) -> str:
        vertex = inline(labels[self.vertex])
        if self.port == RANG:
            return f"{inline(timer_in_words(decode(self.data)))} at {vertex}"
        if self.port < 0:
            return f"a timeout at {vertex}" if self.port == TIMEOUT else f"the restart of {vertex}"
        try:
            value = message_in_words(decode(self.data))
        except REFUSALS:
            value = "that cannot be decoded"
        return f"{'a copy of ' * bool(self.copy)}the message {value} from {inline(labels[self.sender])} to {vertex}"
