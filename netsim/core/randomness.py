"""Counter-based random streams.

Word `i` of a stream is SplitMix64's output function applied to `key + i * GAMMA`. It depends on
nothing else, so a vertex can be replayed alone, and numpy can draw the same numbers for
many vertices at once. Changing anything here changes every seeded run.
"""

import hashlib
import math
import operator
from bisect import bisect_right
from collections.abc import Iterable, Mapping, MutableSequence, Sequence
from itertools import accumulate, pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Words = NDArray[np.uint64]

_SPAN = 1 << 64
_MASK = _SPAN - 1
_GAMMA = 0x9E3779B97F4A7C15
_MIX_1 = 0xBF58476D1CE4E5B9
_MIX_2 = 0x94D049BB133111EB
_SMALL = 1 << 29
_SAFE = _SPAN - _SMALL  # no word below this is rejected for a small bound
_UNIT = 2.0**-53
_CHOICES = -2  # a position that no draw has


def root_key(seed: int, purpose: str) -> int:
    """A key for one use of a seed, unrelated to its other uses."""
    return int.from_bytes(hashlib.blake2b(f"{purpose}:{seed}".encode(), digest_size=8).digest(), "big")


def vertices_key(seed: int) -> int:
    """Word v of this stream is the key of vertex number v's own."""
    return root_key(seed, "vertex")


def word(key: int, position: int) -> int:
    """The 64-bit word at `position` of the stream `key`. It also serves as the key of a substream."""
    z = (key + (position + 1) * _GAMMA) & _MASK
    z = ((z ^ (z >> 30)) * _MIX_1) & _MASK
    z = ((z ^ (z >> 27)) * _MIX_2) & _MASK
    return z ^ (z >> 31)


def first_below(key: int, bound: int) -> int:
    """`Stream(key).randrange(bound)`, nearly always without making the stream."""
    value = word(key, 0)
    return value % bound if bound < _SMALL and value < _SAFE else Stream(key).randrange(bound)


def words(key: int, count: int, start: int = 0) -> Words:
    """`word(key, start)`, `word(key, start + 1)`, ... as an array."""
    state = np.arange(start + 1, start + count + 1, dtype=np.uint64)
    state *= np.uint64(_GAMMA)
    state += np.uint64(key)
    return _mix_in_place(state)


def words_at(keys: Words | np.uint64, positions: NDArray[np.integer[Any]]) -> Words:
    """`word(key, position)` for each position, with one key for all or one for each."""
    state = positions.astype(np.uint64)
    state += np.uint64(1)
    state *= np.uint64(_GAMMA)
    state += keys
    return _mix_in_place(state)


def to_unit(values: Words) -> NDArray[np.float64]:
    units: NDArray[Any] = (values >> np.uint64(11)).view(np.int64) * _UNIT
    return units


def _mix_in_place(z: Words) -> Words:
    z ^= z >> np.uint64(30)
    z *= np.uint64(_MIX_1)
    z ^= z >> np.uint64(27)
    z *= np.uint64(_MIX_2)
    z ^= z >> np.uint64(31)
    return z


class Stream:
    """One vertex's random numbers. The methods mean what those of `random.Random` do."""

    # Every public method draws through `_below`, `_bits` or `_unit`, so a subclass need override only those.
    __slots__ = ("_chosen", "_drawn", "_key")

    def __init__(self, key: int) -> None:
        self._key = key
        self._drawn = 0
        self._chosen = 0  # how many times `node.choose` was called

    def _choose(self, options: Sequence[T]) -> T:
        return options[self._place_among(len(options))]

    def _place_among(self, count: int) -> int:
        """Choices have a stream of their own, so that a search can try each while the draws stay the seed's."""
        self._chosen += 1
        return first_below(word(word(self._key, _CHOICES), self._chosen), count)

    def _word(self) -> int:
        self._drawn += 1
        return word(self._key, self._drawn - 1)

    def _bits(self, count: int) -> int:
        value = 0
        for _ in range(-(-count // 64)):
            value = value << 64 | self._word()
        return value >> (-count % 64)

    def _below(self, bound: int) -> int:
        width = 64 if bound <= _SPAN else bound.bit_length()
        while True:
            value = self._word() if width == 64 else self._bits(width)
            # Rejecting the last, incomplete run of remainders makes the rest exactly uniform.
            if (bound < _SMALL and value < _SAFE) or value < (1 << width) // bound * bound:
                return value % bound

    def _unit(self) -> float:
        self._drawn += 1  # as in `_word`, which is spelt out to save a call
        return (word(self._key, self._drawn - 1) >> 11) * _UNIT

    def random(self) -> float:
        """A float drawn uniformly from 0 up to, but not including, 1."""
        return self._unit()

    def getrandbits(self, k: int) -> int:
        """A non-negative integer made of `k` random bits."""
        if k < 0:
            raise ValueError(f"getrandbits({k}): the number of bits cannot be negative")
        return self._bits(operator.index(k))

    def randrange(self, start: int, stop: int | None = None, step: int = 1) -> int:
        """An integer drawn uniformly from `range(start, stop, step)`, or from `range(start)` alone."""
        if stop is None and type(start) is int and start > 0:
            return self._below(start)
        values = range(start) if stop is None else range(start, stop, step)
        if not values:
            raise ValueError(f"randrange: {values} is empty")
        return values[self._below((values[-1] - values[0]) // values.step + 1)]

    def randint(self, a: int, b: int) -> int:
        """An integer drawn uniformly from `a` to `b`, both included."""
        a, b = operator.index(a), operator.index(b)
        if a > b:
            raise ValueError(f"randint({a}, {b}): the range is empty")
        return a + self._below(b - a + 1)

    def choice(self, items: Sequence[T]) -> T:
        """One of `items`, each equally likely. A set has no order, so pass `sorted(the_set)`."""
        if isinstance(items, set | frozenset):
            raise TypeError("choice needs a sequence, and a set has no order; pass sorted(the_set)")
        if not len(items):
            raise IndexError("choice from an empty sequence")
        return items[self._below(len(items))]

    def shuffle(self, items: MutableSequence[Any]) -> None:
        """Put `items` in a random order, in place."""
        for last in range(len(items) - 1, 0, -1):
            other = self._below(last + 1)
            items[last], items[other] = items[other], items[last]

    def uniform(self, a: float, b: float) -> float:
        """A float drawn uniformly between `a` and `b`."""
        return a + (b - a) * self._unit()

    def sample(self, population: Sequence[T], k: int, *, counts: Iterable[int] | None = None) -> list[T]:
        """`k` items drawn without replacement. `counts` says how many copies there are of each."""
        size, k = _size("sample", population), _count("sample", k)
        ends = None
        if counts is not None:
            ends = list(accumulate(_count("sample", count, "each count") for count in counts))
            _require_one_each("sample", "counts", ends, size)
            size = ends[-1] if ends else 0
        if k > size:
            raise ValueError(f"sample: cannot take {k} different items out of {size}")
        # The first k swaps of a shuffle, noting only the places that were touched.
        moved: dict[int, int] = {}
        places = []
        for first in range(k):
            other = first + self._below(size - first)
            places.append(moved.get(other, other))
            moved[other] = moved.get(first, first)
        return [population[place if ends is None else bisect_right(ends, place)] for place in places]

    def choices(
        self,
        population: Sequence[T],
        weights: Iterable[float] | None = None,
        *,
        cum_weights: Iterable[float] | None = None,
        k: int = 1,
    ) -> list[T]:
        """`k` items drawn with replacement: uniformly, or by `weights` or their running totals."""
        size, k = _size("choices", population), _count("choices", k)
        if k and not size:
            raise IndexError("choices from an empty sequence")
        if weights is not None and cum_weights is not None:
            raise TypeError("choices takes weights or cum_weights, not both")
        if weights is not None:
            ends = list(accumulate(_whole_weights(weights)))
        elif cum_weights is not None:
            ends = _whole_weights(cum_weights)
        else:
            return [population[self._below(size)] for _ in range(k)]
        _require_one_each("choices", "weights", ends, size)
        if any(low > high for low, high in pairwise(ends)):
            raise ValueError("choices: cum_weights are running totals, so they cannot decrease")
        if not ends or not ends[-1]:
            raise ValueError("choices: at least one weight must be above zero")
        return [population[self._weighted(ends)] for _ in range(k)]

    def _weighted(self, ends: list[int]) -> int:
        """A place in the running totals of some weights."""
        return bisect_right(ends, self._below(ends[-1]))


def _size(method: str, population: Any) -> int:
    if isinstance(population, Mapping) or not hasattr(population, "__getitem__"):
        kind = type(population).__name__
        raise TypeError(f"{method} needs a sequence such as a list, not a {kind}; pass sorted(...) of it")
    return len(population)


def _count(method: str, value: Any, name: str = "k") -> int:
    if not hasattr(value, "__index__"):
        raise TypeError(f"{method}: {name} must be a whole number, not {value!r}")
    if value < 0:
        raise ValueError(f"{method}: {name} cannot be negative, as {value} is")
    return operator.index(value)


def _require_one_each(method: str, name: str, values: list[int], size: int) -> None:
    if len(values) != size:
        raise ValueError(f"{method}: the number of {name}, {len(values)}, is not that of the items, {size}")


def _whole_weights(weights: Any) -> list[int]:
    """Integers in exactly the same proportions, so that no rounding favours an item."""
    if isinstance(weights, Mapping):
        raise TypeError("choices: weights are a list of numbers, not a dict; pass its values()")
    if not isinstance(weights, Iterable):
        raise TypeError(f"choices: weights are a list of numbers. For a number of draws, write k={weights!r}")
    ratios = []
    for weight in weights:
        try:
            ratios.append((weight.item() if isinstance(weight, np.generic) else weight).as_integer_ratio())
        except AttributeError:
            raise TypeError(f"choices: a weight must be a number, not {weight!r}") from None
        except (ValueError, OverflowError):
            raise ValueError(f"choices: a weight must be finite, not {weight}") from None
        if weight < 0:
            raise ValueError(f"choices: a weight cannot be negative, as {weight} is")
    scale = math.lcm(*(denominator for _, denominator in ratios))
    return [numerator * (scale // denominator) for numerator, denominator in ratios]


class StreamArray:
    """The streams of all vertices. Each vertex gets exactly the numbers that its `Stream` would give."""

    def __init__(self, key: int, n: int) -> None:
        self._states = words(key, n)

    def _words(self, vertices: NDArray[np.intp]) -> Words:
        states = self._states[vertices] + np.uint64(_GAMMA)
        self._states[vertices] = states
        return _mix_in_place(states)

    def random(self, vertices: NDArray[np.intp]) -> NDArray[np.float64]:
        """One draw for each of these vertices, which are distinct."""
        return to_unit(self._words(vertices))

    def randrange(self, vertices: NDArray[np.intp], stop: int | NDArray[np.int64]) -> NDArray[np.int64]:
        """Likewise, below one `stop` for all or one for each. `randint` and `choice` draw the same way."""
        bounds = np.broadcast_to(np.asarray(stop, dtype=np.uint64), vertices.shape)
        drawn = self._words(vertices)
        values = drawn % bounds
        rejected = np.flatnonzero(drawn - values > ~bounds + np.uint64(1))
        if len(rejected):
            values[rejected] = self.randrange(vertices[rejected], bounds[rejected].view(np.int64))
        return values.view(np.int64)
