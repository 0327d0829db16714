"""Reading a trace. Nothing in the file is trusted, and nothing in it is run."""

import json
import os
import sqlite3
import zlib
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import pairwise, zip_longest
from pathlib import Path, PurePath
from typing import Any, Self
from urllib.parse import quote_from_bytes

import msgspec
import numpy as np

from netsim.core.codec import decode
from netsim.core.coins import Coin, checked_choices, checked_coins
from netsim.core.errors import InputError, inline, some
from netsim.core.events import FaultEvent
from netsim.core.graph import Graph
from netsim.core.node import NEVER
from netsim.graphs.build import as_weights
from netsim.result.result import Result
from netsim.trace import format, older, timing
from netsim.trace.format import ALL_PORTS, Frame, Header, Hit, Record, Standing
from netsim.trace.literals import from_text
from netsim.trace.spans import Operations, TracedOperation
from netsim.trace.step import Step

_BATCH = 2000
_LOCK_WAIT_SECONDS = 5.0
_ACCESS_ERRORS = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_PERM, sqlite3.SQLITE_READONLY)


def open_trace(source: "str | os.PathLike[str] | Result") -> "Trace":
    """Open a trace file, or the trace of a `Result`. Use it in a `with`, or close it."""
    if isinstance(source, Result):
        if source.trace is None:
            raise InputError('this run was not traced. Run it again with trace="run.trace".')
        source = source.trace
    return Trace(Path(source))


def database_uri(path: PurePath, mode: str) -> str:
    """The whole path is escaped, since SQLite refuses the host that `as_uri` makes of a network share."""
    return f"file:{quote_from_bytes(os.fsencode(path), safe='')}?mode={mode}"


class Trace:
    """A recorded run: `program`, `params`, `seed`, `graph`, `sources`, `result` and each vertex's `history`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._is_closed = False
        self.version = _known_version(path)
        self._decode = msgspec.msgpack.Decoder(Record).decode
        # Undoing the half-saved round of a killed run needs write access.
        mode = "rw" if Path(f"{path.resolve()}-journal").exists() else "ro"
        with self._reading():
            self._database = sqlite3.connect(
                database_uri(path.resolve(), mode),
                timeout=_LOCK_WAIT_SECONDS,
                uri=True,
                check_same_thread=False,
            )
        try:
            self._load()
        except BaseException:
            self.close()
            raise

    def _load(self) -> None:
        with self._reading():
            self._database.execute("PRAGMA trusted_schema = OFF")
            schema = {sql for (sql,) in self._database.execute("SELECT sql FROM sqlite_master")}
            # Indexes, statistics and whatever else was added beside its tables change nothing in them.
            tables = {sql for sql in format.SCHEMAS.get(self.version, ()) if sql.startswith("CREATE TABLE")}
            _require(tables and tables <= schema, "its tables are not those of a trace")
            self.header = msgspec.msgpack.decode(self._part("header"), type=Header)
            _require(self.header.links in (None, "fifo", "unordered"), "its links are of no known kind")
            standing = msgspec.msgpack.decode(self._part("standing"), type=Standing)
            self.status, self.last_round, self.error = standing.status, standing.last_round, standing.error
            self._has_stalled = standing.has_stalled
            self.program, self.seed = self.header.program, int(self.header.seed)
            self.params = {name: from_text(text) for name, text in self.header.params.items()}
            self.graph = self._graph()
            traced = self.header.traced_vertices
            _require(all(0 <= vertex < self.graph.n for vertex in traced or []), "it lists unknown vertices")
            choices = self.header.choices.items()
            are_places = all(0 <= v < self.graph.n and min(places, default=0) >= 0 for v, places in choices)
            _require(are_places, "its choices are no places, or those of unknown vertices")
            self.may_have_tags = self.asynchronous and self.version >= 7
            self.traced: Sequence[int] = range(self.graph.n) if traced is None else traced

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the file. Leaving a `with` does this too."""
        self._is_closed = True
        self._database.close()

    @property
    def asynchronous(self) -> bool:
        """Whether the run was asynchronous, and so has steps in place of rounds."""
        return self.header.links is not None

    @property
    def under_alpha(self) -> bool:
        """Whether the run was of a synchronous program under the synchronizer `alpha`."""
        return self.asynchronous and self.program.startswith("alpha(")

    @property
    def unit(self) -> str:
        """What time is counted in: "round", or "step" in an asynchronous run."""
        return "step" if self.asynchronous else "round"

    @cached_property
    def sources(self) -> dict[str, str]:
        """The text of each file of the program, as it was during the run."""
        with self._reading():
            names = self._database.execute("SELECT name FROM parts WHERE name GLOB 'source:*'").fetchall()
            return {name.removeprefix("source:"): self._part(name).decode() for (name,) in names}

    def source_lines(self, frame: Frame) -> list[str]:
        """The lines of the recorded source file that `frame`, a place in the program, is in."""
        return self.sources.get(frame.file, "").split("\n")

    @cached_property
    def summary(self) -> dict[str, Any] | None:
        """`result` without its outputs, which can be many."""
        if self.status != "finished":
            return None
        with self._reading():
            fields = msgspec.convert(json.loads(self._part("result")), dict[str, Any])
            _require(isinstance(fields["metrics"], dict) and "ok" in fields, "its result is incomplete")
            return fields

    @cached_property
    def result(self) -> dict[str, Any] | None:
        """The run's `Result` as JSON, or None if the run did not finish."""
        with self._reading():
            return self.summary and {**self.summary, "outputs": json.loads(self._part("outputs"))}

    @property
    def has_stalled(self) -> bool:
        """Whether the run ended because nothing more could happen, with some vertices still waiting."""
        return self._has_stalled if self.version >= 5 else older.has_stalled(self.summary)

    @property
    def caveat(self) -> str | None:
        """What to tell a reader if the run did not finish."""
        if self.status == "raised":
            return f"The run ended with an error. {self.error}"
        if self.status == "finished":
            return None
        how = "was stopped early" if self.status == "stopped" else "was killed, or is still going"
        unit, last = self.unit, self.last_round
        saved = f"is saved up to {unit} {last:,}" if last >= 0 else f"has no {unit} saved"
        return f"The run {how}. The trace {saved}."

    def coins(self, label: Hashable) -> tuple[Coin, ...]:
        """The outcomes that the run's option `coins` chose for this vertex's first draws."""
        texts = self.header.coins.get(self.graph.index(label), [])
        return checked_coins(label, [from_text(text) for text in texts])

    def choices(self, label: Hashable) -> tuple[int, ...]:
        """The places that the run's option `choices` fixed for this vertex's first calls of `node.choose`."""
        return checked_choices(label, self.header.choices.get(self.graph.index(label), []))

    def label_or_first(self, label: Hashable) -> Hashable:
        """The label as the graph has it, or for None that of the first traced vertex."""
        if label is None and not self.traced:
            raise InputError(f"{self.path} traced no vertex.")
        return self.graph.labels[self.traced[0] if label is None else self.graph.index(label)]

    def history(self, label: Hashable) -> list[Step]:
        """The recorded rounds of the vertex with this label. It has none for rounds that it slept through."""
        vertex = self.graph.index(label)
        if vertex not in self.traced:
            traced = some((self.graph.labels[other] for other in self.traced), len(self.traced))
            raise InputError(f"vertex {inline(label)} was not traced. {self.path} has: {traced}.")
        steps, faults = self.steps_of(vertex), self.faults(label, unsent=True)
        if not self.asynchronous:
            return _with_faults(steps, faults)
        with self._reading():
            in_order = all(b.event == (a.event or 0) + 1 and a.round < b.round for a, b in pairwise(steps))
            _require(in_order, f"the events of vertex {inline(label)} are not numbered one after another")
        return timing.with_faults(steps, faults, [self.graph.labels[v] for v in self.graph.neighbors(vertex)])

    def operations(self, label: Hashable = None) -> list[TracedOperation]:
        """The operations of all traced vertices, or of one, in the order of their beginning.

        A trace of some steps only has each operation that one of those steps began, ended or was busy with.
        """
        steps = self.steps() if label is None else self.history(label)
        return self.operations_in(steps) if self.may_have_tags else []

    def operations_in(self, steps: Iterable[Step]) -> list[TracedOperation]:
        """Like `operations`, from some of this trace's steps."""
        with self._reading():
            return Operations(steps).in_order()

    def faults(
        self, label: Hashable = None, rounds: range | None = None, *, unsent: bool = False
    ) -> list[FaultEvent]:
        """What the faults hit, in order: everywhere, or at one vertex and on its links.

        `unsent` adds an event of that kind for each message that a crashing vertex did not get out.
        """
        if self.version < 2:
            return []
        first, stop = (rounds.start, rounds.stop) if rounds else (0, NEVER)
        where = "" if label is None else "AND (vertex = :vertex OR receiver = :vertex)"
        query = f"SELECT * FROM faults WHERE round >= :first AND round < :stop {where} ORDER BY rowid"
        values = {"first": first, "stop": stop, "vertex": None if label is None else self.graph.index(label)}
        with self._reading():
            events = [self._fault(*row) for row in self._database.execute(query, values)]
        return [event for event in events if unsent or event.kind != "unsent"]

    def _fault(self, vertex: int, receiver: int | None, round: int, data: bytes, crc: int) -> FaultEvent:
        on_edge = receiver is None or receiver in self.graph.neighbors(vertex)
        _require(
            zlib.crc32(data) == crc and on_edge and round >= 0, f"a fault of {self.unit} {round} is altered"
        )
        hit, labels = msgspec.msgpack.decode(data, type=Hit), self.graph.labels
        _require((hit.count is not None) == self.asynchronous, "a fault does not fit the kind of run")
        other = None if receiver is None else labels[receiver]
        event = FaultEvent(round=round, vertex=labels[vertex], receiver=other, **msgspec.structs.asdict(hit))
        if self.version < 5:
            older.fill_in(event)
        return event

    def steps_of(self, vertex: int, rounds: range | None = None, most: int = -1) -> list[Step]:
        """Like `history`, by vertex number, and no more than `most` steps."""
        rows = self._rows_of(vertex, rounds, most)
        with self._reading():
            return [self._step(*row) for row in rows]

    def _rows_of(
        self, vertex: int, rounds: range | None, most: int = -1
    ) -> list[tuple[int, int, bytes, int]]:
        first, stop = (0, self.last_round + 1) if rounds is None else (rounds.start, rounds.stop)
        query = "SELECT * FROM steps WHERE vertex = ? AND round >= ? AND round < ? ORDER BY round LIMIT ?"
        with self._reading():
            return self._database.execute(query, (vertex, first, stop, most)).fetchall()

    def unlike_steps(
        self, vertex: int, other: "Trace", twin: int, rounds: range
    ) -> Iterator[tuple[Step | None, Step | None]]:
        """A vertex's steps beside its twin's in another trace, but for those that are stored alike."""
        for own, theirs in zip_longest(self._rows_of(vertex, rounds), other._rows_of(twin, rounds)):
            if own is None or theirs is None or own[1:] != theirs[1:] or zlib.crc32(own[2]) != own[3]:
                with self._reading():
                    first = own and self._step(*own)
                with other._reading():
                    second = theirs and other._step(*theirs)
                yield first, second

    def steps(self) -> Iterator[Step]:
        """Every step, round by round, without holding them all in memory."""
        query = f"SELECT rowid, * FROM steps WHERE rowid > ? ORDER BY rowid LIMIT {_BATCH}"
        position = 0
        while True:
            with self._reading():
                rows = self._database.execute(query, (position,)).fetchall()
                steps = [self._step(*row[1:]) for row in rows]
            if not rows:
                return
            position = rows[-1][0]
            yield from steps

    def _step(self, vertex: int, round: int, data: bytes, crc: int) -> Step:
        _require(zlib.crc32(data) == crc, f"a record of {self.unit} {round} fails its checksum")
        _require(0 <= vertex < self.graph.n and round >= 0, "a record has no place in the run")
        record, degree = self._decode(data), self.graph.degrees.item(vertex)
        for transfers, lowest in ((record.received, 0), (record.sent, ALL_PORTS)):
            for port, _ in transfers:
                if not lowest <= port < degree:
                    _require(False, "a record uses a port that does not exist")
        if not self.may_have_tags and (record.desk or (record.timing and record.timing.timer is not None)):
            _require(False, "a record has timers or channels, which its kind of trace cannot have")
        if self.asynchronous:
            flaw = timing.flaw(record, round)
            _require(flaw is None, f"a record of step {round} {flaw}")
        else:
            _require(record.timing is None, "a record has a timing, though the run has rounds")
            if record.origins:
                is_earlier = all(0 <= sent_in < round for _, sent_in in record.origins)
                _require(
                    is_earlier, f"a record of round {round} receives a message that was not sent before it"
                )
        return Step(self.graph.labels[vertex], round, degree, record, (), self.may_have_tags)

    def _part(self, name: str) -> bytes:
        row = self._database.execute("SELECT data, crc FROM parts WHERE name = ?", (name,)).fetchone()
        _require(row is not None and zlib.crc32(row[0]) == row[1], f"its {name} part is missing or altered")
        return bytes(row[0])

    def _graph(self) -> Graph:
        offsets, targets = (
            np.frombuffer(self._part("offsets"), "<i8"),
            np.frombuffer(self._part("targets"), "<i4"),
        )
        labels = range(*self.header.labels) if self.header.labels else list(decode(self._part("labels")))
        is_weighted = self._database.execute("SELECT 1 FROM parts WHERE name = 'weights'").fetchone()
        weights = as_weights(np.frombuffer(self._part("weights"), "<f8")) if is_weighted else None
        _require(weights is None or len(weights) == len(targets), "its weights do not fit its graph")
        graph = Graph(labels, offsets, targets, self.header.graph_name, weights=weights, sorted_ports=False)
        fits = len(offsets) == graph.n + 1 > 1 and offsets[0] == 0 and offsets[-1] == len(targets)
        in_range = (
            fits
            and graph.degrees.min() >= 0
            and 0 <= targets.min(initial=0) <= targets.max(initial=0) < graph.n
        )
        _require(in_range, "its graph is inconsistent")
        if self._database.execute("SELECT 1 FROM parts WHERE name = 'positions'").fetchone():
            return replace(graph, positions=np.frombuffer(self._part("positions"), "<f8").reshape(graph.n, 2))
        return graph

    @contextmanager
    def _reading(self) -> Iterator[None]:
        if self._is_closed:
            raise InputError(f"{self.path} has been closed. Read it inside the `with`, or open it again.")
        try:
            yield
        except InputError:
            raise
        except (
            sqlite3.Error,
            msgspec.MsgspecError,
            ValueError,
            TypeError,
            LookupError,
            OverflowError,
        ) as error:
            raise InputError(_diagnosis(self.path, error)) from None


def _diagnosis(path: Path, error: Exception) -> str:
    if format.is_locked(error):
        return f"{path} is locked by a program that is writing to it. Close that, or try again later."
    if format.error_code(error) in _ACCESS_ERRORS:
        return f"cannot read {path}: {error}. Copy it, with any -journal file, to a folder that you can write to."
    return f"{path} is damaged: {error}. Record the trace again."


def _with_faults(steps: list[Step], events: list[FaultEvent]) -> list[Step]:
    """Give each event to the first step that could have felt it, or else to the last."""
    felt = defaultdict(list)
    for event in events if steps else []:
        round = event.round + (event.receiver == steps[0].vertex)
        felt[min(bisect_left(steps, round, key=lambda step: step.round), len(steps) - 1)].append(event)
    return [replace(step, faults=tuple(felt[i])) if i in felt else step for i, step in enumerate(steps)]


def _require(holds: object, problem: str) -> None:
    if not holds:
        raise ValueError(problem)


def _known_version(path: Path) -> int:
    try:
        with path.open("rb") as file:
            head = file.read(100)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    if not format.is_trace(head):
        raise InputError(f"{path} is not a netsim trace. `netsim run ... --trace FILE` records one.")
    if (version := int.from_bytes(head[60:64], "big")) > format.VERSION:
        raise InputError(
            f"{path} has trace format version {version}; this netsim reads up to {format.VERSION}. Upgrade it."
        )
    return version
