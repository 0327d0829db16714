"""What an object of each built-in type holds, beyond its attributes. A type that is not listed here is unreadable.

Each rule gives plain values, which are read in their turn. It calls the built-in type's own methods, since the
object may be of a subclass that has replaced them.
"""

import _random
import functools
import gc
import itertools
import operator
import struct
import sys
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterable
from decimal import Decimal
from types import (
    BuiltinFunctionType,
    GenericAlias,
    MappingProxyType,
    MethodType,
    MethodWrapperType,
    SimpleNamespace,
)
from typing import Any

import numpy as np

from netsim.states import memory
from netsim.states.classes import module_of, name_of
from netsim.states.unreadable import Unreadable

Rule = Callable[[Any], Iterable[object]]


def rule_for(base: type) -> Rule:
    """`base` is written in C. What it has from its own bases is left to their rules."""
    if id(base) in _RULES:
        return _RULES[id(base)]
    if module_of(base) == "builtins" and issubclass(base, BaseException):
        return _nothing
    if module_of(base) == "builtins" and name_of(base) in _AWAITABLES:
        return functools.partial(memory.fields_of, ends_in_c_int=_AWAITABLES[name_of(base)])
    if issubclass(base, np.generic) and not issubclass(base, np.flexible):
        return _nothing
    raise Unreadable(f"an object of the C type {name_of(base)}")


def _nothing(thing: object) -> Iterable[object]:
    return ()


def _dict(mapping: dict[object, object]) -> Iterable[object]:
    return *dict.keys(mapping), *dict.values(mapping)


def _ordered_dict(mapping: OrderedDict[object, object]) -> Iterable[object]:
    """Its order is kept apart from the dict's, and going through it hashes the keys."""
    if not all(map(_is_plain, dict.keys(mapping))):
        raise Unreadable("an OrderedDict whose keys are not numbers, strings or tuples of them")
    return OrderedDict.keys(mapping)


def _is_plain(key: object) -> bool:
    if type(key) is tuple:
        return all(map(_is_plain, key))
    return key is None or any(type(key) is kind for kind in (int, str, bool, float, bytes))


def _deque(queue: deque[object]) -> Iterable[object]:
    return vars(deque)["maxlen"].__get__(queue), *deque.__iter__(queue)


def _exception(error: BaseException) -> Iterable[object]:
    return [vars(BaseException)[name].__get__(error) for name in ("args", "__cause__", "__context__")]


def _array(array: Any) -> Iterable[object]:
    if type(array) is not np.ndarray or array.base is not None or array.dtype.kind not in "biufc":
        raise Unreadable("a numpy array that is a view, or does not hold numbers")
    return array.dtype.str, array.shape, array.strides, array.flags.writeable, array.tobytes()


def _recipe(base: Any) -> Rule:
    """For a type that tells pickle exactly how to make it again, from the very objects that it uses."""
    return lambda thing: base.__reduce__(thing)[1:]


def _range_iterator(iterator: Any) -> Iterable[object]:
    """Only what is left matters, but Python 3.11 also tells where it began."""
    _, (numbers,), done = iterator.__reduce__()
    left = numbers[done:]
    return (left[0], left[-1], left.step) if left else ()


def _table_iterator(iterator: Any) -> Iterable[object]:
    tables = [each for each in gc.get_referents(iterator) if issubclass(type(each), dict | set | frozenset)]
    if not tables:  # it has ended, and let go
        return ()
    try:
        _, (left,) = iterator.__reduce__()
    except RuntimeError:
        raise Unreadable("a loop over a dict or a set that has changed") from None
    return tables[0], *memory.cursor_of(iterator), len(left), iterator.__length_hint__()


def _deque_iterator(iterator: Any) -> Iterable[object]:
    (queue,) = [each for each in gc.get_referents(iterator) if issubclass(type(each), deque)]
    if memory.is_outdated(iterator, queue):
        raise Unreadable("a loop over a deque that has changed")
    return queue, iterator.__length_hint__()


def _builtin_method(method: BuiltinFunctionType) -> Iterable[object]:
    return memory.c_function_of(method), method.__self__


def _types_of(*samples: object) -> list[type]:
    return [type(sample) for sample in samples]


# These types have no public name. True means that the last field is a C int.
_AWAITABLES = {
    "anext_awaitable": False,
    "async_generator_asend": True,
    "async_generator_athrow": True,
    "coroutine_wrapper": False,
}
_VIEWS: list[Any] = [{}.keys(), {}.values(), {}.items()]
_WITH_RECIPES = [
    *_types_of(
        iter([]), iter(()), iter(""), iter("é"), iter(b""), iter(bytearray()), iter(int, 0), reversed([])
    ),
    *(enumerate, filter, map, reversed, zip, operator.attrgetter, operator.itemgetter),
]
_WITH_PLAIN_FIELDS = [
    *(itertools.accumulate, itertools.chain, itertools.compress, itertools.count, itertools.cycle),
    *(itertools.dropwhile, itertools.filterfalse, itertools.islice, itertools.pairwise, itertools.repeat),
    *(itertools.starmap, itertools.takewhile),
]
# All that these hold is in attributes that the interpreter describes.
_WITH_MEMBERS = [defaultdict, functools.partial, GenericAlias, MethodType, SimpleNamespace, slice, super]

_BY_TYPE: dict[type, Rule] = {
    BaseException: _exception,
    BuiltinFunctionType: _builtin_method,
    bytearray: lambda data: [bytes(bytearray.copy(data))],
    bytes: lambda data: [bytes.hex(data)],
    complex: _nothing,
    Decimal: lambda number: [Decimal.__str__(number)],
    deque: _deque,
    dict: _dict,
    float: lambda number: [struct.pack("d", float.__float__(number))],
    frozenset: frozenset.__iter__,
    int: lambda number: [int.__int__(number)],
    list: list.__iter__,
    MethodWrapperType: lambda method: [method.__name__, method.__self__],
    np.generic: lambda number: [np.generic.tobytes(number), vars(np.generic)["dtype"].__get__(number).str],
    np.ndarray: _array,
    OrderedDict: _ordered_dict,
    _random.Random: _random.Random.getstate,
    set: set.__iter__,
    str: lambda text: [str.encode(text, errors="surrogatepass")],
    tuple: tuple.__iter__,
    **dict.fromkeys(_WITH_MEMBERS, _nothing),
    **dict.fromkeys([MappingProxyType, *_types_of(*_VIEWS)], gc.get_referents),
    **dict.fromkeys(_WITH_PLAIN_FIELDS, memory.fields_of),
    **dict.fromkeys(_types_of(iter(range(1)), iter(range(sys.maxsize + 2))), _range_iterator),
    **dict.fromkeys(_types_of(iter(set()), *map(iter, _VIEWS), *map(reversed, _VIEWS)), _table_iterator),
    **dict.fromkeys(_types_of(iter(deque()), reversed(deque())), _deque_iterator),
    **{base: _recipe(base) for base in _WITH_RECIPES},
}
_RULES = {id(base): rule for base, rule in _BY_TYPE.items()}
