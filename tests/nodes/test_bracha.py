"""Bracha's reliable broadcast: known results, its use as a layer, and its problem against wrong programs.

The search of one liar among four takes a minute, and is not made here.
"""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from netsim.testing import grade
from nodes.bracha import reliable_broadcast, start_broadcast
from tests.submissions import byzantine_broadcast
from tests.support import seeds

LIAR = "byzantine:at_most=1"
SUBMISSIONS = {name: it for name, it in vars(byzantine_broadcast).items() if hasattr(it, "verdict")}
worlds = st.fixed_dictionaries(
    {
        "seed": seeds,
        "ids": st.sampled_from(["labels", "shuffled", "random"]),
        "ports": st.sampled_from(["sorted", "shuffled"]),
        "links": st.sampled_from(["fifo", "unordered"]),
    }
)


def liar(vertex, *lies):
    """Each lie is (receiver, channel, message)."""
    says = [[number, to, [f"§{channel}", said]] for number, (to, channel, said) in enumerate(lies, 1)]
    return netsim.Fault("byzantine", vertices=[vertex], says=says)


@settings(max_examples=20)
@given(st.integers(1, 10), worlds)
def test_without_liars_all_deliver_within_the_stated_messages(n, world):
    result = netsim.run("bracha", f"complete:{n}", inputs={n - 1: 42}, params={"source": n - 1}, **world)
    assert result.ok and result.outputs == dict.fromkeys(range(n), 42)
    assert result.messages == (2 * n + 1) * (n - 1)


@settings(max_examples=40)
@given(st.sampled_from([4, 5, 7]), st.booleans(), worlds)
def test_it_survives_as_many_liars_as_it_should(n, source_lies, world):
    liars = range((n - 1) // 3) if source_lies else range(n - (n - 1) // 3, n)
    values = [("§rb", (kind, bit)) for kind in ("start", "echo", "ready") for bit in (0, 1)]
    fault = netsim.Fault("byzantine", vertices=list(liars), values=values)
    result = netsim.run("bracha", f"complete:{n}", inputs={0: 1}, faults=[fault], **world)
    delivered = {result.outputs.get(vertex) for vertex in range(n) if vertex not in liars}
    assert result.ok and delivered in ([{0}, {1}, {None}] if source_lies else [{1}])


def test_three_are_too_few_for_one_liar():
    found = netsim.explore("bracha", "complete:3", params={"liars": 1}, faults=[LIAR])
    assert found.verdict == "fails" and found.faults == 1 and "has delivered, and vertex" in found.reason


def test_the_mimic_knows_both_values_though_no_input_is_given():
    found = netsim.explore("bracha", "complete:3", params={"liars": 0}, faults=[LIAR])
    assert found.faults == 1 and "all must decide the same" in found.reason


@pytest.mark.parametrize(
    ("scenario", "params", "outputs"),
    [
        ("bracha-two-faced", {"amplify": False}, {1: 0}),
        ("bracha-left-behind", {"amplify": True}, {1: 0, 2: 0, 3: 0}),
        ("bracha-too-few", {"liars": 0}, {1: 0, 2: 0}),
    ],
)
def test_what_the_scenarios_say_to_try(scenario, params, outputs):
    result = netsim.load_scenario(scenario).run(params=params)
    assert {vertex: value for vertex, value in result.outputs.items() if value is not None} == outputs


def test_a_silent_source_lets_all_wait():
    result = netsim.run("bracha", "complete:4", faults=[liar(0, (1, "rb", ["start", 1]))])
    assert result.ok and not any(value is not None for value in result.outputs.values())


@pytest.mark.parametrize(
    "lies",
    [
        [("app", ["deliver", 0, 0])],
        [("rb", ["start", 0])],
        [("rb", ["echo", 0])] * 3,
        [("rb", ["ready", 0])] * 3,
        [("rb", ["ready", None]), ("rb", ["ready", {}]), ("rb", [{}, 0]), ("rb", ["other", 0])],
    ],
)
def test_a_liar_that_comes_first_cannot_forge_a_delivery(lies):
    fault = liar(3, *[(to, *lie) for to in (0, 1, 2) for lie in lies])
    order = [f"3>{to}#{number}" for to in (0, 1, 2) for number in range(1, len(lies) + 1)]
    result = netsim.run("bracha", "complete:4", inputs={0: 1}, faults=[fault], order=order, bandwidth=None)
    assert result.ok and result.outputs == {0: 1, 1: 1, 2: 1}


def test_the_largest_value_that_a_lying_source_can_send_can_be_passed_on():
    fault = liar(0, *[(to, "rb", ["start", "ab"]) for to in (1, 2, 3)])
    result = netsim.run("bracha", "complete:4", faults=[fault])
    assert result.outputs == dict.fromkeys([1, 2, 3], "ab") and result.max_message_bits == 128


@pytest.mark.parametrize("seed", range(5))
def test_another_protocol_can_stand_on_it(seed):
    async def adds_up(node, own_channel):
        """Vertex 0 broadcasts 1, and each later vertex doubles what the one before it broadcast."""
        if node.id == 0:
            start_broadcast(own_channel, 1)
        total = 0
        for _ in range(node.n):
            _, (_, source, value) = await node.receive()
            total += value
            if source + 1 == node.id:
                start_broadcast(own_channel, 2 * value)
        return total

    @netsim.program(asynchronous=True, knows_neighbors=True)
    async def stack(node):
        upper = node.channel("app")
        layers = [reliable_broadcast(node.channel(v), upper, source=v, liars=1) for v in range(node.n)]
        return (await netsim.together(*layers, adds_up(upper, node.channel(node.id))))[-1]

    assert netsim.run(stack, "complete:4", seed=seed).outputs == dict.fromkeys(range(4), 15)


def test_a_second_delivery_is_caught():
    @netsim.program(asynchronous=True)
    async def fickle(node):
        node.decide(1)
        return 0

    result = netsim.run(fickle, "complete:4", problem="byzantine-broadcast", inputs="1")
    assert "delivering a second value" in result.reason


@pytest.mark.parametrize("name", SUBMISSIONS)
def test_the_grader_tells_right_from_wrong(name):
    words, options = SUBMISSIONS[name].verdict
    program = netsim.program(SUBMISSIONS[name], asynchronous=True)
    tries = 5 if words is None else 80  # it stops at the first failure
    options = {"graphs": ["complete:4"], "seeds": tries, "hunt": 0, "audit": False, **options}
    found = grade(program, "byzantine-broadcast", **options)
    assert found.ok if words is None else not found.ok and re.search(words, found.message), found.message
