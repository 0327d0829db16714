"""What CPython keeps in an object and shows to nobody. This is the only module that uses ctypes.

Python has no way to ask for a frame's value stack. `gc.get_referents` comes close, but it leaves out the empty
slots, and from 3.15 the index of a `for` loop. So the object's words are read directly. No word is ever turned into
an object: an address is only looked up among the referents, so a wrong guess cannot crash the interpreter.

`require_known_layout` tries all this on objects whose contents are known. Call it before anything else.
"""

import gc
import sys
import sysconfig
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import cache
from itertools import islice
from types import CodeType
from typing import Any, NamedTuple

from netsim.states.unreadable import Unreadable

with suppress(ImportError):  # some builds lack it, and then the self-test fails
    import ctypes

_VERSIONS = ((3, 11), (3, 12), (3, 13), (3, 14), (3, 15))
_WORD = tuple.__itemsize__
_HEADER = object.__basicsize__
# From 3.14 the low bits of a slot say whether it is a borrowed reference or a bare integer.
_HAS_TAGS = sys.version_info >= (3, 14)
_TAG = 0b11
_C_INT = 0xFFFF_FFFF


class Blank:
    """Stands where there is no object."""


EMPTY = Blank()  # a variable without a value, or a gap in a stack or a table
REMOVED = Blank()  # where a set once had an element


class Frame(NamedTuple):
    slots: list[object]  # the variables, and then the stack
    handling: object  # the exception of the `except` or `finally` that it is in, or None


class Table(NamedTuple):
    """All that decides the order of a set, now and after any changes."""

    places: tuple[int | Blank, ...]  # the hash of each element, where it lies
    finger: int  # where `pop` looks first


class _Offsets(NamedTuple):
    """In words, from the end of a generator's header."""

    handling: int
    slots: int


def _words(address: int, count: int) -> list[int]:
    return (ctypes.c_ssize_t * count).from_address(address)[:]


def _body(thing: object, count: int) -> list[int]:
    return _words(id(thing) + _HEADER, count)


def _by_address(thing: object) -> dict[int, object]:
    referents = gc.get_referents(thing)
    return dict(zip(map(id, referents), referents, strict=True))


def frame_of(generator: object, code: CodeType) -> Frame:
    """That of a generator, coroutine or asynchronous generator which is neither running nor finished."""
    offsets = _offsets()
    head = _body(generator, offsets.slots)
    start = id(generator) + _HEADER + offsets.slots * _WORD
    count = (head[-2] - start) // _WORD if _HAS_TAGS else head[-1] & _C_INT
    if not 0 <= count <= variable_count(code) + code.co_stacksize:
        raise Unreadable("a frame whose stack cannot be found")
    known = _by_address(generator)
    known[0] = EMPTY
    words = _words(start, count)
    try:
        if _HAS_TAGS:
            slots = [word >> 2 if word & _TAG == _TAG else known[word & ~_TAG] for word in words]
        else:
            slots = [known[word] for word in words]
        handling = head[offsets.handling]
        return Frame(slots, known[handling] if handling else None)
    except KeyError:
        raise Unreadable("a value that a frame has only borrowed") from None


def variable_count(code: CodeType) -> int:
    """An argument that an inner function uses is listed twice, but has one slot."""
    if not code.co_cellvars:
        return code.co_nlocals + len(code.co_freevars)
    return len({*code.co_varnames, *code.co_cellvars}) + len(code.co_freevars)


def is_closing(generator: object) -> bool:
    """Whether `aclose` has been at an asynchronous generator."""
    flags = _body(generator, _offsets().handling + 4)[-1]
    return bool(flags >> 8 & 0xFF)


def table_of(elements: object) -> Table:
    """That of a set or a frozenset."""
    _, _, mask, table, _, finger = _body(elements, 6)
    words = _words(table, 2 * (mask + 1))
    places = [
        EMPTY if not address else REMOVED if hashed == -1 else hashed
        for address, hashed in zip(words[::2], words[1::2], strict=True)
    ]
    return Table(tuple(places), finger)


def fields_of(thing: object, *, ends_in_c_int: bool = False) -> list[object]:
    """Those of a C object that has only integers and references which the collector knows of."""
    words = _body(thing, (type(thing).__basicsize__ - _HEADER) // _WORD)
    if ends_in_c_int:  # the rest of that word is padding, and may hold anything
        words[-1] &= _C_INT
    known = _by_address(thing)
    # In a list, an integer that is an object differs from one that is only a field.
    return [[known[word]] if word in known else word for word in words]


def cursor_of(iterator: object) -> tuple[int, int]:
    """For an iterator of a dict or a set: the size that it expects, and where it looks next."""
    _, size, place = _body(iterator, 3)
    return size, place


def is_outdated(iterator: object, queue: object) -> bool:
    """Whether a deque has changed since this iterator of it was made. Both count the changes."""
    return _body(iterator, 4)[-1] != _body(queue, 6)[-1]


def c_function_of(method: object) -> int:
    """A number for what a built-in method does. Its name will not do, since a subclass may use it again."""
    return _body(method, 1)[0]


def require_known_layout() -> None:
    if not _passes_self_test():
        raise Unreadable(f"a program on this build of Python {sys.version_info[0]}.{sys.version_info[1]}")


@cache
def _passes_self_test() -> bool:
    if sys.implementation.name != "cpython" or sys.version_info[:2] not in _VERSIONS:
        return False
    if sys.byteorder != "little" or sysconfig.get_config_var("Py_GIL_DISABLED"):
        return False
    try:
        return _reads_frames() and _reads_sets() and _reads_iterators()
    except Exception:
        return False


def _probe(first: object, error: Exception, items: list[object]) -> Generator[None, None, None]:
    for _ in items:
        try:
            raise error
        except Exception:
            yield
    unset = None
    yield unset


@cache
def _offsets() -> _Offsets:
    """They differ between versions, so they are found by looking for known objects."""
    first, error = object(), Exception()
    probe = _probe(first, error, [None])
    next(probe)
    words = _body(probe, (probe.__sizeof__() - _HEADER) // _WORD)
    return _Offsets(handling=words.index(id(error)), slots=words.index(id(first)))


def _reads_frames() -> bool:
    first, error, items = object(), Exception(), [object(), object()]
    probe = _probe(first, error, items)
    next(probe)
    frame = frame_of(probe, _probe.__code__)
    variables, stack = frame.slots[:5], frame.slots[5:]
    if variables != [first, error, items, items[0], EMPTY] or frame.handling is not error:
        return False
    # The loop, and then the exception that was being handled before.
    has_loop = stack[:-1] == [items, 1] or [type(each) for each in stack[:-1]] == [type(iter(items))]
    return has_loop and stack[-1] is None and _reads_closing()


def _reads_closing() -> bool:
    async def numbers() -> Any:
        yield 1

    hooks = sys.get_asyncgen_hooks()
    sys.set_asyncgen_hooks(None, None)  # an event loop has no business with this one
    try:
        generator = numbers()
        with suppress(StopIteration):
            generator.asend(None).send(None)
        was_closing = is_closing(generator)
        with suppress(StopIteration):
            generator.aclose().send(None)
        return is_closing(generator) and not was_closing
    finally:
        sys.set_asyncgen_hooks(*hooks)


def _reads_sets() -> bool:
    elements = {1}
    elements.update([3, 12])
    elements.pop()
    # A small table lies in the set itself. Only if that is where the address points is it safe to follow.
    if _body(elements, 4) != [3, 2, 7, id(elements) + _HEADER + 6 * _WORD]:
        return False
    return table_of(elements) == Table((EMPTY, REMOVED, EMPTY, 3, 12, EMPTY, EMPTY, EMPTY), finger=2)


def _reads_iterators() -> bool:
    queue = deque([1, 2])
    of_dict, of_set, of_queue = iter({5: 0, 6: 0, 7: 0}), iter({3, 5}), iter(queue)
    source: Iterator[int] = iter(range(9))
    sliced = islice(source, 2, 8, 3)
    for iterator in (of_dict, of_set, of_queue, sliced):
        next(iterator)
    was_outdated = is_outdated(of_queue, queue)
    queue.rotate()
    return (
        (cursor_of(of_dict), cursor_of(of_set)) == ((3, 1), (2, 4))
        and fields_of(sliced) == [[source], 5, 8, 3, 3]
        and is_outdated(of_queue, queue)
        and not was_outdated
    )
