"""Interpreter-wide settings that hold while any run is going, and are undone after the last."""

import gc
import linecache
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

from netsim.core.errors import AwaitError, Location

# Set in each vertex's task: its network's failures, and its own number.
current_vertex: ContextVar[tuple[dict[int, BaseException], int]] = ContextVar("current_vertex")
# The node whose program is running, for `together`, which is not given one.
current_node: ContextVar[object] = ContextVar("current_node")

# A round allocates a few containers per vertex and frees them all again. At the default threshold of
# 700, the cyclic collector would spend a third of a large run scanning them.
_COLLECTOR_THRESHOLD = 2_000_000

_lock = threading.Lock()
_undo = ExitStack()
_runs = 0


@contextmanager
def tuned_for_runs() -> Iterator[None]:
    global _runs
    with _lock:
        if not _runs:
            _undo.callback(gc.set_threshold, *gc.get_threshold())
            gc.set_threshold(_COLLECTOR_THRESHOLD)
            _undo.enter_context(warnings.catch_warnings())
            _catch_dropped_coroutines()
        _runs += 1
    try:
        yield
    finally:
        with _lock:
            _runs -= 1
            if not _runs:
                _undo.close()


def _catch_dropped_coroutines() -> None:
    """Make Python's "never awaited" warning an error of the vertex that caused it."""
    show = warnings.showwarning

    def blame(message: Any, category: Any, filename: str, lineno: int, *rest: Any, **named: Any) -> None:
        vertex = current_vertex.get(None)
        text = str(message).partition("\n")[0].replace("Mailroom.receive", "node.receive")
        if vertex is None or not text.endswith("was never awaited"):
            show(message, category, filename, lineno, *rest, **named)
            return
        failures, index = vertex
        where = Location(filename, lineno, "the program", linecache.getline(filename, lineno).strip())
        failures.setdefault(index, AwaitError(f"{text}, so it did not run. Put `await` before it.", where))

    warnings.filterwarnings("always", "coroutine .* was never awaited", RuntimeWarning)
    warnings.showwarning = blame
