"""Writing a trace. Whole rounds are saved in short transactions, so a killed run leaves a readable file."""

import dataclasses
import json
import linecache
import sqlite3
import sys
import time
import weakref
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from types import FrameType

import msgpack
import msgspec

from netsim.core.coins import Coin
from netsim.core.errors import InputError
from netsim.core.events import FaultEvent
from netsim.core.options import RunOptions
from netsim.core.window import parse_window
from netsim.engine.catalog import loading, reference_to
from netsim.engine.setup import Setup
from netsim.faults.synchronizer import HEADER_BITS
from netsim.files.atomic import replacing, require_place_for, require_writable
from netsim.result.result import Result
from netsim.trace import format
from netsim.trace.format import Header, Hit, Record, Standing
from netsim.trace.literals import public_name, to_text
from netsim.trace.protection import claiming

_SAVE_EVERY_SECONDS = 0.25
_SAVE_EVERY_BYTES = 4 << 20


def open_writer(setup: Setup, options: RunOptions) -> "Writer | None":
    path, labels, rounds = options.trace, options.trace_nodes, options.trace_rounds
    if path is None:
        if labels is not None or rounds is not None:
            raise InputError("choosing vertices or rounds to trace needs a trace file too: --trace FILE.")
        return None
    if isinstance(path, bool):
        raise InputError('trace is the file to write, as in trace="run.trace".')
    if labels is not None and (isinstance(labels, str) or not isinstance(labels, Iterable)):
        labels = [labels]
    vertices = None if labels is None else frozenset(map(setup.graph.index, labels))
    return Writer(Path(path), setup, vertices, parse_window(rounds))


class Writer:
    def __init__(self, path: Path, setup: Setup, vertices: frozenset[int] | None, rounds: range) -> None:
        self.path = path
        self.vertices = vertices
        self.rounds = rounds
        self._standing = Standing(status="running", last_round=-1)
        self._source_names: dict[str, str] = {}
        self._parts: dict[str, bytes] = {}
        self._rows: list[tuple[int, int, bytes, int]] = []
        self._fault_rows: list[tuple[int, int | None, int, bytes, int]] = []
        self._index = setup.graph.index
        self._unsaved_bytes = 0
        self._saved_at = time.monotonic()
        self._encode = msgspec.msgpack.Encoder().encode

        _require_not_loading(path)
        require_place_for(path)
        self._describe(setup)
        with ExitStack() as stack:
            stack.enter_context(claiming(path))
            _require_replaceable(path)  # after the claim, which can say that it is a run that has it open
            self._create(path)
            self._database = stack.enter_context(closing(_connect(path)))
            self._release = weakref.finalize(self, stack.pop_all().close)
            self._release.atexit = False  # a Simulation that is still open at exit has yet to save

    def _create(self, path: Path) -> None:
        with replacing(path) as temporary, self._reporting(), closing(_connect(temporary)) as database:
            database.execute(f"PRAGMA application_id = {format.APPLICATION_ID}")
            database.execute(f"PRAGMA user_version = {format.VERSION}")
            for statement in format.SCHEMAS[format.VERSION]:
                database.execute(statement)
            self._save(database)
            # A journal left by a killed run would be played back into the new file.
            for suffix in ("journal", "wal", "shm"):
                Path(f"{path.resolve()}-{suffix}").unlink(missing_ok=True)

    def _describe(self, setup: Setup) -> None:
        graph, program = setup.graph, setup.program
        reference = reference_to(program, self.path.parent)
        header = Header(
            program=program.name,
            reference=reference and _encodable(reference),
            seed=str(setup.seed),
            params={name: to_text(value, sys.maxsize) for name, value in setup.params.items()},
            bandwidth=setup.bandwidth and min(setup.bandwidth, sys.maxsize),
            picture=dataclasses.asdict(program.picture) if program.picture else None,
            synchronizers=program.header_bits // HEADER_BITS,
            links=setup.links if program.asynchronous else None,
            coins={vertex: list(map(_coin_text, coins)) for vertex, coins in setup.coins.items()},
            choices={vertex: list(places) for vertex, places in setup.choices.items()},
            graph_name=_encodable(graph.name),
            traced_vertices=None if self.vertices is None else sorted(self.vertices),
            traced_rounds=(self.rounds.start, self.rounds.stop),
            labels=(graph.labels.start, graph.labels.stop) if isinstance(graph.labels, range) else None,
        )
        self._parts["header"] = self._encode(header)
        self._parts["offsets"] = graph.offsets.astype("<i8").tobytes()
        self._parts["targets"] = graph.targets.astype("<i4").tobytes()
        if graph.weights is not None:
            self._parts["weights"] = graph.weights.astype("<f8").tobytes()
        if graph.positions is not None:
            self._parts["positions"] = graph.positions.astype("<f8").tobytes()
        if header.labels is None:
            labels = [format.storable(label) for label in graph.labels]
            self._parts["labels"] = msgpack.packb(labels, unicode_errors="backslashreplace")

    def name_source(self, frame: FrameType) -> str:
        """A short name for the frame's file, whose text is stored the first time. It reveals no folder."""
        file = frame.f_code.co_filename
        if file not in self._source_names:
            package = public_name(frame.f_globals.get("__package__") or "").split(".")
            name = _encodable("/".join([*filter(None, package), Path(file).name]))
            if name in self._source_names.values():
                name = f"{name} ({len(self._source_names)})"
            self._source_names[file] = name
            text = "".join(linecache.getlines(file, frame.f_globals))
            self._parts[f"source:{name}"] = text.encode(errors="backslashreplace")
        return self._source_names[file]

    def add_round(self, round: int, records: list[tuple[int, Record]]) -> None:
        encoded = [(vertex, self._encode(record)) for vertex, record in records]
        self._rows += [(vertex, round, data, zlib.crc32(data)) for vertex, data in encoded]
        self._unsaved_bytes += sum(len(data) for _, data in encoded)
        self._standing.last_round = round
        overdue = time.monotonic() - self._saved_at > _SAVE_EVERY_SECONDS
        if overdue or self._unsaved_bytes > _SAVE_EVERY_BYTES or round == self.rounds.start:
            self._save(self._database)

    def add_fault(self, event: FaultEvent) -> None:
        vertex, receiver = (
            self._index(event.vertex),
            None if event.receiver is None else self._index(event.receiver),
        )
        # A message matters both in the round of its sending and in the next.
        in_rounds = event.round in self.rounds or event.round + 1 in self.rounds
        if event.count is not None:  # without rounds, one that survives may arrive at any later step
            may_arrive = receiver is not None and not event.lost and event.round < self.rounds.stop
            in_rounds = may_arrive or event.round in self.rounds
        if in_rounds and (self.vertices is None or not self.vertices.isdisjoint((vertex, receiver))):
            data = self._encode(Hit(*(getattr(event, name) for name in Hit.__struct_fields__)))
            self._fault_rows.append((vertex, receiver, event.round, data, zlib.crc32(data)))

    def finished(self, result: Result, *, has_stalled: bool = False) -> Result:
        """Store the result, and return it with its `trace` set."""
        fields = result.to_json()
        self._parts["outputs"] = json.dumps(fields.pop("outputs")).encode()
        self._parts["result"] = self._json_without_folders(fields).encode()
        self._standing.status, self._standing.has_stalled = "finished", has_stalled
        return dataclasses.replace(result, trace=self.path)

    def failed(self, error: Exception) -> None:
        text = self._json_without_folders(str(error))
        self._standing.status = "raised"
        self._standing.error = _encodable(json.loads(text))

    def _json_without_folders(self, value: object) -> str:
        text = json.dumps(value)
        for file, name in self._source_names.items():
            text = text.replace(json.dumps(file)[1:-1], json.dumps(name)[1:-1])
        return text

    def close(self) -> None:
        if self._standing.status == "running":
            self._standing.status = "stopped"
        try:
            self._save(self._database)
        finally:
            self._release()

    def _save(self, database: sqlite3.Connection) -> None:
        self._parts["standing"] = self._encode(self._standing)
        with self._reporting(), database:
            parts = [(name, data, zlib.crc32(data)) for name, data in self._parts.items()]
            database.executemany("INSERT OR REPLACE INTO parts VALUES (?, ?, ?)", parts)
            database.executemany("INSERT INTO steps VALUES (?, ?, ?, ?)", self._rows)
            database.executemany("INSERT INTO faults VALUES (?, ?, ?, ?, ?)", self._fault_rows)
        self._parts, self._rows, self._fault_rows, self._unsaved_bytes = {}, [], [], 0
        self._saved_at = time.monotonic()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            remedy = (
                "Close the program that has it open"
                if format.is_locked(error)
                else "Trace fewer vertices or rounds"
            )
            raise InputError(f"cannot write the trace {self.path}: {error}. {remedy}.") from None


def _coin_text(coin: Coin) -> str:
    """An integer may be too large for msgpack, and for Python to write in decimal."""
    return hex(coin) if isinstance(coin, int) else repr(coin)


def _encodable(text: str) -> str:
    """A file's name may hold bytes that are not UTF-8. They are written as escapes."""
    return text.encode(errors="backslashreplace").decode()


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path.absolute(), timeout=60, check_same_thread=False)
    database.execute("PRAGMA synchronous = OFF")  # enough to survive a kill, if not a power cut
    return database


def _require_not_loading(path: Path) -> None:
    if (script := loading.get()) is not None:
        raise InputError(
            f"loading {script} started a traced run, which would overwrite {path}. "
            'Put that call under `if __name__ == "__main__":`.'
        )


def _require_replaceable(path: Path) -> None:
    require_writable(path)
    if path.exists():
        with path.open("rb") as file:
            head = file.read(100)
        if head and not format.is_trace(head):
            raise InputError(f"{path} exists and is not a trace, so it was left alone. Choose another name.")
