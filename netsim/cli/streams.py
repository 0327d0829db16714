"""Standard streams whose failure is noted, not raised.

A closed pipe or a full disk would otherwise surface in whichever `print` came next, perhaps a program's
own, and the command would end without its verdict.
"""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any

from netsim.report.symbols import PLAIN


class Outlet(io.FileIO):
    """Discards everything from its first failed write on."""

    failure: OSError | None = None

    def write(self, data: Any, /) -> int:
        if self.failure is None:
            try:
                return super().write(data)
            except OSError as error:
                self.failure = error
        return len(data)


def stdout_failure() -> OSError | None:
    outlet = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    return outlet.failure if isinstance(outlet, Outlet) else None


def is_closed_pipe(error: OSError) -> bool:
    return isinstance(error, ConnectionError) or (os.name == "nt" and error.errno == errno.EINVAL)


@contextmanager
def guarded_streams() -> Iterator[None]:
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            guarded = _guarded(stream or stack.enter_context(open(os.devnull, "w")))
            stack.enter_context(redirect(guarded))
            stack.callback(guarded.flush)
        yield


def _guarded(stream: Any) -> Any:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors=PLAIN)
    if stream.isatty() or not isinstance(getattr(stream.buffer, "raw", stream.buffer), io.FileIO):
        return stream
    return io.TextIOWrapper(
        io.BufferedWriter(Outlet(stream.fileno(), "w", closefd=False)),
        stream.encoding,
        PLAIN,
        line_buffering=bool(stream.line_buffering or stream.write_through),
    )
