"""Reading an output by its value, whatever its type. Checkers compare only what has been read here.

What has been read is safe to compare and to print, and runs none of the program's code:

- a number is an `int` if it is whole, and otherwise a `float`;
- True, False and NaN are `TRUE`, `FALSE` and `NAN`, so that True is not 1 and NaN equals itself;
- a set or a key view is a `frozenset`, a mapping is a `dict`, and any other collection is a `tuple`;
- None, text and bytes are themselves;
- anything else is a `Token` that equals nothing.
"""

import math
import numbers
from collections.abc import Collection, Mapping, Set
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

import netsim

FEW_ITEMS = 32  # enough to show a small wrong output
_MOST_BITS = 1023  # a larger number cannot be compared with a float
_BUILT_IN = {int, float, str, bytes, tuple, list, set, frozenset, dict, range}


@dataclass(frozen=True, slots=True, eq=False)
class Token:
    """A value that equals only itself."""

    text: str

    def __repr__(self) -> str:
        return self.text


TRUE, FALSE, NAN = Token("True"), Token("False"), Token("nan")


class _Unreadable(Exception):
    """Says what the output is, in words for the report."""


def read(output: object, most: int = FEW_ITEMS) -> Any:
    """The value of `output`, which may hold `most` items at all depths together."""
    if output is None or (type(output) is int and output.bit_length() <= _MOST_BITS):
        return output
    try:
        return _Reader(most).read(output)
    except _Unreadable as error:
        return Token(f"<{error}>")
    except KeyboardInterrupt:
        raise
    except BaseException:  # from the output's own methods, which may even exit
        return Token("<an output that cannot be read>")


def read_outputs(outcome: netsim.Outcome, most: int = FEW_ITEMS) -> list[Any]:
    """Each vertex's output, by vertex number."""
    return [read(output, most) for output in outcome.values]


def count_items(value: object) -> int:
    """How many items a right answer holds, at all depths together."""
    count, waiting = 0, [value]
    while waiting:
        item = waiting.pop()
        item = item.tolist() if isinstance(item, np.ndarray) else item
        if isinstance(item, tuple | list | set | frozenset | range | dict):
            count += len(item)
            waiting += [*item, *item.values()] if isinstance(item, dict) else item
    return count


@dataclass(slots=True)
class _Reader:
    room: int  # for more items. It also ends the reading of a cyclic output.

    def read(self, value: Any) -> Any:
        kind = type(value)  # not isinstance, which believes a false __class__
        if value is None:
            return None
        if kind is bool:
            return TRUE if value else FALSE
        if kind in _BUILT_IN:
            return self._contents(value)
        if issubclass(kind, np.ndarray):
            self._require_room(math.prod(max(1, length) for length in value.shape) - 1)
        elif value == object():
            raise _Unreadable("an object that equals everything")
        is_numpy = issubclass(kind, np.ndarray | np.bool_)
        found = self.read(value.tolist()) if is_numpy else self._contents(value)
        if kind.__module__ != "numpy":
            repr(value)  # an output that cannot be shown is no answer either
        return found

    def _contents(self, value: Any) -> Any:
        kind = type(value)
        if issubclass(kind, numbers.Real | Decimal):
            return _number(value)
        if issubclass(kind, str):
            return str.__str__(value)
        if issubclass(kind, bytes | bytearray | memoryview):
            return memoryview(value).tobytes()
        if not issubclass(kind, Collection):
            raise _Unreadable(f"an object of type {kind.__name__:.20}")
        self._require_room(len(value))
        is_mapping, items = issubclass(kind, Mapping), []
        for item in value:
            self._require_room(1)
            self.room -= 1
            items.append((self.read(item), self.read(value[item])) if is_mapping else self.read(item))
        return dict(items) if is_mapping else frozenset(items) if issubclass(kind, Set) else tuple(items)

    def _require_room(self, count: int) -> None:
        if count > self.room:
            raise _Unreadable("a collection that is too large")


def _number(value: Any) -> int | float | Token:
    if issubclass(type(value), numbers.Integral):
        whole = int.__index__(value if issubclass(type(value), int) else int(value))
        if whole.bit_length() > _MOST_BITS:
            raise _Unreadable("a number that is too large")
        return whole
    real = float.__float__(value) if issubclass(type(value), float) else float(value)
    return NAN if math.isnan(real) else int(real) if real.is_integer() else real
