import csv
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from scipy import stats

import netsim
from netsim.sweep.jobs import expand
from netsim.sweep.spec import bundled_sweeps, load_sweep
from netsim.sweep.statistics import estimate
from netsim.sweep.worker import run_job
from tests.support import SAMPLES

PROGRAM = """
import os, time
from helper import DIVISORS
from parts.limits import MOST

async def mine(node, mode=1):
    if node.id == 0 and os.environ.get("GATE"):
        with open(os.environ["GATE"] + ".log", "a") as log:
            print(os.getpid(), file=log)
        while not os.path.exists(os.environ["GATE"]) and os.path.getsize(log.name) > 40:
            time.sleep(0.02)
    if mode == 3:
        os._exit(1)
    while mode == 4:
        pass
    for _ in range(node.rng.randrange(MOST) // DIVISORS[mode]):
        node.broadcast(1)
        await node.next_round()
"""
OWN = 'program = "mine.py:mine"\ngraph = "g.txt"\nseeds = 10\nparams = { mode = [0, 1, 2] }\n'


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def own(cli, tmp_path):
    """A sweep of the user's own files. With GATE set, it hangs part-way until that file exists."""
    (folder := tmp_path / "study").mkdir()
    (folder / "parts").mkdir()
    for name, text in {
        "parts/__init__.py": "",
        "parts/limits.py": "from .base import MOST",
        "parts/base.py": "MOST = 9",
        "mine.py": PROGRAM,
        "helper.py": "DIVISORS = [0, 1, 2]",
        "g.txt": "a b\nb c\n",
        "s.toml": OWN,
    }.items():
        (folder / name).write_text(text)
    assert cli("sweep", "study/s.toml", "-o", "whole.csv").code == 0
    return folder


def test_a_grid_gives_the_rows_of_single_runs_a_summary_and_plots(cli):
    Path("s.toml").write_text(
        'program = "slack-greedy"\ngraph = "ring:{size}"\nfaults = ["none", "drop:rate=0.3"]\nseeds = 3\n'
        'vars.size = [5, 9]\nparams.colors = [3, 4]\ncolumns.each = "messages / n"\ndescription = "$x^$"'
    )
    assert cli("sweep", "s.toml").code == 0
    rows = rows_of("results/s.csv")
    assert len(rows) == len({row["run"] for row in rows}) == 24
    for row in rows:
        faults, params = [row["faults"]] if row["faults"] else [], {"colors": int(row["param_colors"])}
        result = netsim.run("slack-greedy", row["graph"], params=params, seed=int(row["seed"]), faults=faults)
        assert (row["ok"], float(row["each"])) == (str(result.ok).lower(), result.messages / result.graph.n)
    summary = rows_of("results/s.summary.csv")
    assert len(summary) == 8 and float(summary[0]["rounds_mean"]) == pytest.approx(
        sum(int(r["rounds"]) for r in rows[:3]) / 3
    )
    assert "<svg" in Path("results/s.svg").read_text() and Path("results/s.png").read_bytes().startswith(
        b"\x89PNG"
    )


def test_a_problem_judges_a_program_of_one_s_own(cli):
    Path("p.py").write_text("async def f(node, colors):\n    return 1 + node.id % colors\n")
    Path("s.toml").write_text('program = "p.py"\nproblem = "coloring"\ngraph = ["ring:6", "ring:7"]')
    assert cli("sweep", "s.toml").code == 0
    assert [row["status"] for row in rows_of("results/s.csv")] == ["ok", "failed"]


def test_a_run_that_raises_dies_or_hangs_is_a_row(cli, own):
    assert "ZeroDivisionError" in rows_of("whole.csv")[0]["reason"]
    (own / "s.toml").write_text(OWN.replace("10", "1").replace("0, 1, 2", "3, 4"))
    assert cli("sweep", "study/s.toml", "--timeout", 3).code == 0
    assert [row["reason"] for row in rows_of("results/s.csv")] == [
        "its process died",
        "it took longer than the timeout of 3 s",
    ]


def test_a_killed_sweep_resumes_without_losing_or_repeating_a_row(cli, own, tmp_path, monkeypatch):
    monkeypatch.setenv("GATE", str(gate := tmp_path / "gate"))
    with subprocess.Popen(
        [sys.executable, "-m", "netsim", "sweep", "study/s.toml", "-o", "part.csv"]
    ) as process:
        wait_for(lambda: Path("part.csv").exists() and len(rows_of("part.csv")) >= 2)
        assert "another sweep" in cli("sweep", "study/s.toml", "-o", "part.csv").err
        process.kill()
    kept = Path("part.csv").read_text().count("\n") - 1
    with open("part.csv", "a") as file:
        file.write("a,torn,li")
    gate.touch()
    assert (
        kept < 30
        and f"{kept} runs came from the existing file" in cli("sweep", "study/s.toml", "-o", "part.csv").out
    )
    assert Path("part.csv").read_text() == Path("whole.csv").read_text()


def test_changed_files_and_foreign_tables_are_not_mixed_in(cli, own):
    for file in (own / "helper.py", own / "parts/base.py"):
        file.write_text((before := file.read_text()) + " # changed")
        assert "--fresh" in cli("sweep", "study/s.toml", "-o", "whole.csv").err
        file.write_text(before)
    Path("other.csv").write_text("a,b\n")
    assert "left alone" in cli("sweep", "study/s.toml", "-o", "other.csv", "--fresh").err


def write_class():
    """Two students' folders with the same names in them. Returns the rounds that each one's runs take."""
    rounds = {"alice": (1, 10), "bob": (2, 20)}
    for name, (few, more) in rounds.items():
        Path(name, "lib").mkdir(parents=True)
        Path(name, "util.py").write_text(f"FEW = {few}")
        Path(name, "lib/late.py").write_text(f"MORE = {more}")
        Path(name, "prog.py").write_text(
            "import util\nasync def f(node):\n    from lib.late import MORE\n"
            "    for _ in range(util.FEW + MORE):\n        node.broadcast(1)\n        await node.next_round()\n"
        )
    Path("class.toml").write_text('program = ["alice/prog.py", "bob/prog.py"]\ngraph = ["ring:3", "ring:4"]')
    return [str(sum(parts)) for parts in rounds.values()] * 2


def test_each_program_has_its_own_modules(cli):
    expected = write_class()
    assert cli("sweep", "class.toml", "-j", 1).code == 0
    assert [row["rounds"] for row in rows_of("results/class.csv")] == expected


@pytest.mark.filterwarnings("default")
def test_a_dask_cluster_gives_identical_rows_though_a_worker_is_killed(cli, own, tmp_path):
    (elsewhere := tmp_path / "cluster").mkdir()
    gate, address_file = tmp_path / "gate", elsewhere / "scheduler.json"

    def start(module, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.{module}", "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", address_file, *arguments]
        return subprocess.Popen(
            command, cwd=elsewhere, env={**os.environ, "GATE": str(gate)}, stderr=subprocess.DEVNULL
        )

    processes = [start("dask_scheduler", "--port", "0")]
    processes += [start("dask_worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]
    try:
        wait_for(lambda: address_file.exists() and "}" in address_file.read_text())
        address = address_file.read_text().split('"address": "')[1].split('"')[0]
        command = [
            sys.executable,
            "-m",
            "netsim",
            "sweep",
            "study/s.toml",
            "-o",
            "dask.csv",
            "--scheduler",
            address,
        ]
        processes.append(sweep := subprocess.Popen(command))
        log = Path(f"{gate}.log")
        wait_for(lambda: log.exists() and log.stat().st_size > 40)
        shutil.rmtree(own)  # so the workers cannot be reading the user's copies
        os.kill(int(log.read_text().split()[-1]), signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
        gate.touch()
        assert sweep.wait(120) == 0
        expected = write_class()
        assert cli("sweep", "class.toml", "--scheduler", address).code == 0
        assert [row["rounds"] for row in rows_of("results/class.csv")] == expected
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert Path("dask.csv").read_text() == Path("whole.csv").read_text()


@pytest.mark.parametrize("name", ["sweep-v1", "sweep-v2"])
def test_the_stored_results_resume_whole(cli, name):
    shutil.copy(SAMPLES / f"{name}.csv", "old.csv")
    assert "4 runs came from the existing file" in cli("sweep", SAMPLES / f"{name}.toml", "-o", "old.csv").out
    assert rows_of("old.csv") == [row | {"sweep_format": "2"} for row in rows_of(SAMPLES / f"{name}.csv")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sedes = 3", "Did you mean 'seeds'"),
        ("params.colours = [4]", "Did you mean 'colors'"),
        ("faults = ['drop:rate={los}']\nvars.loss = [0.1]", "Did you mean 'loss'"),
        ("seeds = 1000000000000", "limit is 200,000"),
        ("engine = 'numpy'", "no engine"),
        ("seeds = '2'", "Write seeds = 2 for that many seeds, or seeds = [2]"),
        ("seeds = 'few'", "seeds cannot be 'few'"),
        ("ids = ['labels', 'shufled']", "Did you mean 'shuffled'"),
        ("ids = 'all'", "is for `netsim explore`"),
        ("max_rounds = [5, 'many']", "must be a whole number"),
        ("problem = [3]", "must be text"),
        ("inputs = 'problme'", "inputs cannot be"),
        ("inputs = 'missing.csv'", "cannot read missing.csv"),
        ("input = 1\ninputs = '0+1'", "Keep one"),
        ("problem = 'coloring'\nparams.colours = 4", "Did you mean 'colors'"),
        ("reliable = true\nparams.colours = 4", "Did you mean 'colors'"),
        ("columns.x = '1 +'", "not a formula"),
    ],
)
def test_bad_sweeps_are_refused_before_any_run(cli, text, message):
    Path("s.toml").write_text(f'program = "slack-greedy"\ngraph = "petersen"\n{text}')
    code, _, err = cli("sweep", "s.toml")
    assert code == 2 and message in err and "s.toml" in err and not Path("results").exists()


@pytest.mark.parametrize("name", bundled_sweeps())
def test_the_first_run_of_each_bundled_sweep_has_what_its_plots_need(name):
    sweep = load_sweep(bundled_sweeps()[name])
    job = expand(sweep)[0]
    job.scenario.graph = "petersen"
    columns = {*run_job(job, {}), *job.axes, *sweep.columns}
    assert {name for plot in sweep.plots for name in plot.names} | set(sweep.summary) <= columns


@pytest.mark.parametrize("count", [2, 3, 10, 31, 500])
def test_intervals_match_scipy(count):
    values = [i * i % 7 for i in range(count)]
    found, truth = estimate(values), stats.ttest_1samp(values, 0).confidence_interval()
    assert (found.low, found.high) == pytest.approx(truth, rel=1e-4)
    found = estimate([i < 2 for i in range(count)])
    assert (found.low, found.high) == pytest.approx(stats.binomtest(2, count).proportion_ci(method="wilson"))
