"""One vertex in one round, or in one event of an asynchronous run, as the reader gives it."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, Literal

from netsim.core.codec import decode
from netsim.core.events import FaultEvent
from netsim.trace.format import ALL_PORTS, Draw, Frame, Record, State
from netsim.trace.literals import Opaque, from_text, to_text

Cause = Literal["start", "message", "timeout", "restart"]
_SYNCHRONIZER = "netsim/asynchronous/alpha.py"


@dataclass(frozen=True, slots=True)
class Transfer:
    """A message on one of the vertex's own ports."""

    port: int
    data: bytes
    number: int | None = field(default=None, compare=False, repr=False)  # on its link, without rounds
    # Of one that was received: the round or step of its sending. Old traces with rounds do not have it.
    origin: int | None = field(default=None, compare=False, repr=False)

    @property
    def bits(self) -> int:
        return 8 * len(self.data)

    @property
    def value(self) -> Any:
        try:
            return decode(self.data)
        except (ValueError, TypeError):
            return Opaque(f"<not msgpack: {self.data.hex()}>")

    @property
    def text(self) -> str:
        return to_text(self.value)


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
        return "start" if not timing.name else "restart" if timing.name.startswith("restart@") else "timeout"

    @property
    def when(self) -> str:
        """Its place in the vertex's life, in words."""
        return f"round {self.round}" if self.event is None else f"event {self.event}"

    @property
    def received(self) -> list[Transfer]:
        timing, received = self.record.timing, self.record.received
        if timing is not None and timing.origin is not None:
            number = int(timing.name.rpartition("#")[2].partition(".")[0])
            return [Transfer(port, data, number, timing.origin[0]) for port, data in received]
        if self.record.origins is None:
            return [Transfer(port, data) for port, data in received]
        origins = dict(self.record.origins)
        return [Transfer(port, data, None, origins.get(port, self.round - 1)) for port, data in received]

    @property
    def sent(self) -> list[Transfer]:
        sent = self.record.sent
        if (timing := self.record.timing) is not None:
            return [Transfer(*message, number) for message, number in zip(sent, timing.numbers, strict=True)]
        if sent and sent[0][0] == ALL_PORTS:
            return [Transfer(port, sent[0][1]) for port in range(self.degree)]
        return [Transfer(port, data) for port, data in sent]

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
        return self.record.draws

    @property
    def frames(self) -> list[Frame]:
        """Outermost first. Those of the α synchronizer are only in `record`."""
        return [frame for frame in self.record.frames if not frame.file.endswith(_SYNCHRONIZER)]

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
        """The variables of all frames. Of two with one name, the innermost wins."""
        return {name: text for frame in self.frames for name, text in frame.variables.items()}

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
            return "waits for a message" + (f", or {detail} ticks" if detail else "")
        if self.state == "sleeping":
            return "sleeps until a message comes" + (f" or round {detail}" if detail else "")
        return {"waiting": "waits", "returned": f"returned {detail}", "raised": f"failed: {detail}"}[
            self.state
        ]
