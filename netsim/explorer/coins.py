"""Every way that a vertex's coins can fall in one step.

Each draw is a fork, as `forks.py` has them. `random()` has too many outcomes for that, so it gives a number of which
only an interval is known. It forks when a comparison splits that interval.
"""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from numbers import Rational, Real
from typing import NoReturn, cast

from netsim.core.errors import InputError
from netsim.explorer.forks import MOST_OUTCOMES, Forks, Toss

_LARGEST_DENOMINATOR = 1_000_000


class TooManyOutcomes(InputError):
    """The program makes a draw that cannot be followed."""


class Coins(Forks):
    """It forks at each draw too."""

    __slots__ = ()

    def __init__(self) -> None:
        super().__init__(0, ())

    def end(self) -> Toss:
        toss = super().end()
        entries = (entry.example() if isinstance(entry, Uniform) else entry for entry in toss.entries)
        return toss._replace(entries=tuple(entries))

    def refuse(self, use: str) -> NoReturn:
        self._refusal = TooManyOutcomes(
            f"--coins all cannot follow {use}, which has too many outcomes. Write node.rng.random() < p, or draw "
            "from a few values, as with randrange. Or leave out --coins all, and try several --seeds."
        )
        raise self._refusal

    def _below(self, bound: int) -> int:
        if bound > MOST_OUTCOMES:
            self.refuse(f"a draw from {bound:,} values")
        value = self._fork(bound) if bound > 1 else 0
        self._chance /= bound
        self._entries.append(value)
        return value

    def _weighted(self, ends: list[int]) -> int:
        starts = [0, *ends]
        possible = [place for place, (start, end) in enumerate(pairwise(starts)) if start < end]
        if len(possible) > MOST_OUTCOMES:
            self.refuse(f"a draw from {len(possible):,} values")
        place = possible[self._fork(len(possible))]
        self._chance *= Fraction(ends[place] - starts[place], ends[-1])
        self._entries.append(starts[place])
        return place

    def _bits(self, count: int) -> int:
        return self._below(1 << count)

    def _unit(self) -> float:
        self._entries.append(number := cast(float, Uniform(self)))
        return number

    def uniform(self, a: float, b: float) -> float:
        self.refuse("node.rng.uniform")

    def falls_below(self, number: "Uniform", share: Fraction) -> bool:
        """Whether the number lies in that first share of its interval."""
        if not any(entry is cast(float, number) for entry in self._entries):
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
