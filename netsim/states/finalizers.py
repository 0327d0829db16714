"""Whether a value that nobody will read can be forgotten.

Not always: it still acts when it is thrown away. `__del__` runs then, and so does the `finally` of a suspended
generator or the callback of a weak reference. Any of them could send a message.
"""

import builtins
import gc
from collections.abc import Container
from types import AsyncGeneratorType, CoroutineType, FunctionType, GeneratorType, ModuleType
from typing import Any
from weakref import ProxyTypes, ReferenceType, getweakrefcount

import numpy as np

from netsim.states.classes import has_finalizer, is_written_in_c

FRAME_ATTRIBUTES = {
    id(AsyncGeneratorType): "ag_frame",
    id(CoroutineType): "cr_frame",
    id(GeneratorType): "gi_frame",
}
"""By the id of the type, since hashing a class can run its metaclass's code."""

_ATOMS = frozenset(map(id, (bool, bytes, float, int, str, type(None))))
_CONTAINERS = frozenset(map(id, (dict, list, tuple)))
_MOST_OBJECTS = 100_000


class Finalizers:
    def __init__(self, constants: Container[int]) -> None:
        self._constants = constants
        self._quiet_classes: dict[int, type] = {}

    def goes_quietly(self, value: object, given: Container[int]) -> bool:
        """The constants and the objects whose ids are `given` outlast the program, and are not looked into."""
        waiting: list[Any] = [value]
        seen: set[int] = set()
        while waiting:
            thing = waiting.pop()
            kind, address = type(thing), id(thing)
            if id(kind) in _ATOMS or address in seen or address in given or address in self._constants:
                continue
            seen.add(address)
            if id(kind) in _CONTAINERS:
                waiting += gc.get_referents(thing)
            elif not issubclass(kind, (type, ModuleType)):
                if self._acts_when_dropped(thing) or len(seen) > _MOST_OBJECTS:
                    return False
                waiting += _held_by(thing)
        return True

    def _acts_when_dropped(self, thing: Any) -> bool:
        kind = type(thing)
        if id(kind) in FRAME_ATTRIBUTES:
            return getattr(thing, FRAME_ATTRIBUTES[id(kind)]) is not None
        if kind is np.ndarray and thing.dtype.hasobject:  # the collector cannot see into it
            return True
        if id(kind) not in self._quiet_classes:
            if issubclass(kind, (ReferenceType, *ProxyTypes)) or has_finalizer(kind):
                return True
            if id(kind) in self._constants or is_written_in_c(
                kind
            ):  # any other may hold a vertex's variables
                self._quiet_classes[id(kind)] = kind
        return getweakrefcount(thing) > 0


def _held_by(thing: object) -> list[object]:
    held = gc.get_referents(thing)
    if type(thing) is FunctionType:
        # Besides its own parts it holds two dicts that are a module's: its globals and the built-ins.
        names = thing.__globals__
        return [each for each in held if each is not names and each is not vars(builtins)]
    return held
