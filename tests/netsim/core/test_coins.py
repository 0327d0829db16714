"""The option `coins`, in a run and in everything that rebuilds a vertex."""

import csv
import json

import pytest

import netsim
from netsim.audit.trial import audit_locality
from netsim.cli.arguments import scenario_from
from netsim.core.coins import ChosenStream, parse_coins
from netsim.core.errors import CoinError
from netsim.core.options import Options
from netsim.core.randomness import Stream, word
from netsim.files import shell
from netsim.lab import edits
from netsim.scenario.command import run_command
from netsim.scenario.saving import save_scenario
from netsim.scenario.scenario import Scenario
from tests.support import SAMPLES

DICE = """
async def dice(node):
    return [node.rng.randrange(2), node.rng.randrange(2), node.rng.random()]
"""


async def rolls(node):
    """It keeps every roll of every life."""
    for _ in range(2):
        node.storage.setdefault("rolls", []).append(node.rng.randrange(1000))
        node.broadcast(node.storage["rolls"][-1])
        await node.next_round()
    return node.storage["rolls"]


def shuffled(rng):
    rng.shuffle(items := list("abc"))
    return items


@pytest.mark.parametrize(
    ("draw", "coins", "expected"),
    [
        (lambda rng: rng.randrange(5), [4], 4),
        (lambda rng: rng.randrange(10, 20, 3), [2], 16),
        (lambda rng: rng.randrange(1 << 200), [1 << 199], 1 << 199),
        (lambda rng: rng.randint(-1, 1), [0], -1),
        (lambda rng: rng.choice("x"), [0], "x"),
        (lambda rng: rng.getrandbits(130), [(1 << 130) - 1], (1 << 130) - 1),
        (lambda rng: rng.getrandbits(0), [0], 0),
        (lambda rng: rng.random(), [0.25], 0.25),
        (lambda rng: rng.random(), [0], 0.0),
        (lambda rng: rng.uniform(2, 6), [0.25], 3.0),
        (shuffled, [0, 0], list("bca")),  # abc, cba, bca
        (lambda rng: rng.sample("abcd", 2), [3, 2], ["d", "a"]),  # abcd, dbca, dacb
        (lambda rng: rng.choices("ab", [3, 1], k=2), [2, 3], ["a", "b"]),
    ],
)
def test_one_entry_is_one_primitive_draw_and_then_the_seed_goes_on(draw, coins, expected):
    rng = ChosenStream(77, tuple(coins))
    found = draw(rng)
    assert (found, type(found), rng._drawn) == (expected, type(expected), len(coins))
    assert rng.getrandbits(64) == word(77, len(coins))


def test_without_entries_it_is_the_seeds_stream():
    def draws(rng):
        return rng.randrange(1 << 200), rng.random(), rng.getrandbits(70), rng.uniform(1, 2), shuffled(rng)

    assert draws(ChosenStream(5, ())) == draws(Stream(5))


@pytest.mark.parametrize("wrapper", [{}, {"reliable": True}, {"alpha": True}])
def test_other_draws_and_other_vertices_keep_to_the_seed(wrapper):
    plain = netsim.run(rolls, "path:2").outputs
    result = netsim.run(rolls, "path:2", coins={0: [7]}, **wrapper)
    assert result.ok and result.outputs == {0: [7, plain[0][1]], 1: plain[1]}


def test_a_restart_goes_on_with_the_next_entry_in_a_run_and_in_its_trace(tmp_path):
    options = {"coins": {"0": [5, 6, 7]}, "faults": ["crash:vertices=0,rounds=1,restart_after=1"]}
    assert netsim.run(rolls, "path:2", **options).outputs[0] == [5, 6, 7]
    traced = netsim.run(rolls, "path:2", trace=tmp_path / "t", **options)
    assert traced.outputs[0] == [5, 6, 7] and netsim.replay(traced, 0).ok and netsim.replay(traced, 1).ok
    assert "drew randrange(1000) = 5" in [cause.text for cause in netsim.why(traced, 1).causes]


def test_a_trace_keeps_entries_exactly(tmp_path):
    async def large(node):
        return node.rng.getrandbits(20_000) % 10, node.rng.random()

    coins = (1 << 19_999, 0.1 + 0.2)
    result = netsim.run(large, "path:2", coins={1: coins}, trace=tmp_path / "t")
    with netsim.open_trace(result) as trace:
        assert [trace.coins(0), trace.coins(1)] == [(), coins]


def test_the_audit_takes_a_program_with_coins_for_local():
    graph = netsim.load_graph("path:2")
    assert audit_locality(rolls, graph, Options(coins={0: [5, 6]})).fault is None


def test_a_pilot_run_has_the_coins():
    async def rarely(node):
        for round in range(6):
            if round == 4 and node.rng.randrange(10**9) == 0:
                node.broadcast("rare")
            await node.next_round()

    for seed in range(5):  # it is the pilot run that tells a mimic of the message, in time for round 4
        result = netsim.run(rarely, "star:9", seed=seed, coins={0: [0]}, faults=["byzantine:vertices=0"])
        assert {event.round for event in result.fault_events if event.kind == "lie"} == {4}


@pytest.mark.parametrize(
    ("coins", "words"),
    [
        ([0, 2], "entry 2 of its coins is 2, but this draw takes a whole number from 0 to 1. Change"),
        ([0.0], "entry 1 of its coins is 0.0, but this draw takes a whole number"),
        ([0, 0, 1], "entry 3 of its coins is 1, but this draw takes a fraction"),
    ],
)
def test_an_entry_that_does_not_fit_its_draw(tmp_path, coins, words):
    (tmp_path / "dice.py").write_text(DICE)
    with pytest.raises(CoinError, match=f"vertex 1, round 0: {words}") as raised:
        netsim.run(f"{tmp_path / 'dice.py'}:dice", "path:2", coins={1: coins})
    assert raised.value.location.function == "dice"


@pytest.mark.parametrize(
    ("coins", "words"),
    [
        ("all", "netsim explore"),
        ("some", "table by vertex"),
        ([1, 0], "table by vertex"),
        ({5: [0]}, "no vertex 5"),
        ({0: 1}, "are a list"),
        ({0: [0], "0": [1]}, "twice"),
        *(
            ({0: [0, bad]}, "entry 2 of the coins of vertex 0")
            for bad in (-1, 1.0, True, "1", None, float("nan"))
        ),
    ],
)
def test_bad_coins_are_refused_before_the_run(coins, words):
    with pytest.raises(netsim.InputError, match=words):
        netsim.run(rolls, "path:2", coins=coins)


def test_the_vector_engine_refuses_them():
    with pytest.raises(netsim.InputError, match=r"vector engine cannot do this run: .* coins"):
        netsim.run("slack-greedy", "ring:5", coins={0: [0]}, engine="vector")


def test_the_flag(cli, tmp_path):
    (tmp_path / "dice.py").write_text(DICE)
    (tmp_path / "s.toml").write_text('program = "dice.py"\ngraph = "path:2"\ncoins = {0 = [0, 0, 0.5]}')

    def outputs(*words):
        return json.loads(cli("run", *words, "--json").out)["outputs"]

    chosen = {"0": [1, 0, 0.25], "1": [0, 1, 1e-05]}
    assert outputs("s.toml")["0"] == [0, 0, 0.5]
    assert outputs("s.toml", "--coins", "0=1+0+0.25,1=0+1+1e-05") == chosen
    assert outputs("s.toml", "--coins", "0=1+0+0.25", "--coins", "1=0+1+1e-05") == chosen
    assert outputs("s.toml", "--coins", "none") == outputs("dice.py", "path:2")
    assert parse_coins(["(0, 1)=1+0, a=b=0"]) == {"(0, 1)": [1, 0], "a=b": [0]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("all", "netsim explore"),
        ("1+0", "VERTEX=A+B"),
        ("0=1,0", "VERTEX=A+B"),
        ("", "VERTEX=A+B"),
        ("0=1,0=0", "twice"),
        ("0=heads", "no draw gives"),
        ("0=1++0", "entry 2"),
    ],
)
def test_bad_flags(cli, text, words):
    code, _, err = cli("run", "luby-mis", "path:2", "--coins", text)
    assert code == 2 and words in err


def test_a_command_and_a_scenario_repeat_them(tmp_path, monkeypatch):
    scenario = Scenario(program="luby-mis", graph="path:2", coins={0: (1, 1 << 70, 0.25), 1: [1e-05]})
    as_read = {"0": [1, 1 << 70, 0.25], "1": [1e-05]}
    words = run_command("luby-mis", "path:2", Options(coins=scenario.coins))
    assert words[-4::2] == ["--coins"] * 2
    assert scenario_from("luby-mis", "path:2", {"coins": words[-3::2]}).coins == as_read
    monkeypatch.setattr(shell, "IS_WINDOWS", True)
    assert '"' not in shell.command_line(words)
    save_scenario(scenario, tmp_path / "s.toml")
    loaded = netsim.load_scenario(tmp_path / "s.toml")
    assert loaded.version == 3 and {label: list(coins) for label, coins in loaded.coins.items()} == as_read


def test_a_sweep_tries_each_table(cli, tmp_path):
    cli("sweep", SAMPLES / "sweep-file-v2.toml", "-o", "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8").splitlines()))
    assert sorted(row["status"] for row in rows) == ["error", "error", "failed", "ok"]
    assert all(("1000" in row["coins"]) == row["reason"].startswith("CoinError") for row in rows)


def test_the_lab_keeps_the_coins_of_the_vertices_that_are_left():
    draft = edits.Draft(Scenario(program="luby-mis", graph="path:3", coins={"0": [1], "2": [0]}))
    assert edits.Remove(vertex="2").apply(draft, edits.Context()).scenario.coins == {"0": [1]}
    for edit in (edits.Toss(), edits.Seed(seed=1)):
        assert edit.apply(draft, edits.Context()).scenario.coins == {}
