"""Errors in the functions that come with a program or a problem, such as its checker."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from netsim.core.checks import Slip
from netsim.core.errors import InputError, NetsimError
from netsim.core.frames import locate, program_frames


@contextmanager
def blaming(activity: str) -> Iterator[None]:
    """Report an exception as bad input, with its line."""
    try:
        yield
    except Slip as slip:
        raise Slip(f"{activity} has a slip: {slip}{_place(slip)}") from None
    except NetsimError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{activity} raised {type(error).__name__}: {error}{_place(error)}") from error


def _place(error: BaseException) -> str:
    """The last line in the file of the function that was called, and not one in a library that it called."""
    stack = program_frames(traceback.walk_tb(error.__traceback__))
    own = [(f.f_code, line) for f, line in stack if f.f_code.co_filename == stack[0][0].f_code.co_filename]
    where = locate(*own[-1]) if own else None
    return f"\n  at {where}\n    {where.text}".rstrip() if where else ""
