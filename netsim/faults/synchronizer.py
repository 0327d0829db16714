"""`reliable`: a node program that runs another one as if the links were perfect.

For each of the guest's rounds, a vertex sends every neighbour one numbered frame, with or without a
message in it. It gives the guest its next round once it holds that round's frame from every neighbour
that is still running. Frames are sent again until they are acknowledged.

On the wire: `count` acknowledges that many frames. `(count, tag)` and `(count, tag, message)` also carry
the frame numbered tag // 2, which is the sender's last if tag is odd.
"""

import dataclasses
from dataclasses import dataclass, field
from typing import Any

from netsim.core.errors import InputError
from netsim.core.guest import Guest
from netsim.core.node import Node
from netsim.core.program import Program
from netsim.engine.catalog import find_program

HEADER_BITS = 88  # a tuple and two 32-bit numbers
_ROUND_TRIP = 2
Frame = tuple[Any, ...]  # (tag,) or (tag, message)


@dataclass
class Channel:
    """One port's conversation."""

    unacknowledged: list[Frame] = field(default_factory=list)
    arrived: dict[int, Frame] = field(default_factory=dict)
    count: int = 0  # the frames that have arrived, with none missing
    closed: bool = False  # those include the neighbour's last
    owes_acknowledgement: bool = False
    resend_at: int = 0
    tries: int = 0
    last_heard: tuple[int, Any] | None = None

    def hear(self, now: int, packet: Any) -> None:
        # Nobody repeats a packet within a round trip, so this is a link working off duplicates. Answering
        # them, or sending again before they are through, would only lengthen the queues.
        is_echo, self.last_heard = self.last_heard == (now - 1, packet), (now, packet)
        if is_echo:
            self.resend_at = max(self.resend_at, now + 2 * _ROUND_TRIP)
            return
        count, *frame = packet if isinstance(packet, tuple) and packet else (packet,)
        if type(count) is not int or (frame and type(frame[0]) is not int):
            return  # garbled
        while self.unacknowledged and self.unacknowledged[0][0] // 2 < count:
            del self.unacknowledged[0]
            self.tries = 0
        if frame:
            self.owes_acknowledgement = True
            if frame[0] // 2 >= self.count:
                self.arrived[frame[0] // 2] = tuple(frame)
        while not self.closed and self.count in self.arrived:
            self.closed = self.arrived[self.count][0] % 2 == 1
            self.count += 1
        if self.closed:
            self.unacknowledged.clear()  # its guest has returned and reads nothing more

    def speak(self, now: int, new: Frame | None) -> Any:
        """The packet to send in this round, if any."""
        owed, self.owes_acknowledgement = self.owes_acknowledgement, False
        if new is not None and not self.closed:
            self.unacknowledged.append(new)
            self.resend_at = now + _ROUND_TRIP
            return self.count, *new
        if self.unacknowledged and now >= self.resend_at:
            # Waiting a little longer each time keeps a slow link from filling up.
            self.tries += 1
            self.resend_at = now + _ROUND_TRIP + self.tries // 4
            return self.count, *self.unacknowledged[0]
        return self.count if owed else None


def _is_ready(guest: Guest, channels: list[Channel]) -> bool:
    return not guest.returned and all(channel.closed or channel.count >= guest.round for channel in channels)


def _advance(guest: Guest, channels: list[Channel]) -> dict[int, Frame]:
    """Give the guest one round, and return the frame for each port."""
    frames = [channel.arrived.pop(guest.round - 1, ()) for channel in channels]
    number = guest.round
    sent = guest.advance({port: frame[1] for port, frame in enumerate(frames) if len(frame) > 1})
    tag = 2 * number + guest.returned
    return {port: (tag, sent[port]) if port in sent else (tag,) for port in range(len(channels))}


async def synchronize(node: Node, guest: Guest) -> Any:
    channels = [Channel() for _ in node.ports]
    while True:
        frames = _advance(guest, channels) if _is_ready(guest, channels) else {}
        for port, channel in enumerate(channels):
            if (packet := channel.speak(node.round, frames.get(port))) is not None:
                node.send(port, packet)
        deadlines = [channel.resend_at for channel in channels if channel.unacknowledged]
        if guest.returned and not deadlines:
            return guest.output
        if frames and guest.has_output:
            node.decide(guest.output)  # the last acknowledgement may never come
        alarm = node.round + 1 if _is_ready(guest, channels) else min(deadlines, default=None)
        for port, packet in (await node.sleep(until=alarm)).items():
            channels[port].hear(node.round, packet)


def reliable(program: Any) -> Program[Any]:
    """`program`, made to give the outputs of its fault-free run despite lost, late and repeated messages,
    pauses and partitions that heal. It does not survive crashes, corruption or Byzantine vertices.
    """
    inner = find_program(program)
    if inner.asynchronous:
        raise InputError(
            f"reliable is for programs with rounds, and {inner.name} is asynchronous. It can send again by itself, "
            "after `await node.receive(timeout=...)`."
        )

    async def host(node: Node, /, **params: Any) -> Any:
        with Guest(node, lambda guest_node: inner.start(guest_node, params)) as guest:
            return await synchronize(node, guest)

    name, header = f"reliable({inner.name})", inner.header_bits + HEADER_BITS
    return dataclasses.replace(
        inner, function=host, name=name, rounds=None, kernel=None, wraps=inner, header_bits=header
    )
