"""Doing a piece of work in a forked copy of this process, so that nothing it changes is seen by the next."""

import io
import os
import pickle
import select
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import ExitStack, redirect_stdout, suppress
from pathlib import Path
from typing import BinaryIO, NoReturn, TypeVar, cast

from netsim.core.errors import InputError, Notice

T = TypeVar("T")
MOST_BYTES = 4 << 30
_GRACE_SECONDS = 2
_LONGEST_WAIT_SECONDS = 2_000_000  # poll() takes no longer


class Aborted(Exception):
    """The work did not come to an end of its own."""


def isolated(work: Callable[[], T], seconds: float) -> T:
    """What `work` returns. An `InputError` comes through as itself."""
    if not hasattr(os, "fork"):
        message = "this system has no fork(), so there is no time limit and closures are not audited."
        warnings.warn(message, Notice, stacklevel=1)
        with redirect_stdout(io.StringIO()):
            return work()
    reader, writer = os.pipe()
    sys.stdout.flush(), sys.stderr.flush()
    child, was_interrupted = _fork()
    if child == 0:
        _work_and_exit(work, writer, seconds)
    os.close(writer)
    try:
        with open(reader, "rb") as pipe:
            if was_interrupted:
                raise KeyboardInterrupt
            in_time = _has_answer(reader, seconds)
            if not in_time:
                os.kill(child, signal.SIGINT)  # which makes it say where it was
            kind, value = _answer(pipe) if in_time or _has_answer(reader, _GRACE_SECONDS) else ("aborted", "")
    finally:
        with suppress(OSError):
            os.killpg(child, signal.SIGKILL)  # with whatever it started
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
    if not in_time:
        place = f", in {value}" if kind == "aborted" and value else ""
        raise Aborted(f"it ran past the time limit of {seconds:g} s{place}")
    if kind == "aborted":
        raise Aborted(f"its process died {value}".rstrip())
    if kind == "refused":
        raise InputError(value)
    return cast(T, value)


def _answer(pipe: BinaryIO) -> tuple[str, object]:
    try:
        return cast(tuple[str, object], pickle.load(pipe))
    except (EOFError, pickle.UnpicklingError):
        return "aborted", ""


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


def _has_answer(descriptor: int, seconds: float) -> bool:
    poll = select.poll()  # select() cannot watch a descriptor above 1,023
    poll.register(descriptor, select.POLLIN)
    return bool(poll.poll(1000 * seconds if seconds < _LONGEST_WAIT_SECONDS else None))


def _confine(seconds: float) -> None:
    """Keep a careless program from the grader's terminal, its signals and all the machine's memory."""
    import resource

    os.setpgid(0, 0)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if seconds < _LONGEST_WAIT_SECONDS:  # in case the grader is killed, and cannot end it
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(int(seconds) + 5 * _GRACE_SECONDS)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in range(3):
        os.dup2(nowhere, descriptor)
    sys.stdin = io.StringIO()
    sys.stdout = sys.stderr = os.fdopen(nowhere, "w", errors="ignore")
    with suppress(OSError, ValueError):  # only Linux tells the present size
        size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (size + MOST_BYTES, size + MOST_BYTES))


def _work_and_exit(work: Callable[[], object], writer: int, seconds: float) -> NoReturn:
    own = os.getpid()
    try:
        try:
            _confine(seconds)
            answer: tuple[str, object] = "returned", work()
        except InputError as error:
            answer = "refused", str(error)
        except KeyboardInterrupt as interrupt:
            answer = "aborted", "; ".join(getattr(interrupt, "__notes__", []))
        except Exception:
            answer = "aborted", f"with:\n{traceback.format_exc()}"
        if os.getpid() == own:  # and not a copy that the program forked
            with open(writer, "wb") as pipe:
                pipe.write(pickle.dumps(answer))
    finally:
        os._exit(0)
