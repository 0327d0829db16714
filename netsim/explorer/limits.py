"""The time and memory that a search may take, and its progress."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Measured sizes, rounded up. Counting is the same on every system, which asking for the memory in use is not.
_HISTORY_BYTES = 3000
_LOOK_EVERY = 512


class Exhausted(BaseException):
    """Not an `Exception`, so that no handler meant for a program's errors can take it for one."""


class Limits:
    """`report` is told now and then how many states there are."""

    def __init__(self, seconds: float | None, megabytes: float, report: Callable[[int], None]) -> None:
        self.histories = self.states = 0
        self.kept_bytes = 0  # for the whole search
        self.passing_bytes = 0  # for the present part of it
        self.work_left = math.inf  # in about the units of `tick`
        self._seconds, self._megabytes = seconds, megabytes
        self._deadline = time.monotonic() + (math.inf if seconds is None else seconds)
        self._report = report
        self._countdown = 0
        self._are_lifted = False

    def keep_only_histories(self) -> None:
        self.kept_bytes, self.states = self.histories * _HISTORY_BYTES, 0

    def forget_histories(self) -> None:
        self.histories = self.kept_bytes = 0

    def spend_on_history(self) -> None:
        self.histories += 1
        self.kept_bytes += _HISTORY_BYTES
        self.tick(64)

    @contextmanager
    def lifted(self) -> Iterator[None]:
        """For writing down what has been found, which must work even when all has run out."""
        memory, self._are_lifted = self.passing_bytes, True
        try:
            yield
        finally:
            self.passing_bytes, self._are_lifted = memory, False

    def foresee(self, size: int) -> None:
        """Before making something that takes this many bytes for a moment."""
        if self.kept_bytes + self.passing_bytes + size > self._megabytes * 1e6 and not self._are_lifted:
            raise Exhausted(f"the memory limit of {self._megabytes:,g} MB ran out")

    def tick(self, work: int = 1) -> None:
        self._countdown -= work
        if self._countdown < 0 and not self._are_lifted:
            self.work_left -= _LOOK_EVERY - self._countdown
            self._countdown = _LOOK_EVERY
            if self.work_left < 0:
                raise Exhausted("it took too much work")
            if time.monotonic() > self._deadline:
                raise Exhausted(f"the time limit of {self._seconds:g} s ran out")
            self.foresee(0)
            self._report(self.states)
