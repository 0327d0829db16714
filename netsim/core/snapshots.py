"""A user's value as it was at one moment: to hand out copies of it, and to tell whether two are alike.

Checkers and properties get copies, so nothing that they do can reach a run or the next execution of a search.
`copy.deepcopy` will not do. It fails on a helper object that keeps `node`, shares a closure's variables with the
original, and copies a marker such as `LEADER = object()` into something that is no longer equal to it. So a
snapshot is a pickle that never leaves this process, beside a list of the things that it keeps by reference.

The hard case is an object whose class has no `__eq__`, and which is so equal only to itself. It may be a constant,
which must not be copied. Among outputs, inputs and parameters it is taken for one, and is *borrowed*. In what is a
vertex's `own`, such as its variables, it is copied unless a module holds it.
"""

import copyreg
import io
import pickle
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from enum import Enum
from itertools import chain, islice
from types import CellType, FunctionType, ModuleType
from typing import Any, NoReturn

from netsim.core.node import Node
from netsim.core.operations import Operation

Globals = Mapping[str, object]
_MOST_IN_A_TABLE = 1000
_PLAIN = frozenset({type(None), bool, int, str, bytes})  # not float, since NaN is equal only to its very self
_VIEWS: dict[type, Callable[[Any], object]] = {
    type({}.keys()): dict.keys,
    type({}.values()): dict.values,
    type({}.items()): dict.items,
}


class Unreadable:
    """Stands for a variable that cannot be copied, such as a generator, once its vertex has moved on."""

    def __init__(self, kind: str) -> None:
        self._kind = kind

    def __repr__(self) -> str:
        return f"<{self._kind}>"

    def _refuse(self, *arguments: object) -> NoReturn:
        raise TypeError(f"explore cannot keep a copy of a {self._kind}. Show what you need with node.show")

    __getattr__ = __getitem__ = __iter__ = __next__ = __len__ = __bool__ = __contains__ = _refuse


class Snapshot:
    """What cannot be copied is kept as it is or, if the value `will_change`, becomes `Unreadable`.

    `module` has the globals of the program that the value comes from.
    """

    __slots__ = ("_data", "_kept", "borrowed", "has_node")

    def __init__(
        self, value: object, *, own: bool = False, will_change: bool = False, module: Globals | None = None
    ) -> None:
        file = io.BytesIO()
        pickler = _Pickler(file, own, will_change, module or {})
        pickler.dump(value)
        self._data, self._kept, self.borrowed = file.getvalue(), pickler.kept, pickler.borrowed
        self.has_node = pickler.has_node

    def copy(self) -> Any:
        return _Unpickler(self._data, self._kept).load()

    def __hash__(self) -> int:
        return hash(self._data)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Snapshot)
            and self._data == other._data
            and list(map(id, self._kept)) == list(map(id, other._kept))
        )

    @property
    def size(self) -> int:
        return len(self._data)


def copy_of(value: Any, *, own: bool = False, module: Globals | None = None) -> Any:
    """A copy that shares nothing changeable with `value`, or else `value` itself if none can be made."""
    if type(value) in _PLAIN or (type(value) is tuple and are_plain(value)):
        return value
    if type(value) is float:
        return value * 1  # a new object
    if type(value) in (list, set) and are_plain(value):
        return value.copy()
    try:
        return Snapshot(value, own=own, module=module).copy()
    except Exception:
        return value


def copies_of(values: Mapping[Any, Any], *, own: bool = False) -> dict[Any, Any]:
    if are_plain(values.values()):
        return dict(values)
    return {key: copy_of(value, own=own) for key, value in values.items()}


def copy_of_history(history: Iterable[Operation]) -> tuple[Operation, ...]:
    return tuple(map(_copy_of_operation, history))


def _copy_of_operation(operation: Operation) -> Operation:
    if are_plain((*operation.args, operation.result)):  # then nothing in it can be changed
        return operation
    return replace(operation, args=copy_of(operation.args), result=copy_of(operation.result))


def are_plain(values: Iterable[object]) -> bool:
    return _PLAIN.issuperset(map(type, values))


def fingerprint(value: object, *, own: bool = False) -> Hashable:
    """Equal only for values that nothing can tell apart. If that is unknown, it equals no other."""
    if value is None or type(value) in (int, str):  # not bool, since True == 1
        return value
    try:
        return Snapshot(value, own=own)
    except Exception:
        return object()


def insides(thing: object) -> Hashable:
    """A fingerprint of the attributes of an object that was borrowed."""
    return fingerprint(object.__getstate__(thing), own=True)


def frozen_variables(variables: dict[str, Any], module: Globals) -> Snapshot:
    """The variables of a program that is going to run on."""
    if (snapshot := _if_copyable(variables, module)) is not None:
        return snapshot
    readable = {
        name: value if _if_copyable(value, module) else Unreadable(type(value).__name__)
        for name, value in variables.items()
    }
    return Snapshot(readable, own=True, will_change=True, module=module)


def _if_copyable(value: object, module: Globals) -> Snapshot | None:
    try:
        snapshot = Snapshot(value, own=True, will_change=True, module=module)
        snapshot.copy()
    except Exception:
        return None
    return snapshot


def _kept(place: int) -> NoReturn:
    """Only its name is used: `_Unpickler` puts a look-up in its place."""
    raise NotImplementedError


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, kept: list[object]) -> None:
        super().__init__(io.BytesIO(data))
        self._kept = kept

    def find_class(self, module: str, name: str) -> Any:
        return self._kept.__getitem__ if name == _kept.__name__ else super().find_class(module, name)


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, own: bool, will_change: bool, module: Globals) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.kept: list[object] = []
        self.borrowed: list[object] = []
        self.has_node = False
        self._is_own, self._will_change, self._module = own, will_change, module

    def reducer_override(self, value: Any) -> Any:
        """How to make `value` again. Pickle asks this of all but numbers, strings and the built-in containers."""
        kind: Any = type(value)
        if value is _kept or kind in copyreg.dispatch_table:
            return NotImplemented
        if kind is Unreadable:
            return Unreadable, (value._kind,)
        if isinstance(value, Node):
            self.has_node = True
            return _detached_node, (kind,), (None, value._readable_slots())
        if kind in _VIEWS:
            return _VIEWS[kind], (dict(value.mapping),)
        if kind is FunctionType and value.__closure__:
            return self._closure(value)
        if kind is CellType:
            return _new_cell, (), _contents(value), None, None, _fill_cell
        if kind is object or isinstance(value, type | FunctionType | ModuleType | Enum):
            return self._by_reference(value)
        if kind.__eq__ is object.__eq__ and kind is not _Reference:
            if not self._is_own:
                self.borrowed.append(value)
            if not self._is_own or _is_constant(value, self._module):
                return self._by_reference(value)
        try:
            recipe = value.__reduce_ex__(4)
        except Exception:
            return (Unreadable, (kind.__name__,)) if self._will_change else self._by_reference(value)
        return self._by_reference(value) if isinstance(recipe, str) else recipe

    def _by_reference(self, value: object) -> tuple[object, ...]:
        self.kept.append(value)
        return _kept, (len(self.kept) - 1,)

    def _closure(self, function: FunctionType) -> tuple[object, ...]:
        """An inner function reads its program's variables through cells, which are copied with it."""
        if not self._will_change:
            return self._by_reference(function)
        self.kept += [function.__code__, function.__globals__]
        parts = function.__defaults__, function.__kwdefaults__, function.__closure__
        return _with_cells, (_Reference(len(self.kept) - 2), _Reference(len(self.kept) - 1), *parts)


class _Reference:
    """Turns into the kept thing at this place."""

    def __init__(self, place: int) -> None:
        self.place = place

    def __reduce__(self) -> tuple[Any, ...]:
        return _kept, (self.place,)


def _is_constant(value: object, module: Globals) -> bool:
    """Whether this module, its class or that class's module holds it, as in `RED = Colour()` or in a table."""
    kind = type(value)
    for names in (module, vars(kind), getattr(sys.modules.get(kind.__module__), "__dict__", {})):
        for held in names.values():
            if held is value:
                return True
            if type(held) in (list, tuple, set, frozenset, dict) and any(
                item is value for item in _items(held)
            ):
                return True
    return False


def _items(table: Any) -> Iterable[object]:
    return islice(chain(table, table.values()) if isinstance(table, dict) else table, _MOST_IN_A_TABLE)


def _detached_node(kind: type[Node]) -> Node:
    return kind.__new__(kind)


def _with_cells(code: Any, module: Any, defaults: Any, named_defaults: Any, cells: Any) -> FunctionType:
    function = FunctionType(code, module, None, defaults, cells)
    function.__kwdefaults__ = named_defaults
    return function


def _new_cell() -> CellType:
    return CellType()


def _contents(cell: CellType) -> list[object]:
    try:
        return [cell.cell_contents]
    except ValueError:  # its variable has no value yet
        return []


def _fill_cell(cell: CellType, contents: list[object]) -> None:
    if contents:
        cell.cell_contents = contents[0]
