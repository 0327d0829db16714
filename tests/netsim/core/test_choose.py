"""`node.choose`, and the option `choices`."""

import itertools
from collections import Counter

import pytest

import netsim
from tests.netsim.explorer.searching import explore, outcomes, quietly_explored


async def chooses(node):
    return node.choose("abc"[place] for place in range(3)), node.rng.randrange(100), node.choose(range(2))


def test_the_seed_chooses_evenly_and_leaves_the_draws_alone():
    async def only_draws(node):
        return node.rng.randrange(100)

    outputs = netsim.run(chooses, "ring:3000").outputs
    counts = Counter((first, last) for first, _, last in outputs.values())
    assert len(counts) == 6 and all(420 < count < 580 for count in counts.values())
    assert {v: drawn for v, (_, drawn, _) in outputs.items()} == netsim.run(only_draws, "ring:3000").outputs


@pytest.mark.parametrize("is_asynchronous", [False, True])
def test_explore_tries_each_option_with_the_seeds_draws(is_asynchronous):
    drawn = netsim.run(chooses, "path:1").outputs[0][1]
    expected = {repr({0: (first, drawn, last)}) for first, last in itertools.product("abc", range(2))}
    assert outcomes(chooses, "path:1", asynchronous=is_asynchronous) == expected


def test_a_counterexample_keeps_its_choices_in_a_file(cli, tmp_path):
    (tmp_path / "pick.py").write_text(
        "import netsim\n"
        "@netsim.program(check=lambda outcome: outcome.outputs[1] != [4, 7])\n"
        "async def pick(node):\n"
        "    return [node.choose(range(8)) for _ in range(2 * node.id)]\n"
    )
    code, out, _ = cli("explore", tmp_path / "pick.py", "path:2", "-o", tmp_path / "found.toml")
    assert code == 1 and "only these choices" in out and "choices 1: [4, 7]" in out
    assert netsim.load_scenario(tmp_path / "found.toml").version == 4
    assert "As the scenario expects" in cli("run", tmp_path / "found.toml").out
    assert cli("run", tmp_path / "pick.py", "path:2", "--choices", "1=4+7")[0] == 1


def test_a_choice_is_not_fair_though_a_coin_is():
    async def dithers(node, *, by_coin: bool):
        while (node.rng.choice if by_coin else node.choose)(["stay", "go"]) == "stay":
            await node.next_round()

    program = netsim.program(dithers)
    assert quietly_explored(program, "path:1", coins="all", params={"by_coin": True}).verdict == "holds"
    found = quietly_explored(program, "path:1", coins="all", params={"by_coin": False})
    assert found.loop and found.failure_probability is None


def test_a_restart_goes_on_with_the_next_entry():
    async def tells(node):
        node.storage.setdefault("chosen", []).append(node.choose(range(9)))
        await node.next_round()
        return node.storage["chosen"]

    crash = "crash:vertices=0,rounds=1,restart_after=1"
    assert netsim.run(tells, "path:1", choices={0: [8, 3]}, faults=[crash]).outputs == {0: [8, 3]}


def test_under_a_synchronizer_the_verdict_says_that_the_seed_chose():
    assert "every option of each node.choose" in explore(chooses, "path:1").covered
    covered = explore(chooses, "path:1", options={"alpha": True}).covered
    assert "every option" not in covered and "what node.choose gives" in covered


@pytest.mark.parametrize(
    ("options", "words"),
    [({1, 2}, "sorted"), ([], "no option"), ("go", "a list of options"), (3, "a list of")],
)
def test_wrong_options(options, words):
    async def wrong(node):
        return node.choose(options)

    with pytest.raises(netsim.ModelError, match=words):
        netsim.run(wrong, "path:1")


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({0: [3]}, "only the places 0 to 2"),
        ({0: ["a"]}, "0 for the first"),
        ({0: 1}, "are a list"),
        ({5: [0]}, "5"),
    ],
)
def test_wrong_entries(choices, words):
    with pytest.raises(netsim.NetsimError, match=words):
        netsim.run(chooses, "path:1", choices=choices)


@pytest.mark.parametrize("is_asynchronous", [False, True])
def test_a_mimic_can_say_whatever_its_vertex_could_have_chosen(is_asynchronous):
    async def tells(node):
        if node.id == 0:
            return node.broadcast(node.choose([5, 6, 7]))
        return (
            (await node.receive(timeout=50) or (0, None))[1]
            if is_asynchronous
            else (await node.next_round()).get(0)
        )

    liar, expected = "byzantine:vertices=0", {repr({1: said}) for said in (5, 6, 7, None)}
    assert outcomes(tells, "path:2", liar, asynchronous=is_asynchronous) == expected
    program = netsim.program(tells, asynchronous=is_asynchronous)
    runs = (netsim.run(program, "path:2", faults=[liar], choices={0: [0]}, seed=seed) for seed in range(40))
    assert {repr(result.outputs) for result in runs} == expected


def test_under_a_synchronizer_the_given_choices_hold():
    options = {"alpha": True, "choices": {0: [2, 1]}}
    found = explore(
        chooses, "path:1", options=options, check=lambda outcome: outcome.outputs[0][::2] != ("c", 1)
    )
    assert found.verdict == "fails" and found.scenario.choices == {0: [2, 1]}


@pytest.mark.parametrize("chooser", [0, 1])
def test_a_choice_does_not_see_another_vertexs_coin_of_the_same_round(chooser):
    async def pennies(node):
        while True:
            node.broadcast(mine := node.choose([0, 1]) if node.id == chooser else node.rng.randrange(2))
            if (await node.next_round())[0] == mine:
                return

    assert quietly_explored(netsim.program(pennies), coins="all").verdict == "holds"
