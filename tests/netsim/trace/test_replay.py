import subprocess
import sys

import pytest

import netsim

PROGRAM = """
async def walk(node, rounds=5):
    total = 0
    for _ in range(rounds):
        node.broadcast(total + node.rng.randrange(10))
        total = sum((await node.next_round()).values())
    return total
"""


@pytest.fixture
def recorded(cli, tmp_path):
    (tmp_path / "walk.py").write_text(PROGRAM)
    assert cli("run", "walk.py", "ring:4", "--trace", "t.trace").code == 0
    return tmp_path / "walk.py"


def test_every_vertex_of_a_bundled_program_replays(tmp_path):
    result = netsim.run(
        "sampler-balance", "star:5", params={"steps": 30}, inputs={0: 2}, trace=tmp_path / "t"
    )
    assert all(netsim.replay(result, vertex).ok for vertex in range(5))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("total", "renamed", "did as recorded up to round 5"),
        ("sum(", "max(", "diverges in round 1: on port 0 it now sends"),
        ("(10)", "(11)", "diverges in round 0: it now draws randrange(11)"),
        ("return total", "return -total", "diverges in round 5: it now returned -"),
        ("return total", "return 1 / 0", "ZeroDivisionError"),
    ],
)
def test_edited_code_diverges_at_the_first_difference(cli, recorded, old, new, message):
    recorded.write_text(PROGRAM.replace(old, new))
    code, out, _ = cli("replay", "t.trace", "--node", 2)
    assert message in out and code == (old != "total")


def test_only_replay_runs_code(cli, recorded, tmp_path):
    recorded.write_text("open('ran', 'w').close()" + PROGRAM)
    for command in ("step t.trace --print", "step t.trace", "export t.trace", "view t.trace -o p.html"):
        assert cli(*command.split()).code == 0
    assert not (tmp_path / "ran").exists()
    assert cli("replay", "t.trace").code == 0 and (tmp_path / "ran").exists()


def test_a_script_without_a_main_guard_does_not_overwrite_the_trace(cli, recorded):
    recorded.write_text(PROGRAM + "import netsim\nnetsim.run(walk, 'ring:9', trace='t.trace')")
    code, _, err = cli("replay", "t.trace")
    assert code == 2 and "__main__" in err


def test_pdb_stops_in_the_program_in_the_chosen_round(recorded):
    command = [sys.executable, "-m", "netsim", "replay", "t.trace", "--node", "2", "--round", "3"]
    out = subprocess.check_output(command, input="p node.round, node.id\ns\ns\ns\nc\n", text=True)
    assert "(3, 2)" in out and "did as recorded" in out
    assert all("walk.py" in line for line in out.splitlines() if ".py(" in line)


@pytest.mark.parametrize("flags", [[], ["--reliable"]])
def test_pdb_stops_in_the_algorithm_and_comes_back_from_its_helper(cli, flags):
    cli("run", "sampler-balance", "ring:4", "-p", "steps=9", "--trace", "t.trace", *flags)
    command = [sys.executable, "-m", "netsim", "replay", "t.trace", "--round", "3"]
    out = subprocess.check_output(command, input="s\nn\nn\nc\n", text=True)
    stops = [line.rpartition(")")[0].rpartition(")")[2] for line in out.splitlines() if ".py(" in line]
    assert stops == ["sampler_balance(", "metropolis_step(", "metropolis_step(", "sampler_balance("]


def test_a_round_that_never_comes_is_pointed_out(cli, recorded):
    assert "nowhere to stop" in cli("replay", "t.trace", "--round", 99).err
