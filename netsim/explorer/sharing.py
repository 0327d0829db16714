"""Catching a program that tells its checker things through a global, a closure variable or a class attribute.

The locality audit runs vertices alone, so it sees only shared state that they *read*. If they only write it, and a
checker or a property reads it, a plain run works. But the search executes each history once and out of order, so
what the checker finds there means nothing. So whatever the code of both can name is watched while it searches.

A vertex might also keep its own state in such a place. Two states could then look equal and yet go on differently. So
all else that its code can name is watched too, and if any of that changes, no states are merged.
"""

import builtins
import dis
import sys
import sysconfig
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache, partial
from types import CellType, CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

from netsim.core.errors import InputError
from netsim.core.program import Program
from netsim.core.snapshots import Snapshot

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_CODE = (
    FunctionType,
    MethodType,
    ModuleType,
    type,
    partial,
    staticmethod,
    classmethod,
    property,
    Program,
    Enum,
)
_ATOMS = (bool, bytes, float, int, str, type(None))
_BYTES_PER_STEP = 2000  # a large table is compared only now and then


@dataclass(frozen=True)
class _Place:
    """A variable that outlives a call."""

    key: Hashable
    name: str
    read: Callable[[], object]


class _Vigil:
    """Some places, with what was in each at first."""

    def __init__(self, places: Iterable[_Place]) -> None:
        self.opaque: list[_Place] = []  # what cannot be copied cannot be watched
        self._atoms: list[tuple[_Place, object]] = []
        self._copies: list[tuple[_Place, Snapshot]] = []
        for place in places:
            if type(value := place.read()) in _ATOMS:
                self._atoms.append((place, value))
            elif (state := _state_if_copyable(value)) is not None:
                self._copies.append((place, state))
            else:
                self.opaque.append(place)
        self._interval = 1 + sum(state.size for _, state in self._copies) // _BYTES_PER_STEP
        self._steps = 0

    def changed(self, *, now: bool) -> _Place | None:
        for place, value in self._atoms:
            current = place.read()
            if current is not value and (type(current) is not type(value) or current != value):
                return place
        self._steps += 1
        if now or self._steps % self._interval == 0:
            for place, state in self._copies:
                if _state_if_copyable(place.read()) != state:
                    return place
        return None


class SharedState:
    """`impostors` are the programs of Byzantine vertices."""

    def __init__(self, program: Program[Any], impostors: Iterable[Program[Any]] = ()) -> None:
        self.hiding_place: str | None = None  # in words, once one has been found
        self._name = program.name
        judges = _places([program.check, program.always, program.eventually, program.sometimes])
        keys, values = {place.key for place in judges}, {id(place.read()) for place in judges}

        def is_shared(place: _Place) -> bool:
            value = place.read()
            return place.key in keys or (id(value) in values and not isinstance(value, int | str | None))

        own = _places([program])
        self._with_judges = _Vigil(filter(is_shared, own))
        self._outside_vertices = _Vigil(own + _places(impostors))

    def require_unchanged(self, *, now: bool = False) -> None:
        if place := self._with_judges.changed(now=now):
            raise InputError(
                f"{self._name} cannot be explored: its vertices share `{place.name}` with its checker or a "
                "property, and it changes during a run. Those must depend only on what they are given: "
                "have the vertices return it, or show it with node.show."
            )

    def find_hidden_state(self, *, now: bool = False) -> bool:
        """Whether a vertex may keep some of its state outside its own variables, where no merge would see it."""
        vigil = self._outside_vertices
        if place := next(iter(vigil.opaque), None) or vigil.changed(now=now):
            self.hiding_place = f"`{place.name}`, which outlives a vertex and may change"
        return place is not None


def _state_if_copyable(value: object) -> Snapshot | None:
    """A snapshot keeps a module's own objects by reference, so their attributes are added."""
    try:
        attributes = object.__getstate__(value) if _is_users(type(value).__module__) else None
        return Snapshot((value, attributes), own=True)
    except Exception:
        return None


def _is_users(module_name: str | None) -> bool:
    if (module_name or "").partition(".")[0] in ("netsim", *sys.builtin_module_names):
        return False
    file = getattr(sys.modules.get(module_name or ""), "__file__", None) or ""
    return not file.startswith(_LIBRARIES)


def _places(roots: Iterable[object]) -> list[_Place]:
    """Those that these functions can name, and the functions and classes that they use."""
    found: dict[Hashable, _Place] = {}
    pending, seen = list(roots), {}
    while pending:
        if id(thing := pending.pop()) not in seen:
            seen[id(thing)] = thing
            pending += _parts(thing)
            for place in _own_places(thing):
                pending.append(place.read())
                if not isinstance(place.read(), _CODE):
                    found[place.key] = place
    return list(found.values())


def _parts(thing: object) -> list[object]:
    match thing:
        case Program():
            return [thing.function, thing.wraps]
        case partial():
            return [thing.func]
        case MethodType():
            return [thing.__func__, thing.__self__]
        case staticmethod() | classmethod():
            return [thing.__func__]
        case property():
            return [thing.fget, thing.fset]
        case type():
            return list(thing.__bases__)
        case dict():
            return [type(thing), *_without_atoms(dict.keys(thing)), *_without_atoms(dict.values(thing))]
        case list() | tuple() | set() | frozenset() | deque():
            return [type(thing), *_without_atoms(thing)]
        case SimpleNamespace():
            return _without_atoms(vars(thing).values())
        case _:
            return [type(thing)]


def _without_atoms(items: Iterable[object]) -> list[object]:
    return [item for item in items if type(item) not in _ATOMS]


def _own_places(thing: object) -> Iterator[_Place]:
    if isinstance(thing, partial):
        for position, value in enumerate([*thing.args, *thing.keywords.values()]):
            yield _Place((id(thing), position), "an argument of a partial function", partial(_same, value))
    elif isinstance(thing, FunctionType):
        if _is_users(thing.__module__):
            yield from _named_by(thing)
    elif _is_users((thing if isinstance(thing, type) else type(thing)).__module__):
        if not isinstance(thing, type):  # a copy of what holds it may keep it only by reference
            yield _Place(id(thing), f"a {type(thing).__name__}", partial(_same, thing))
        yield from _attributes(thing, list(getattr(thing, "__dict__", ())))


def _named_by(function: FunctionType) -> Iterator[_Place]:
    module = function.__globals__
    for name in _global_names(function.__code__):
        if name in module or not hasattr(builtins, name):
            yield _Place((id(module), name), name, partial(module.get, name))
        value = module.get(name)
        if isinstance(value, ModuleType) and _is_users(value.__name__):
            names = {name for code in _with_inner(function.__code__) for name in code.co_names}
            yield from _attributes(value, sorted(names & vars(value).keys()))
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        yield _Place(id(cell), name, partial(_contents, cell))
    yield from _attributes(function, list(vars(function)))
    for name in ("__defaults__", "__kwdefaults__"):
        if getattr(function, name):
            yield _Place(
                (id(function), name), f"a default of {function.__name__}", partial(getattr, function, name)
            )


def _attributes(owner: object, names: Iterable[str]) -> Iterator[_Place]:
    prefix = getattr(owner, "__name__", type(owner).__name__).rpartition(".")[2]
    key = id(vars(owner)) if isinstance(owner, ModuleType) else id(owner)  # as its own functions name them
    if isinstance(owner, _CODE):
        yield _Place((key, None), f"a new attribute of {prefix}", partial(_count_attributes, owner))
    for name in names:
        if not _is_pythons_own(name) or isinstance(vars(owner)[name], FunctionType):
            yield _Place((key, name), f"{prefix}.{name}", partial(_attribute, owner, name))


def _is_pythons_own(name: str) -> bool:
    """Such as an enum's cache of its members."""
    return name.startswith("_") and name.endswith("_")


def _count_attributes(owner: object) -> int:
    return sum(not _is_pythons_own(name) for name in vars(owner))


@lru_cache(maxsize=1024)
def _global_names(code: CodeType) -> list[str]:
    instructions = (each for inner in _with_inner(code) for each in dis.get_instructions(inner))
    return sorted({each.argval for each in instructions if each.opname.endswith("_GLOBAL")})


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _attribute(owner: object, name: str) -> object:
    return vars(owner).get(name)


def _contents(cell: CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # its variable has no value yet
        return None


def _same(value: object) -> object:
    return value
