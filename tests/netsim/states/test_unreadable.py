"""What is refused, and that reading leaves the program alone."""

import dis
import gc
import inspect
import itertools
import sys
import weakref
from collections import OrderedDict, deque

import numpy as np
import pytest

from netsim.states import liveness, memory
from netsim.states.reader import StateReader, Unreadable
from tests.netsim.states.driving import after, get

CASES = []
peek = locals
counter = 0


def refused(reason):
    def note(function):
        CASES.append(pytest.param(function, reason, id=function.__name__))
        return function

    return note


@refused("an object of the C type itertools._tee")
async def c_type(node):
    copy, _ = itertools.tee([1])
    await get(node)
    return next(copy)


@refused(r"an object\(\) that no module holds")
async def marker_of_unknown_origin(node):
    marker = object()
    await get(node)
    return marker


@refused("a numpy array that is a view")
async def view_of_an_array(node):
    view = np.zeros(2)[1:]
    await get(node)
    return view


@refused(r"code that uses locals\(\)")
async def own_locals(node):
    await get(node)
    return locals()


@refused(r"code that uses locals\(\)")
async def locals_by_another_name(node):
    await get(node)
    return peek()


@refused(r"code that uses eval\(\)")
async def evaluates(node):
    await get(node)
    return eval("node")


@refused(r"code that uses id\(\)")
async def addresses(node):
    await get(node)
    return id(node)


class Spy:
    def look(self):
        return sys._getframe(2).f_locals


def employs_a_spy():
    return Spy().look()


@refused("code that uses _getframe")
async def helper_of_a_helper(node):
    await get(node)
    return employs_a_spy()


@refused("code that uses the module inspect")
async def inspects(node):
    await get(node)
    return inspect.stack()


@refused("code that uses the module traceback")
async def imports_late(node):
    await get(node)
    import traceback

    return traceback.format_exc()


@refused("code that uses the module weakref")
async def refers_weakly(node):
    await get(node)
    return weakref.ref(get)


@refused("code that assigns to the global variable counter")
async def counts_in_a_global(node):
    global counter
    await get(node)
    counter += 1


class Mortal:
    def __del__(self):
        pass


@refused("an object of the class Mortal, which has __del__")
async def dead_object_with_a_finalizer(node):
    _held = {"deep": [Mortal()]}
    await get(node)


def fails_holding(thing):
    raise KeyError


@refused("an exception whose traceback holds")
async def finalizer_behind_a_traceback(node):
    try:
        fails_holding(Mortal())
    except KeyError:
        await get(node)


@refused("the class Local, which is defined inside a function")
async def own_class(node):
    class Local:
        count = 0

    helper = Local()
    await get(node)
    return helper.count


@refused("a loop over a dict or a set that has changed")
async def changes_its_dict(node):
    table = {0: 0}
    for key in table:
        table[key + 1] = 0
        await get(node)


@refused("a loop over a deque that has changed")
async def changes_its_deque(node):
    queue = deque([0, 0])
    for _ in queue:
        queue.rotate()
        await get(node)


@refused("a value that is nested too deeply")
async def long_chain(node):
    chain = []
    for _ in range(2000):
        chain = [chain]
    await get(node)
    return chain


@refused("a state with over 100,000 tuples")
async def doubling(node):
    tree = ()
    for _ in range(60):
        tree = tree, tree
    await get(node)
    return tree


@pytest.mark.parametrize(("function", "reason"), CASES)
def test_a_program(function, reason):
    reader = StateReader()
    for _ in range(2):  # what the reader remembers of a refusal must not let it pass
        with after(function, []) as solo, pytest.raises(Unreadable, match=reason):
            reader.read(solo)


async def waits(node):
    for _ in range(2):
        await get(node)


@pytest.mark.parametrize("broken", ["_VERSIONS", "_HEADER"])
def test_a_python_that_is_not_as_expected(monkeypatch, broken):
    monkeypatch.setattr(memory, broken, {"_VERSIONS": (), "_HEADER": 0}[broken])
    monkeypatch.setattr(memory, "_passes_self_test", memory._passes_self_test.__wrapped__)
    monkeypatch.setattr(memory, "_offsets", memory._offsets.__wrapped__)
    with after(waits, []) as solo, pytest.raises(Unreadable, match="on this build of Python"):
        StateReader().read(solo)


def test_an_unknown_instruction(monkeypatch):
    monkeypatch.delitem(liveness._ACCESSES, "STORE_FAST")
    with after(waits, []) as solo, pytest.raises(Unreadable, match="the unknown instruction STORE_FAST"):
        StateReader().read(solo)


def test_every_instruction_that_names_a_variable_is_known():
    real = {name for name, code in dis.opmap.items() if code < 256 and code in [*dis.haslocal, *dis.hasfree]}
    assert real <= set(liveness._ACCESSES)


class Alarms:
    """Armed only while a state is read."""

    is_armed = False


def trap(original):
    def trapped(*arguments):
        if Alarms.is_armed:
            raise SystemExit(f"reading called {original}")
        return original(*arguments)

    return trapped


class Touchy(type):
    __eq__, __hash__ = trap(type.__eq__), trap(type.__hash__)
    __getattribute__, __repr__ = trap(type.__getattribute__), trap(type.__repr__)


class Key(metaclass=Touchy):
    __eq__, __hash__, __bool__ = trap(object.__eq__), trap(lambda self: 1), trap(lambda self: True)
    __getattribute__, __reduce_ex__ = trap(object.__getattribute__), trap(object.__reduce_ex__)
    value = property(trap(lambda self: 1))


class Table(dict, metaclass=Touchy):
    __iter__, __len__, __getitem__ = trap(dict.__iter__), trap(dict.__len__), trap(dict.__getitem__)
    keys, values, items = trap(dict.keys), trap(dict.values), trap(dict.items)


class Row(list, metaclass=Touchy):
    __iter__, __len__, __getitem__ = trap(list.__iter__), trap(list.__len__), trap(list.__getitem__)


KEY = Key()


async def touchy(node):
    key, _dead = Key(), Key()
    table = Table({key: Row([Key, KEY])})
    things = [table, {key}, frozenset([key]), iter(table), iter({key}), iter(table[key]), table[key].append]
    things += [OrderedDict(a=key), deque([key]), itertools.repeat(key), KeyError(key)]
    await get(node)
    return things


def test_reading_runs_no_code_of_the_program(monkeypatch):
    with after(touchy, []) as solo, monkeypatch.context() as patch:
        patch.setattr(Alarms, "is_armed", True)
        StateReader().read(solo)


class Helper:
    pass


async def keeps_helpers(node):
    helper = node.storage["helper"] = Helper()
    helper.itself = lambda: helper
    await get(node)
    return helper


def test_the_reader_keeps_nothing_of_a_state():
    reader = StateReader()
    with after(keeps_helpers, []) as solo:
        key = reader.read(solo)
        helper = weakref.ref(solo.node.storage["helper"])
        with pytest.raises(Unreadable, match="a weak reference"):
            reader.read(solo)
    del solo
    gc.collect()
    assert helper() is None
    assert type(key) is int
