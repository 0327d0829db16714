"""Copies of a model, so that the search can go back to an earlier state and can tell when it meets one again.

`core.snapshots` shares what it cannot copy, which is right for a look at a run. Here a shared part would carry the
effect of one order over into the next, and could make a wrong history pass. So it is refused.
"""

import dis
import inspect
import io
import pickle
from collections.abc import Hashable, Iterator
from enum import Enum
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, NoReturn

from netsim.core.snapshots import are_plain

_CODE = type | FunctionType | ModuleType


class Copier:
    """Turns objects into bytes and back. Objects with the same bytes are alike."""

    def __init__(self) -> None:
        self._constants: list[object] = []

    def freeze(self, value: object) -> bytes:
        file = io.BytesIO()
        _Pickler(file, self._constants).dump(value)
        return file.getvalue()

    def thaw(self, data: bytes) -> Any:
        return _Unpickler(data, self._constants).load()


def _constant(place: int) -> NoReturn:
    """Only its name is used: `_Unpickler` puts a look-up in its place."""
    raise NotImplementedError


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, constants: list[object]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._constants = constants

    def reducer_override(self, value: object) -> Any:
        is_constant = isinstance(value, _CODE | Enum) or type(value) is object
        if value is _constant or not is_constant:
            return NotImplemented
        if isinstance(value, FunctionType) and _has_state(value):
            raise TypeError(f"the function {value.__name__} uses variables of the one around it")
        for place, known in enumerate(self._constants):
            if known is value:
                return _constant, (place,)
        self._constants.append(value)
        return _constant, (len(self._constants) - 1,)


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, constants: list[object]) -> None:
        super().__init__(io.BytesIO(data))
        self._constants = constants

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _constant.__name__):
            return self._constants.__getitem__
        return super().find_class(module, name)


def _has_state(function: FunctionType) -> bool:
    if not function.__closure__:
        return False
    assigns = any(step.opname == "STORE_DEREF" for step in dis.get_instructions(function))
    return assigns or not are_plain(cell.cell_contents for cell in function.__closure__)


def shared_state(kind: type) -> dict[str, Hashable]:
    """By name, a fingerprint of each value that all objects of this class share, and that a method might change."""
    return {
        name: _fingerprint(value)
        for name, value in _shared_values(kind)
        if not (isinstance(value, _CODE | Enum) or inspect.isroutine(value))
    }


def _fingerprint(value: object) -> Hashable:
    if value is None:  # the commonest, since it also stands for a built-in name
        return None
    try:
        return Copier().freeze(value)
    except Exception:  # a logger, a file or the like, which holds no state of the model's
        return id(value)


def _shared_values(kind: type) -> Iterator[tuple[str, object]]:
    seen: set[FunctionType] = set()
    for base in kind.__mro__[:-1]:
        for name, member in vars(base).items():
            function = member.__func__ if isinstance(member, staticmethod | classmethod) else member
            if isinstance(function, FunctionType):
                yield from _values_around(function, seen)
            elif not name.startswith("__"):
                yield f"{base.__name__}.{name}", member


def _values_around(method: FunctionType, seen: set[FunctionType]) -> Iterator[tuple[str, object]]:
    """What it uses besides its arguments, also through the other functions of its module."""
    seen.add(method)
    for name in _names_in(method.__code__):
        value = method.__globals__.get(name)
        if not isinstance(value, FunctionType):
            yield name, value
        elif value.__globals__ is method.__globals__ and value not in seen:
            yield from _values_around(value, seen)
    for name, cell in zip(method.__code__.co_freevars, method.__closure__ or (), strict=True):
        yield name, cell.cell_contents
    if method.__defaults__ and method.__name__ != "__init__":
        yield f"a default argument of {method.__name__}", method.__defaults__


@lru_cache(maxsize=256)
def _names_in(code: CodeType) -> tuple[str, ...]:
    """The globals that it uses."""
    own = [step.argval for step in dis.get_instructions(code) if step.opname.endswith("_GLOBAL")]
    inner = [name for part in code.co_consts if isinstance(part, CodeType) for name in _names_in(part)]
    return (*own, *inner)
