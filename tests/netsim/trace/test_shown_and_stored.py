"""What vertices show and store, crashes in mid-round and liars: in traces, replay and the stepper."""

from itertools import pairwise

import pytest

import netsim
from netsim.stepper.conditions import Expression
from tests.samples.ledger import ledger
from tests.support import SAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::netsim.core.errors.Notice")
SAMPLE = SAMPLES / "v3.trace"  # 1 crashes in round 1, reaches 0 and restarts in round 3; 3 is a liar


def history(vertex):
    with netsim.open_trace(SAMPLE) as trace:
        return trace.history(vertex)


def test_steps_have_what_was_shown_and_stored():
    steps = history(1)
    assert [(step.round, step.shown, step.storage["lives"]) for step in steps] == [
        *((round, "fresh", 1) for round in (0, 1)),
        *((round, "recovered", 2) for round in (3, 4, 5)),
        (6, "done", 2),
    ]
    condition = Expression("shown == 'recovered' and storage['lives'] == 2", steps)
    assert [step.round for step in steps if condition.value(step)] == [3, 4, 5]
    watch = Expression("shown", steps)
    assert [b.round for a, b in pairwise(steps) if watch.stops_at(b, a)] == [3, 6]


def test_the_stepper_marks_changes_and_names_ports(cli):
    out = cli("step", SAMPLE, "--node", "1", "--print").out
    assert "shows      * 'recovered'  (was 'fresh')" in out and "* ['lives'] = 2  (was 1)" in out
    assert "crashed while sending in round 1, and reached port 0\n" in out
    assert "did not get out before the crash" in cli("step", SAMPLE, "--node", "2", "--print").out


def test_a_liar_has_messages_and_no_code(tmp_path):
    result = netsim.run(ledger, "path:2", faults=["byzantine:vertices=0,says=1:1:7"], trace=tmp_path / "t")
    with netsim.open_trace(result) as trace:
        steps = trace.history(0)
        assert [(step.outbox, step.frames, step.state) for step in steps] == [
            ({}, [], "lying"),
            ({0: 7}, [], "lying"),
        ]
        assert [name.rpartition("/")[2] for name in trace.sources] == ["ledger.py"]


@pytest.mark.parametrize("reliable", [False, True])
def test_replay_follows_any_crash_and_restart(tmp_path, reliable):
    for seed in range(12):
        faults = [f"crash:at_most=2{',restart_after=1' * (seed % 3 > 0)}", "crash:at_most=1,restart_after=2"]
        options = {"seed": seed, "faults": faults, "reliable": reliable, "max_rounds": 20}
        result = netsim.run(ledger, "complete:3", trace=tmp_path / "t", **options)
        assert result == netsim.run(ledger, "complete:3", **options)
        assert all(netsim.replay(result, vertex, ledger).ok for vertex in range(3))
        with netsim.open_trace(result) as trace:
            assert trace.faults() == result.fault_events


@pytest.mark.parametrize(
    ("restart", "ending"), [("", "returned 1; then it crashed"), (",restart_after=1", "returned 2")]
)
def test_replay_of_a_vertex_that_crashed_as_it_returned(tmp_path, restart, ending):
    result = netsim.run(
        ledger, "path:2", faults=[f"crash:vertices=0,rounds=3,reaches=1{restart}"], trace=tmp_path / "t"
    )
    assert netsim.replay(result, 0, ledger).message.endswith(ending)


def test_replay_refuses_a_trace_that_lacks_an_earlier_life(tmp_path):
    faults = ["crash:vertices=0,rounds=1,restart_after=1"]
    result = netsim.run(ledger, "path:2", faults=faults, trace=tmp_path / "t", trace_rounds="2..")
    with pytest.raises(netsim.InputError, match="first round"):
        netsim.replay(result, 0, ledger)


def test_replay_notices_a_vertex_that_shows_what_it_cannot_know(tmp_path):
    everyone = []

    async def peek(node):
        everyone.append(node.id)
        node.show(len(everyone))

    result = netsim.run(peek, "path:2", trace=tmp_path / "t")
    everyone.clear()
    assert "it now shows 1, but the trace has 2" in netsim.replay(result, 1, peek).message
