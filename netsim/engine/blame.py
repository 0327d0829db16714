"""Errors in the functions that come with a program or a problem, such as its checker."""

from collections.abc import Iterator
from contextlib import contextmanager

from netsim.core.checks import Slip
from netsim.core.errors import InputError, NetsimError
from netsim.core.frames import raised_at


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
    where = raised_at(error)
    return f"\n  at {where}\n    {where.text}".rstrip() if where else ""
