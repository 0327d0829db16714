"""Every way that a vertex's coins can fall in one step.

Each draw is a *fork* with a few outcomes. The step is run once for each way through its forks, in the order of an
odometer. `random()` has too many outcomes for that, so it gives a number of which only an interval is known. It
forks when a comparison splits that interval.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from numbers import Rational, Real
from typing import NamedTuple, NoReturn, cast

from netsim.core.errors import InputError
from netsim.core.randomness import Stream
from netsim.explorer.limits import Exhausted

MOST_OUTCOMES = 100_000  # of one step
_MOST_FORKS = 200  # in one step
_LARGEST_DENOMINATOR = 1_000_000
CERTAIN = Fraction(1)
Draws = tuple[int | float, ...]  # as the option `coins` lists them


class TooManyOutcomes(InputError):
    """The program makes a draw that cannot be followed."""


class Toss(NamedTuple):
    """How the coins fell in one step. `Toss()` is a step without any."""

    chance: Fraction = CERTAIN
    picks: tuple[int, ...] = ()  # the outcome of each fork, by number
    draws: Draws = ()
    before_sends: tuple[int, ...] = ()  # how many of the draws came before each send

    def up_to(self, cut: int | None) -> Draws:
        """A step that is cut after that many sends never makes its later draws."""
        return self.draws if cut is None or not self.draws else self.draws[: self.before_sends[cut - 1]]


NO_TOSS = Toss()


def joint_chance(tosses: Iterable[Toss]) -> Fraction:
    """Most steps have no fork, and to multiply fractions is slow."""
    return math.prod((toss.chance for toss in tosses if toss.picks), start=CERTAIN)


class Coins(Stream):
    """Stands in for `node.rng`. It keeps nothing from one step to the next, so no state depends on it."""

    __slots__ = ("_before_sends", "_chance", "_draws", "_picks", "_refusal", "_widths")

    def __init__(self) -> None:
        super().__init__(0)
        self.begin(())

    def begin(self, picks: Sequence[int]) -> None:
        """In the next step the first forks go as in `picks`, and any others take their first outcome."""
        self._picks = list(picks)
        self._widths: list[int] = []  # of the forks so far
        self._chance = CERTAIN
        self._draws: list[int | Uniform] = []
        self._before_sends: list[int] = []
        self._refusal: InputError | Exhausted | None = None

    def note_send(self) -> None:
        self._before_sends.append(len(self._draws))

    def end(self) -> Toss:
        if self._refusal is not None:  # the program may have caught it
            raise self._refusal
        draws = tuple(draw.example() if isinstance(draw, Uniform) else draw for draw in self._draws)
        return Toss(self._chance, tuple(self._picks), draws, tuple(self._before_sends))

    def next_picks(self) -> list[int] | None:
        """Those that come after the last step's, if any do."""
        for place in reversed(range(len(self._widths))):
            if self._picks[place] + 1 < self._widths[place]:
                return [*self._picks[:place], self._picks[place] + 1]
        return None

    def refuse(self, use: str) -> NoReturn:
        self._refusal = TooManyOutcomes(
            f"--coins all cannot follow {use}, which has too many outcomes. Write node.rng.random() < p, or draw "
            "from a few values, as with randrange. Or leave out --coins all, and try several --seeds."
        )
        raise self._refusal

    def _fork(self, width: int) -> int:
        if width > MOST_OUTCOMES:
            self.refuse(f"a draw from {width:,} values")
        if len(self._widths) == _MOST_FORKS:
            self._refusal = Exhausted(
                f"a vertex can make over {_MOST_FORKS} draws without waiting once. If it draws until it likes "
                "the result, have it draw once from the results that it likes"
            )
            raise self._refusal
        if len(self._picks) == len(self._widths):
            self._picks.append(0)
        self._widths.append(width)
        return self._picks[len(self._widths) - 1]

    def _below(self, bound: int) -> int:
        value = self._fork(bound) if bound > 1 else 0
        self._chance /= bound
        self._draws.append(value)
        return value

    def _weighted(self, ends: list[int]) -> int:
        starts = [0, *ends]
        possible = [place for place, (start, end) in enumerate(pairwise(starts)) if start < end]
        place = possible[self._fork(len(possible))]
        self._chance *= Fraction(ends[place] - starts[place], ends[-1])
        self._draws.append(starts[place])
        return place

    def _bits(self, count: int) -> int:
        return self._below(1 << count)

    def _unit(self) -> float:
        self._draws.append(number := Uniform(self))
        return cast(float, number)

    def uniform(self, a: float, b: float) -> float:
        self.refuse("node.rng.uniform")

    def falls_below(self, number: "Uniform", share: Fraction) -> bool:
        """Whether the number lies in that first share of its interval."""
        if not any(draw is number for draw in self._draws):
            self.refuse("a number from node.rng.random() that is kept for a later step")
        is_below = self._fork(2) == 0
        self._chance *= share if is_below else 1 - share
        return is_below


class Uniform:
    """A number from `random()`. All that is known of it is that it lies between `_low` and `_high`."""

    __slots__ = ("_coins", "_high", "_low")
    __array_ufunc__ = None  # so that numpy leaves a comparison to it

    def __init__(self, coins: Coins) -> None:
        self._coins, self._low, self._high = coins, Fraction(0), Fraction(1)

    def example(self) -> float:
        return float((self._low + self._high) / 2)

    def __lt__(self, other: object) -> bool:
        if not isinstance(other, Real) or math.isnan(other):
            self._refuse()
        if other <= 0 or not other < 1:
            return not other <= 0
        bound = Fraction(other) if isinstance(other, Rational) else _as_fraction(float(other))
        if self._low < bound < self._high:
            if self._coins.falls_below(self, (bound - self._low) / (self._high - self._low)):
                self._high = bound
            else:
                self._low = bound
        return self._high <= bound

    def __gt__(self, other: object) -> bool:
        return not self < other

    # It is as good as never equal to the bound.
    __le__, __ge__ = __lt__, __gt__

    def _refuse(self, *arguments: object) -> NoReturn:
        self._coins.refuse("a number from node.rng.random() that is not just compared with another")

    __eq__ = __ne__ = __hash__ = __bool__ = __repr__ = __format__ = __reduce_ex__ = _refuse
    __float__ = __int__ = __round__ = __neg__ = __abs__ = __pow__ = __rpow__ = _refuse
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = _refuse
    __floordiv__ = __mod__ = _refuse


@lru_cache(maxsize=256)
def _as_fraction(chance: float) -> Fraction:
    """A float that is a simple fraction but for rounding, such as 1 / 3, is taken for that fraction."""
    exact = Fraction(chance)
    simple = exact.limit_denominator(_LARGEST_DENOMINATOR)
    return simple if simple < 1 and math.isclose(simple, exact, rel_tol=1e-14) else exact
