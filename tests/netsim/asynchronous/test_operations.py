"""The history of a run's operations."""

import itertools
import random
from contextlib import suppress

import pytest

import netsim
from netsim.core.operations import Begin, End, history_of
from tests.netsim.explorer.searching import outcomes, quietly_explored


def run(function, graph="path:2", **options):
    return netsim.run(netsim.program(function, asynchronous=True), graph, **options)


def test_the_clock_gives_just_the_order_in_which_the_marks_were_made():
    for seed in range(200):
        rng, marks, places, busy = random.Random(seed), [], {}, {}
        for place in range(12):
            if (vertex := rng.randrange(3)) in busy:
                marks.append((vertex, End(0, None)))
                places[busy.pop(vertex)].append(place)
            else:
                marks.append((vertex, Begin(0, "op", (place,))))
                busy[vertex], places[place] = place, [place]
        for first, second in itertools.product(history_of(marks, "abc"), repeat=2):
            own, others = places[first.args[0]], places[second.args[0]]
            assert first.precedes(second) == (len(own) == 2 and own[1] < others[0])


async def one_each(node):
    await node.receive(timeout=1)
    with node.operation("work", node.id) as call:
        await node.receive(timeout=1)
        call.result = [node.id]


def who_was_first(outcome):
    return [
        first.vertex for first, second in itertools.permutations(outcome.history) if first.precedes(second)
    ]


def test_explore_tries_every_order_of_operations_that_share_no_message():
    assert outcomes(one_each, "path:2", read=who_was_first, asynchronous=True) == {"[]", "[0]", "[1]"}
    assert [str(each) for each in run(one_each).history] == ["work(0) → [0]", "work(1) → [1]"]


def test_a_property_reads_the_history_so_far():
    def never_overlap(moment):
        return sum(operation.is_pending for operation in moment.history) < 2

    found = quietly_explored(netsim.program(one_each, asynchronous=True, always=never_overlap))
    assert found.verdict == "fails"


def test_operations_that_nobody_reads_do_not_keep_states_from_repeating():
    async def works_for_ever(node):
        while True:
            with node.operation("work"):
                await node.receive(timeout=1)

    program = netsim.program(works_for_ever, asynchronous=True, always=lambda moment: True)
    assert quietly_explored(program, seconds=20).verdict == "holds"


async def twice(node):
    for turn in range(2):
        with node.operation("tell", turn):
            node.send(0, turn)
    with suppress(KeyError), node.operation("give up"):
        raise KeyError


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ("crash:vertices=0,rounds=0,cut=2", [(1, "tell", False), (2, "tell", True)]),
        (
            "crash:vertices=0,rounds=0,cut=1,restart_after=1",
            [(1, "tell", True), (2, "tell", False), (3, "tell", False), (4, "give up", True)],
        ),
        (netsim.Fault("byzantine", vertices=0, program=netsim.program(twice, asynchronous=True)), []),
    ],
)
def test_a_crash_or_an_exception_leaves_an_operation_pending(fault, expected):
    def read(holder):
        return [(each.number, each.name, each.is_pending) for each in holder.history if each.vertex == 0]

    assert read(run(twice, faults=[fault])) == expected
    assert outcomes(twice, "path:2", fault, read=read, asynchronous=True) == {repr(expected)}


def test_json_has_the_history_only_if_there_is_one():
    async def idle(node):
        return None

    assert "history" not in run(idle).to_json()
    first = {"vertex": 0, "number": 1, "name": "work", "args": [0], "result": [0], "began": 0, "ended": 1}
    assert run(one_each).to_json()["history"][0] == first


async def without_with(node):
    node.channel("a").operation("read")


async def with_async(node):
    async with node.operation("read"):
        pass


async def misspells(node):
    with node.operation("read") as call:
        call.value = 1


async def sets_it_too_late(node):
    with node.operation("read") as call:
        pass
    call.result = 1


async def nameless(node):
    with node.operation(3):
        pass


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (without_with, "alone records nothing"),
        (with_async, "without `async`"),
        (misspells, "is its `result`"),
        (sets_it_too_late, "Put this line inside"),
        (nameless, "begins with its name"),
    ],
)
def test_misuse(function, words):
    with pytest.raises(netsim.VertexError, match=words):
        run(function)


@pytest.mark.parametrize("judge", ["check", "always"])
def test_a_search_says_if_no_operation_ever_ended(judge):
    async def ends_the_run(node):
        node.decide(None)
        await one_each(node)

    class Worker:
        def work(self, id):
            return [id]

    def warned(function):
        judges = {judge: lambda seen: netsim.linearizable(seen.history, Worker)}
        found = quietly_explored(netsim.program(function, asynchronous=True, **judges))
        assert found.verdict == "holds"
        return "linearizable was vacuous every time" in " ".join(found.caveats)

    assert warned(ends_the_run) and not warned(one_each)


def test_a_hunt_says_so_too(cli, tmp_path):
    (tmp_path / "idle.py").write_text(
        "import netsim\n"
        "@netsim.program(asynchronous=True, check=lambda it: netsim.linearizable(it.history, netsim.Register))\n"
        "async def idle(node):\n"
        "    pass\n"
    )
    assert "vacuous every time" in " ".join(
        cli("hunt", tmp_path / "idle.py", "path:2", "--tries", 2).out.split()
    )
