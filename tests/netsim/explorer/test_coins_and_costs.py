"""`coins="all"` and `worst=`, against counting by hand and against real runs."""

import itertools
import json
import math
from fractions import Fraction

import networkx as nx
import pytest

import netsim
from netsim.explorer.verdict import fraction_text
from tests.netsim.explorer.searching import explore, quietly_explored
from tests.netsim.model.generated import Case, Sightings

ALL = {"coins": "all"}


def shuffled(rng):
    rng.shuffle(items := [0, 1, 2])
    return items


def evenly(values):
    return dict.fromkeys(values := list(values), Fraction(1, len(values)))


def thirds(rng):
    number = rng.random()
    return 0 if number < 1 / 3 else 1 if number <= 0.5 else 2


DRAWS = [
    (lambda rng: rng.randint(1, 6), evenly(range(1, 7))),
    (lambda rng: rng.getrandbits(2), evenly(range(4))),
    (lambda rng: rng.choice("aab"), {"a": Fraction(2, 3), "b": Fraction(1, 3)}),
    (lambda rng: rng.choices("abc", [0.5, 0, 1.5])[0], {"a": Fraction(1, 4), "c": Fraction(3, 4)}),
    (lambda rng: rng.sample(range(3), 2), evenly(itertools.permutations(range(3), 2))),
    (shuffled, evenly(itertools.permutations(range(3)))),
    (lambda rng: rng.random() < 0.1, {True: Fraction(1, 10), False: Fraction(9, 10)}),
    (lambda rng: (rng.random() < 0, rng.random() < 1), {(False, True): 1}),
    (thirds, {0: Fraction(1, 3), 1: Fraction(1, 6), 2: Fraction(1, 2)}),
]


@pytest.mark.parametrize(("draw", "chances"), DRAWS)
def test_each_kind_of_draw_has_its_chances_and_each_outcome_can_be_run(draw, chances):
    async def draws(node):
        output = draw(node.rng)
        return tuple(output) if isinstance(output, list) else output

    assert explore(draws, "path:1", options=ALL).distribution == {(it,): p for it, p in chances.items()}
    for value, chance in chances.items():
        found = explore(draws, "path:1", options=ALL, check=lambda it, value=value: it.outputs[0] != value)
        assert found.failure_probability == chance
        assert netsim.run(draws, "path:1", coins=found.scenario.coins).outputs[0] == value


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.uniform(0, 1),
        lambda rng: rng.randrange(1 << 40),
        lambda rng: int(rng.random() * 3),
        lambda rng: rng.random() < rng.random(),
        lambda rng: math.floor(rng.random()),
        lambda rng: rng.random(),
    ],
)
def test_a_draw_with_too_many_outcomes_is_refused_even_if_the_program_catches_that(draw):
    async def draws(node):
        try:
            node.broadcast(draw(node.rng))
        except Exception:
            node.show("caught")

    with pytest.raises(netsim.InputError, match="--coins all cannot follow"):
        explore(draws, "path:2", options=ALL)


def test_a_number_that_is_compared_only_in_a_later_round_is_refused():
    async def keeps(node):
        number = node.rng.random()
        await node.next_round()
        return number < 0.5

    with pytest.raises(netsim.InputError, match="--coins all cannot follow"):
        explore(keeps, "path:1", options=ALL)


async def gambles(node):
    """The gambler's ruin: from 1, the chance to reach 4 before 0 is 1/4."""
    purse = 1
    while 0 < purse < 4:
        purse += node.rng.choice([-1, 1])
        await node.next_round()
    return purse


def test_a_loop_that_needs_endless_luck_does_not_count():
    found = explore(gambles, "path:1", options=ALL)
    assert found.verdict == "holds" and "with probability 1" in found.verified[0]
    assert found.distribution == {(0,): Fraction(3, 4), (4,): Fraction(1, 4)}


def test_a_pass_says_if_other_coins_were_left_untried():
    assert "--coins all" in explore(gambles, "path:1", check=bool).caveats[0]
    assert explore(gambles, "path:1", check=bool, options=ALL).caveats == ()


def test_there_is_no_probability_where_anything_else_is_chosen():
    async def tosses(node):
        node.broadcast(node.rng.randrange(2))
        return await (node.receive(timeout=1) if node.input == "timed" else node.next_round())

    assert explore(tosses, "path:2", options=ALL).failure_probability == 0
    for options in (
        {"faults": ["drop:at_most=1"]},
        {"inputs": "0+1"},
        {"ids": "all"},
        {"faults": ["delay:sender=0,by=1..2"]},
    ):
        assert quietly_explored(tosses, **ALL, **options).failure_probability is None
    racing = explore(tosses, "path:2", options={**ALL, "inputs": {0: "timed", 1: "timed"}}, asynchronous=True)
    assert racing.verdict == "holds" and racing.distribution is None


@pytest.mark.parametrize("asynchronous", [False, True], ids=["rounds", "asynchronous"])
def test_coins_go_on_rightly_after_a_cut_and_a_restart(asynchronous):
    async def draws_around_a_send(node):
        if node.id == 1:
            return None
        node.storage.setdefault("draws", []).append(node.rng.randrange(2))
        node.send(0, "x")
        node.storage["draws"].append(node.rng.randrange(3))
        return node.storage["draws"]

    def check(outcome):
        return outcome.outputs[0] != [1, 0, 2]

    crash = "crash:at_most=1,vertices=0,restart_after=1"
    found = explore(draws_around_a_send, "path:2", crash, options=ALL, check=check, asynchronous=asynchronous)
    assert found.scenario.coins == {0: [1, 0, 2]}


def test_a_fraction_of_any_length_can_be_written():
    assert fraction_text(Fraction(1, 10**5000)) == "1/1" + "0" * 5000
    assert [fraction_text(Fraction(it)) for it in ("0", "1", "3/8")] == ["0", "1", "3/8"]


@pytest.mark.parametrize("asynchronous", [False, True], ids=["rounds", "asynchronous"])
@pytest.mark.parametrize("measure", ["messages", "rounds", "bits"])
def test_the_worst_case_is_reached_and_no_run_exceeds_it(measure, asynchronous):
    compared = 0
    for number in range(2000, 2025):
        case = Case(number, asynchronous)
        if any("byzantine" in str(fault) for fault in case.options["faults"]):
            continue
        program = case.program(Sightings())
        found = quietly_explored(program, case.graph, worst=measure, memory=2, **case.options)
        if found.worst is None:
            continue
        try:
            worst = netsim.run(program, case.graph, **found.worst_scenario.options())
            usual = netsim.run(program, case.graph, **case.options)
        except netsim.VertexError:
            continue
        assert getattr(usual, measure) <= getattr(worst, measure) == found.worst, case
        compared += 1
    assert compared >= 8


def test_the_figures_in_words_and_in_json(cli):
    arguments = "explore", "slack-greedy", "path:2", "-p", "colors=3", "--coins", "all", "--worst", "rounds"
    record = json.loads(cli(*arguments, "--json").out)
    assert (record["failure_probability"], record["complete"]) == ("1/27", True)
    assert record["counterexample"]["coins"] and "distribution" not in record
    told = cli(*arguments).out
    assert "exactly 1/27, or about 0.037" in told and f"takes {record['worst']} rounds" in told
    assert "Did you mean" in cli("explore", "flood", "path:2", "--worst", "message").err


def test_a_failure_names_the_graph_ids_and_ports_that_it_needs(cli):
    with open("rare.py", "w") as file:
        file.write(
            "async def rare(node):\n    node.broadcast(node.id)\n    inbox = await node.next_round()\n"
            "    assert (node.id, inbox) != (1, {0: 2, 1: 0})\n"
        )
    told = cli("explore", "rare.py", "connected:3", "--ids", "all", "--ports", "all", "-o", "found.toml")
    assert told.code == 1 and "  graph edges:" in told.out and "  ports " in told.out
    assert cli("run", "found.toml").code == 0  # as it expects
    assert cli("explore", "rare.py", "connected:3").code == 0


def test_ids_can_be_listed():
    async def tells(node):
        return node.id

    assert netsim.run(tells, "path:3", ids="2+0+7").outputs == {0: 2, 1: 0, 2: 7}
    for ids, problem in (("2+0", "lists 2 ids"), ("2+2+0", "different")):
        with pytest.raises(netsim.InputError, match=problem):
            netsim.run(tells, "path:3", ids=ids)


def test_the_worst_case_includes_what_is_sent_before_an_error():
    async def one_raises(node):
        if node.id == 0:
            await node.receive(timeout=1)
            raise ValueError
        for _ in range(3):
            await node.receive(timeout=1)
            node.broadcast("x")

    graph = nx.Graph()
    graph.add_nodes_from([0, 1, 2])
    graph.add_edge(1, 2)
    assert explore(one_raises, graph, options={"worst": "messages"}, asynchronous=True).worst == 6


def test_a_crash_that_leaves_a_stall_adds_no_round():
    async def waits(node):
        if node.id == 0:
            await node.sleep(until=3)
            node.broadcast("late")
        else:
            await node.sleep()

    crash = "crash:vertices=0,rounds=1,reaches=nobody"
    found = explore(waits, "path:2", crash, options={"worst": "rounds"})
    assert (found.verdict, found.worst) == ("fails", netsim.run(waits, "path:2", faults=[crash]).rounds)


def test_there_is_no_worst_case_if_states_were_left_out():
    async def retries(node):
        for _ in range(4 if node.id else 0):
            node.broadcast("again")
            await node.receive(timeout=1)
        if node.id == 0:
            await node.receive()

    found = explore(retries, "path:2", options={"worst": "messages", "backlog": 2}, asynchronous=True)
    assert found.verdict == "holds" and found.worst is None and "not known" in found.caveats[-1]


def test_a_failure_survives_running_out_at_any_point():
    def check(outcome):
        return 0 not in outcome.outputs.values()

    verdicts = {
        explore(gambles, "path:3", options={**ALL, "memory": size / 50}, check=check).verdict
        for size in range(1, 25)
    }
    assert verdicts == {"incomplete", "fails"}
