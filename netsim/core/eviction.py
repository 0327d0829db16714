"""Getting an exception out of a program that catches everything.

A bare `except:` in a loop swallows whatever would end it: a crash, the end of the run, Ctrl-C. So the
exception is raised twice. The second time is from a trace hook, on the next line that the program runs. That
line is in the handler, where the `try` no longer protects it.
"""

import sys
import traceback
from collections.abc import Callable
from types import FrameType
from typing import Any, NoReturn

from netsim.core.frames import is_machinery, program_frames

_MOST_TRIES = 3


def raise_past_handlers(error: type[BaseException], frame: FrameType | None) -> NoReturn:
    """`frame` is the innermost of a running program. A debugger's own hook is left alone."""

    def raise_again(frame: FrameType, event: str, argument: object) -> Any:
        if event == "line":
            raise error
        return raise_again

    def stand_down(frame: FrameType, event: str, argument: object) -> None:
        sys.settrace(None)

    stack = list(traceback.walk_stack(frame))
    start = next((i for i, (each, _) in enumerate(stack) if not is_machinery(each)), len(stack))
    driver = next((i for i in range(start, len(stack)) if is_machinery(stack[i][0])), None)
    if driver is not None and sys.gettrace() is None:
        for each, _ in program_frames(stack[start:driver]):
            each.f_trace = raise_again
        stack[driver][0].f_trace = stand_down
        sys.settrace(lambda *arguments: None)
    raise error


def evicting(new_wait: Callable[[], Any]) -> Callable[[], Any]:
    """What replaces `new_wait` once a vertex's life is over. If all else fails, it waits for ever."""
    tries = iter(range(_MOST_TRIES))

    def refuse() -> Any:
        if next(tries, None) is None:
            return new_wait()
        raise_past_handlers(GeneratorExit, sys._getframe())

    return refuse
