"""Asynchronous traces in the stepper, in replay and in Python."""

import json
import shutil
import sqlite3
import zlib
from contextlib import closing

import msgpack
import pytest

import netsim
from netsim.trace.journeys import arrivals, sending
from tests.netsim.asynchronous.programs import stream, wave
from tests.samples.tally import tally
from tests.support import SAMPLES

# On path:3, as sent. 0>1#1 is dropped, 1>0#2 is duplicated, and 2 crashes after its start and restarts.
SAMPLE = SAMPLES / "v4.trace"


@pytest.fixture
def step(cli):
    return lambda node, typed, trace=SAMPLE: " ".join(
        cli("step", trace, "--node", node, stdin=typed.replace(";", "\n")).out.split()
    )


@pytest.mark.parametrize(
    ("node", "typed", "said"),
    [
        (0, "n", "message from port 0: waits"),
        (0, "receiver", "It sent 2 messages in this event"),
        (0, "receiver 0 #1", "It never arrived: ('a', 1) was lost (drop)"),
        (0, "receiver 0 #2", "Now at vertex 1, which received it in event 1."),
        (0, "sender", "event 0 is its start"),
        (0, "goto 2;sender", "Now at vertex 1, which sent it in event 0."),
        (0, "until cause == 'timeout';p event", "p event 4"),
        (1, "receiver 0 2", "It came again in event 3."),
        (1, "receiver 1 1", "its receiver was down"),
        (2, "", "this vertex crashed after this event"),
        (2, "n", "restart: waits"),
    ],
)
def test_the_stepper_follows_events(step, node, typed, said):
    out = step(node, f"{typed};help;history;until event > 99;goto step 5;follow 0;n 99")
    assert said in out and "round" not in out.replace("around", "")


def test_faults_belong_to_the_events_that_handled_the_message():
    with netsim.open_trace(SAMPLE) as trace:
        kinds = {v: [[fault.kind for fault in step.faults] for step in trace.history(v)] for v in range(3)}
        assert trace.history(0)[0].outbox == {0: [("a", 1), ("b", 1)]}
    assert kinds[0] == [["drop"], [], ["duplicate"], ["duplicate"], []]
    assert kinds[1][:2] == [["duplicate", "lost", "lost"], ["drop"]]
    assert kinds[2] == [["crash"], ["lost", "lost", "restart"], []]


def test_every_message_leads_there_and_back(tmp_path):
    result = netsim.run(wave, "petersen", links="unordered", seed=3, trace=tmp_path / "t.trace")
    with netsim.open_trace(result) as trace:
        sent = [(step, message) for step in trace.steps() for message in step.sent]
        assert len(sent) == 30
        for step, message in sent:
            (arrival,) = arrivals(trace, step, message)
            assert arrival.received[0].data == message.data and sending(trace, arrival) == step


@pytest.mark.parametrize(
    ("options", "node", "typed", "said"),
    [
        ({"trace_nodes": [0]}, 0, "receiver 0 5", "does not say whether it arrived"),
        ({"trace_rounds": "0..2"}, 0, "receiver 0 5", "where the trace ends"),
        ({"trace_rounds": "3..9"}, 1, "goto 4;p heard;sender", "[1, 2, 3, 4]"),
        ({"trace_rounds": "3..9"}, 1, "sender", "before the trace begins"),
        ({"trace_rounds": "3..9", "faults": ["delay:rounds=4,by=5"]}, 1, "goto 4", "4 was delayed"),
        ({"faults": ["crash:vertices=1,rounds=2"]}, 0, "receiver 0 5", "vertex 1 crashed in step 1"),
    ],
)
def test_it_claims_only_what_the_trace_holds(step, options, node, typed, said):
    netsim.run(stream, "path:2", trace="t.trace", **options)
    assert said in step(node, typed, "t.trace")


def test_under_alpha_the_program_is_in_view(cli, step):
    cli("run", "slack-greedy", "petersen", "--alpha", "--seed", 1, "--trace", "t.trace")
    out = step(7, "until rivals;where;history", "t.trace")
    assert "* rivals = {1, 2, 5}" in out and "α's acknowledgement" in out
    assert "alpha.py" not in out and "parity" not in out
    assert netsim.replay("t.trace", 7).ok
    out = cli("replay", "t.trace", "--node", 7, "--pdb", stdin="c\n").out
    assert "Step 0." in out and "slack_greedy.py" in out


def test_replay_through_a_restart_and_with_other_programs(cli):
    assert all(netsim.replay(SAMPLE, vertex, tally).ok for vertex in range(3))
    assert "diverges in step 0 (its event 0)" in netsim.replay(SAMPLE, 0, wave).message
    with pytest.raises(netsim.InputError, match="same kind"):
        netsim.replay(SAMPLE, 0, "slack-greedy")
    assert json.loads(cli("export", SAMPLE, "--node", 2).out.splitlines()[2])["cause"] == "restart"


def test_replay_sees_another_order_or_timeout_after_a_decision(tmp_path):
    def variant(ports, timeout):
        @netsim.program(asynchronous=True)
        async def program(node):
            for port in ports:
                node.send(port, 0)
            node.decide(0)
            await node.receive(timeout=timeout)

        return program

    result = netsim.run(variant([0, 1], 5), "cycle:3", trace=tmp_path / "t.trace")
    assert "in the order 1, 0" in netsim.replay(result, 0, variant([1, 0], 5)).message
    assert "timeout is now 6" in netsim.replay(result, 0, variant([0, 1], 6)).message


@pytest.mark.parametrize(
    ("field", "value"),
    [
        (0, "1>0#x"),
        (0, ""),
        (1, -1),
        (1, 0),
        (2, -1),
        (3, None),
        (3, [99, 0]),
        (3, [0, 99]),
        (4, [1]),
        (4, "x"),
    ],
)
def test_a_damaged_timing_is_named(tmp_path, field, value):
    path = shutil.copy(SAMPLE, tmp_path / "t.trace")
    with closing(sqlite3.connect(path)) as database, database:
        query = "SELECT rowid, data FROM steps WHERE vertex = 0 AND round > 0 ORDER BY round"
        row, data = database.execute(query).fetchone()
        record = msgpack.unpackb(data)
        record[-1][field] = value
        data = msgpack.packb(record)
        database.execute("UPDATE steps SET data = ?, crc = ? WHERE rowid = ?", (data, zlib.crc32(data), row))
    with pytest.raises(netsim.InputError, match="is damaged"), netsim.open_trace(path) as trace:
        sending(trace, trace.history(0)[1])
