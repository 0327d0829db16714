"""The bundled checkers on odd outputs, on runs that did not finish, and on traitors."""

import collections
import enum
import itertools
import math
import sys
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from netsim.core.outcome import Fates
from nodes import problems
from nodes.checks.reading import FALSE, NAN, TRUE, read

SOLVERS = {
    "BROADCAST": "flood",
    "BFS_TREE": "bfs",
    "SUM": "convergecast",
    "SHORTEST_PATHS": "bellman-ford",
    "LEADER_ELECTION": "flood-max",
    "RING_ELECTION": "lcr",
    "CONSENSUS": "flood-set",
    "BINARY_CONSENSUS": "flood-set",
    "MINIMUM_SPANNING_TREE": "mst",
    "MIS": "luby-mis",
    "MAXIMAL_MATCHING": "matching",
    "COLORING": "trial-coloring",
    "ATOMIC_COMMIT": "two-phase-commit",
    "NON_BLOCKING_COMMIT": "two-phase-commit",
    "COORDINATED_ATTACK": "coordinated-attack",
}
WITH_OUTPUTS = [name for name in vars(problems) if name.isupper() and name != "TOKEN_RING"]
TRIANGLE, INPUTS = "edges:0-1:0.5,1-2:2,0-2:3", {0: 1, 1: 0, 2: 1}


def solved(name):
    """The parameters and the outputs of a right run on the triangle."""
    if name not in SOLVERS:
        return {}, [2, 2, 2]
    result = netsim.run(SOLVERS[name], TRIANGLE, inputs=INPUTS)
    return result.params, list(result.outputs.values())


@pytest.fixture(scope="module", params=WITH_OUTPUTS)
def posed(request):
    """Right outputs, and a function that gives the checks that any outputs fail."""
    graph, (params, outputs) = netsim.load_graph(TRIANGLE), solved(request.param)

    def failed(values, **more):
        outcome = netsim.Outcome(graph, params, values, INPUTS, np.arange(3), 1, np.ones(3, bool), **more)
        checks = getattr(problems, request.param).check(outcome)
        return [check for check in checks if check.status == "failed"]

    assert not failed(outputs)
    return outputs, failed


def overriding(method, behaviour, value):
    return type("Odd", (type(value),), {method: behaviour, "__hash__": lambda self: 0})(value)


def raises(*arguments):
    raise ValueError("no")


def unreadable():
    cyclic, doubled, deep = [], [], []
    cyclic.append(cyclic)
    for _ in range(80):
        doubled = [doubled, doubled]
    for _ in range(5000):
        deep = [deep]
    liars = [overriding("__eq__", lambda *_: True, value) for value in (0, 1, 2, 0.5, "hello", (0,), (1, 0))]
    return [
        *(cyclic, doubled, deep, range(10**12), range(10**30), 10**5000, "x" * 10**6, np.empty((10**9, 0))),
        *(
            math.nan,
            math.inf,
            -1,
            1.25,
            1j,
            object(),
            {0: [1]},
            [[0], [0, 1]],
            np.eye(2),
            np.datetime64(1, "D"),
        ),
        *(itertools.count(), (port for port in (0,)), mock.ANY, mock.Mock(spec=int), (mock.ANY, mock.ANY)),
        *liars,
        *([liar] for liar in liars),
        *((liar, 0) for liar in liars),
        *(overriding(method, raises, value) for method in ("__eq__", "__repr__") for value in (1, 2, (0,))),
        *(overriding("__iter__", act, (0,)) for act in (raises, sys.exit, lambda _: itertools.repeat(0))),
    ]


def test_an_unreadable_output_fails_a_check_with_a_short_reason(posed):
    outputs, failed = posed
    for number, odd in enumerate(unreadable()):
        for values in ([odd] * 3, *([*outputs[:v], odd, *outputs[v + 1 :]] for v in range(3))):
            checks = failed(values)
            assert checks and all(len(check.detail) < 200 for check in checks), number


scalars = st.none() | st.booleans() | st.integers(-1, 3) | st.floats() | st.text(max_size=2)
messages = st.recursive(
    scalars | st.binary(max_size=2),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(scalars | st.tuples(scalars), inner, max_size=2)
    ),
    max_leaves=6,
)


@settings(max_examples=25)
@given(values=st.lists(messages | st.sets(scalars) | scalars.map(np.array), min_size=3, max_size=3))
def test_any_outputs_get_the_verdict_of_their_values(posed, values):
    _, failed = posed
    plain = [value.item() if isinstance(value, np.ndarray) else value for value in values]
    assert [check.name for check in failed(values)] == [check.name for check in failed(plain)]


def disguises(value):
    if isinstance(value, tuple):
        return [list(value), np.array(value), collections.deque(value), dict(enumerate(value)).values()]
    if type(value) is int:
        return [np.uint8(value), np.array(value), float(value), enum.IntEnum("E", {"A": value}).A]
    return [value if value is None else np.array(value)[()], np.array(value) if value else value] * 2


def test_a_right_value_is_right_in_any_type(posed):
    outputs, failed = posed
    assert not [values for values in zip(*map(disguises, outputs), strict=True) if failed(list(values))]


def test_what_is_read():
    found = read([True, np.False_, math.nan, 2.0, 2.5, range(2), {3: 0}.keys(), {"k": [bytearray(b"a")]}])
    assert found == (TRUE, FALSE, NAN, 2, 2.5, (0, 1), frozenset({3}), {"k": (b"a",)})
    assert read(True) != 1 and type(found[3]) is int


def test_a_part_of_a_right_answer_is_no_safety_failure(posed):
    outputs, failed = posed
    for waiting in ({0}, {1}, {2}, {0, 1}, {0, 2}, {1, 2}, {0, 1, 2}):
        values = [None if vertex in waiting else output for vertex, output in enumerate(outputs)]
        assert {check.kind for check in failed(values, fates=Fates(unfinished=waiting))} <= {"liveness"}


@pytest.mark.parametrize("name", ["mst", "luby-mis", "matching", "global-split", "bfs", "convergecast"])
def test_a_run_that_is_cut_short_fails_only_liveness(name):
    graph = "tree:7,weights=5"
    for limit in range(netsim.run(name, graph).rounds):
        checks = netsim.run(name, graph, max_rounds=limit).checks.values()
        assert {check.kind for check in checks if check.status == "failed"} == {"liveness"}


def test_a_cycle_among_the_finished_is_a_safety_failure():
    async def all_ports(node):
        return node.ports if node.degree else await node.sleep()

    program = netsim.program(all_ports).solving(problems.MINIMUM_SPANNING_TREE)
    check = netsim.run(program, "edges:0-1,1-2,0-2,3").checks["spanning"]
    assert (check.status, check.kind, len(check.edges)) == ("failed", "safety", 3)


@given(messages | st.just([[list(range(300))]]))
def test_flood_carries_any_message(message):
    assert netsim.run("flood", "edges:0-1,1-2,3", params={"message": message}, bandwidth=None).ok


async def silent(node):
    pass


@pytest.mark.parametrize(
    ("problem", "inputs", "fault", "valid"),
    [
        (problems.CONSENSUS, (7, 0, 0, 0), None, {0, 7}),
        (problems.CONSENSUS, (7, 0, 0, 0), "crash", {0, 7}),
        (problems.CONSENSUS, (7, 0, 0, 0), "byzantine", {0}),
        (problems.CONSENSUS, (7, 0, 0, 1), "byzantine", {0, 1, 7, 9}),
        (problems.BINARY_CONSENSUS, (1, 0, 0, 0), "byzantine", {0}),
        (problems.BINARY_CONSENSUS, (0, 0, 0, 1), "byzantine", {0, 1}),
    ],
)
def test_which_decisions_are_valid(problem, inputs, fault, valid):
    async def decide(node, *, value):
        await node.next_round()
        return value

    how = {"program": silent} if fault == "byzantine" else {}
    options = {
        "inputs": dict(enumerate(inputs)),
        "faults": [netsim.Fault(fault, vertices=0, **how)] if fault else [],
    }
    program = netsim.program(decide).solving(problem)
    assert valid == {
        value
        for value in (0, 1, 7, 9, 0.5)
        if netsim.run(program, "complete:4", params={"value": value}, **options).ok
    }


def test_a_crash_does_not_excuse_a_changed_decision():
    async def wavers(node):
        if node.id == 0:
            node.decide(1)
            node.decide(0)
        for _ in range(3):
            await node.next_round()
        return 0

    program = netsim.program(wavers).solving(problems.CONSENSUS)
    result = netsim.run(program, "complete:3", faults=["crash:vertices=0,rounds=2"])
    assert not result.ok and result.checks["integrity"].vertices == (0,)


@pytest.mark.parametrize("inputs", [{}, {0: 0, 1: 2}, {0: 0, 1: True}])
def test_binary_consensus_says_how_to_give_inputs(inputs):
    with pytest.raises(netsim.InputError, match=r"--inputs 0\+1"):
        netsim.run(netsim.program(silent).solving(problems.BINARY_CONSENSUS), "complete:2", inputs=inputs)
