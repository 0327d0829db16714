"""How an execution ends, and how to make it happen again."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from netsim.core.coins import Coin
from netsim.core.events import FaultEvent
from netsim.explorer.forks import Choice

_FEWEST_PASSES, _STEPS_TO_SHOW = 3, 100


class Finish(Enum):
    PASSED = auto()
    FAILED = auto()
    CUT_OFF = auto()  # by `max_rounds`, so that nobody knows
    LEFT_OUT = auto()  # by `--backlog`

    @staticmethod
    def of(passes: bool) -> "Finish":
        return Finish.PASSED if passes else Finish.FAILED


class Loop(NamedTuple):
    """The rounds or steps that an endless execution repeats."""

    start: int  # the first of them
    length: int


def passes_to_show(length: int) -> int:
    """A real run must stop somewhere. This is how often it first goes round a loop of that length."""
    return max(_FEWEST_PASSES, _STEPS_TO_SHOW // length)


@dataclass(frozen=True)
class Account:
    """All that was chosen in one execution."""

    events: list[FaultEvent]
    order: list[str]  # in an asynchronous run, each event in turn
    length: int  # its last round or step
    entries: Mapping[int, list[Coin | Choice]] = field(default_factory=dict)  # by vertex, in turn
    loop: Loop | None = None
    chance: Fraction = Fraction(1)  # that the coins fall so, on the way to any loop


@dataclass(frozen=True, slots=True)
class Ending:
    """One or more executions that end alike, or that go round the same states for ever."""

    executions: int | None  # None if they cannot be counted
    finish: Finish
    account: Callable[[], Account]  # of one of them
