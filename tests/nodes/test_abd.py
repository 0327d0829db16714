"""The atomic register, and its problem against wrong and cheating programs."""

from itertools import combinations

import pytest

import netsim
from nodes.abd import Servers, abd, read, server, write
from nodes.register_problems import ATOMIC_REGISTER

CRASH = ["crash:at_most=1"]
READ = ("read",)


def test_operations_follow_the_order_of_the_timestamps():
    """The textbook's proof, with no search: one writer's values rise, so no later operation may have a smaller one."""
    inputs = {0: [("write", value) for value in (1, 2, 3)], **dict.fromkeys((1, 2, 3), [READ] * 4)}
    seen = set()
    for seed in range(25):
        result = netsim.run(
            abd, "complete:5", inputs=inputs, seed=seed, faults=["crash:at_most=2"], links="unordered"
        )
        values = {each: each.args[0] if each.args else each.result for each in result.history}
        for earlier, later in combinations(result.history, 2):
            if earlier.precedes(later) and not later.is_pending:
                assert values[earlier] <= values[later]
        assert result.ok
        seen.update(*result.outputs.values())
    assert seen == {0, 1, 2, 3}


@pytest.mark.parametrize("n", [1, 2, 3, 4, 7, 30])
def test_it_solves_its_problem_at_its_stated_cost(n):
    for seed in range(3):
        options = {"inputs": "problem", "seed": seed, "ids": "random", "ports": "shuffled"}
        result = netsim.run(abd, f"complete:{n}", problem=ATOMIC_REGISTER, **options)
        assert result.ok and result.checks["linearizable"].status == "passed"
        assert result.messages <= 4 * (n - 1) * len(result.history)


def test_it_waits_for_ever_without_a_majority():
    result = netsim.run(abd, "complete:4", faults=["crash:vertices=2+3,rounds=0"])
    assert not result.ok and all(each.is_pending for each in result.history)


def test_the_write_back_repairs_the_scenario_that_lacks_it():
    scenario = netsim.load_scenario("abd-no-write-back")
    assert scenario.run().checks["linearizable"].operations == ((1, 1), (1, 2))
    assert scenario.run(params={"write_back": True}).ok


def test_every_schedule_of_a_write_and_a_read_passes_with_a_crash():
    found = netsim.explore(abd, "complete:3", inputs={1: [READ]}, faults=CRASH, audit=False)
    assert found.verdict == "holds"


def test_the_problems_scripts_for_three_vertices_need_the_write_back():
    options = {"problem": ATOMIC_REGISTER, "inputs": "problem", "links": "unordered", "audit": False}
    found = netsim.explore(abd, "complete:3", params={"write_back": False}, **options)
    assert found.verdict == "fails" and "no order of the operations" in found.reason


def with_servers(client):
    async def program(node):
        async def run_client():
            servers = Servers(node)

            def carry_out(name, *args):
                return write(servers, node.id, *args) if name == "write" else read(servers, True)

            await client(node, carry_out)
            node.decide("done")

        await netsim.together(server(node), run_client())

    return netsim.program(asynchronous=True)(program)


async def honest(node, carry_out, script=None):
    for entry in node.input if script is None else script:
        with node.operation(*entry) as call:
            call.result = await carry_out(*entry)


async def skips_the_last(node, carry_out):
    await honest(node, carry_out, node.input[:-1])


async def invents_one(node, carry_out):
    await honest(node, carry_out, [*node.input, READ])


async def writes_zero(node, carry_out):
    await honest(node, carry_out, [("write", 0) if entry != READ else entry for entry in node.input])


async def leaves_the_last_pending(node, carry_out):
    await skips_the_last(node, carry_out)
    node.operation(*node.input[-1]).__enter__()


async def begins_all_at_once(node, carry_out):
    calls = [node.operation(*entry).__enter__() for entry in node.input]
    for call, entry in zip(calls, node.input, strict=True):
        call.result = await carry_out(*entry)
        call.__exit__(None, None, None)


async def works_outside(node, carry_out):
    for entry in node.input:
        result = await carry_out(*entry)
        with node.operation(*entry) as call:
            call.result = result


async def waits_for_a_quiet_time(node, carry_out):
    await node.channel("nap").receive(timeout=1000 - 900 * node.id)
    await honest(node, carry_out)


async def answers_locally(node, carry_out, ticks=None):
    value = 0
    for name, *args in node.input:
        with node.operation(name, *args) as call:
            call.result = value = args[0] if args else value
            if ticks:
                await node.channel("nap").receive(timeout=ticks)


async def answers_locally_and_slowly(node, carry_out):
    await answers_locally(node, carry_out, 50)


def explored(client):
    options = {"problem": ATOMIC_REGISTER, "inputs": "problem", "audit": False}
    return netsim.explore(with_servers(client), "complete:2", **options)


def test_an_honest_client_passes():
    assert explored(honest).verdict == "holds"


@pytest.mark.parametrize(
    ("client", "words"),
    [
        (skips_the_last, "never began read()"),
        (invents_one, "after the end of its script"),
        (writes_zero, "began write(0) where its script has write("),
        (leaves_the_last_pending, "its read() never ended"),
        (begins_all_at_once, "had ended"),
        (works_outside, "at once: it waited for all of"),
        (waits_for_a_quiet_time, "at once: it waited for all of"),
        (answers_locally, "no order of the operations"),
        (answers_locally_and_slowly, "no order of the operations"),
    ],
)
def test_a_cheat_fails(client, words):
    found = explored(client)
    assert found.verdict == "fails" and words in found.reason


@pytest.mark.parametrize(
    "script", [5, "read", [("write",)], [("write", -1)], [("write", True)], [("cas", 1, 2)]]
)
def test_what_is_no_script_is_refused(script):
    with pytest.raises(netsim.InputError, match="scripts as inputs"):
        netsim.run(abd, "complete:3", inputs={0: script})
