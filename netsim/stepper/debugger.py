"""Stopping a replayed vertex in pdb."""

import dis
import inspect
import pdb
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from netsim.core.errors import Notice
from netsim.core.program import Program, underlying


class _ProgramDebugger(pdb.Pdb):
    """Stops only in the program's own lines, never in netsim or in the libraries that netsim calls."""

    def __init__(self, program: Program[Any], unit: str) -> None:
        super().__init__()
        while program.wraps is not None:
            program = program.wraps
        self._algorithm = getattr(underlying(program.function), "__code__", None)
        self.round, self._unit = 0, unit
        self.has_stopped = False

    def stop_here(self, frame: FrameType) -> bool:
        if not self.has_stopped and not self._is_algorithm(frame):
            return False
        return _is_program(frame) and super().stop_here(frame)

    def _is_algorithm(self, frame: FrameType) -> bool:
        if self._algorithm is not None and self._algorithm.co_flags & inspect.CO_COROUTINE:
            return frame.f_code is self._algorithm
        return bool(frame.f_code.co_flags & inspect.CO_COROUTINE)

    def user_line(self, frame: FrameType) -> None:
        if not self.has_stopped:
            self.has_stopped = True
            when = f"{self._unit.capitalize()} {self.round}"
            print(f"{when}. `n` and `s` step through the program, and `c` continues to the end.")
        super().user_line(frame)

    def dispatch_return(self, frame: FrameType, arg: Any) -> Any:
        is_over = dis.opname[frame.f_code.co_code[frame.f_lasti]].startswith("RETURN")  # not just suspended
        if is_over and frame is self.stopframe:
            self.set_step()  # or `n` would wait for a next line in a helper that has ended
        return super().dispatch_return(frame, arg)

    def set_quit(self) -> None:
        # pdb's own way out is an exception, which the replay would take for the program's.
        sys.settrace(None)
        sys.exit(0)

    def user_call(self, frame: FrameType, argument_list: None) -> None:
        """Every round resumes the coroutines, which is worth a stop only to begin with.

        The algorithm may spend the whole round inside a helper, so it is caught at the `await` where it stands.
        """
        if not self.has_stopped and frame.f_lineno != frame.f_code.co_firstlineno:
            self.user_line(frame)

    def user_return(self, frame: FrameType, return_value: object) -> None:
        """Likewise for suspending them."""

    def user_exception(
        self, frame: FrameType, exc_info: tuple[type[BaseException], BaseException, object]
    ) -> None:
        if self.has_stopped and exc_info[0] not in (StopIteration, GeneratorExit):  # how an await ends
            super().user_exception(frame, exc_info)  # type: ignore[arg-type]


def _is_program(frame: FrameType | None) -> bool:
    """Whether the nearest of netsim's frames below this one is where it resumes the program."""
    if frame is None or _is_netsim(frame):
        return False
    while frame is not None and not _is_netsim(frame):
        frame = frame.f_back
    return frame is not None and frame.f_code.co_name == "_resume"


def _is_netsim(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).startswith("netsim.")


@contextmanager
def stopping_in_round(
    first: int | None, program: Program[Any], unit: str = "round"
) -> Iterator[Callable[[int], None]]:
    """A `before_round` callback that enters pdb in round `first`, or the next in which the program runs."""
    tracer = sys.gettrace()
    debugger: _ProgramDebugger | None = None

    def before_round(round: int) -> None:
        nonlocal debugger
        if debugger is None and first is not None and round >= first:
            debugger = _ProgramDebugger(program, unit)
            # Not `set_trace`, which in some versions of Python stops at once, here.
            debugger.reset()
            debugger.botframe = sys._getframe(1)
            debugger.set_step()
            sys.settrace(debugger.trace_dispatch)
        if debugger is not None:
            debugger.round = round

    try:
        yield before_round
    finally:
        sys.settrace(tracer)
    if first is not None and not (debugger and debugger.has_stopped):
        message = f"the program did not run in {unit} {first} or later, so there was nowhere to stop."
        warnings.warn(message, Notice, stacklevel=1)
