"""The verdict, the witness and the conflict, against the definition."""

from collections import Counter

import pytest

import netsim
from netsim import Register, linearizable
from tests.netsim.linearizability.histories import (
    Queue,
    generated,
    has_order,
    history,
    in_turn,
    keeps_time,
    pending_but,
    queue_call,
    queue_fits,
    register_call,
    register_fits,
)

KINDS = pytest.mark.parametrize(
    ("model", "call", "fits"), [(Register, register_call, register_fits), (Queue, queue_call, queue_fits)]
)


@KINDS
def test_the_verdict_is_that_of_trying_every_permutation(model, call, fits):
    statuses = Counter()
    for seed in range(1200):
        operations = generated(call, seed)
        check = linearizable(operations, model)
        statuses[check.status] += 1
        assert bool(check) == has_order(operations, fits), seed
        if check:
            assert fits(check.witness) and keeps_time(check.witness), seed
            assert len(set(check.witness)) == len(check.witness)
            assert {each for each in operations if not each.is_pending} <= set(check.witness) <= {*operations}
    assert min(statuses["passed"], statuses["failed"]) > 300 and statuses["vacuous"]


@KINDS
def test_the_conflict_fails_by_itself_and_needs_each_of_its_operations(model, call, fits):
    sizes = Counter()
    for seed in range(500):
        operations = generated(call, seed)
        if check := linearizable(operations, model):
            continue
        blamed = {each for each in operations if (each.vertex, each.number) in check.operations}
        sizes[len(blamed)] += 1
        assert not has_order(pending_but(operations, blamed), fits), seed
        for spared in blamed:
            assert has_order(pending_but(operations, blamed - {spared}), fits), seed
    assert sizes.keys() >= {1, 2, 3}


def test_a_read_is_not_blamed_for_the_write_that_it_saw():
    check = linearizable(
        history((0, "write", (1,), None, 0, 9), (1, "read", (), 1, 0, 1), (2, "read", (), None, 2, 3)),
        Register,
    )
    assert (check.operations, check.vertices) == (((1, 1), (2, 1)), (1, 2))


def test_without_an_ended_operation_it_is_vacuous_and_true():
    for operations in ((), history((0, "read", (), None, 0, None))):
        check = linearizable(operations, Register)
        assert check and check.status == "vacuous"


def test_a_long_history_takes_a_step_for_each_operation():
    calls = [call for i in range(1500) for call in (("write", (i,), None), ("read", (), i))]
    assert len(linearizable(in_turn(*calls), Register, limit=3000).witness) == 3000


def test_a_stale_read_in_a_long_history_is_blamed_with_both_writes():
    calls = [("write", (1,), None), ("write", (2,), None), *[("read", (), 2)] * 600, ("read", (), 1)]
    check = linearizable(in_turn(*calls, *[("read", (), 7)] * 50), Register)
    assert check.operations == ((0, 1), (1, 1), (2, 201))
    assert "600 others not drawn" in check.detail


def test_the_memo_spares_it_the_permutations():
    writes = [(vertex, "write", (vertex,), None, 0, 1) for vertex in range(9)]
    assert not linearizable(history(*writes, (0, "read", (), "x", 2, 3)), Register, limit=20_000)


def test_at_any_limit_it_refuses_or_is_right():
    writes = [(vertex, "write", (vertex,), None, 0, 1) for vertex in range(3)]
    operations = history(
        *writes, (0, "read", (), 1, 2, 3), (1, "read", (), 2, 4, 5), (1, "read", (), 2, 6, 7)
    )
    refused = 0
    for limit in range(1, 300, 3):
        try:
            check = linearizable(operations, Register, limit=limit)
        except netsim.InputError as error:
            refused += "with no verdict" in str(error)
            continue
        blamed = {each for each in operations if (each.vertex, each.number) in check.operations}
        assert not check and not has_order(pending_but(operations, blamed), register_fits)
    assert 0 < refused < 50
