import json
from pathlib import Path

import pytest

import netsim
from netsim.testing import grade

GREEDY = ("explore", "slack-greedy", "petersen", "-p", "colors=4")
SEEN = {}


async def one_round(node):
    value = node.id if node.input is None else node.input
    node.broadcast(value)
    return min([value, *(await node.next_round()).values()])


async def through_a_global(node):
    SEEN[node.id] = node.input
    await node.next_round()
    return min(SEEN.values())


@pytest.mark.parametrize(("budget", "executions", "failing"), [(1, 52, 3), (2, 1312, 148)])
def test_the_counts_of_one_plain_run_each(cli, budget, executions, failing):
    code, out, _ = cli(*GREEDY, "--fault", f"drop:at_most={budget}", "--all", "--json", "-o", "f.toml")
    expected = {
        "verdict": "fails",
        "executions": executions,
        "failing": failing,
        "faults": 1,
        "complete": True,
    }
    assert code == 1 and expected.items() <= json.loads(out).items() and cli("run", "f.toml").code == 0


@pytest.mark.parametrize(
    "fault",
    [
        "crash:at_most=1",
        "byzantine:at_most=1,values=0+1",
        "partition:at_most=1",
        "corrupt:at_most=1",
        "delay:at_most=1",
    ],
)
@pytest.mark.parametrize("command", ["explore", "hunt"])
def test_a_counterexample_is_one_fault_of_the_kind_and_repeats(cli, command, fault):
    given = (f"{__file__}:one_round", "complete:3", "--problem", "consensus", "--inputs", "0+1")
    assert cli(command, *given, "--fault", fault, "-o", "f.toml").code == (command == "explore")
    (found,) = netsim.load_scenario("f.toml").faults
    assert fault.startswith(found.kind) and found.at_most is None and cli("run", "f.toml").code == 0


@pytest.mark.parametrize("limit", [("--seconds", 0), ("--memory", 1)])
def test_a_search_that_was_cut_short_never_holds(cli, limit):
    given = ("explore", "flood-set", "complete:6", "--fault", "crash:at_most=5", "--inputs", "0+1", *limit)
    code, out, _ = cli(*given, "--json")
    assert (code, json.loads(out)["verdict"], json.loads(out)["complete"]) == (3, "incomplete", False)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("pause:at_most=1", "pause"),
        ("drop:rate=0.1", "at_most=1"),
        ("crash:vertices=0,rounds=1..3", "left to chance"),
        ("byzantine:at_most=1,values=0,rounds=1..2", "first round to the last"),
        ("byzantine:at_most=1,values='" + "x" * 40 + "'", "bandwidth"),
        ("crash:vertices=0+1+2", "nothing was judged"),
    ],
)
def test_what_it_cannot_cover_is_refused(cli, fault, words):
    code, _, err = cli("explore", "flood-set", "complete:3", "--fault", fault)
    assert code == 2 and words in err


def test_a_program_that_is_not_local_is_refused():
    with pytest.raises(netsim.InputError, match="not local"):
        netsim.explore(through_a_global, "complete:3", problem="consensus", inputs="0+1")


def test_it_says_what_a_pass_does_not_show(cli):
    Path("p.py").write_text("async def f(node):\n    print('noise')")
    code, out, _ = cli("explore", "p.py", "path:2", "--fault", "drop:at_most=1", "--seeds", 2)
    assert code == 0 and "noise" not in out
    assert all(words in out for words in ("Nothing checks", "nothing to hit", "seeds 0 to 1"))


def test_every_seed_is_covered():
    async def coin(node):
        return node.rng.randrange(4)

    failing = sum(netsim.run(coin, "path:1", seed=seed).outputs[0] == 0 for seed in range(5, 25))
    found = netsim.explore(
        coin, "path:1", problem=lambda outcome: outcome.outputs[0] > 0, seed=5, seeds=20, all=True
    )
    assert (found.executions, found.failing) == (20, failing) and not found.scenario.run().ok


def test_sometimes_must_come_true_in_some_execution():
    @netsim.program(sometimes=lambda moment: True in moment.outputs.values())
    async def lonely(node):
        node.broadcast(1)
        return not await node.next_round()

    assert netsim.explore(lonely, "path:2").verdict == "fails"
    assert netsim.explore(lonely, "path:2", faults=["drop:at_most=1"]).verdict == "holds"


def test_a_stall_is_a_failure():
    async def waits(node):
        node.broadcast(1)
        await node.sleep()

    found = netsim.explore(waits, "path:2", faults=["drop:at_most=2"], all=True)
    assert (found.executions, found.failing, found.faults) == (4, 3, 1) and "stalled" in found.reason


def test_the_synchronizer_survives_every_two_losses():
    found = netsim.explore(one_round, "path:2", problem="consensus", reliable=True, faults=["drop:at_most=2"])
    assert found and found.executions > 10


def test_the_grader_explores_its_tiniest_graphs():
    options = {"faults": ["crash:at_most=2"], "graphs": "complete:4", "seeds": 1}
    failed = grade("flood-set", "consensus", params={"crashes": 1}, **options)
    assert not failed.ok and failed.command.count("reaches") == 2
    passed = grade("flood-set", "consensus", params={"crashes": 2}, **options).message
    assert "executions passed. Held fixed there: one order of" in passed


def test_two_crash_faults_may_hit_one_vertex():
    @netsim.program(check=lambda outcome: max(outcome.outputs.values()) < 3)
    async def boots(node):
        node.storage["boots"] = node.storage.get("boots", 0) + 1
        await node.next_round()
        return node.storage["boots"]

    assert netsim.explore(boots, "path:2", faults=["crash:at_most=2,restart_after=1"])
    assert netsim.explore(boots, "path:2", faults=["crash:at_most=1,restart_after=1"] * 2).faults == 2


@pytest.mark.parametrize("faults", [[], ["crash:at_most=1"]])
def test_a_round_in_which_all_sleep_is_watched(faults):
    @netsim.program(always=lambda moment: moment.round != 3)
    async def sleeper(node):
        await node.sleep(until=6)

    assert (
        not netsim.run(sleeper, "path:2").ok and netsim.explore(sleeper, "path:2", faults=faults).faults == 0
    )


def test_a_lapse_that_a_fault_causes_is_forgiven_but_a_lasting_one_is_not():
    async def listens(node, *, heals):
        node.show(True)
        while True:
            node.broadcast(1)
            if not (inbox := await node.next_round()) or heals:
                node.show(bool(inbox))

    program = netsim.program(listens, eventually=lambda moment: all(moment.shown.values()))
    for heals in (True, False):
        assert (
            bool(netsim.explore(program, "path:2", params={"heals": heals}, faults=["drop:at_most=1"]))
            == heals
        )
