"""Each program here hears 0 or 1, waits, and then shows which it was. The two states must differ."""

import contextlib
import math
import operator
import random
import sys
from collections import OrderedDict
from decimal import Decimal
from types import SimpleNamespace

import numpy as np
import pytest

import netsim
from netsim.states.reader import StateReader
from tests.netsim.states import hiding
from tests.netsim.states.driving import after, get, step

CASES = []
NAN = float("nan")


def hides(function):
    CASES.append(function)
    return function


def check(function):
    reader, keys, futures = StateReader(), [], []
    for bit in (0, 1, 0):
        with after(function, [bit], input=[]) as solo:
            keys.append(reader.read(solo))
            futures.append([step(solo, round, 0) for round in range(2, 6) if not solo.returned])
    assert futures[0] != futures[1], "the program should reveal what it hid"
    assert keys[0] != keys[1]
    assert keys[0] == keys[2]


MORE_PLACES = [
    ("['a', b'a'][X]", "repr(H)"),
    ("[(), []][X]", "repr(H)"),
    ("[range(0), range(1, 1)][X]", "H.start"),
    ("[0j, -0j][X]", "repr(H)"),
    ("[NAN, float('nan')][X]", "H in [NAN]"),
    ("[math.nan, float('nan')][X]", "H in [math.nan]"),
    ("(nan := float('nan'), [nan, float('nan')][X])", "H[0] in H[1:]"),
    ("[dataclasses.MISSING, type(dataclasses.MISSING)][X]", "H is dataclasses.MISSING"),
    ("[min, max][X]", "H(0, 1)"),
    ("[int, float][X]", "repr(H(1))"),
    ("[math, operator][X]", "H.__name__"),
    ("getattr([0], ['count', 'index'][X])", "H(0)"),
    ("(X).__add__", "H(1)"),
    ("frozenset([[1, 9], [9, 1]][X])", "list(H)"),
    ("bytearray([X])", "H[0]"),
    ("Decimal(['1', '1.0'][X])", "str(H)"),
    ("SimpleNamespace(value=X)", "H.value"),
    ("slice(X)", "H.stop"),
    ("operator.itemgetter(X)", "H('ab')"),
    ("random.Random(X)", "H.random()"),
    ("np.int64(X)", "int(H)"),
    ("[np.int64, np.uint64][X](1)", "str(H.dtype)"),
    ("np.array([X])", "H.tolist()"),
    ("Oops(X)", "H.args"),
    ("StopIteration(X)", "H.value"),
    ("advanced('ab', X)", "next(H)"),
    ("advanced(b'ab', X)", "next(H)"),
    ("advanced(reversed('ab'), X)", "next(H)"),
    ("advanced(reversed({0: 0, 1: 0}), X)", "next(H)"),
    ("advanced(reversed(deque([0, 1])), X)", "next(H)"),
    ("advanced(range(2**70), X)", "next(H)"),
    ("advanced(itertools.repeat(0, 2), X)", "list(H)"),
    ("advanced(itertools.islice(itertools.repeat(0), 2), X)", "list(H)"),
    ("advanced(itertools.chain([0], [1]), X)", "list(H)"),
    ("advanced(itertools.accumulate([X, 1]), 1)", "list(H)"),
    ("itertools.count([1, 1.0][X])", "repr(next(H))"),
    ("iter([0, X].pop, 0)", "list(H)"),
]
PLACE = """
async def keeps(node):
    H = {}
    await get(node)
    return {}
"""


@pytest.mark.parametrize(("hide", "tell"), hiding.PLACES + MORE_PLACES, ids=lambda text: text)
def test_a_value(hide, tell):
    libraries = {"np": np, "math": math, "operator": operator, "random": random, "Decimal": Decimal}
    names = {"__name__": __name__, "get": get, "NAN": NAN, "SimpleNamespace": SimpleNamespace, **libraries}
    exec(hiding.PRELUDE + PLACE.format(hide.replace("X", "(await get(node))"), tell), names)
    check(names["keeps"])


@hides
async def position(node):
    if await get(node):
        await get(node)
        return 1
    await get(node)
    return 0


@hides
async def loop_over_a_range(node):
    for _ in range(1 + await get(node)):
        await get(node)


@hides
async def place_in_a_list(node):
    has_heard = False
    for _ in [0, 0, 0]:
        if not has_heard:
            has_heard = True
            if await get(node):
                continue
        await get(node)


@hides
async def list_under_a_loop(node):
    first = [0]
    second = first if await get(node) else [0]
    for _ in first:
        await get(node)
        second.append(0)


@hides
async def half_an_expression(node):
    return 10 * await get(node) + await get(node)


@hides
async def half_a_call(node):
    node.send(await get(node), await get(node))


@hides
async def half_a_comprehension(node):
    return [await get(node) for _ in range(2)]


@hides
async def name_that_a_comprehension_borrows(node):
    port = await get(node)
    await get(node)
    return [port + 1 for port in node.ports], port


@hides
async def name_borrowed_by_a_comprehension_that_fails(node):
    port = await get(node)
    await get(node)
    try:
        port = [1 // port for port in node.ports]
    except ZeroDivisionError:
        return port


@hides
async def variable_that_only_a_handler_reads(node):
    secret = await get(node)
    try:
        secret = 1 // await get(node)
    except ZeroDivisionError:
        return secret


@hides
async def variable_without_a_value(node):
    if await get(node):
        unset = None
    await get(node)
    try:
        del unset
    except NameError:
        return "unset"


@hides
async def exception_being_handled(node):
    try:
        raise ValueError(await get(node))
    except ValueError:
        await get(node)
        return sys.exc_info()[1].args


@hides
async def cause_of_an_exception(node):
    try:
        raise ValueError from KeyError(await get(node))
    except ValueError as error:
        await get(node)
        return error.__cause__.args


@hides
async def value_on_its_way_out(node):
    try:
        return await get(node)
    finally:
        await get(node)


@hides
async def exit_of_a_with(node):
    with contextlib.suppress(KeyError):
        with contextlib.suppress([KeyError, ValueError][await get(node)]):
            raise KeyError(await get(node))
        return "suppressed inside"


@contextlib.asynccontextmanager
async def telling(node, secret):
    yield
    await get(node)
    node.show(secret)


@hides
async def exit_of_an_async_with(node):
    async with telling(node, await get(node)):
        pass


async def answers(node):
    secret = await get(node)
    await get(node)
    yield secret


@hides
async def generator_of_an_async_for(node):
    async for answer in answers(node):
        node.show(answer)


@hides
async def coroutine_that_has_not_begun(node):
    async def tell(secret):
        return secret

    later = tell(await get(node))
    await get(node)
    return await later


@hides
async def cell_that_only_a_closure_reads(node):
    secret = await get(node)
    tell = lambda: secret  # noqa: E731
    await get(node)
    return tell()


@hides
async def whether_closures_share_a_cell(node):
    def pair():
        value = 0

        def change():
            nonlocal value
            value = 1

        return change, lambda: value

    change, tell = pair()
    if await get(node):
        tell = pair()[1]
    await get(node)
    change()
    return tell()


@hides
async def which_list_is_shared(node):
    lists = [[], []]
    lists.append(lists[await get(node)])
    await get(node)
    lists[2].append(0)
    return lists


async def two_cells(node, tells):
    first = second = 0
    tells.append([lambda: first, lambda: second][await get(node)])
    await get(node)
    first, second = 1, 2


@hides
async def which_dead_cell_a_closure_has(node):
    tells = []
    await two_cells(node, tells)
    return tells[0]()


async def setter(node):
    value = 0

    async def assign():
        nonlocal value
        await get(node)
        value = 1

    return assign, lambda: value


@hides
async def which_cell_a_waiting_helper_will_assign(node):
    assigns, tells = zip(await setter(node), await setter(node), strict=True)
    await assigns[await get(node)]()
    return [tell() for tell in tells]


async def stubborn():
    with contextlib.suppress(GeneratorExit):
        yield
    yield


@hides
async def generator_that_was_told_to_close(node):
    generator = stubborn()
    await anext(generator)
    with contextlib.suppress(RuntimeError):
        await (generator.aclose() if await get(node) else anext(generator))
    await get(node)
    try:
        await generator.athrow(KeyError())
    except (KeyError, StopAsyncIteration) as error:
        return type(error).__name__


@hides
async def attribute_of_a_function(node):
    def marked():
        pass

    marked.secret = await get(node)
    await get(node)
    return marked.secret


class Base:
    def tell(self):
        return self.secret


class Derived(Base):
    async def run(self, node):
        self.secret = await get(node)
        await get(node)
        parent = super  # under another name, no version of Python loads `self` for it
        return parent().tell()


@hides
async def self_that_only_super_reads(node):
    return await Derived().run(node)


@hides
async def length_of_a_cycle(node):
    ring = []
    ring.append([ring] if await get(node) else ring)
    await get(node)
    return ring[0] is ring


@hides
async def order_of_an_ordered_dict(node):
    queue = OrderedDict(a=0, b=0)
    queue.move_to_end("ab"[await get(node)])
    await get(node)
    return list(queue)


@hides
async def where_a_set_pops_next(node):
    ports = {0, 1, 2}
    if await get(node):
        ports.pop()
    else:
        ports.discard(0)
    await get(node)
    ports.add(0)
    return ports.pop()


@hides
async def equal_tuples_that_are_not_the_same(node):
    best = tuple(node.ports)
    sent = best if await get(node) else tuple(node.ports)
    await get(node)
    return best is sent


@hides
async def number_that_is_not_the_id_itself(node):
    leader = node.id if await get(node) else int(str(node.id))
    await get(node)
    return leader is node.id


def farewell(node, secret):
    try:
        yield
    finally:
        node.show(secret)


@hides
async def dead_generator_with_a_finally(node):
    held = [farewell(node, await get(node))]
    next(held[0])
    await get(node)
    held = None


@hides
async def dead_name_that_keeps_a_generator_alive(node):
    held = farewell(node, 1)
    next(held)
    _other = held if await get(node) else None
    await get(node)
    held.gi_running  # noqa: B018
    held = None
    await get(node)


@hides
async def storage(node):
    node.storage["secret"] = await get(node)
    await get(node)
    return node.storage


@hides
async def storage_that_a_variable_shares(node):
    mine = [{}, node.storage][await get(node)]
    await get(node)
    mine["key"] = 1
    return node.storage


@hides
async def changed_input(node):
    node.input.append(await get(node))
    await get(node)
    return node.input


@hides
async def what_it_shows(node):
    node.show(await get(node))
    await get(node)


@hides
async def decision(node):
    node.decide(await get(node))
    await get(node)


@hides
async def place_in_the_stream(node):
    if await get(node):
        node.rng.random()
    await get(node)
    return node.rng.random()


async def guest_program(node):
    secret = await get(node)
    await get(node)
    return secret


@hides
async def variable_of_a_guest(node):
    with netsim.Guest(node, guest_program) as guest:
        guest.advance({})
        while not guest.returned:
            guest.advance(await node.next_round())
        return guest.output


async def sleeper(node):
    await node.sleep(until=3 + await get(node))


@hides
async def alarm_of_a_guest(node):
    with netsim.Guest(node, sleeper) as guest:
        guest.advance({})
        guest.advance(await node.next_round())
        while not guest.returned:
            await get(node)
            guest.advance({})


def with_markers(yes, no):
    async def markers_from_outside(node):
        answer = yes if await get(node) else no
        await get(node)
        return answer

    return markers_from_outside


hides(with_markers(object(), object()))


@pytest.mark.filterwarnings("ignore:coroutine .* was never awaited")
@pytest.mark.parametrize("function", CASES, ids=lambda function: function.__name__)
def test_a_program(function):
    check(function)


async def shows_news(node):
    node.show(0)
    while True:
        await node.receive()


def test_news_that_is_yet_to_be_shown():
    reader = StateReader()
    with after(shows_news, [], asynchronous=True) as solo:
        key = reader.read(solo)
        solo.node._has_news = True
        assert reader.read(solo) != key
