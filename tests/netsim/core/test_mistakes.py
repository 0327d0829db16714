import asyncio
import json

import pytest

import netsim


async def helper(node):
    await node.next_round()


async def too_big(node):
    node.broadcast(list(range(40)))  # here


async def twice(node):
    node.send(0, 1)
    node.send(0, 2)  # here


async def send_after_broadcast(node):
    node.broadcast(1)
    node.send(0, 2)  # here


async def broadcast_after_send(node):
    node.send(1, 1)
    node.broadcast(2)  # here


async def no_port(node):
    node.send(-1, 1)  # here


async def swapped_arguments(node):
    node.send("hello", 0)  # here


async def sends_set(node):
    node.broadcast({1, 2})  # here


async def sends_huge(node):
    node.broadcast(2**64)  # here


async def forgets_in_loop(node):
    while True:
        node.broadcast(1)
        node.next_round()  # here


async def forgets_and_reads(node):
    inbox = node.next_round()  # here
    return inbox.values()


async def forgets_and_returns(node):
    node.sleep()  # here
    return 1


async def forgets_helper(node):
    helper(node)  # here
    await node.next_round()


async def awaits_send(node):
    await node.broadcast(1)  # here


async def sleeps_in_seconds(node):
    await asyncio.sleep(100)  # here


async def sleeps_backwards(node):
    await node.sleep(until=0)  # here


async def sets_attribute(node):
    node.color = 1  # here


async def draws_otherwise(node):
    node.rng.gauss(0, 1)  # here


async def fails_in_library(node):
    json.loads("{")  # here


async def exits(node):
    raise SystemExit(3)  # here


@pytest.mark.parametrize(
    ("mistake", "kind", "words"),
    [
        (too_big, netsim.BandwidthError, ["[0, 1, 2", "344 bits", "budget of 128", "--bandwidth"]),
        (twice, netsim.PortError, ["port 0 already", "tuple"]),
        (send_after_broadcast, netsim.PortError, ["port 0 already"]),
        (broadcast_after_send, netsim.PortError, ["port 1 already"]),
        (no_port, netsim.PortError, ["port -1 does not exist", "0..1"]),
        (swapped_arguments, netsim.PortError, ["send(port, message)"]),
        (sends_set, netsim.EncodingError, ["{1, 2}", "sorted("]),
        (sends_huge, netsim.EncodingError, ["64 bits"]),
        (forgets_in_loop, netsim.AwaitError, ["await node.next_round()"]),
        (forgets_and_reads, netsim.AwaitError, ["await node.next_round()"]),
        (forgets_and_returns, netsim.AwaitError, ["await node.sleep()"]),
        (forgets_helper, netsim.AwaitError, ["'helper' was never awaited"]),
        (awaits_send, netsim.ProgramError, ["not send() or broadcast()"]),
        (sleeps_in_seconds, netsim.AwaitError, ["outside the model"]),
        (sleeps_backwards, netsim.ModelError, ["after the current one"]),
        (sets_attribute, netsim.ProgramError, ["local variables"]),
        (draws_otherwise, netsim.ProgramError, ["rng offers", "sample"]),
        (fails_in_library, netsim.ProgramError, ["JSONDecodeError"]),
        (exits, netsim.ProgramError, ["SystemExit"]),
    ],
)
def test_a_mistake_names_vertex_round_line_and_remedy(mistake, kind, words):
    async def program(node):
        await node.next_round()
        if node.id >= 3:
            await mistake(node)

    with pytest.raises(kind) as caught:
        netsim.run(program, "ring:5")
    error = caught.value
    assert (error.vertex, error.round, error.location.file) == (3, 1, __file__)
    assert error.location.text.endswith("# here")
    assert str(error).startswith("vertex 3, round 1: ")
    assert [word for word in words if word not in str(error)] == []


@pytest.mark.parametrize(
    ("wording", "hint"),
    [
        ("object NoneType can't be used in 'await' expression", "not send() or broadcast()"),
        ("'NoneType' object can't be awaited", "not send() or broadcast()"),
        ("object method can't be used in 'await' expression", "parentheses"),
        ("'method' object can't be awaited", "parentheses"),
        ("argument of type 'coroutine' is not a container or iterable", "`await` is missing"),
    ],
)
def test_hints_know_the_wording_of_each_python(wording, hint):
    async def program(node):
        raise TypeError(wording)

    with pytest.raises(netsim.ProgramError) as caught:
        netsim.run(program, "path:1")
    assert hint in str(caught.value)


def test_an_anonymous_program_has_no_id():
    @netsim.program(anonymous=True)
    async def program(node):
        return node.id

    with pytest.raises(netsim.AnonymityError, match=r"return node\.id"):
        netsim.run(program, "path:2")


def test_returning_a_coroutine_is_a_missing_await():
    async def program(node):
        return helper(node)

    with pytest.raises(netsim.AwaitError, match=r"return await[\s\S]*return helper\(node\)"):
        netsim.run(program, "path:2")


def test_the_original_exception_is_the_cause():
    with pytest.raises(netsim.ProgramError) as caught:
        netsim.run(fails_in_library, "path:2")
    assert isinstance(caught.value.__cause__, json.JSONDecodeError)


def test_a_plain_def_is_refused_with_its_line():
    def plain(node):
        return 1

    with pytest.raises(netsim.InputError, match=r"async def plain[\s\S]*test_mistakes.py:\d+"):
        netsim.run(plain, "path:2")


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"hop": 1}, "Did you mean 'hops'"),
        ({}, "needs the parameter 'hops'"),
        ({"hops": "x"}, "whole number"),
    ],
)
def test_bad_parameters(params, message):
    async def program(node, *, hops: int):
        return hops

    with pytest.raises(netsim.InputError, match=message):
        netsim.run(program, "path:2", params=params)
