import json
from pathlib import Path

import pytest

import netsim


async def echo(node):
    return node.input


@pytest.mark.parametrize(
    ("text", "values"),
    [("0+1", {0, 1}), ("yes+'a+b'+none", {"yes", "a+b", None}), ("1e+3+(1,2)", {1000.0, (1, 2)}), ("5", {5})],
)
def test_values_are_drawn_by_the_seed(text, values):
    first, again, other = (netsim.run(echo, "ring:60", inputs=text, seed=seed).outputs for seed in (1, 1, 2))
    assert set(first.values()) == values and first == again and (first != other or len(values) == 1)


@pytest.mark.parametrize(
    "text",
    [
        'vertex,input\n1,7\n2,"a,b"\n3,\n',
        "Node;Value\r\n\r\n3;\r\n1;7\r\n2;a,b\r\n",
        "\ufeff1\t7\n2\ta,b\n3\tnone",
    ],
)
def test_a_table(tmp_path, text):
    (tmp_path / "in.csv").write_text(text)
    assert netsim.run(echo, "edges:1-2,2-3", inputs=tmp_path / "in.csv").outputs == {1: 7, 2: "a,b", 3: None}


@pytest.mark.parametrize(
    ("inputs", "text", "message"),
    [
        ("in.csv", "0,1\n0,2", "line 2: vertex 0 has an input already"),
        ("in.csv", "9,1\n0,2", "line 1: path:2 has no vertex"),
        ("in.csv", "0,1\n1,2,3", "line 2: a row must have two cells"),
        ("in.csv", "0;1,5", "one number or several"),
        ("in.csv", "vertex,input", "has no inputs"),
        ("other.csv", "", "cannot read"),
        ("problme", "", "the word problem"),
        ("0,1", "", "Join values with +"),
        ("0++1", "", "such as 0+1"),
        ("problem", "", "Add --problem"),
    ],
)
def test_bad_inputs(cli, inputs, text, message):
    Path("in.csv").write_text(text)
    code, _, err = cli("run", "flood", "path:2", "--inputs", inputs)
    assert code == 2 and message in err


def test_run_and_hunt_can_use_a_problem_s_inputs(cli):
    given = ("flood-set", "complete:5", "--problem", "consensus", "--inputs", "problem")
    decided = {
        json.loads(cli("run", *given, "--seed", seed, "--json").out)["outputs"]["0"] for seed in range(9)
    }
    assert len(decided) > 1
    assert cli("hunt", *given, "-p", "crashes=0", "--fault", "drop:rate=0.5", "-o", "f.toml").code == 0
    assert netsim.load_scenario("f.toml").inputs == "problem" and cli("run", "f.toml").code == 0
