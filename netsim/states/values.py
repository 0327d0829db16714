"""A description of a value: nested tuples that are equal only if no program can tell the values apart.

A description begins with its kind, so that 1, 1.0 and True differ. An object that can change is described where it
is first met, and after that it is only referred to, by the order of meeting. That shows which variables share an
object, and it ends cycles.

Classes are looked up by `id`, because hashing one can run the code of its metaclass.
"""

import builtins
import functools
import re
import struct
import sys
from collections.abc import Callable, Hashable, Iterable
from enum import Enum
from types import (
    BuiltinFunctionType,
    CellType,
    ClassMethodDescriptorType,
    CodeType,
    EllipsisType,
    FunctionType,
    GeneratorType,
    MethodDescriptorType,
    ModuleType,
    NotImplementedType,
    WrapperDescriptorType,
)
from typing import Any, NamedTuple
from weakref import getweakrefcount

from netsim.core.codec import Codec
from netsim.core.program import Program
from netsim.core.solo import Suspension
from netsim.states import classes, memory
from netsim.states.contents import Rule, rule_for
from netsim.states.finalizers import FRAME_ATTRIBUTES, Finalizers
from netsim.states.liveness import dead_slots
from netsim.states.memory import EMPTY, Blank
from netsim.states.surroundings import VALUE_TYPES, Surroundings
from netsim.states.unreadable import Unreadable

_MOST_TUPLES = 100_000  # counted each time they are met, since t = (t, t) doubles them
_IS_FIXED = ("fixed",)  # the survey makes it a constant, and so its id is added
_WAIT = Suspension.__await__.__code__
# No vertex changes these, so it is enough to say which one it is.
_FIXED = (
    *(ClassMethodDescriptorType, CodeType, EllipsisType, MethodDescriptorType, NotImplementedType),
    *(re.Pattern, WrapperDescriptorType),
)
# Likewise, unless the vertex has made them.
_FIXED_IF_CONSTANT: tuple[type, ...] = (ModuleType, Program, type(functools.cache(len)))
if sys.version_info >= (3, 15):
    _FIXED_IF_CONSTANT += (builtins.sentinel,)


class _Plan(NamedTuple):
    """How to read the objects of one class."""

    layout: classes.Layout
    rules: tuple[Rule, ...]


class Knowledge:
    """What is worked out once, and serves every reading."""

    def __init__(self) -> None:
        self.surroundings = Surroundings()
        self.finalizers = Finalizers(self.surroundings.constants)
        self._numbers: dict[Hashable, int] = {}
        self._plans: dict[int, _Plan] = {}
        self._dead: dict[int, dict[int, frozenset[int]]] = {}

    def number(self, description: Hashable) -> int:
        return self._numbers.setdefault(description, len(self._numbers))

    def plan(self, kind: type) -> _Plan:
        if id(kind) not in self._plans:
            layout = classes.layout_of(kind)
            plan = _Plan(layout, tuple(map(rule_for, layout.bases)))
            self.add_class(kind)
            self._plans[id(kind)] = plan
        return self._plans[id(kind)]

    def add_class(self, kind: type) -> None:
        is_known = id(kind) in self.surroundings.constants
        if not (is_known or classes.is_written_in_c(kind) or classes.is_importable(kind)):
            raise Unreadable(f"the class {classes.name_of(kind)}, which is defined inside a function")
        self.surroundings.add(kind)

    def dead_at(self, code: CodeType, offset: int) -> frozenset[int]:
        """The surroundings must have this code already: they keep its id from being used again."""
        if id(code) not in self._dead:
            self._dead[id(code)] = dead_slots(code)
        if offset not in self._dead[id(code)]:
            raise Unreadable("a generator that is running")
        return self._dead[id(code)][offset]


class Reading:
    """One look at one vertex. The `given` objects are not looked into: the caller describes them."""

    def __init__(self, knowledge: Knowledge, given: Iterable[object]) -> None:
        self._knowledge, self._surroundings = knowledge, knowledge.surroundings
        self._constants = knowledge.surroundings.constants
        self._minds_identity = knowledge.surroundings.minds_identity
        self._held = list(given)  # all that was met, or a temporary object's id could be used again
        self._places = {id(thing): place for place, thing in enumerate(self._held)}
        self._given = set(self._places)
        self._open_cells: set[int] = set()
        self._tuples = 0

    def describe(self, value: object) -> Hashable:
        kind = type(value)
        if value is None or (type(value) is int and -5 <= value <= 256):  # Python has only one of each
            return value
        if kind is bool:
            return "bool", value
        if kind is Blank:
            return value
        if id(kind) in _VALUES and not self._minds_identity and (kind is not float or value == value):
            return _VALUES[id(kind)](self, value)  # but NaN is equal only to its very self
        if type(value) is CellType:
            return self._cell(value, is_live=True)
        if id(value) in self._places:
            return "again", self._places[id(value)]
        self._meet(value)
        description = _OBJECTS.get(id(kind), Reading._other)(self, value)
        return ("constant", id(value), description) if id(value) in self._constants else description

    def each(self, values: Iterable[object]) -> tuple[Hashable, ...]:
        return tuple([self.describe(value) for value in values])

    def _meet(self, thing: object) -> None:
        self._places[id(thing)] = len(self._held)
        self._held.append(thing)

    def _itself(self, value: int | str) -> Hashable:
        return value

    def _bytes(self, data: bytes) -> Hashable:
        return "bytes", data

    def _float(self, number: float) -> Hashable:
        return "float", struct.pack("d", number)

    def _complex(self, number: complex) -> Hashable:
        if number != number:
            raise Unreadable("a complex number that is NaN")
        return "complex", struct.pack("dd", number.real, number.imag)

    def _range(self, numbers: range) -> Hashable:
        return "range", numbers.start, numbers.stop, numbers.step

    def _tuple(self, items: tuple[object, ...]) -> Hashable:
        self._tuples += 1
        if self._tuples > _MOST_TUPLES:
            raise Unreadable(f"a state with over {_MOST_TUPLES:,} tuples")
        return "tuple", self.each(items)

    def _list(self, items: list[object]) -> Hashable:
        return "list", self.each(items)

    def _dict(self, mapping: dict[object, object]) -> Hashable:
        return "dict", self.each(mapping), self.each(mapping.values())

    def _frozenset(self, elements: frozenset[object]) -> Hashable:
        _refuse_weak_references(elements)
        return "frozenset", self._table(elements), self.each(elements)

    def _table(self, elements: object) -> int:
        """Equal sets do not loop in the same order unless their tables agree, gaps and all."""
        return self._knowledge.number(memory.table_of(elements))

    def _other(self, thing: Any) -> Hashable:
        kind = type(thing)
        if issubclass(kind, type):
            self._knowledge.add_class(thing)
            return _IS_FIXED
        if issubclass(kind, Enum):
            self._knowledge.add_class(kind)
        if issubclass(kind, (Enum, *_FIXED)) or (
            issubclass(kind, _FIXED_IF_CONSTANT) and self._is_outside(thing)
        ):
            self._surroundings.add(thing)
            return _IS_FIXED
        if kind is object and id(thing) not in self._constants:  # a checker may know it from elsewhere
            raise Unreadable("an object() that no module holds")
        layout, rules = self._knowledge.plan(kind)
        _refuse_weak_references(thing)
        parts: list[Hashable] = [self.each(layout.attributes_of(thing))]
        parts += [self.each(rule(thing)) for rule in rules]
        if issubclass(kind, (set, frozenset)):
            parts.append(self._table(thing))
        if issubclass(kind, BaseException):
            self._require_quiet_traceback(thing)
        return "object", id(kind), *parts

    def _is_outside(self, thing: object) -> bool:
        return id(thing) in self._constants or any(thing is module for module in sys.modules.values())

    def _require_quiet_traceback(self, error: BaseException) -> None:
        """No code that is accepted can read it, but it keeps the variables of finished frames alive."""
        if not self._can_forget(vars(BaseException)["__traceback__"].__get__(error)):
            raise Unreadable("an exception whose traceback holds a generator or an object with __del__")

    def _codec(self, codec: Codec) -> Hashable:
        return "codec", codec.bandwidth

    def _builtin(self, function: BuiltinFunctionType) -> Hashable:
        if type(function.__self__) is ModuleType:
            self._surroundings.add(function)
            return _IS_FIXED
        return self._other(function)

    def _function(self, function: FunctionType) -> Hashable:
        _refuse_weak_references(function)
        code, names = function.__code__, function.__globals__
        self._surroundings.add_code(code, names)
        parts = function.__defaults__, function.__kwdefaults__, function.__closure__, function.__dict__
        labels = function.__name__, function.__qualname__, function.__doc__
        return "function", id(code), id(names), self.each(parts), self.each(labels)

    def _cell(self, cell: CellType, *, is_live: bool) -> Hashable:
        """Which cell it is matters even if its contents are dead, since another may read what is put in."""
        if id(cell) not in self._places:
            self._meet(cell)
        place = self._places[id(cell)]
        if id(cell) in self._open_cells or (not is_live and self._can_forget(cell)):
            return "cell", place
        self._open_cells.add(id(cell))
        try:
            contents = cell.cell_contents
        except ValueError:
            contents = EMPTY
        return "cell", place, self.describe(contents)

    def _generator(self, generator: Any) -> Hashable:
        """Also a coroutine. What it awaits is on its stack, so this goes down the whole chain of awaits."""
        kind = type(generator)
        if kind is GeneratorType and generator.gi_code is _WAIT and generator.gi_suspended:
            return ("wait",)
        _refuse_weak_references(generator)
        attribute = FRAME_ATTRIBUTES[id(kind)]
        flags = (generator.ag_running, memory.is_closing(generator)) if attribute == "ag_frame" else ()
        if (frame := getattr(generator, attribute)) is None:
            return "finished", attribute, flags
        code, names, offset = frame.f_code, frame.f_globals, frame.f_lasti
        self._surroundings.add_code(code, names)
        dead = self._knowledge.dead_at(code, offset)
        slots, handling = memory.frame_of(generator, code)
        parts = [
            self._dead(value) if slot in dead else self.describe(value) for slot, value in enumerate(slots)
        ]
        whole = id(code), id(names), offset, flags, self.describe(handling), *parts
        return "frame", self._knowledge.number(whole)

    def _dead(self, value: object) -> Hashable:
        if type(value) is CellType:
            return self._cell(value, is_live=False)
        return EMPTY if self._can_forget(value) else self.describe(value)

    def _can_forget(self, value: object) -> bool:
        if value is EMPTY or value is None or type(value) is int:
            return True
        return self._knowledge.finalizers.goes_quietly(value, self._given)


def _refuse_weak_references(thing: object) -> None:
    if getweakrefcount(thing):
        raise Unreadable("an object to which there is a weak reference")


_Method = Callable[[Reading, Any], Hashable]
_VALUE_METHODS: dict[type, _Method] = {
    bytes: Reading._bytes,
    complex: Reading._complex,
    float: Reading._float,
    frozenset: Reading._frozenset,
    int: Reading._itself,
    range: Reading._range,
    str: Reading._itself,
    tuple: Reading._tuple,
}
_VALUES = {id(kind): _VALUE_METHODS[kind] for kind in VALUE_TYPES}
_OBJECTS: dict[int, _Method] = {
    **_VALUES,
    **dict.fromkeys(FRAME_ATTRIBUTES, Reading._generator),
    id(BuiltinFunctionType): Reading._builtin,
    id(Codec): Reading._codec,
    id(dict): Reading._dict,
    id(FunctionType): Reading._function,
    id(list): Reading._list,
}
