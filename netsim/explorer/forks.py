"""Every way through the *forks* of one step: the calls of `node.choose` and, if they are explored too, the coins.

A fork has a few outcomes. The step is run once for each way through its forks, in the order of an odometer.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import itemgetter
from typing import NamedTuple

from netsim.core.coins import ChosenStream, Coin
from netsim.core.errors import InputError
from netsim.explorer.limits import Exhausted

MOST_OUTCOMES = 100_000  # of one step
_MOST_FORKS = 200  # in one step
CERTAIN = Fraction(1)


class Pick(NamedTuple):
    """The way taken at one fork."""

    outcome: int
    is_free: bool  # the adversary decides it, and not chance


class Choice(NamedTuple):
    """An entry of the option `choices`."""

    place: int


Entries = tuple[Coin | Choice, ...]


class Toss(NamedTuple):
    """How the forks of one step went. `Toss()` is a step without any."""

    chance: Fraction = CERTAIN
    picks: tuple[Pick, ...] = ()
    entries: Entries = ()  # with which the options `coins` and `choices` make a run go this way
    before_sends: tuple[int, ...] = ()  # how many of the entries came before each send

    def up_to(self, cut: int | None) -> Entries:
        """A step that is cut after that many sends never gets to its later forks."""
        return self.entries if cut is None or not self.entries else self.entries[: self.before_sends[cut - 1]]


NO_TOSS = Toss()


def joint_chance(tosses: Iterable[Toss]) -> Fraction:
    """Most steps have no fork, and to multiply fractions is slow."""
    return math.prod((toss.chance for toss in tosses if toss.picks), start=CERTAIN)


def joint_picks(tosses: Iterable[Toss]) -> tuple[Pick, ...]:
    """Of vertices that step at once, in an order that favours none: the choices that each makes before any coin
    of its own, then the coins up to each one's next choice, and so on."""
    staged = []
    for toss in tosses:
        stage = 0  # even for choices, and odd for coins
        for pick in toss.picks:
            if pick.is_free != (stage % 2 == 0):
                stage += 1
            staged.append((stage, pick))
    return tuple(pick for _, pick in sorted(staged, key=itemgetter(0)))


class Forks(ChosenStream):
    """Stands in for `node.rng`. It forks at each choice, and leaves the draws to the seed and the run's `coins`.

    No fork is remembered from one step to the next, so no state depends on how many there have been.
    """

    __slots__ = ("_before_sends", "_chance", "_entries", "_picks", "_refusal", "_widths")

    def __init__(self, key: int, coins: tuple[Coin, ...]) -> None:
        super().__init__(key, coins)
        self.begin(())

    def begin(self, picks: Sequence[Pick]) -> None:
        """In the next step the first forks go as in `picks`, and any others take their first outcome."""
        self._picks = list(picks)
        self._widths: list[int] = []  # of the forks so far
        self._chance = CERTAIN
        self._entries: list[Coin | Choice] = []
        self._before_sends: list[int] = []
        self._refusal: InputError | Exhausted | None = None

    def note_send(self) -> None:
        self._before_sends.append(len(self._entries))

    def end(self) -> Toss:
        if self._refusal is not None:  # the program may have caught it
            raise self._refusal
        return Toss(self._chance, tuple(self._picks), tuple(self._entries), tuple(self._before_sends))

    def next_picks(self) -> list[Pick] | None:
        """Those that come after the last step's, if any do."""
        for place in reversed(range(len(self._widths))):
            outcome, is_free = self._picks[place]
            if outcome + 1 < self._widths[place]:
                return [*self._picks[:place], Pick(outcome + 1, is_free)]
        return None

    def _fork(self, width: int, *, is_free: bool = False) -> int:
        if len(self._widths) == _MOST_FORKS:
            self._refusal = Exhausted(
                f"a vertex can make over {_MOST_FORKS} draws or choices without waiting once. If it draws until "
                "it likes the result, have it draw once from the results that it likes"
            )
            raise self._refusal
        if len(self._picks) == len(self._widths):
            self._picks.append(Pick(0, is_free))
        self._widths.append(width)
        return self._picks[len(self._widths) - 1].outcome

    def _place_among(self, count: int) -> int:
        place = self._fork(count, is_free=True) if count > 1 else 0
        self._entries.append(Choice(place))
        return place
