"""An order that ends in a loop."""

import pytest

import netsim
from netsim.asynchronous.network import AsyncNetwork
from netsim.asynchronous.schedulers import FOR_EVER
from netsim.lab import jobs
from netsim.lab.edits import Draft, Next
from netsim.scenario.saving import save_scenario
from netsim.scenario.scenario import Scenario
from tests.netsim.asynchronous.programs import asynchronous
from tests.samples.retry import retry
from tests.support import SAMPLES

TOO_LATE = [FOR_EVER, "0>1#1", "timeout@0#1", "1>0#1"]


def run(program, graph, **options):
    with netsim.Simulation(program, graph, **options) as simulation:
        schedule = simulation._keep_schedule()
        return simulation.finish(), schedule()


@pytest.mark.parametrize("links", ["fifo", "unordered"])
def test_later_passes_take_the_events_that_are_like_those_named(links):
    result, schedule = run(retry, "path:2", order=TOO_LATE, max_rounds=8, links=links)
    assert schedule == [
        *("0>1#1", "timeout@0#1", "1>0#1"),
        *("0>1#2", "timeout@0#3", "1>0#2"),
        *("0>1#3", "timeout@0#5"),
    ]
    assert "limit of 8 steps" in result.reason and "repeating a loop of 3 steps" in result.reason
    assert netsim.run(retry, "path:2", order=TOO_LATE[1:]).ok


def test_names_before_the_loop_happen_once():
    order = ["0>1#1", FOR_EVER, "timeout@0#1", "1>0#1", "0>1#2"]
    _, schedule = run(retry, "path:2", order=order, max_rounds=7)
    assert schedule == ["0>1#1", "timeout@0#1", "1>0#1", "0>1#2", "timeout@0#3", "1>0#2", "0>1#3"]


def test_a_limit_before_the_loop_says_nothing_of_it():
    order = ["0>1#1", "timeout@0#1", "1>0#1", FOR_EVER, "0>1#2", "timeout@0#3", "1>0#2"]
    assert "loop" not in netsim.run(retry, "path:2", order=order, max_rounds=1).reason


@asynchronous
async def letters(node):
    if node.id == 0:
        for letter in "aabab":
            node.send(0, letter)
        return None
    return "".join([(await node.receive())[1] for _ in range(5)])


@pytest.mark.parametrize(("links", "heard", "steps"), [("fifo", "aabab", 2), ("unordered", "aaabb", 3)])
def test_a_loop_is_over_when_nothing_like_its_event_can_come(links, heard, steps):
    with pytest.warns(netsim.Notice, match=f"loop was over after {steps} steps, since no event like 0>1#1"):
        result = netsim.run(letters, "path:2", order=[FOR_EVER, "0>1#1"], links=links)
    assert result.ok and result.outputs[1] == heard


def test_of_those_alike_the_oldest_comes_first():
    with pytest.warns(netsim.Notice, match="loop was over"):
        _, schedule = run(letters, "path:2", order=[FOR_EVER, "0>1#4"], links="unordered")
    assert schedule == ["0>1#4", "0>1#1", "0>1#2", "0>1#3", "0>1#5"]


def test_a_loop_whose_first_pass_fails_is_not_repeated():
    with pytest.warns(netsim.Notice, match="could not happen: 0>1#9.* Its loop was over after 3 steps"):
        assert netsim.run(retry, "path:2", order=[*TOO_LATE, "0>1#9"]).ok


def test_a_restart_is_like_the_same_vertexs_next():
    @asynchronous
    async def waits(node):
        await node.receive()

    faults = [f"crash:vertices=0,rounds={event},restart_after=5" for event in (1, 2, 3)]
    with pytest.warns(netsim.Notice, match="over after 3 steps"):
        result, schedule = run(waits, "path:1", order=[FOR_EVER, "restart@0#1"], faults=faults)
    assert schedule == ["restart@0#1", "restart@0#2", "restart@0#3"] and "deadlock" in result.reason


def test_a_program_that_need_not_halt_is_told_of_the_loop_too():
    watched = netsim.program(asynchronous=True, eventually=lambda moment: 0 in moment.outputs)(retry.function)
    result = netsim.run(watched, "path:2", order=TOO_LATE, max_rounds=30)
    assert not result.ok and "repeating a loop of 3 steps" in result.remarks["order"]


@pytest.mark.parametrize("links", ["fifo", "unordered"])
def test_the_work_of_a_step_does_not_grow_with_what_the_loop_leaves_behind(monkeypatch, links):
    @asynchronous
    async def chatter(node):
        """On a star: 0 and 1 play ball, 2 is starved, 3 has returned, and each wait leaves a stale timeout."""
        while node.id != 3:
            if node.id == 0:
                node.broadcast("ball")
            await node.receive(timeout=9)
            if node.id == 1:
                node.send(0, "ball")

    asked, is_live = [], AsyncNetwork._is_live
    monkeypatch.setattr(AsyncNetwork, "_is_live", lambda *both: asked.append(1) or is_live(*both))
    result = netsim.run(chatter, "star:4", order=[FOR_EVER, "0>1#1", "1>0#1"], max_rounds=10_000, links=links)
    assert "loop of 2 steps" in result.reason
    assert "from 0 to 2 has grown to 5,001 messages" in result.checks["halted"].detail
    assert len(asked) < 10 * 10_000


@pytest.mark.parametrize(
    ("order", "words"),
    [
        ([FOR_EVER, "0>1#1", FOR_EVER, "1>0#1"], "more than once"),
        (["0>1#1", FOR_EVER], "loop is empty"),
        ([FOR_EVER, "as sent", "0>1#1 before 1>0#1"], "loop is empty"),
    ],
)
def test_bad_loops(order, words):
    with pytest.raises(netsim.InputError, match=words):
        netsim.run(retry, "path:2", order=order)


def test_only_a_scenario_with_a_loop_is_saved_as_version_3(tmp_path):
    for order, version in ((TOO_LATE, 3), (TOO_LATE[1:], 2)):
        save_scenario(Scenario(program="echo", graph="path:2", order=order), tmp_path / "s.toml")
        loaded = netsim.load_scenario(tmp_path / "s.toml")
        assert (loaded.version, loaded.order) == (version, order)


def test_the_lab_shows_a_loop_and_can_leave_it(tmp_path):
    draft = Draft(netsim.load_scenario(SAMPLES / "scenario-v3.toml"))
    showing = jobs.show(draft, tmp_path / "t", None)
    assert showing.error is None and len(showing.context.schedule) == 30
    assert netsim.replay(tmp_path / "t", 0).ok
    offered = jobs.choices(draft.scenario, showing.context.schedule[:4])
    assert {choice["event"] for choice in offered} == {"1>0#2", "timeout@0#3"}
    assert Next(step=4, event="1>0#2").apply(draft, showing.context).scenario.run().ok
