import csv
import json
import os
from pathlib import Path
from statistics import fmean

import pytest

import netsim

OWN = """
async def lazy(node):
    print("a program's own words")
    return 1

async def by_id(node):
    return node.id + 1

async def stuck(node):
    while True:
        pass
"""


def compared(cli, *arguments):
    code, out, _ = cli("compare", *arguments, "--json", "-j", 1)
    return code, {line["program"]: line for line in json.loads(out)["programs"]}


def test_the_figures_are_those_of_single_runs_and_no_file_is_left(cli):
    Path("my {graph}.csv").write_text("to,from\n" + "".join(f"{i},{j}\n" for i in range(9) for j in (9, 10)))
    given = {"slack-greedy": {"colors": 30}, "sampler-balance": {"steps": 20}, "global-split": {}}
    flags = ["-p", "colors=30", "-p", "steps=20", "--seed", 4, "--seeds", 2]
    code, lines = compared(cli, *given, "my {graph}.csv", *flags)
    assert code == 0 and os.listdir() == ["my {graph}.csv"]
    assert [line["engine"] for line in lines.values()] == ["vector", "vector", "asyncio"]
    for name, params in given.items():
        runs = [netsim.run(name, "my {graph}.csv", params=params, seed=seed) for seed in (4, 5)]
        sizes = [[list(run.outputs.values()).count(c) for c in set(run.outputs.values())] for run in runs]
        truth = {
            "colors_used": fmean(map(len, sizes)),
            "smallest_used_class": fmean(map(min, sizes)),
            "largest_class": fmean(map(max, sizes)),
            "rounds": fmean(run.rounds for run in runs),
            "bits": fmean(run.bits for run in runs),
        }
        assert {key: lines[name][key] for key in truth} == truth


def test_failures_and_refusals_are_rows_in_the_table_the_file_and_the_picture(cli):
    Path("own.py").write_text(OWN)
    flags = ["--problem", "coloring", "-p", "colors=10", "--seeds", 2, "-o", "t.csv", "--plot", "t.svg"]
    code, out, _ = cli("compare", "own.py:lazy", "own.py:by_id", "cole-vishkin", "petersen", *flags, "-j", 1)
    assert code == 1 and "FAILED in 2 of 2; seed 0" in out and "cannot run: it needs a ring" in out
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert [(row["status"], row["rounds"]) for row in rows] == [
        ("failed", ""),
        ("ok", "0.0"),
        ("cannot run", ""),
    ]
    assert all(words in Path("t.svg").read_text() for words in ("FAILED in 2 of 2", "10 classes of 1 to 1"))


def test_some_failed_runs_are_counted_and_left_out_of_the_means(cli):
    code, lines = compared(cli, "slack-greedy", "petersen", "--fault", "drop:rate=0.2", "--seeds", 12)
    runs = [netsim.run("slack-greedy", "petersen", faults=["drop:rate=0.2"], seed=seed) for seed in range(12)]
    bits, line = [run.bits for run in runs if run.ok], lines["slack-greedy"]
    assert 0 < len(bits) < 12 and code == 1
    assert (line["status"], line["failed"], line["bits"]) == ("failed", 12 - len(bits), fmean(bits))


def test_no_checker_is_no_ok_and_columns_that_do_not_apply_are_left_out(cli):
    Path("own.py").write_text(OWN)
    code, out, err = cli("compare", "own.py:by_id", "luby-mis", "ring:9", "--seeds", 1, "--plot", "t.png")
    header, own, luby = out.splitlines()[1:4]
    assert code == 0 and header.split() == ["program", "engine", "rounds", "messages", "bits", "verdict"]
    assert "not checked" in own and "OK" not in own and "OK" in luby
    assert "not written" in err and not Path("t.png").exists()


def test_a_run_that_times_out_is_an_error(cli):
    Path("own.py").write_text(OWN)
    code, lines = compared(cli, "own.py:stuck", "ring:3", "--seeds", 1, "--timeout", 0.2)
    assert code == 1 and lines["own.py:stuck"]["status"] == "error"
    assert "timeout" in lines["own.py:stuck"]["reason"]


def test_it_is_no_success_if_nothing_can_run(cli):
    code, lines = compared(cli, "cole-vishkin", "luby-mis", "petersen", "--engine", "vector")
    assert code == 2 and {line["status"] for line in lines.values()} == {"cannot run"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("slack-greedy", "then a graph"),
        ("slack-greedy luby-mis", "then a graph"),
        ("slack-gredy petersen", "slack-greedy"),
        ("slack-greedy luby-mis petersen -p color=3", "none of these programs has a parameter 'color'"),
        ("slack-greedy missing.csv", "no file"),
        ("slack-greedy -", "Save it to a file"),
        ("slack-greedy petersen --plot a.pdf", ".svg or .png"),
        ("slack-greedy g.csv -o g.csv", "would be overwritten"),
        ("slack-greedy petersen --seeds 999999999", "limit"),
    ],
)
def test_bad_input_is_refused_before_any_run(cli, arguments, message):
    Path("g.csv").write_text("source,target\n1,2\n")
    code, out, err = cli("compare", *arguments.split())
    assert code == 2 and message in err and not out


def test_a_problem_does_not_shrink_a_palette_in_silence():
    with pytest.warns(netsim.Notice, match="sets colors=18, but quota-split is made for colors=35"):
        netsim.run("quota-split", "karate", problem="coloring")
