"""What the grader finds only by exploring loops, coins and ids."""

import shlex

import pytest

import netsim
from netsim.testing import grade


def all_true(outcome):
    return all(outcome.outputs.values())


def failing_once_in(times):
    async def gambles(node):
        return node.rng.random() >= 1 / times

    return gambles


@pytest.mark.parametrize(("times", "passes"), [(100_000, False), (10**9, True)])
def test_a_rare_coin_counts_unless_it_is_negligible(times, passes):
    found = grade(failing_once_in(times), all_true, graphs="path:1", seeds=1, hunt=0.01)
    assert found.ok == passes and "every outcome of its coins" not in found.message
    assert passes or "--coins 0=" in found.command


def test_a_livelock_that_needs_early_timeouts_fails():
    @netsim.program(asynchronous=True)
    async def impatient(node):
        if node.id == 1:
            node.decide(True)
            while True:
                await node.receive()
                node.send(0, "yes")
        while True:
            node.send(0, "ready?")
            if await node.receive(timeout=1_000_000):
                return True
            await node.receive()

    found = grade(impatient, all_true, graphs="path:2", seeds=1, hunt=0)
    assert not found.ok and "then for ever" in found.command


def test_a_queue_without_end_is_explored_within_a_backlog():
    @netsim.program(asynchronous=True)
    async def resends(node):
        while True:
            node.broadcast("here" * 3)
            if await node.receive(timeout=50):
                return True

    found = grade(resends, all_true, graphs="path:2", seeds=1, hunt=0)
    assert found.ok and "at most 2 messages waiting" in found.message


def test_a_schedule_that_fails_with_one_order_of_ids_is_found():
    @netsim.program(asynchronous=True)
    async def hurried(node):
        node.broadcast(node.id)
        event = await node.receive(timeout=1_000_000)
        return event is not None or (node.id, node.degree) != (2, 2)

    found = grade(hurried, all_true, graphs="path:3", seeds=1, hunt=0)
    words = shlex.split(found.command)
    assert not found.ok and words[words.index("--ids") + 1].split("+")[1] == "2"
    assert grade(hurried, all_true, graphs="path:3", seeds=1, hunt=0, shuffle=False).ok
