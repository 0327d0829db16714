"""A user's value as it was at one moment: to hand out copies of it, and to tell whether two are alike.

Checkers and properties get copies, so nothing that they do can reach a run or the next execution of a search.
`copy.deepcopy` will not do. It fails on a helper object that keeps `node`, shares a closure's variables with the
original, and copies a marker such as `LEADER = object()` into something that is no longer equal to it. So a
snapshot is a pickle that never leaves this process, beside a list of the things that it keeps by reference.
"""

import copyreg
import io
import pickle
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping
from types import CellType, FunctionType, ModuleType
from typing import Any, NoReturn

from netsim.core.node import Node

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
    """What cannot be copied is kept as it is or, if the value `will_change`, becomes `Unreadable`."""

    __slots__ = ("_data", "_kept")

    def __init__(self, value: object, *, will_change: bool = False) -> None:
        file = io.BytesIO()
        pickler = _Pickler(file, will_change)
        pickler.dump(value)
        self._data, self._kept = file.getvalue(), pickler.kept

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


def copy_of(value: Any) -> Any:
    """A copy that shares nothing changeable with `value`, or else `value` itself if none can be made."""
    if type(value) in _PLAIN or (type(value) is tuple and are_plain(value)):
        return value
    if type(value) is float:
        return value * 1  # a new object
    if type(value) in (list, set) and are_plain(value):
        return value.copy()
    try:
        return Snapshot(value).copy()
    except Exception:
        return value


def copies_of(values: Mapping[Any, Any]) -> dict[Any, Any]:
    if are_plain(values.values()):
        return dict(values)
    return {key: copy_of(value) for key, value in values.items()}


def are_plain(values: Iterable[object]) -> bool:
    return _PLAIN.issuperset(map(type, values))


def fingerprint(value: object) -> Hashable:
    """Equal only for values that nothing can tell apart. If that is unknown, it equals no other."""
    if value is None or type(value) in (int, str):  # not bool, since True == 1
        return value
    try:
        return Snapshot(value)
    except Exception:
        return object()


def frozen_variables(variables: dict[str, Any]) -> Snapshot:
    """The variables of a program that is going to run on."""
    if (snapshot := _if_copyable(variables)) is not None:
        return snapshot
    readable = {
        name: value if _if_copyable(value) else Unreadable(type(value).__name__)
        for name, value in variables.items()
    }
    return Snapshot(readable, will_change=True)


def _if_copyable(value: object) -> Snapshot | None:
    try:
        snapshot = Snapshot(value, will_change=True)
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
    def __init__(self, file: io.BytesIO, will_change: bool) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.kept: list[object] = []
        self._will_change = will_change

    def reducer_override(self, value: Any) -> Any:
        """How to make `value` again. Pickle asks this of all but numbers, strings and the built-in containers."""
        kind = type(value)
        if value is _kept or kind in copyreg.dispatch_table:
            return NotImplemented
        if kind is Unreadable:
            return Unreadable, (value._kind,)
        if isinstance(value, Node):
            return _detached_node, (kind,), (None, value._readable_slots())
        if kind in _VIEWS:
            return _VIEWS[kind], (dict(value.mapping),)
        if kind is FunctionType and value.__closure__:
            return self._closure(value)
        if kind is CellType:
            return _new_cell, (), _contents(value), None, None, _fill_cell
        if isinstance(value, type | FunctionType | ModuleType) or _is_marker(value):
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


def _is_marker(value: object) -> bool:
    """Whether it is a constant that is recognised by identity, such as `LEADER = object()` or `RED = Colour()`."""
    kind: Any = type(value)
    if kind is object:
        return True
    if kind.__eq__ is not object.__eq__:
        return False
    module = getattr(sys.modules.get(kind.__module__), "__dict__", {})
    return any(value is constant for constant in (*module.values(), *vars(kind).values()))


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
