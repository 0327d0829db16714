"""What faults did to a run, as records. Tools read the fields; `effect` is for people, and nothing parses it."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Literal, assert_never, get_args

Kind = Literal["drop", "delay", "duplicate", "corrupt", "crash", "pause", "partition", "byzantine"]
# What follows from a hit, and is none itself: a liar's message, one that a crash kept in, one that found its
# receiver down, and the start of a new life.
Sequel = Literal["lie", "unsent", "lost", "restart"]
_SEQUELS = get_args(Sequel)
Condition = Literal["up", "paused", "down", "byzantine"]
CrashTime = Literal["between steps", "after its step", "while sending"]


@dataclass(slots=True, unsafe_hash=True)  # a frozen one takes five times as long to make
class FaultEvent:
    """One hit. For a message, `vertex` sent it to `receiver` in `round`; otherwise `receiver` is None."""

    round: int
    kind: Kind | Sequel
    vertex: Hashable
    receiver: Hashable
    effect: str
    fault: int  # its position in the run's list of faults
    # What was chosen: the delay, the bits flipped, the numbers of the vertices reached, or a lie's bytes.
    amount: tuple[int, ...] = ()
    # In an asynchronous run `round` is the step, and this is what the fault's `rounds` count.
    count: int | None = field(default=None, repr=False)

    # For a message:
    origin: int | None = field(default=None, repr=False)  # the round or step in which it was sent
    lost: bool = field(default=False, repr=False)  # it went no further
    late_by: int = field(default=0, repr=False)  # in rounds or ticks
    copies: int = field(default=0, repr=False)  # besides the original
    garbled: bool = field(default=False, repr=False)

    # For a crash:
    time: CrashTime | None = field(default=None, repr=False)
    cut: int | None = field(default=None, repr=False)  # the send after which the vertex stopped

    def __str__(self) -> str:
        where = f"vertex {self.vertex}" if self.receiver is None else f"{self.vertex} → {self.receiver}:"
        return f"{'round' if self.count is None else 'step'} {self.round}, {where} {self.effect}"

    @property
    def place(self) -> int:
        """The value of `rounds` with which a fault strikes just here."""
        return self.round if self.count is None else self.count

    @property
    def is_sequel(self) -> bool:
        return self.kind in _SEQUELS

    @property
    def condition(self) -> Condition | None:
        """What it makes of its vertex, or None if it is about a message."""
        match self.kind:
            case "crash":
                return "down"
            case "restart":
                return "up"
            case "pause":
                return "paused"
            case "byzantine":
                return "byzantine"
            case "drop" | "delay" | "duplicate" | "corrupt" | "partition" | "lie" | "unsent" | "lost":
                return None
            case _:
                assert_never(self.kind)


def last_crash(events: Iterable[FaultEvent]) -> FaultEvent | None:
    """Among one vertex's events, the crash after which it has not restarted."""
    changes = [event for event in events if event.condition in ("down", "up")]
    return changes[-1] if changes and changes[-1].condition == "down" else None


@dataclass(slots=True)
class FaultCount:
    """How often one fault hit. `discarded` counts corrupted messages that no longer decoded."""

    fault: str
    kind: Kind
    hits: int = 0
    discarded: int = 0
