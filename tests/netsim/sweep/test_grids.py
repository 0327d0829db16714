"""What a sweep file's values mean, and what a resumed sweep keeps. The runs are made in this process."""

import csv
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import netsim
from netsim.core.errors import InputError
from netsim.core.options import Options
from netsim.sweep.jobs import expand
from netsim.sweep.spec import load_sweep
from netsim.sweep.table import to_cells, to_values
from netsim.sweep.worker import run_job

FLOOD = 'program = "flood"\ngraph = "ring:4"\n'


@pytest.fixture
def sweep(cli, monkeypatch):
    """Runs a sweep file's text and returns its rows. `sweep.ran` has the jobs that were not resumed."""

    def here(jobs, workers, timeout):
        run.ran += jobs
        yield from ((job, run_job(job, {})) for job in jobs)

    def run(text, *arguments):
        Path("s.toml").write_text(text)
        run.ran = []
        run.shown = cli("sweep", "s.toml", *arguments)
        assert run.shown.code == 0, run.shown.err
        return rows_of("results/s.csv")

    monkeypatch.setattr("netsim.sweep.local.run_locally", here)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path, **__: Path(path).touch())
    return run


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def write_rows(path, rows):
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def jobs_of(text):
    Path("s.toml").write_text(text)
    return expand(load_sweep(Path("s.toml")))


def test_every_option_is_a_key(cli):
    with pytest.raises(InputError, match="unknown key"):
        jobs_of(FLOOD + "nonsense = 1")
    for name in Options.__struct_fields__:
        try:
            jobs_of(FLOOD + f"{name} = []")
        except InputError as error:
            assert "unknown key" not in str(error)


def test_options_are_axes_and_each_combination_is_a_run_of_its_own(sweep):
    rows = sweep(
        'program = "lcr"\ngraph = "ring:7"\nids = ["labels", "shuffled"]\nports = ["sorted", "shuffled"]\n'
        'max-rounds = [2, "{most * 2}"]\nvars.most = 50'
    )
    assert len(rows) == len(rows_of("results/s.summary.csv")) == 8
    for row in rows:
        result = netsim.run(
            "lcr", "ring:7", ids=row["ids"], ports=row["ports"], max_rounds=int(row["max_rounds"])
        )
        assert (row["ok"], int(row["messages"])) == (str(result.ok).lower(), result.messages)


def test_inputs_come_in_every_form_and_a_file_of_them_counts(cli):
    Path("study").mkdir()
    (table := Path("study/in.csv")).write_text("0,5\n1,6\n2,7\n")
    (file := Path("study/s.toml")).write_text(
        'program = "convergecast"\ngraph = "ring:3"\nproblem = "sum"\n'
        'inputs = ["0+1", "problem", "in.csv", {0 = 1, 1 = 2, 2 = 3}]'
    )
    jobs = expand(load_sweep(file))
    assert [job.scenario.inputs for job in jobs] == ["0+1", "problem", str(table), {"0": 1, "1": 2, "2": 3}]
    assert [run_job(job, {})["status"] for job in jobs] == ["ok"] * 4
    table.write_text("0,5\n1,6\n2,8\n")
    same = [new.id == old.id for new, old in zip(expand(load_sweep(file)), jobs, strict=True)]
    assert same == [True, True, False, True]


def test_a_tuple_is_one_value_and_not_a_list(sweep):
    rows = sweep(
        FLOOD + 'params.message = [{"$python" = "(1, 2)"}, [1, 2]]\ncolumns.pair = "param_message == (1, 2)"'
    )
    assert [job.scenario.params["message"] for job in sweep.ran] == [(1, 2), [1, 2]]
    assert [row["pair"] for row in rows] == ["true", "false"] and len(rows_of("results/s.summary.csv")) == 2
    assert len(jobs_of(FLOOD + 'params.message = {"$python" = "(1, 2)"}')) == 1


def test_text_stays_text(sweep):
    values = ["1.1", "1.10", 1.1, "null", "true", True, "1", 1, "", "-x", '"1"']
    text = FLOOD + "params.message = " + repr(values).replace("True", "true")
    text += """\ncolumns = {axis = "param_message == '1.10'", resolved = "message == '-x'"}"""
    for _ in ("run", "resumed"):
        rows = sweep(text)
        assert [to_values(row)["message"] for row in rows] == values
        assert [row["axis"] == "true" for row in rows] == [value == "1.10" for value in values]
        assert [row["resolved"] == "true" for row in rows] == [value == "-x" for value in values]
        assert [row["runs"] for row in rows_of("results/s.summary.csv")] == ["1"] * len(values)
        assert '"1.10"' in sweep.shown.out and '"null"' in sweep.shown.out


def test_a_plot_has_a_place_for_each_text(cli):
    from netsim.sweep.plots import save_figure
    from netsim.sweep.spec import Plot

    save_figure([Plot(x="x", y="y")], [{"x": x, "y": 7} for x in ("1.1", "1.10", 1.1)], [Path("p.svg")])
    assert all(f">{label}<" in Path("p.svg").read_text() for label in ('"1.1"', '"1.10"', "1.1"))


@given(
    st.text()
    | st.from_regex(r"[-=\"' \[]?(\d\.\d0|null|TRUE|NaN)[\"\]]?", fullmatch=True)
    | st.lists(st.text())
)
@example("a\nb\x7f\u2028")
def test_a_cell_is_read_back_as_it_was_and_is_no_formula(value):
    cells = to_cells({"x": value})
    assert to_values(cells) == {"x": value}
    assert "\n" not in cells["x"] and not cells["x"].lstrip().startswith(("=", "+", "-", "@"))


@pytest.mark.parametrize("version", ["1", "2"])
def test_only_runs_that_the_machine_ended_are_retried(sweep, version):
    reasons = [
        "its process died",
        "it took longer than the timeout of 3 s",
        "out of memory",
        r"ProgramError: vertex 0, round 0: the program raised MemoryError\n  at m.py:2, in f",
        "ProgramError: vertex 0, round 0: the program raised ValueError: out of memory",
    ]
    whole = sweep(FLOOD + "seeds = 6")
    ended = [
        row | {"status": "error", "reason": reason, "sweep_format": version}
        for row, reason in zip(whole, reasons, strict=False)
    ]
    write_rows("results/s.csv", [*ended, whole[-1]])
    rows = sweep(FLOOD + "seeds = 6")
    assert [job.scenario.seed for job in sweep.ran] == [0, 1, 2, 3]
    assert rows[:4] == whole[:4] and rows[4]["reason"] == reasons[4]


def test_a_program_that_runs_out_of_memory_is_retried_and_one_that_raises_is_not(sweep):
    Path("p.py").write_text("async def f(node, size):\n    bytearray(size)\n")
    for expected in (2, 1):
        sweep(f'program = "p.py"\ngraph = "ring:3"\nparams.size = [{1 << 60}, -1]')
        assert len(sweep.ran) == expected and sweep.ran[0].scenario.params["size"] > 0


def test_shuffled_ports_resume_from_format_1_and_no_longer_pass_for_shuffled_ids(sweep, cli):
    rows = sweep(FLOOD + 'ports = "shuffled"')
    write_rows("results/s.csv", [rows[0] | {"run": "50c06cbeea5cffec", "sweep_format": "1"}])
    assert sweep(FLOOD + 'ports = "shuffled"') == rows and not sweep.ran
    Path("s.toml").write_text(FLOOD + 'ids = "shuffled"')
    assert "--fresh" in cli("sweep", "s.toml").err


@pytest.mark.parametrize(
    ("name", "key"), [("s.csv", "graph"), ("s.summary.csv", "graph"), ("s.svg", "graph"), ("s.csv", "inputs")]
)
def test_no_output_overwrites_an_input(cli, name, key):
    Path(name).write_text("0,1\n")
    keys = {"program": "flood", "graph": "ring:3", key: name}
    Path("s.toml").write_text("".join(f'{key} = "{value}"\n' for key, value in keys.items()))
    code, _, err = cli("sweep", "s.toml", "-o", ".", "--fresh")
    assert code == 2 and "would be overwritten" in err and Path(name).read_text() == "0,1\n"


def test_a_timeout_of_inf_is_none_and_nan_is_refused(cli):
    Path("s.toml").write_text(FLOOD)
    code, _, err = cli("sweep", "s.toml", "--timeout", "nan")
    assert code == 2 and "--timeout" in err
    assert cli("sweep", "s.toml", "--timeout", "inf").code == 0
    assert rows_of("results/s.csv")[0]["status"] == "ok"


def test_a_wrapped_program_s_parameters_are_checked_before_any_run(cli):
    Path("p.py").write_text(
        "import netsim\nasync def f(node, depth=1):\n    pass\nsafe = netsim.reliable(f)\n"
    )
    text = 'program = "p.py:safe"\ngraph = "ring:3"\n'
    assert len(jobs_of(text + 'problem = "coloring"\nparams = {depth = 2, colors = 3}')) == 1
    for more in ("", 'problem = "coloring"\n', 'problem = "mis"\n'):
        with pytest.raises(InputError, match="Did you mean 'depth'"):
            jobs_of(text + more + "params.dept = 2")
