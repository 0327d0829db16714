"""A trace among other runs, threads and programs."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

import netsim
from netsim.trace import reader
from tests.support import SAMPLES


@pytest.fixture
def path(tmp_path):
    (tmp_path / "t.trace").write_bytes((SAMPLES / "v2.trace").read_bytes())
    return tmp_path / "t.trace"


@pytest.mark.parametrize(
    "statement",
    [
        "ANALYZE",
        "VACUUM",
        "CREATE INDEX mine ON steps (round)",
        "CREATE VIEW v AS SELECT 1",
        "PRAGMA journal_mode = WAL",
    ],
)
def test_a_trace_that_was_analysed_opens_whole(cli, path, statement):
    before = cli("export", path)
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute(statement)
    assert cli("export", path) == before and before.code == 0


def test_a_locked_or_closed_trace_is_called_that(path, monkeypatch):
    monkeypatch.setattr(reader, "_LOCK_WAIT_SECONDS", 0)
    with closing(sqlite3.connect(path)) as database:
        database.execute("BEGIN EXCLUSIVE")
        with pytest.raises(netsim.InputError, match="is locked by"):
            netsim.open_trace(path)
    with netsim.open_trace(path) as trace:
        pass
    with pytest.raises(netsim.InputError, match="has been closed"):
        trace.history(1)


@pytest.mark.parametrize("engine", ["asyncio", "vector"])
def test_a_second_run_is_refused_the_trace_until_the_first_ends(path, engine):
    with netsim.Simulation("slack-greedy", "petersen", trace=path) as first:
        first.step()
        with pytest.raises(netsim.InputError, match="another run is writing"):
            netsim.run("slack-greedy", "ring:4", trace=path, engine=engine)
        first.finish()
    with netsim.open_trace(path) as trace:
        assert (trace.graph.n, trace.status) == (10, "finished")
    assert netsim.run("slack-greedy", "ring:4", trace=path, engine=engine).ok
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    "command", ["view t.html -o t.html", "view t.trace -o t.html", "run slack-greedy ring:4 -o t.json"]
)
def test_no_output_replaces_a_trace(cli, path, command):
    target = path.with_name(command.split()[-1])
    target.write_bytes(path.read_bytes())
    code, _, err = cli(*command.split())
    assert code == 2 and "Choose another name" in err and target.read_bytes() == path.read_bytes()


@pytest.mark.parametrize("traced", [False, True])
def test_a_simulation_can_move_between_threads(path, traced):
    simulation = netsim.Simulation("sampler-balance", "ring:5", trace=path if traced else None)
    simulation.step()
    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(lambda _: simulation.step(), range(12))) == list(range(1, 13))
        assert pool.submit(simulation.finish).result() == netsim.run("sampler-balance", "ring:5")
        pool.submit(netsim.Simulation("slack-greedy", "ring:5", trace=path).close).result()
        with netsim.open_trace(path) as trace:
            assert (trace.status, pool.submit(trace.faults).result()) == ("stopped", [])


@pytest.mark.parametrize(
    ("package", "name"), [("_netsim_user_3f", "util.py"), ("_netsim_user_3f.lib", "lib/util.py")]
)
def test_source_names_leave_out_the_private_package(path, package, name):
    module = {"__package__": package, "__name__": f"{package}.util"}
    exec(compile("async def f(node):\n    await node.next_round()", "util.py", "exec"), module)
    with netsim.open_trace(netsim.run(module["f"], "path:1", trace=path)) as trace:
        assert list(trace.sources) == [name]
