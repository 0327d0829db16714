"""A kernel that is not bundled is held to its program."""

import csv
import dataclasses
import functools
import json
from importlib import metadata
from pathlib import Path
from statistics import fmean
from types import SimpleNamespace

import numpy as np
import pytest

import netsim
from netsim.engine import catalog
from netsim.engine.catalog import find_problem, find_program, has_bundled_kernel
from netsim.graphs.build import Limits
from netsim.vector import checking
from netsim.vector.shadow import KernelMismatch, Shadow
from nodes.slack_greedy import slack_greedy
from tests.support import ROOT

BUNDLED = ["slack-greedy", "sampler-balance", "local-glauber", "luby-glauber", "first-fit"]
RETURN = "return proposal\n"
ANNOUNCE = "node.broadcast(proposal)\n            return"
CHANGES = {
    "draw": ("node.rng.random() < p", "node.rng.random() < p / 2"),
    "output": (RETURN, "return colors + 1 - proposal\n"),
    "type of output": (RETURN, "return float(proposal)\n"),
    "rare branch": (RETURN, "return 1 if node.rng.random() < 0.005 else proposal\n"),
    "one port": (ANNOUNCE, "node.send(0, proposal)\n            return"),
    "late return": (RETURN, f"await node.next_round()\n            {RETURN}"),
    "second decision": (RETURN, "node.decide(proposal)\n            return proposal + 1\n"),
}


def copy_of(name, old="", new=""):
    source = (ROOT / "nodes" / f"{name.replace('-', '_')}.py").read_text()
    assert old in source
    Path("copy.py").write_text(source.replace(old, new))
    return "copy.py"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def small_sample(monkeypatch):
    """Twenty vertices of degree 4."""
    monkeypatch.setattr(checking, "START_WORK", 20 * (checking.STEP_WORK + 4))


@pytest.mark.parametrize("name", BUNDLED)
def test_a_bundled_pair_is_trusted_and_runs_no_program(name, monkeypatch):
    assert has_bundled_kernel(find_program(name).solving(find_problem("coloring")))
    monkeypatch.setattr(Shadow, "_start", None)
    assert netsim.run(name, "karate", engine="vector").ok


def test_no_other_pair_is_trusted():
    wrapped = functools.wraps(slack_greedy.function)(
        lambda node, **given: slack_greedy.function(node, **given)
    )
    assert not has_bundled_kernel(find_program(copy_of("slack-greedy")))
    assert not has_bundled_kernel(dataclasses.replace(slack_greedy, function=wrapped))
    assert not has_bundled_kernel(dataclasses.replace(slack_greedy, kernel=find_program("first-fit").kernel))


def test_a_program_of_another_distribution_is_not_trusted(monkeypatch):
    entry = metadata.EntryPoint("theirs", "nodes.slack_greedy:slack_greedy", catalog.PROGRAMS)
    vars(entry)["dist"] = SimpleNamespace(name="a-plugin")
    monkeypatch.setattr(catalog, "installed", lambda: {"theirs": entry})
    monkeypatch.setattr(catalog, "_bundled_in", catalog._bundled_in.__wrapped__)
    assert not has_bundled_kernel(slack_greedy)


@pytest.mark.parametrize("name", BUNDLED)
def test_a_faithful_copy_gives_the_asyncio_result(name):
    given = {"seed": 3, "ports": "shuffled"}
    assert netsim.run(copy_of(name), "karate", engine="vector", **given) == netsim.run(
        name, "karate", **given
    )


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_copy_is_an_error(cli, change):
    code, out, err = cli("run", copy_of("slack-greedy", *CHANGES[change]), "torus:40", "--engine", "vector")
    assert code == 2 and "OK" not in out and "disagree" in err and "asyncio" in err


async def test_arun_checks_too():
    with pytest.raises(KernelMismatch, match=r"at vertex \d+ in round 0"):
        await netsim.arun(copy_of("slack-greedy", *CHANGES["draw"]), "karate", engine="vector")


@pytest.mark.parametrize("statement", ["1 / 0", "raise SystemExit(0)", "slack_greedy(node); return proposal"])
def test_an_error_in_the_program_is_reported_as_under_asyncio(cli, statement):
    copy = copy_of("slack-greedy", RETURN, statement + "\n")
    found = cli("run", copy, "karate", "--engine", "vector")
    assert found.code == 1 and found == cli("run", copy, "karate")


def test_a_sample_is_declared(cli, small_sample):
    code, out, _ = cli("run", copy_of("slack-greedy"), "torus:20", "--engine", "vector")
    assert code == 0 and "only 20 of 400 vertices, and in full on 6 small graphs" in " ".join(out.split())


def test_small_graphs_that_do_not_suit_are_left_out(small_sample):
    result = netsim.run(copy_of("slack-greedy"), "torus:20", engine="vector", params={"colors": 5})
    assert "on 4 small graphs" in result.remarks["kernel"]


@pytest.mark.parametrize("degree", [0, 200])
def test_a_sample_has_the_extremes_of_degree(small_sample, degree):
    nx = pytest.importorskip("networkx")
    graph = nx.disjoint_union_all([nx.cycle_graph(900), nx.star_graph(200), nx.empty_graph(1)])
    copy = copy_of("slack-greedy", RETURN, f"return proposal + (node.degree == {degree})\n")
    with pytest.raises(KernelMismatch):
        netsim.run(copy, graph, engine="vector")


def test_small_graphs_catch_what_a_sample_misses(small_sample):
    copy = copy_of("slack-greedy", RETURN, "return proposal + (node.degree == 3)\n")
    with pytest.raises(KernelMismatch, match=r"disagree on petersen.*requires="):
        netsim.run(copy, "torus:20", engine="vector")


def test_a_long_run_narrows_to_a_sample_that_it_follows_to_the_end(monkeypatch):
    monkeypatch.setattr(checking, "TOTAL_WORK", 50_000)
    given = {"engine": "vector", "params": {"steps": 20}}
    result = netsim.run(copy_of("sampler-balance"), "torus:20", **given)
    assert "only 113 of 400 vertices" in result.remarks["kernel"]
    with pytest.raises(KernelMismatch, match=r"torus:20: at vertex .* in round 21"):
        netsim.run(copy_of("sampler-balance", "nearby else color", "nearby else 1"), "torus:20", **given)


async def wave(node):
    """Each vertex outputs 1 + its distance from vertex 0, and stays until round 30."""
    if node.id != 0:
        await node.sleep()
    distance = node.round + 1
    for port in node.ports:
        node.send(port, distance)
    node.decide(distance)
    while node.round < 30:
        await node.sleep(until=30)


def wave_kernel(batch, *, is_lazy=False, extra_rounds=0):
    """A lazy one finishes all its vertices at the end, and not as they decide."""
    distance, front = np.zeros(batch.graph.n, dtype=np.int64), np.array([0])
    for round in range(batch.graph.n):
        distance[front] = round + 1
        if not is_lazy:
            batch.finish(front, round + 1)
        elif distance.all():
            yield from [netsim.Broadcast(front, distance[front])] * extra_rounds
            batch.finish(np.arange(batch.graph.n), distance)
        yield netsim.Broadcast(front, distance[front])
        reached = np.unique(batch.graph.targets[np.isin(batch.graph.sources(), front)])
        front = reached[distance[reached] == 0]


@pytest.mark.parametrize("is_lazy", [False, True])
@pytest.mark.parametrize("graph", ["path:1", "path:9", "karate"])
def test_a_program_may_sleep_decide_and_send_by_port(graph, is_lazy):
    program = netsim.program(kernel=lambda batch: wave_kernel(batch, is_lazy=is_lazy))(wave)
    assert netsim.run(program, graph, engine="vector") == netsim.run(program, graph)


def test_a_sleeper_wakes_at_its_alarm_and_is_traced_as_under_asyncio():
    program, histories = netsim.program(kernel=lambda batch: wave_kernel(batch))(wave), []
    for engine in ("asyncio", "vector"):
        with netsim.open_trace(netsim.run(program, "path:40", engine=engine, trace=engine)) as trace:
            histories.append(list(trace.steps()))
    assert histories[0] == histories[1]


def test_a_kernel_may_not_outlast_the_last_decision():
    program = netsim.program(kernel=lambda batch: wave_kernel(batch, is_lazy=True, extra_rounds=1))(wave)
    with pytest.raises(KernelMismatch, match="round 4, the program outputs 1 and the kernel has no output"):
        netsim.run(program, "path:5", engine="vector")


async def staggered(node):
    if node.id != 0:
        await node.next_round()
    return 1


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda batch: netsim.Broadcast(np.array([0]), np.array([7])), "sends nothing and the kernel 7"),
        (lambda batch: batch.outputs.put(0, 2), "outputs 1 and the kernel outputs 2"),
        (lambda batch: batch.finish(np.array([0]), 1), "the kernel goes on"),
        (lambda batch: netsim.Broadcast(np.array([1, 0]), np.array([7, 7])), "increasing order"),
        (lambda batch: netsim.Broadcast(np.array([1]), np.array([0.5])), "non-negative integer"),
    ],
)
def test_slips_in_a_kernel(slip, message):
    def kernel(batch):
        batch.finish(np.array([0]), 1)
        yield None
        batch.finish(np.array([1]), 1)
        yield slip(batch)

    with pytest.raises(KernelMismatch, match=message):
        netsim.run(netsim.program(kernel=kernel)(staggered), "path:2", engine="vector")


def test_a_sweep_has_error_rows_and_declares_samples(cli):
    Path(copy_of("slack-greedy", *CHANGES["draw"])).rename("wrong.py")
    programs = json.dumps(["wrong.py", copy_of("slack-greedy"), "slack-greedy"])
    Path("s.toml").write_text(f'program = {programs}\ngraph = "ring:40000"\nengine = "vector"\nseeds = 1\n')
    cli("sweep", "s.toml", "-j", 1, "-o", "s.csv")
    wrong, faithful, bundled = csv.DictReader(Path("s.csv").read_text().splitlines())
    assert wrong["status"] == "error" and "disagree" in wrong["reason"]
    assert faithful["status"] == "ok" and "of 40,000 vertices" in faithful["kernel_check"]
    assert bundled["status"] == "ok" and bundled["kernel_check"] == ""


def test_compare_gives_a_copy_its_own_figures_and_names_the_engines(cli):
    copy = copy_of("slack-greedy", *CHANGES["draw"])
    code, out, _ = cli("compare", "slack-greedy", copy, "cole-vishkin", "karate", "-j", 1, "-o", "t.csv")
    assert code == 0
    assert [line.split()[1] for line in out.splitlines()[1:5]] == ["engine", "vector", "asyncio", "-"]
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert list(rows[0])[-1] == "engine" and [row["engine"] for row in rows] == ["vector", "asyncio", ""]
    truth = fmean(netsim.run(copy, "karate", seed=seed).bits for seed in range(5))
    assert float(rows[1]["bits"]) == truth != float(rows[0]["bits"])


def test_compare_on_the_vector_engine_refuses_a_wrong_copy(cli):
    copy = copy_of("slack-greedy", *CHANGES["draw"])
    code, out, _ = cli("compare", copy, "karate", "--engine", "vector", "--seeds", 1)
    assert code == 2 and "ERROR" in out and "disagree" in out and "OK" not in out


def test_compare_samples_past_the_limits_of_asyncio(cli, monkeypatch):
    monkeypatch.setattr("netsim.sweep.comparison.LIMITS", Limits(10, 10))
    code, out, _ = cli("compare", copy_of("slack-greedy"), "ring:40000", "--seeds", 1)
    assert code == 0 and "vector" in out and "of 40,000 vertices" in " ".join(out.split())


def test_a_long_run_of_a_copy_does_not_suggest_the_vector_engine(cli):
    assert "vector" not in cli("run", copy_of("sampler-balance"), "regular:4000,16", "--max-rounds", 1).err
