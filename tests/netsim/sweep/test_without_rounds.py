import csv
import json
from pathlib import Path
from statistics import fmean

import netsim

SWEEP = """
graph = "petersen"
seeds = 2
links = ["fifo", "unordered"]

[[grid]]
program = "echo"

[[grid]]
program = "bfs"
alpha = true
"""


def test_a_sweep_has_the_figures_of_single_asynchronous_runs(cli):
    Path("both.toml").write_text(SWEEP)
    code, _, err = cli("sweep", "both.toml", "-o", "both.csv", "-j", 1)
    assert code == 0, err
    rows = list(csv.DictReader(Path("both.csv").read_text().splitlines()))
    assert len({(row["program"], row["links"], row["seed"]) for row in rows}) == 8
    for row in rows:
        options = {"seed": int(row["seed"]), "links": row["links"], "alpha": row["program"] == "bfs"}
        run = netsim.run(row["program"], "petersen", **options)
        assert (int(row["rounds"]), int(row["messages"])) == (run.rounds, run.messages)


def test_compare_gives_links_to_all_and_alpha_to_those_with_rounds(cli):
    flags = ["--alpha", "--links", "unordered", "--seeds", 2, "--json", "-j", 1]
    code, out, err = cli("compare", "dijkstra-scholten", "bfs", "petersen", *flags)
    assert code == 0, err
    lines = {line["program"]: line for line in json.loads(out)["programs"]}
    for name, alpha in [("dijkstra-scholten", False), ("bfs", True)]:
        runs = [netsim.run(name, "petersen", seed=seed, links="unordered", alpha=alpha) for seed in (0, 1)]
        assert lines[name]["messages"] == fmean(run.messages for run in runs)
