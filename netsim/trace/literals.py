"""A program's values as Python-like text, and back.

Writing never calls a method that a program defined and never advances an iterator, so it cannot change a
run. Reading evaluates literals only, so it cannot run code.
"""

import ast
import collections
import decimal
import enum
import fractions
import gc
import types
from itertools import islice
from operator import length_hint
from typing import Any

import numpy as np

from netsim.core.addresses import Port
from netsim.core.operations import Call

MOST_ITEMS = 1000
_MOST_DEPTH = 12
_PLAIN_DEPTH = 4
_ATOMS = {type(None), bool, int, float, str}
_PLAIN_TYPES = _ATOMS | {tuple, list, dict}
_PLAIN = {type(None), bool, float, complex, range, decimal.Decimal, fractions.Fraction}
_NAMED = (type, types.FunctionType, types.BuiltinFunctionType, types.ModuleType, types.CoroutineType)
_DICT_VIEWS: set[type] = {
    type(view) for view in (dict[int, int]().keys(), dict[int, int]().values(), dict[int, int]().items())
}
_SPECIAL_FLOATS = ("inf", "-inf", "nan")


class Opaque(str):
    """A value that is known only by how it looked."""

    def __repr__(self) -> str:
        return str(self)


class Described:
    """A stand-in for a recorded value, which is written as the text that it came from."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __repr__(self) -> str:
        return self.text

    def attribute(self, name: str) -> Any:
        raise NotImplementedError


def public_name(module: str) -> str:
    """A module's name without the private package that a user's files are imported under."""
    return module.partition(".")[2] if module.startswith("_netsim_user_") else module


def to_text(value: object, most_items: int = MOST_ITEMS) -> str:
    """Past `most_items` items in all, or the limit on depth, the rest is written as `...`."""
    if value is None or (type(value) is int and -(1 << 64) < value < 1 << 64):
        return repr(value)
    return _plain_text(value, min(most_items, MOST_ITEMS)) or _Writer(most_items).write(value, 0)


def _plain_text(value: object, most: int) -> str | None:
    """For a small value of the commonest types, `repr` gives what `_Writer` would, twenty times as fast."""
    if type(value) is set and 0 < len(value) <= most and set(map(type, value)) == {int}:
        text = _plain_text(sorted(value), most)
        return text and f"{{{text[1:-1]}}}"
    level = [value]
    for _ in range(_PLAIN_DEPTH):
        kinds = set(map(type, level))
        if kinds <= _ATOMS:
            try:
                return text if len(text := repr(value)) <= most else None
            except ValueError:  # an integer of thousands of digits
                return None
        if not kinds <= _PLAIN_TYPES or sum(map(length_hint, level)) > most:
            return None
        level = gc.get_referents(*level)  # the items of them all, without a loop in Python
    return None


class _Writer:
    def __init__(self, budget: int) -> None:
        self.budget = budget

    def write(self, value: Any, depth: int) -> str:
        self.budget -= 1
        kind = type(value)
        if kind is int:
            return repr(value) if value.bit_length() < 4000 else f"<int of {value.bit_length()} bits>"
        if kind in _PLAIN:
            return repr(value)
        if kind in (str, bytes, bytearray):
            room = max(100, 4 * self.budget)
            self.budget -= min(len(value), room) // 4
            return repr(value[:room]) + ("..." if len(value) > room else "")
        if depth > _MOST_DEPTH:
            return "..."
        if issubclass(kind, tuple) and "_fields" in vars(kind):
            return self._record(kind, dict(zip(kind._fields, tuple.__iter__(value), strict=False)), depth)  # type: ignore[attr-defined]
        for base in (tuple, list, dict, set, frozenset, collections.deque):
            if issubclass(kind, base):
                return self._container(base, value, depth)
        return self._other(value, depth)

    def _container(self, base: Any, value: Any, depth: int) -> str:
        size, parts = base.__len__(value), []
        if base in (set, frozenset):
            members = [
                (item, self.write(item, depth + 1))
                for item in islice(base.__iter__(value), max(0, self.budget))
            ]
            members.sort(key=lambda pair: (0, pair[0]) if type(pair[0]) in (int, float) else (1, pair[1]))
            parts = [text for _, text in members]
        else:
            for item in dict.items(value) if base is dict else base.__iter__(value):
                if self.budget <= 0:
                    break
                pieces = item if base is dict else (item,)
                parts.append(": ".join([self.write(piece, depth + 1) for piece in pieces]))
        inside = ", ".join(parts + ["..."] * (len(parts) < size))
        if base is tuple:
            return f"({inside}{',' * (size == 1)})"
        if base in (list, collections.deque):
            return f"[{inside}]"
        return f"{{{inside}}}" if size or base is dict else "set()"

    def _other(self, value: Any, depth: int) -> str:
        kind = type(value)
        if issubclass(kind, Described):
            return str(value.text)
        if kind in _DICT_VIEWS:
            return self._container(list, list(value), depth)
        if issubclass(kind, enum.Enum):
            return value._name_ if kind is Port else f"{kind.__name__}.{value._name_}"
        if issubclass(kind, np.generic | np.ndarray):
            too_large = value.size > self.budget > 0
            return f"<array of shape {value.shape}>" if too_large else self.write(value.tolist(), depth + 1)
        for base in (int, float, str):
            if issubclass(kind, base):
                return self.write(base.__getnewargs__(value)[0], depth)
        if issubclass(kind, _NAMED):
            return f"<{kind.__name__} {public_name(value.__name__)}>"
        fields = _public_fields(value) if kind.__module__.startswith("netsim.") else _fields(value)
        return self._record(kind, fields, depth) if fields else f"<{kind.__name__}>"

    def _record(self, kind: type, fields: dict[str, Any], depth: int) -> str:
        parts = [f"{name}={self.write(item, depth + 1)}" for name, item in fields.items() if self.budget > 0]
        return f"{kind.__name__}({', '.join(parts + ['...'] * (len(parts) < len(fields)))})"


def _public_fields(value: object) -> dict[str, Any]:
    """Of one of netsim's own objects, what the program has put there."""
    return {"result": value.result} if type(value) is Call else {}


def _fields(value: object) -> dict[str, Any]:
    """An object's stored attributes, read without going through its own `__getattr__` or properties."""
    fields = {}
    for kind in reversed(type(value).__mro__):
        for name, member in vars(kind).items():
            try:
                if name == "__dict__" and isinstance(member, types.GetSetDescriptorType):
                    fields.update(member.__get__(value))
                elif "__slots__" in vars(kind) and isinstance(member, types.MemberDescriptorType):
                    fields[name] = member.__get__(value)
            except AttributeError:
                continue  # a slot that has no value yet
    return fields


class _RestoreNames(ast.NodeTransformer):
    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id in Port.__members__:
            return ast.Constant(Port[node.id])  # type: ignore[arg-type]
        return ast.Constant(float(node.id)) if node.id in _SPECIAL_FLOATS else node

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if node.value is ...:
            raise ValueError("the value was cut short")
        return node


def from_text(text: str) -> Any:
    """The value that `to_text` wrote, or an `Opaque` if the text is not a complete literal."""
    try:
        return ast.literal_eval(_RestoreNames().visit(ast.parse(text, mode="eval")))
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return Opaque(text)
