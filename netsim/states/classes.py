"""Where an object keeps its contents: in attributes, and in the built-in types that its class derives from.

A class can redefine nearly any question that is put to it or to its objects. So nothing here asks: it goes to the
descriptors that the interpreter made.
"""

import sys
from collections.abc import Mapping
from types import (
    BuiltinFunctionType,
    ClassMethodDescriptorType,
    GetSetDescriptorType,
    MemberDescriptorType,
    MethodDescriptorType,
    ModuleType,
    WrapperDescriptorType,
)
from typing import Any, NamedTuple

from netsim.states.memory import EMPTY
from netsim.states.unreadable import Unreadable

_IMMUTABLE_TYPE, _HEAP_TYPE = 1 << 8, 1 << 9
_C_METHODS = (ClassMethodDescriptorType, GetSetDescriptorType, MethodDescriptorType, WrapperDescriptorType)
_NOT_CONTENTS = ("__dict__", "__weakref__")


class Layout(NamedTuple):
    bases: tuple[type, ...]  # those that are written in C, nearest first, without `object`
    attributes: tuple[Any, ...]  # the descriptors of its slots, and of `__dict__` if it has one

    def attributes_of(self, thing: object) -> list[object]:
        found = []
        for descriptor in self.attributes:
            try:
                found.append(descriptor.__get__(thing))
            except AttributeError:
                found.append(EMPTY)
        return found


def layout_of(kind: type) -> Layout:
    ancestors = ancestors_of(kind)[:-1]
    if any("__del__" in namespace_of(each) and not is_written_in_c(each) for each in ancestors):
        raise Unreadable(f"an object of the class {name_of(kind)}, which has __del__")
    attributes: list[object] = [
        descriptor
        for ancestor in ancestors
        for name, descriptor in namespace_of(ancestor).items()
        if type(descriptor) is MemberDescriptorType
        and descriptor.__objclass__ is ancestor
        and name not in _NOT_CONTENTS
    ]
    if _ask(kind, "__dictoffset__"):
        attributes.append(_dict_descriptor(kind))
    return Layout(tuple(each for each in ancestors if is_written_in_c(each)), tuple(attributes))


def _dict_descriptor(kind: type) -> object:
    for ancestor in ancestors_of(kind):
        descriptor = namespace_of(ancestor).get("__dict__")
        if type(descriptor) is GetSetDescriptorType or type(descriptor) is MemberDescriptorType:
            return descriptor
    raise Unreadable(f"an object of the class {name_of(kind)}, which hides its __dict__")


def is_written_in_c(kind: type) -> bool:
    if _ask(kind, "__flags__") & (_HEAP_TYPE | _IMMUTABLE_TYPE) != _HEAP_TYPE:
        return True
    # An extension's type may have the flags of a class, but then its methods give it away.
    for name, value in namespace_of(kind).items():
        if issubclass(type(value), _C_METHODS) and value.__objclass__ is kind and name not in _NOT_CONTENTS:
            return True
        if name == "__new__" and type(value) is BuiltinFunctionType and value.__self__ is kind:
            return True
    return False


def has_finalizer(kind: type) -> bool:
    return any("__del__" in namespace_of(ancestor) for ancestor in ancestors_of(kind))


def is_importable(kind: type) -> bool:
    """Whether its module holds it under its name, so that it was not made by a running program."""
    names = globals_around(kind)
    *outer, last = _ask(kind, "__qualname__").split(".")
    for name in outer:
        holder: Any = names.get(name)
        names = namespace_of(holder) if issubclass(type(holder), type) else {}
    return names.get(last) is kind


def globals_around(kind: type) -> Mapping[str, Any]:
    module = sys.modules.get(module_of(kind))
    return {} if module is None else globals_in(module)


def globals_in(module: object) -> dict[str, Any]:
    names: dict[str, Any] = vars(ModuleType)["__dict__"].__get__(module)
    return names


def module_of(kind: type) -> str:
    try:
        module = _ask(kind, "__module__")
    except AttributeError:
        return ""
    return module if type(module) is str else ""


def name_of(kind: type) -> str:
    name: str = _ask(kind, "__name__")
    return f"{module_of(kind)}.{name}".removeprefix("builtins.") if is_written_in_c(kind) else name


def ancestors_of(kind: type) -> tuple[type, ...]:
    ancestors: tuple[type, ...] = _ask(kind, "__mro__")
    return ancestors


def namespace_of(kind: type) -> Mapping[str, Any]:
    names: Mapping[str, Any] = _ask(kind, "__dict__")
    return names


def _ask(kind: type, name: str) -> Any:
    return vars(type)[name].__get__(kind)
