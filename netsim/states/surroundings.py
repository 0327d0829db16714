"""All that a program's code can reach by name: functions, classes and other objects that were there before it.

They are surveyed once, for three things.

- Each is a *constant*, which a variable can hold as such. `x = LEADER` differs from `x = object()`.
- Code that looks behind the scenes, as `locals()` does, could read a dead variable. It is refused, and so is all
  code that can call it. Libraries are trusted not to, except for those that exist to do so.
- Code that says `a is b` can tell equal tuples, strings or numbers apart. Then the reader has to do so as well.
"""

import builtins
import dis
import gc
import math
import operator
import os
import sys
import types
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from types import BuiltinFunctionType, CodeType, FrameType, FunctionType, ModuleType
from typing import Any

import numpy as np

from netsim.core.program import Program
from netsim.states import classes
from netsim.states.unreadable import Unreadable

VALUE_TYPES = (bytes, complex, float, frozenset, int, range, str, tuple)
"""Those whose objects cannot change, so that only `is` tells two equal ones apart."""

_PRYING_FUNCTIONS = {
    id(function): function.__name__
    for function in (
        *(__import__, breakpoint, dir, eval, exec, globals, id, locals, vars),
        *(sys._current_frames, sys._getframe, sys.getrefcount, sys.getsizeof, sys.setprofile, sys.settrace),
    )
}
_PRYING_MODULES = {
    *("_ctypes", "_weakref", "_weakrefset", "bdb", "builtins", "ctypes", "gc", "importlib", "inspect", "pdb"),
    *("traceback", "weakref"),
}
_PRYING_ATTRIBUTES = {
    *("_current_frames", "_getframe", "ag_frame", "cr_frame", "f_back", "f_locals", "gi_frame", "tb_frame"),
    *(
        "__annotations__",
        "__builtins__",
        "__globals__",
        "__sizeof__",
        "__traceback__",
        "tb_lineno",
        "tb_next",
    ),
    *("getrefcount", "getsizeof", "setprofile", "settrace"),
}
_LOADS_GLOBAL = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
_MOST_CONSTANTS = 1_000_000

_DEPENDENCIES = ("msgpack", "networkx", "numpy")
_STANDARD_LIBRARY = os.path.dirname(os.__file__) + os.sep
_PACKAGES = os.path.dirname(os.path.dirname(np.__file__))
_LIBRARIES = (
    "<frozen ",
    os.path.dirname(os.path.dirname(__file__)) + os.sep,
    *(os.path.join(_PACKAGES, name, "") for name in _DEPENDENCIES),
)


class Surroundings:
    def __init__(self) -> None:
        self.constants: dict[int, object] = {id(math.nan): math.nan}  # held, so that no id is used again
        self.minds_identity = False
        self.surveys = 0  # what was read before the last of them may have missed something
        self._surveyed: dict[int, object] = {}
        self._codes: set[tuple[int, int]] = set()  # each with its globals
        self._refusals: dict[int, tuple[object, str]] = {}
        for name, module in list(sys.modules.items()):
            if name.startswith("netsim.core."):  # a node may hand out its markers
                self.constants |= _by_id(vars(module).values())

    def add(self, thing: object) -> None:
        """Take it for a constant, with all that it leads to."""
        if id(thing) not in self._surveyed:
            self._survey(thing, [thing])

    def add_code(self, code: CodeType, names: dict[str, Any]) -> None:
        """Likewise for code that runs with these globals. Its function may be made anew each time."""
        if (id(code), id(names)) not in self._codes:
            self._survey(code, [_Body(code, names)])
            self._codes.add((id(code), id(names)))

    def _survey(self, root: object, waiting: list[object]) -> None:
        if id(root) in self._refusals:
            raise Unreadable(self._refusals[id(root)][1])
        # Nothing is kept of a survey that fails, or the next one would stop short of the same fault.
        survey = _Survey()
        try:
            while waiting:
                thing = waiting.pop()
                if id(thing) not in self._surveyed and id(thing) not in survey.visited:
                    waiting += survey.visit(thing)
        except Unreadable as reason:
            self._refusals[id(root)] = root, str(reason)
            raise
        self._surveyed |= survey.visited
        self.constants |= survey.visited | survey.in_libraries
        self.minds_identity |= survey.minds_identity
        self.surveys += 1


@dataclass(frozen=True, slots=True)
class _Body:
    code: CodeType
    names: dict[str, Any]


@dataclass
class _Survey:
    visited: dict[int, object] = field(default_factory=dict)
    in_libraries: dict[int, object] = field(default_factory=dict)  # constants that are not looked into
    minds_identity: bool = False

    def visit(self, thing: Any) -> Iterable[object]:
        """Refuse it, or give what it leads to."""
        self.visited[id(thing)] = thing
        if len(self.visited) > _MOST_CONSTANTS:
            raise Unreadable(f"a module with over {_MOST_CONSTANTS:,} objects")
        kind = type(thing)
        if kind is _Body:
            return self._named_by(thing.code, thing.names)
        if kind is FunctionType:
            _refuse_module(thing.__globals__.get("__name__"))
            parts = thing.__defaults__, thing.__kwdefaults__, thing.__closure__, thing.__dict__
            return _Body(thing.__code__, thing.__globals__), *parts
        if kind is BuiltinFunctionType:
            return self._behind_builtin(thing)
        if kind is Program:  # its checker and its picture never run in a vertex
            return (thing.function,)
        if issubclass(kind, type):
            return self._in_class(thing)
        if issubclass(kind, ModuleType):
            return self._in_module(classes.globals_in(thing))
        if kind is FrameType:
            raise Unreadable("a frame object")
        if kind is getattr(types, "LazyImportType", None):
            raise Unreadable("a lazy import")
        if kind is dict:  # the collector is not shown keys that are strings
            return *thing, *thing.values()
        return kind, *gc.get_referents(thing)

    def _behind_builtin(self, function: BuiltinFunctionType) -> Iterable[object]:
        if id(function) in _PRYING_FUNCTIONS:
            raise Unreadable(f"code that uses {_PRYING_FUNCTIONS[id(function)]}()")
        if function.__module__ != "builtins":
            _refuse_module(function.__module__)
        self.minds_identity |= function is operator.is_ or function is operator.is_not
        return () if type(function.__self__) is ModuleType else (function.__self__,)

    def _in_class(self, kind: type) -> Iterable[object]:
        if classes.module_of(kind) != "builtins":
            _refuse_module(classes.module_of(kind))
        if classes.is_written_in_c(kind):
            return ()
        names = classes.globals_around(kind)
        if _is_library(names.get("__file__")) and classes.is_importable(kind):
            self.in_libraries |= _by_id([*names.values(), *classes.namespace_of(kind).values()])
            return ()
        # An abstract class remembers its subclasses by weak references, which are none of the program's doing.
        members = [value for name, value in classes.namespace_of(kind).items() if name != "_abc_impl"]
        return type(kind), *classes.ancestors_of(kind), *members

    def _in_module(self, names: Mapping[str, Any]) -> Iterable[object]:
        _refuse_module(names.get("__name__"))
        if names.get("__name__") in sys.builtin_module_names or _is_library(names.get("__file__")):
            self.in_libraries |= _by_id(names.values())
            return ()
        return [value for name, value in names.items() if not name.startswith("__")]

    def _named_by(self, code: CodeType, names: dict[str, Any]) -> Iterator[object]:
        yield code
        if _is_library(code.co_filename) or code.co_qualname.startswith("__create_fn__"):  # by @dataclass
            return
        for constant in code.co_consts:
            yield _Body(constant, names) if type(constant) is CodeType else constant
        # A string may be meant for getattr.
        words = {*code.co_names, *(each for each in code.co_consts if type(each) is str)}
        if prying := words & _PRYING_ATTRIBUTES:
            raise Unreadable(f"code that uses {min(prying)}")
        self.minds_identity |= "is_" in words or "is_not" in words
        instructions = [each for each in dis.get_instructions(code) if each.opname != "CACHE"]
        for place, instruction in enumerate(instructions):
            # pytest rewrites `assert` to use names such as @pytest_ar, which only word the message.
            if instruction.opname in _LOADS_GLOBAL and instruction.argval.isidentifier():
                yield _global(instruction.argval, names)
            elif instruction.opname == "IMPORT_NAME":
                yield from _imported(instruction.argval)
            elif instruction.opname in ("STORE_GLOBAL", "DELETE_GLOBAL"):
                raise Unreadable(f"code that assigns to the global variable {instruction.argval}")
            elif instruction.opname == "IS_OP":
                # After a jump, the operand may have come from elsewhere.
                is_harmless = not instruction.is_jump_target and _ends_in_marker(instructions[:place], names)
                self.minds_identity |= not is_harmless


def _ends_in_marker(instructions: list[dis.Instruction], names: dict[str, Any]) -> bool:
    """Whether these leave something like `None`, `int` or `Role.LEADER` on the stack, which has no equal twin."""
    *before, last = instructions
    if last.opname == "LOAD_COMMON_CONSTANT":
        return True
    if last.opname == "LOAD_CONST":
        return last.argval is None or type(last.argval) is bool
    if last.opname == "LOAD_GLOBAL":
        return _is_marker(_global(last.argval, names))
    if last.opname == "LOAD_ATTR" and before[-1].opname == "LOAD_GLOBAL" and not last.is_jump_target:
        holder: Any = _global(before[-1].argval, names)
        if issubclass(type(holder), type):
            members = classes.namespace_of(holder)
            return type(members.get("_member_map_", members).get(last.argval)) is holder
    return False


def _is_marker(thing: object) -> bool:
    return thing is not None and not any(type(thing) is kind for kind in VALUE_TYPES)


def _global(name: str, names: dict[str, Any]) -> object:
    return names[name] if name in names else vars(builtins).get(name)


def _imported(name: str) -> Iterator[object]:
    """What an `import` inside a function gives."""
    _refuse_module(name)
    package = name.partition(".")[0]
    if name in sys.modules:
        yield from (sys.modules[name], sys.modules.get(package))
    elif package not in sys.stdlib_module_names and package not in _DEPENDENCIES:
        raise Unreadable(f"an import of {name or 'a relative name'} inside a function")


def _refuse_module(name: object) -> None:
    if type(name) is str and (package := name.partition(".")[0]) in _PRYING_MODULES:
        raise Unreadable(f"code that uses the module {package.lstrip('_')}")


def _is_library(file: object) -> bool:
    if type(file) is not str:
        return False
    return file.startswith(_LIBRARIES) or (file.startswith(_STANDARD_LIBRARY) and "-packages" not in file)


def _by_id(things: Iterable[object]) -> dict[int, object]:
    return {id(thing): thing for thing in things}
