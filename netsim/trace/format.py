"""The trace file: an SQLite database of msgpack records, each with a checksum. docs/traces.md describes it."""

import sqlite3
from typing import Any, Literal

import msgspec

from netsim.core.events import CrashTime, Kind, Sequel

VERSION = 7
APPLICATION_ID = int.from_bytes(b"NSim", "big")
_STEPS = (
    "CREATE TABLE parts (name TEXT NOT NULL, data BLOB NOT NULL, crc INTEGER NOT NULL)",
    "CREATE UNIQUE INDEX parts_by_name ON parts (name)",
    "CREATE TABLE steps (vertex INTEGER NOT NULL, round INTEGER NOT NULL, data BLOB NOT NULL, crc INTEGER NOT NULL)",
    "CREATE INDEX steps_by_vertex ON steps (vertex, round)",
)
_FAULTS = (
    "CREATE TABLE faults (vertex INTEGER NOT NULL, receiver INTEGER, round INTEGER NOT NULL, data BLOB, crc INTEGER)",
    "CREATE INDEX faults_by_vertex ON faults (vertex, round)",
    "CREATE INDEX faults_by_receiver ON faults (receiver, round)",
)
SCHEMAS = {1: _STEPS} | dict.fromkeys(range(2, VERSION + 1), _STEPS + _FAULTS)
ALL_PORTS = -1
_CHOOSE = "choose("
State = Literal["waiting", "sleeping", "receiving", "returned", "raised", "lying", "cut"]
Turn = Literal["idle", "ran", "returned"]  # what one of the programs of `together` did in a step
Status = Literal["running", "finished", "raised", "stopped"]


class Frame(msgspec.Struct, array_like=True, frozen=True):
    """One function of a suspended program. Each variable's value is text."""

    file: str
    line: int
    function: str
    variables: dict[str, str]


class Draw(msgspec.Struct, array_like=True, frozen=True):
    """A random draw or, from version 7, a call of `node.choose`."""

    call: str
    value: str

    def __str__(self) -> str:
        return (
            f"{self.value} from {self.call[len(_CHOOSE) : -1]}"
            if self.is_choice
            else f"{self.call} = {self.value}"
        )

    @property
    def is_choice(self) -> bool:
        return self.call.startswith(_CHOOSE)


class Timing(msgspec.Struct, array_like=True, frozen=True):
    """Where one of a vertex's events stands in an asynchronous run."""

    name: str  # as an order writes it, or "" for the start
    count: int  # of the vertex's own events, from 0
    tick: int
    origin: tuple[int, int] | None  # of the message received: its step, and its place in that record's `sent`
    numbers: list[int]  # of each message sent, on its link
    timer: str | None = None  # from version 7: the address of the named timer that ran out


class Call(msgspec.Struct, array_like=True, frozen=True):
    """What an operation was asked to do. Each argument is text."""

    number: int  # among the vertex's operations, from 1, over all its lives
    name: str
    args: list[str]

    def __str__(self) -> str:
        return f"{self.name}({', '.join(self.args)})"


class Mark(msgspec.Struct, array_like=True, frozen=True):
    """The beginning or the end of an operation. An end repeats the call, since a trace may start in between."""

    call: Call
    result: str | None  # None at the beginning

    def __str__(self) -> str:
        """As a `netsim.Operation` prints."""
        is_mute = self.result is None or (self.result == "None" and self.call.args)
        return str(self.call) if is_mute else f"{self.call} → {self.result}"

    @property
    def is_end(self) -> bool:
        return self.result is not None


class Unread(msgspec.Struct, array_like=True, frozen=True):
    """How much mail waits on a channel."""

    channel: str
    messages: int  # from neighbours
    timers: int  # that have run out
    own: int  # from the vertex itself


class Strand(msgspec.Struct, array_like=True, frozen=True):
    """One of the programs that `together` runs. The reader makes an `InnerProgram` of it."""

    path: tuple[int, ...]
    channel: str | None
    turn: Turn
    frames: list[Frame]


class Desk(msgspec.Struct, array_like=True, frozen=True):
    """What a step did that no neighbour sees. Timers and channels go by their addresses."""

    changed_timers: list[tuple[str, int | None]] = []  # each with its ticks, or None if it was cancelled
    running_timers: list[str] = []
    sent_to_self: list[tuple[str, bytes]] = []  # each with its channel
    unread: list[Unread] = []
    marks: list[Mark] = []
    under_way: list[Call] = []
    strands: list[Strand] = []  # in the order of their paths


class Record(msgspec.Struct, array_like=True, frozen=True):
    """One vertex in one round, or in one step of an asynchronous run."""

    received: list[tuple[int, bytes]]
    sent: list[tuple[int, bytes]]
    draws: list[Draw]
    frames: list[Frame]  # outermost first. Those inside `together` are in the desk.
    state: State
    detail: str = ""  # the round at which a sleep ends, the timeout, the output, or the error
    brief: dict[str, str] | None = None  # in a program's first round: what the vertex was told
    decision: str | None = None  # its output, if it has decided and goes on running
    shown: str | None = None  # from version 3, as is storage
    storage: list[tuple[str, str]] = []  # each key and its value
    timing: Timing | None = None  # from version 4
    # From version 5: the port and round of sending of each message received that was not sent a round ago.
    origins: list[tuple[int, int]] | None = None
    # From version 7, once the vertex has used timers, channels, mail to itself or operations.
    desk: Desk | None = None


class Hit(msgspec.Struct, array_like=True, frozen=True):
    """A row of `faults`."""

    kind: Kind | Sequel
    effect: str
    fault: int
    amount: tuple[int, ...]
    count: int | None = None  # from version 4
    origin: int | None = None  # from version 5, as is the rest. They are those of `FaultEvent`.
    lost: bool = False
    late_by: int = 0
    copies: int = 0
    garbled: bool = False
    time: CrashTime | None = None
    cut: int | None = None


class Header(msgspec.Struct, kw_only=True):
    program: str
    reference: str | None  # how to find the program again
    seed: str  # an integer of any size
    params: dict[str, str]
    bandwidth: int | None
    picture: dict[str, str | None] | None
    graph_name: str
    traced_vertices: list[int] | None  # None: all
    traced_rounds: tuple[int, int]  # first, and one past the last
    labels: tuple[int, int] | None  # a range; otherwise they are in the part "labels"
    synchronizers: int = 0  # how many times the program was wrapped in `reliable`
    links: str | None = None  # from version 4: "fifo" or "unordered" if the run is asynchronous
    coins: dict[int, list[str]] = {}  # from version 6: by vertex number, each entry as text
    choices: dict[int, list[int]] = {}  # from version 7: by vertex number


class Standing(msgspec.Struct, kw_only=True):
    status: Status
    last_round: int  # the last one saved, or -1
    error: str | None = None
    has_stalled: bool = False  # from version 5: it ended because nothing more could happen


def is_trace(head: bytes) -> bool:
    """Whether a file that starts with these 100 bytes is a trace."""
    return head.startswith(b"SQLite format 3\0") and int.from_bytes(head[68:72], "big") == APPLICATION_ID


def error_code(error: Exception) -> int:
    """SQLite's primary result code, or 0 for an error of another origin."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def is_locked(error: Exception) -> bool:
    return error_code(error) in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)


def storable(label: Any) -> Any:
    """A label in msgpack's types; one that has no counterpart there is kept as it prints."""
    if isinstance(label, tuple):
        return tuple(map(storable, label))
    if isinstance(label, str | bytes | float) or (isinstance(label, int) and -(1 << 63) <= label < 1 << 64):
        return label
    return str(label)
