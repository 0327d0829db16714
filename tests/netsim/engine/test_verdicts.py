from unittest.mock import ANY

import networkx as nx
import pytest

import netsim
from netsim import Check, Problem


async def one(node):
    return 1


async def stalls_at_the_end(node):
    if node.id == 2:
        await node.sleep()
    return 1


def yields(make):
    def check(outcome):
        yield make(outcome)

    return check


async def async_checker(outcome):
    return False


SLIPS = [
    lambda outcome: Check("x", False),
    lambda outcome: Check("x", "fail"),
    lambda outcome: Check("x", "passed", kind="safty"),
    lambda outcome: Check.that("x", (value == 99 for value in outcome.outputs.values())),
    lambda outcome: Check.that("x", [value == 99 for value in outcome.outputs.values()]),
    lambda outcome: Check.that("x", map(bool, [0])),
    lambda outcome: Check.that("x", outcome.outputs.clear),
    lambda outcome: Check.that("x", Check.that("y", False)),
    lambda outcome: Check.that(False, "x"),
    lambda outcome: Check.that("x", "what went wrong", False),
    lambda outcome: outcome.no_vertex("x", [False, False], "wrong"),
    lambda outcome: outcome.no_vertex("x", ["a"], "wrong"),
    lambda outcome: outcome.every("x", lambda vertex: (False for _ in vertex.neighbors)),
]


@pytest.mark.parametrize("program", [one, stalls_at_the_end])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_bad_input_with_its_line(slip, program):
    with pytest.raises(netsim.InputError, match=rf"test_verdicts.py:{slip.__code__.co_firstlineno}\b"):
        netsim.run(program, "path:3", problem=yields(slip))


@pytest.mark.parametrize("checker", [yields(lambda outcome: False), lambda outcome: None, async_checker, len])
def test_what_is_no_check_is_refused(checker):
    with pytest.raises(netsim.InputError, match="checker"):
        netsim.run(netsim.program(check=checker)(one), "path:3")


def test_no_failure_is_lost():
    def returns_false(outcome):
        yield Check.that("first", True)
        return False

    assert not netsim.run(one, "path:1", problem=returns_false).ok
    twice = netsim.run(one, "path:1", problem=lambda _: [Check.that("x", False), Check.that("x", True)])
    assert twice.checks["x"].status == "failed"


@pytest.mark.parametrize("output", [ANY, (1, [ANY])])
def test_an_output_that_equals_everything_fails_any_checker(output):
    async def wild(node):
        return output

    result = netsim.run(wild, "path:1", problem=lambda outcome: outcome.outputs[0] == (1, [2]))
    assert not result.ok and "equals everything" in result.reason


@pytest.mark.parametrize(
    "checker",
    [
        lambda outcome: all(value == 1 for value in outcome.outputs.values()),
        lambda outcome: sum(outcome.outputs.values()) == 3,
        lambda outcome: outcome.no_vertex("x", [v for v in range(3) if outcome.values[v] != 1], "wrong"),
        lambda outcome: outcome.every("x", lambda vertex: vertex.output + 1 == 2),
    ],
)
def test_an_unfinished_run_is_a_liveness_failure(checker):
    result = netsim.run(stalls_at_the_end, "path:3", problem=checker)
    assert {check.kind for check in result.checks.values() if check.status == "failed"} == {"liveness"}
    assert result.reason.startswith("stalled")


def test_a_finished_vertex_can_still_break_safety():
    result = netsim.run(stalls_at_the_end, "path:3", problem="coloring")
    assert (result.checks["proper"].status, result.checks["proper"].kind) == ("failed", "safety")


def test_the_view_goes_by_label():
    seen = {}

    async def program(node):
        node.decide(node.input)
        await node.next_round()
        await node.next_round()
        return node.input + (node.id == 1)

    async def waiter(node):
        while node.id == 4:
            await node.sleep()
        return await program(node)

    options = {"inputs": {1: 10, 2: 20, 3: 30}, "ports": {2: [3, 1]}, "faults": ["crash:vertices=3,rounds=1"]}
    netsim.run(waiter, "edges:1-2:5,2-3:7,4", problem=lambda o: seen.update(o.vertices) or True, **options)
    assert seen == {
        1: netsim.Vertex(1, 1, 10, 10, True, False, False, (10, 11), (2,), (5,)),
        2: netsim.Vertex(2, 2, 20, 20, True, False, False, (20,), (3, 1), (7, 5)),
        3: netsim.Vertex(3, 3, 30, None, False, True, False, (30,), (2,), (7,)),
        4: netsim.Vertex(4, 4, None, None, False, False, False, (), (), ()),
    }


def test_a_decision_from_before_a_restart_is_kept():
    async def by_the_clock(node):
        if node.round:
            return "late"
        if node.id == 0:
            node.decide("early")
        return await node.sleep(until=5)

    def check(outcome):
        return outcome.vertices[0].decisions == ("early", "late")

    assert netsim.run(
        by_the_clock, "path:2", problem=check, faults=["crash:vertices=0,rounds=1,restart_after=1"]
    ).ok


@pytest.mark.parametrize("options", [{}, {"max_rounds": 100}, {"reliable": True}])
@pytest.mark.parametrize("rounds", [1, 2])
def test_a_problem_s_round_budget_holds_in_any_run(options, rounds):
    async def slow(node):
        for _ in range(rounds):
            await node.next_round()

    problem = Problem("quick", lambda outcome: True, rounds=lambda graph: 1)
    assert netsim.run(slow, "path:2", problem=problem, **options).ok == (rounds == 1)


@pytest.mark.parametrize("reliable", [False, True])
def test_a_problem_can_require_anonymity(reliable):
    problem = Problem("nameless", lambda outcome: True, anonymous=True)
    assert netsim.run(one, "path:3", problem=problem, reliable=reliable).ok
    with pytest.raises(netsim.AnonymityError):
        netsim.run(stalls_at_the_end, "path:3", problem=problem, reliable=reliable)


def test_a_liar_among_anonymous_vertices_knows_the_bound_on_ids():
    async def liar(node):
        node.broadcast(node.id < node.id_bound)

    @netsim.program(anonymous=True)
    async def listen(node):
        return await node.next_round()

    fault = netsim.Fault("byzantine", vertices=0, program=liar)
    assert netsim.run(listen, "ring:4", ids="random", faults=[fault]).outputs[1] == {0: True}


def test_a_forgotten_yield_is_a_slip():
    def check(outcome):
        yield Check.that("kept", outcome.every("looked at", bool).status == "passed")
        outcome.every("forgotten", lambda vertex: False)

    for _ in range(20):  # Python rewrites the instructions of a function that runs often
        with pytest.raises(
            netsim.InputError, match=r"'forgotten' is made and then thrown away[\s\S]*outcome.every"
        ):
            netsim.run(one, "path:1", problem=check)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        ({"requires": lambda *_: True}, "what is lacking"),
        ({"inputs": lambda graph, rng: {7: 1}}, "keys are from graph.labels"),
        ({"rounds": lambda graph: nx.diameter(graph)}, "test_verdicts.py"),
    ],
)
def test_a_slip_in_a_problem_is_named(slip, message):
    problem = Problem("mine", lambda outcome: True, **slip)
    with pytest.raises(netsim.InputError, match=message):
        netsim.run(one, "edges:0,1", problem=problem, inputs="problem" if problem.inputs else None)


def test_leaving_out_a_problem_s_inputs_is_noticed():
    with pytest.warns(netsim.Notice, match="--inputs problem"):
        netsim.run("flood-set", "complete:3", problem="consensus")
