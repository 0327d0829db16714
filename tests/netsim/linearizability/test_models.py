"""What a model may do, and what is said to one that is wrong to use."""

import collections
import threading
from dataclasses import replace
from unittest.mock import ANY

import numpy as np
import pytest

import netsim
from netsim import Register, linearizable
from tests.netsim.linearizability.histories import Queue, history, in_turn

PUT = in_turn(("put", (1,), None))
EMPTY = object()
LOG = []


def note(item):
    LOG.append(item)


def model(put, **members):
    return type("Box", (), {"put": put, **members})


def holding(make):
    return model(lambda self, item: None, __init__=lambda self: setattr(self, "part", make(self)))


async def awaited(self, item):
    pass


def yielding(self, item):
    yield item


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (None, "a model is a class"),
        (lambda: Queue(), "a model is a class"),
        (Queue, "has no such method. Choose from: dequeue, enqueue"),
        (model(lambda self: None), r"Box.put takes \(self\), but the history has it with 1 argument"),
        (model(lambda item: None), "After `self`"),
        (model(awaited), "write a plain `def`"),
        (model(yielding), "has a `yield`"),
        (model(None, __init__=lambda self, size: None), r"give an object: Box\(...\)"),
        (model(lambda self, item: self.itmes), r"AttributeError.* in put\(1\), at .*test_models.py:"),
        (holding(lambda self: threading.Lock()), "cannot be copied"),
        (holding(lambda self: iter(x for x in "ab")), "cannot be copied"),
        (holding(lambda self: lambda: self), "cannot be copied"),
        (model(lambda self, item: self.items.append(item), items=[]), "changes Box.items, which all its"),
        (model(lambda self, item: LOG.append(item)), "changes LOG"),
        (model(lambda self, item: note(item)), "changes LOG"),
        (model(lambda self, item, seen=[]: seen.append(item)), "changes a default argument of"),
    ],
)
def test_a_wrong_model_is_an_error_that_says_why(given, words):
    with pytest.raises(netsim.InputError, match=words):
        linearizable(PUT, given)


def test_a_missing_method_is_an_error_even_for_a_pending_operation():
    with pytest.raises(netsim.InputError, match="Did you mean 'write'"):
        linearizable(history((0, "wirte", (1,), None, 0, None)), Register)


@pytest.mark.parametrize(
    "given",
    [
        *(None, "", {}, Register, [("put", 1)], PUT * 2),
        *([replace(PUT[0], **change)] for change in ({"ended": -1}, {"args": 1}, {"began": None})),
    ],
)
def test_what_is_no_history_is_refused(given):
    with pytest.raises(netsim.InputError, match=r"history|an Operation has"):
        linearizable(given, model(lambda self, item: None))


def test_an_exception_rules_out_only_the_order_that_is_being_tried():
    overlapping = history((0, "dequeue", (), 1, 0, 1), (1, "enqueue", (1,), None, 0, 3))
    assert [each.name for each in linearizable(overlapping, Queue).witness] == ["enqueue", "dequeue"]
    too_early = linearizable(in_turn(("dequeue", (), 1), ("enqueue", (1,), None)), Queue)
    assert not too_early and "The model raises IndexError: pop from empty list" in too_early.detail


def test_none_is_a_result_like_any_other():
    assert not linearizable(in_turn(("read", (), 0)), Register)
    check = linearizable(in_turn(("put", (1,), "ok")), model(lambda self, item: None))
    assert not check and "netsim.ANY_RESULT" in check.detail


@pytest.mark.parametrize("wild", [ANY, (ANY,), netsim.ANY_RESULT])
def test_a_program_cannot_answer_with_a_wildcard(wild):
    assert not linearizable(in_turn(("read", (), wild)), Register((1,)))
    assert not linearizable(in_turn(("write", (wild,), None), ("read", (), (5,))), Register)


def test_neither_the_given_object_nor_the_history_is_changed():
    given, operations = [[0]], in_turn(("append", ([1],), None), ("pop", (), [1]), ("pop", (), [0]))
    assert linearizable(operations, given) and given == [[0]]
    operations = in_turn(("put", ([1],), 1))
    assert linearizable(operations, model(lambda self, items: items.pop())) and operations[0].args == ([1],)


def test_markers_arrays_and_default_dicts_work():
    assert linearizable(in_turn(("read", (), EMPTY)), Register(EMPTY))
    assert linearizable(in_turn(("read", (), np.ones(2))), Register(np.ones(2)))
    assert not linearizable(in_turn(("read", (), np.ones(2))), Register(1))
    assert linearizable(PUT, holding(lambda self: collections.defaultdict(lambda: 0)))
