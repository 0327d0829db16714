"""Keeping a trace from being spoilt by a second run, or replaced by another kind of output."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from netsim.core.errors import InputError
from netsim.trace.format import is_trace


@contextmanager
def claiming(path: Path) -> Iterator[None]:
    """Be the only run that writes `path`. The system ends the claim of a run that is killed."""
    from filelock import FileLock, Timeout  # slow to import, and most runs are not traced

    target = path.resolve()
    marker = target.with_name(f".netsim-{zlib.crc32(ascii(target.name).encode()):08x}.lock")
    lock = FileLock(marker, thread_local=False)
    try:
        lock.acquire(blocking=False)
        while not marker.exists():  # the run before removed it just as it was opened
            lock.release()
            lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"another run is writing the trace {path}. Wait for it to end, or choose another name."
        ) from None
    except OSError as error:
        raise InputError(f"cannot write the trace {path}: {error.strerror or error}.") from None
    try:
        yield
    finally:
        with suppress(OSError):  # Windows refuses, and there the release removes it
            marker.unlink()
        lock.release()


def require_no_trace(path: Path) -> None:
    with suppress(OSError):  # whoever writes the file reports that
        if path.is_file():
            with path.open("rb") as file:
                if is_trace(file.read(100)):
                    raise InputError(f"{path} is a trace, so it was left alone. Choose another name.")
