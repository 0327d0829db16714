"""Doing a piece of work in a forked copy of this process, so that nothing it changes is seen by the next."""

import io
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, redirect_stdout, suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import NoReturn, TypeVar, cast

from netsim.core.errors import InputError, Notice

T = TypeVar("T")
MOST_BYTES = 4 << 30
_GRACE_SECONDS = 2
_LONGEST_WAIT_SECONDS = 2_000_000  # poll() takes no longer


class Aborted(Exception):
    """The work did not come to an end of its own."""


def isolated(
    works: Sequence[Callable[[], T]], seconds: float, on_fork: Callable[[int], None] | None = None
) -> Generator[T, None, None]:
    """What each of the `works` returns, in one process, with `seconds` for each. An `InputError` comes through."""
    if not hasattr(os, "fork"):
        message = "this system has no fork(), so there is no time limit and closures are not audited."
        warnings.warn(message, Notice, stacklevel=1)
        for work in works:
            with redirect_stdout(io.StringIO()):
                value = work()
            yield value
        return
    reader, writer = Pipe(duplex=False)
    sys.stdout.flush(), sys.stderr.flush()
    child, was_interrupted = _fork()
    if child == 0:
        reader.close()
        _work_and_exit(works, writer, seconds)
    writer.close()
    try:
        if was_interrupted:
            raise KeyboardInterrupt
        if on_fork is not None:
            on_fork(child)
        for _ in works:
            yield cast(T, _answer(reader, child, seconds))
    finally:
        reader.close()
        with suppress(OSError):
            os.killpg(child, signal.SIGKILL)  # with whatever it started
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)


def _answer(reader: Connection, child: int, seconds: float) -> object:
    in_time = reader.poll(seconds if seconds < _LONGEST_WAIT_SECONDS else None)
    if not in_time:
        os.kill(child, signal.SIGINT)  # which makes it say where it was
    kind, value = "aborted", ""
    with suppress(EOFError, OSError):
        if in_time or reader.poll(_GRACE_SECONDS):
            kind, value = reader.recv()
    if not in_time:
        place = f", in {value}" if kind == "aborted" and value else ""
        raise Aborted(f"it ran past the time limit of {seconds:g} s{place}")
    if kind == "aborted":
        raise Aborted(f"its process died {value}".rstrip())
    if kind == "refused":
        raise InputError(value)
    return value


def _fork() -> tuple[int, bool]:
    """The child's process id, and whether Ctrl-C came meanwhile. Python's fork hooks would swallow it."""
    interrupts: list[int] = []
    with warnings.catch_warnings(), ExitStack() as restore:
        warnings.simplefilter(
            "ignore", DeprecationWarning
        )  # about other threads, which the child never needs
        if threading.current_thread() is threading.main_thread():
            previous = signal.signal(signal.SIGINT, lambda number, frame: interrupts.append(number))
            restore.callback(signal.signal, signal.SIGINT, previous)
        child = os.fork()
    return child, bool(interrupts)


def _confine() -> None:
    """Keep a careless program from the grader's terminal, its signals and all the machine's memory."""
    import resource

    os.setpgid(0, 0)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in range(3):
        os.dup2(nowhere, descriptor)
    sys.stdin = io.StringIO()
    sys.stdout = sys.stderr = os.fdopen(nowhere, "w", errors="ignore")
    with suppress(OSError, ValueError):  # only Linux tells the present size
        size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (size + MOST_BYTES, size + MOST_BYTES))


def _work_and_exit(works: Sequence[Callable[[], object]], writer: Connection, seconds: float) -> NoReturn:
    try:
        own, folder = os.getpid(), os.getcwd()
        _confine()
        for work in works:
            if seconds < _LONGEST_WAIT_SECONDS:  # in case the grader is killed, and cannot end it
                signal.alarm(int(seconds) + 5 * _GRACE_SECONDS)
            os.chdir(folder)  # the last one may have left it
            answer = _attempt(work)
            if os.getpid() != own:
                break  # a copy that the program forked
            writer.send(answer)
    finally:
        os._exit(0)


def _attempt(work: Callable[[], object]) -> tuple[str, object]:
    try:
        return "returned", work()
    except InputError as error:
        return "refused", str(error)
    except KeyboardInterrupt as interrupt:
        return "aborted", "; ".join(getattr(interrupt, "__notes__", []))
    except Exception:
        return "aborted", f"with:\n{traceback.format_exc()}"
