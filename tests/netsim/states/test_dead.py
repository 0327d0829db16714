"""Each program here hears 0 or 1, and by its next wait it makes no difference which. The states must merge."""

import contextlib
import dataclasses
from abc import ABC, abstractmethod
from enum import Enum
from itertools import tee

import pytest

import netsim
from netsim.core.options import Options
from netsim.core.randomness import Stream
from netsim.core.solo import Solo, Suspension
from netsim.engine.catalog import find_program
from netsim.engine.setup import prepare
from netsim.model.lies import lie
from netsim.states.reader import StateReader
from nodes.bfs import bfs
from nodes.luby_mis import luby_mis
from tests.netsim.states.driving import after, get, new_solo, step

CASES = []


def forgets(function):
    CASES.append(function)
    return function


@forgets
async def variable_that_is_never_read_again(node):
    heard = await get(node)
    node.broadcast(heard)
    await get(node)


@forgets
async def variable_that_is_assigned_first(node):
    while True:
        inbox = await node.next_round()
        node.broadcast(inbox[0])


@forgets
async def variable_without_a_value(node):
    if await get(node):
        _unused = 1
    await get(node)


@forgets
async def argument_of_a_helper(node):
    async def relay(message):
        node.broadcast(message)
        await get(node)

    await relay(await get(node))


@forgets
async def cell_that_no_closure_holds(node):
    while True:
        heard = await get(node)
        node.broadcast(sum(port == heard for port in node.ports))


@forgets
async def closure_that_is_not_called_again(node):
    heard = await get(node)
    tell = lambda: heard  # noqa: E731
    node.broadcast(tell())
    await get(node)


@forgets
async def name_that_a_comprehension_borrows(node):
    port = await get(node)
    node.send(port, 0)
    await get(node)
    return [port + 1 for port in node.ports]


@forgets
async def names_that_nested_comprehensions_borrow(node):
    port = other = await get(node)
    node.send(port, other)
    await get(node)
    pairs = {port: [other for other in node.ports if other != port] for port, other in [(0, 1)]}
    node.show(pairs)


@forgets
async def where_a_loop_began(node):
    for port in range(await get(node), 3):
        if port:
            await get(node)


@forgets
async def loops_over_ports_and_lists(node):
    await get(node)
    for port in node.ports:
        for message in ["a", "b"]:
            for _ in (1, 2):
                node.send(port, message)
                await get(node)


@forgets
async def variable_in_a_try(node):
    heard = await get(node)
    try:
        heard = await get(node)
    except KeyError:
        return None
    return heard


@forgets
async def line_that_raised(node):
    try:
        if await get(node):
            raise KeyError
        raise KeyError
    except KeyError:
        await get(node)


async def messages(node):
    while True:
        inbox = await node.next_round()
        yield inbox[0]


@forgets
async def variables_of_an_async_for(node):
    async for message in messages(node):
        node.broadcast(message)


@forgets
async def variable_inside_a_with(node):
    with contextlib.suppress(KeyError):
        heard = await get(node)
        node.broadcast(heard)
        await get(node)


@forgets
async def value_that_could_not_be_read(node):
    _copies = tee([await get(node)])
    await get(node)


class Role(Enum):
    LEADER, FOLLOWER = 1, 2


class Voter(ABC):
    @abstractmethod
    def vote(self): ...


@dataclasses.dataclass(slots=True, order=True)
class Ballot(Voter):
    best: tuple
    sent: tuple
    role: Role = Role.FOLLOWER
    dir: list = dataclasses.field(default_factory=list)

    def vote(self):
        return self.role is Role.LEADER or self.best is None or type(self.sent) is int


@forgets
async def whether_equal_tuples_are_the_same(node):
    best = tuple(node.ports)
    ballot = Ballot(best, best if await get(node) else tuple(node.ports))
    assert isinstance(ballot, Voter)
    await get(node)
    return ballot.vote()


@forgets
async def variable_of_a_guest(node):
    with netsim.Guest(node, variable_that_is_assigned_first) as guest:
        guest.advance({})
        while True:
            guest.advance(await node.next_round())


@forgets
async def liar(node):
    await lie(node, {(1, 0): "x"}, 5)


def keys(function, histories, **options):
    reader, found = StateReader(**options), set()
    for history in histories:
        with after(function, history) as solo:
            found.add(reader.read(solo))
    return found


@pytest.mark.parametrize("function", CASES, ids=lambda function: function.__name__)
def test_a_program(function):
    assert len(keys(function, [[0], [1]])) == 1


def test_a_loop_is_a_cycle():
    assert len(keys(variable_that_is_assigned_first, [[], [0], [1, 0, 1]])) == 1


async def draws(node):
    rng = node.rng
    while True:
        node.broadcast(rng.randrange(2))
        await get(node)


def test_draws_count_only_if_asked():
    assert len(keys(draws, [[], [0]])) == 2
    assert len(keys(draws, [[], [0]], counts_draws=False)) == 1


class Busy(Stream):
    __slots__ = ("notes",)


def test_a_stream_that_does_not_count_is_not_looked_into():
    solo = new_solo(draws)
    solo.node._rng = Busy(0)
    solo.node._rng.notes = tee([])
    step(solo, 0, None)
    StateReader(counts_draws=False).read(solo)
    solo.close()


BUNDLED = ["ben-or", "chang-roberts", "echo", "flood-set", "mst", "paxos", "ricart-agrawala", "token-ring"]


@pytest.mark.parametrize(
    "program",
    [*BUNDLED, netsim.reliable(luby_mis), netsim.alpha(bfs)],
    ids=lambda each: getattr(each, "name", each),
)
def test_bundled_programs_are_readable(program):
    setup = prepare(find_program(program), netsim.load_graph("complete:3"), Options())
    reader, found = StateReader(), []
    for _ in range(2):
        solo = Solo(setup.make_node(0, Suspension), setup.start)
        unborn = reader.read(solo)
        solo.step(0, {})
        found.append((unborn, reader.read(solo)))
        solo.close()
    assert found[0] == found[1]
    assert found[0][0] != found[0][1]
