"""One vertex in one round, or in one event of an asynchronous run, as the reader gives it."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, Literal

from netsim.core.addresses import MAIN, TAG_BYTE, untagged
from netsim.core.codec import decode
from netsim.core.events import FaultEvent
from netsim.trace.format import ALL_PORTS, Call, Desk, Draw, Frame, Mark, Record, State, Unread
from netsim.trace.inner import InnerProgram, Timer, on_channel
from netsim.trace.literals import Opaque, from_text, to_text

Cause = Literal["start", "message", "timeout", "timer", "restart"]
_SYNCHRONIZER = "netsim/asynchronous/alpha.py"
_BARE_DESK = Desk()


def _decoded(data: bytes) -> Any:
    try:
        return decode(data)
    except (ValueError, TypeError):
        return Opaque(f"<not msgpack: {data.hex()}>")


def _of_program(frames: list[Frame]) -> list[Frame]:
    return [frame for frame in frames if not frame.file.endswith(_SYNCHRONIZER)]


@dataclass(frozen=True, slots=True)
class Transfer:
    """A message on one of the vertex's own ports."""

    port: int
    data: bytes
    number: int | None = field(default=None, compare=False, repr=False)  # on its link, without rounds
    # Of one that was received: the round or step of its sending. Old traces with rounds do not have it.
    origin: int | None = field(default=None, compare=False, repr=False)
    may_have_tag: bool = field(default=False, compare=False, repr=False)  # as `Step.may_have_tags`

    @property
    def bits(self) -> int:
        return 8 * len(self.data)

    @property
    def value(self) -> Any:
        """As the program sent it. The tag of a channel is only in `data` and `bits`."""
        value = _decoded(self.data)
        return untagged(value).message if self.may_have_tag else value

    @property
    def channel(self) -> str:
        """The address of its channel, or "" if it was sent on the vertex's own node."""
        return untagged(_decoded(self.data)).channel if self.may_have_tag and TAG_BYTE in self.data else MAIN

    @property
    def text(self) -> str:
        return to_text(self.value)

    @property
    def words(self) -> str:
        return self.text + on_channel(self.channel)


@dataclass(frozen=True, slots=True)
class OwnMail:
    """A message that the vertex sent to `netsim.SELF`."""

    channel: str
    data: bytes

    @property
    def value(self) -> Any:
        return _decoded(self.data)

    @property
    def text(self) -> str:
        return to_text(self.value)

    @property
    def words(self) -> str:
        return self.text + on_channel(self.channel)


@dataclass(frozen=True, slots=True)
class Step:
    """`received` came at the start of the round; `frames` and `state` are as the round left them.

    In an asynchronous run it is one event, and `round` is the run's step.
    """

    vertex: Hashable
    round: int
    degree: int
    record: Record
    faults: tuple[FaultEvent, ...] = ()  # in a history: those that touched the vertex since its last step
    may_have_tags: bool = False  # with rounds, or before version 7, what looks like a tag is none

    @property
    def event(self) -> int | None:
        """Which of the vertex's own events this is, from 0. None in a run with rounds, as is `cause`."""
        return None if self.record.timing is None else self.record.timing.count

    @property
    def cause(self) -> Cause | None:
        if (timing := self.record.timing) is None:
            return None
        if self.record.received:
            return "message"
        if (timer := self.timer) is not None:
            return "timeout" if timer.name is None else "timer"
        return "start" if not timing.name else "restart" if timing.name.startswith("restart@") else "timeout"

    @property
    def timer(self) -> Timer | None:
        """The one that ran out, if that is the event."""
        timing = self.record.timing
        return None if timing is None or timing.timer is None else Timer(timing.timer)

    @property
    def channel(self) -> str | None:
        """That of the message or timer which is the event. It is "" for the vertex's own node."""
        if (timer := self.timer) is not None:
            return timer.channel
        return self.received[0].channel if self.cause == "message" else None

    @property
    def only_filed(self) -> bool:
        """Whether no program ran, since nobody was reading the event's channel. A reader takes its mail at once."""
        return any(one.messages + one.timers and one.channel == self.channel for one in self.unread)

    @property
    def when(self) -> str:
        """Its place in the vertex's life, in words."""
        return f"round {self.round}" if self.event is None else f"event {self.event}"

    @property
    def received(self) -> list[Transfer]:
        timing, received = self.record.timing, self.record.received
        if timing is not None and timing.origin is not None:
            number = int(timing.name.rpartition("#")[2].partition(".")[0])
            return [
                Transfer(port, data, number, timing.origin[0], self.may_have_tags) for port, data in received
            ]
        if self.record.origins is None:
            return [Transfer(port, data) for port, data in received]
        origins = dict(self.record.origins)
        return [Transfer(port, data, None, origins.get(port, self.round - 1)) for port, data in received]

    @property
    def sent(self) -> list[Transfer]:
        sent = self.record.sent
        if (timing := self.record.timing) is not None:
            numbered = zip(sent, timing.numbers, strict=True)
            return [Transfer(*message, number, None, self.may_have_tags) for message, number in numbered]
        if sent and sent[0][0] == ALL_PORTS:
            return [Transfer(port, sent[0][1]) for port in range(self.degree)]
        return [Transfer(port, data, None, None, self.may_have_tags) for port, data in sent]

    @property
    def inbox(self) -> dict[int, Any]:
        return {message.port: message.value for message in self.received}

    @property
    def outbox(self) -> dict[int, Any]:
        """By port: the message or, in an asynchronous run, the list of messages in the order of sending."""
        if self.event is None:
            return {message.port: message.value for message in self.sent}
        lists: dict[int, list[Any]] = {}
        for message in self.sent:
            lists.setdefault(message.port, []).append(message.value)
        return lists

    @property
    def draws(self) -> list[Draw]:
        """Its random draws and its calls of `node.choose`, in their order. `is_choice` tells them apart."""
        return self.record.draws

    @property
    def _desk(self) -> Desk:
        return self.record.desk or _BARE_DESK

    @property
    def sent_to_self(self) -> list[OwnMail]:
        return [OwnMail(channel, data) for channel, data in self._desk.sent_to_self]

    @property
    def timer_changes(self) -> dict[Timer, int | None]:
        """The ticks that it set each timer to, or None for one that it cancelled."""
        return {Timer(address): ticks for address, ticks in self._desk.changed_timers}

    @property
    def running_timers(self) -> list[Timer]:
        return [Timer(address) for address in self._desk.running_timers]

    @property
    def unread(self) -> list[Unread]:
        """The mail that waits for a reader, by channel."""
        return list(self._desk.unread)

    @property
    def marks(self) -> list[Mark]:
        """Where operations began and ended, in their order."""
        return list(self._desk.marks)

    @property
    def began(self) -> list[Call]:
        return [mark.call for mark in self._desk.marks if not mark.is_end]

    @property
    def ended(self) -> list[Mark]:
        return [mark for mark in self._desk.marks if mark.is_end]

    @property
    def under_way(self) -> list[Call]:
        """The operations that it is in the middle of."""
        return list(self._desk.under_way)

    @property
    def programs(self) -> list[InnerProgram]:
        """Those that `together` is running, in the order of its arguments."""
        return [
            InnerProgram(strand.path, strand.channel, strand.turn, frames)
            for strand in self._desk.strands
            if (frames := _of_program(strand.frames))
        ]

    @property
    def woken(self) -> InnerProgram | None:
        """Of the `programs` that ran, the one that the event was for, or else the first.

        Once all programs of a `together` have returned, it is their caller that has gone on.
        """
        programs = self.programs
        unfinished = {program.path[:-1] for program in programs if program.turn != "returned"}
        ran = [program for program in programs if program.has_run and program.path[:-1] in unfinished]
        return min(ran, key=lambda program: program.channel != self.channel, default=None)

    @property
    def own_frames(self) -> list[Frame]:
        """Those outside any `together`. Those of the α synchronizer are only in `record`."""
        return _of_program(self.record.frames)

    @property
    def frames(self) -> list[Frame]:
        """The chain of awaits, outermost first. Under `together` it leads into the program that was `woken`."""
        if self.record.desk is None or (woken := self.woken) is None:
            return self.own_frames
        around = [one for one in self.programs if one.path == woken.path[: len(one.path)]]
        return self.own_frames + [frame for program in around for frame in program.frames]

    @property
    def all_frames(self) -> list[Frame]:
        """Those of all `programs` too. Those that ran come after the idle ones, and the end of `frames` last."""
        if self.record.desk is None:
            return self.own_frames
        woken = self.woken
        programs = sorted(self.programs, key=lambda program: (program.has_run, program == woken))
        inner = [frame for program in programs for frame in program.frames]
        return inner + self.own_frames if woken is None else self.own_frames + inner

    @property
    def state(self) -> State:
        return self.record.state

    @property
    def output(self) -> Any:
        return None if self.output_text is None else from_text(self.output_text)

    @property
    def output_text(self) -> str | None:
        return self.record.detail if self.state == "returned" else self.record.decision

    @property
    def shown(self) -> Any:
        """What it last gave to `node.show`, or None."""
        return None if self.record.shown is None else from_text(self.record.shown)

    @property
    def storage(self) -> Any:
        """`node.storage`: a dict, or its text if it holds more than plain values."""
        return from_text(self.storage_text)

    @property
    def storage_text(self) -> str:
        entries = ("..." if key == "..." else f"{key}: {value}" for key, value in self.record.storage)
        return f"{{{', '.join(entries)}}}"

    @property
    def variable_texts(self) -> dict[str, str]:
        """The variables of all frames. Of two with one name, the innermost wins, in the program that ran."""
        return {name: text for frame in self.all_frames for name, text in frame.variables.items()}

    @property
    def variables(self) -> dict[str, Any]:
        return {name: from_text(text) for name, text in self.variable_texts.items()}

    @property
    def summary(self) -> str:
        """How the round ended, in words."""
        detail = self.record.detail
        if self.record.decision is not None and self.state in ("waiting", "sleeping", "receiving"):
            return f"has decided on {self.record.decision} and stays for its neighbours"
        if self.state == "cut":
            return "was cut short just after its last send"
        if self.state == "lying":
            return "runs no program; the adversary chooses what it sends"
        if self.state == "receiving":
            timer = " or a timer" if self._desk.running_timers else ""
            return f"waits for a message{timer}" + (f", or {detail} ticks" if detail else "")
        if self.state == "sleeping":
            return "sleeps until a message comes" + (f" or round {detail}" if detail else "")
        return {"waiting": "waits", "returned": f"returned {detail}", "raised": f"failed: {detail}"}[
            self.state
        ]
