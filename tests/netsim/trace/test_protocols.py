"""Timers, channels, choices, operations and phases in the reader, the stepper, replay, why and diff."""

import csv
import json
import shutil
import sqlite3
import zlib
from contextlib import closing

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

import netsim
from netsim.core.addresses import address_of
from netsim.trace.format import Call, Header, Mark, Record, Strand, Unread
from netsim.trace.inner import Timer
from netsim.trace.spans import settings
from tests.netsim.trace.protocols import service, waves
from tests.support import SAMPLES

# 0 chooses "blue". Its first write waits at 1 from step 1, until the timer `wake` runs out there in step 2.
SAMPLE = SAMPLES / "v7.trace"
RESTART = ["crash:vertices=1,rounds=5,restart_after=2"]


@pytest.fixture
def step(cli):
    return lambda node, typed, trace=SAMPLE: " ".join(
        cli("step", trace, "--node", node, stdin=typed.replace(";", "\n")).out.split()
    )


@pytest.fixture
def traced(tmp_path):
    return lambda program, graph, name="t", **options: netsim.run(
        program, graph, trace=tmp_path / f"{name}.trace", **options
    )


def test_a_step_has_what_the_vertex_did():
    with netsim.open_trace(SAMPLE) as trace:
        (start, answered, _), (_, filed, woken, _) = trace.history(0), trace.history(1)
        assert trace.choices(0) == (1,)
    assert (start.sent[0].channel, start.outbox) == ("store", {0: ["blue"]})
    assert [(t.channel, t.name, ticks) for t, ticks in start.timer_changes.items()] == [
        ("store", ("retry", 1), 500)
    ]
    assert [*map(str, answered.ended + answered.began)] == ["write('blue') → 'ok'", "write('last')"]
    assert (filed.only_filed, filed.unread, woken.only_filed) == (True, [Unread("store", 1, 0, 0)], False)
    assert (woken.cause, woken.timer.name) == ("timer", "wake")
    assert [(mail.channel, mail.value) for mail in woken.sent_to_self] == [("log", ("stored", "blue"))]


_PARTS = st.integers() | st.text(max_size=4) | st.sampled_from(["1", "-1", "'", "a.b", "%2E", "/"])


@given(_PARTS | st.lists(_PARTS, min_size=1, max_size=3).map(tuple))
def test_a_timer_gives_back_the_name_that_it_was_set_with(name):
    timer = Timer(address_of(name, "a/b", "timer"))
    assert (timer.name, timer.channel) == (name, "a/b")


def test_what_only_looks_like_a_tag_is_kept(traced):
    async def with_rounds(node):
        node.send(0, ("§a", 1))
        await node.next_round()

    @netsim.program(asynchronous=True)
    async def without(node):
        node.send(0, ("§a", 1))
        await node.receive()

    for program in (with_rounds, without):
        with netsim.open_trace(traced(program, "path:2")) as trace:
            first, last = trace.history(0)
        assert [(m.channel, m.value) for m in first.sent + last.received] == [("", ("§a", 1))] * 2


@pytest.mark.parametrize("seed", range(4))
def test_operations_agree_with_the_history_also_in_a_part_of_the_run(traced, seed):
    result = traced(service, "path:2", seed=seed, faults=RESTART)
    with netsim.open_trace(result) as trace:
        whole = {(one.vertex, one.number): one for one in trace.operations()}
    history = {(one.vertex, one.number): one for one in result.history}
    assert {key: (str(one), one.ended_in is None) for key, one in whole.items()} == {
        key: (str(one), one.is_pending) for key, one in history.items()
    }
    for a, one in whole.items():
        for b, other in whole.items():
            if one.ended_in not in (None, other.began_in):
                assert (one.ended_in < other.began_in) == history[a].precedes(history[b])
    assert all(netsim.replay(result, vertex, service).ok for vertex in range(2))

    part = traced(
        service, "path:2", "part", seed=seed, faults=RESTART, trace_rounds="12..20", trace_nodes=[1]
    )
    with netsim.open_trace(part) as trace, netsim.open_trace(result) as other:
        assert [s.record for s in trace.steps()] == [
            s.record for s in other.history(1) if 12 <= s.round <= 20
        ]
        found = trace.operations()
    assert found
    for one in found:
        full = whole[1, one.number]
        assert one.call == full.call
        assert [one.began_in, one.ended_in] == [
            when if when in range(12, 21) else None for when in (full.began_in, full.ended_in)
        ]


def test_each_setting_of_a_timer_has_its_end(traced):
    @netsim.program(asynchronous=True)
    async def timers(node):
        for name, ticks in {"a": 1, "b": 5, "c": 5, "d": 99}.items():
            node.set_timer(name, ticks)
        await node.receive()
        node.cancel_timer("b")
        node.set_timer("c", 5)
        await node.receive()

    with netsim.open_trace(traced(timers, "path:1")) as trace:
        found = [(one.timer.name, one.set_in, one.ended_in, one.fate) for one in settings(trace.history(0))]
    assert found == [
        ("a", 0, 1, "ran out"),
        ("b", 0, 1, "cancelled"),
        ("c", 0, 1, "set again"),
        ("c", 1, 2, "ran out"),
        ("d", 0, 2, "stopped"),
    ]


@pytest.mark.parametrize(
    ("node", "typed", "said"),
    [
        (0, "", "chose 'blue' from ['red', 'blue'] sent port 0, #1, channel store: 'blue'"),
        (0, "", "timers set the timer retry.1 of channel store to 500 ticks operation began write('blue')"),
        (0, "c", "cancelled the timer retry.1 of channel store operation ended write('last') → 'ok'"),
        (0, "until 'write' in ended;p event", "p event 1"),
        (0, "p running", "[('retry', 1)]"),
        (1, "n", "still running: the timer wake unread no program ran: nobody is reading channel store"),
        (1, "until timer == 'wake'", "event 2 (step 2), the timer wake ran out"),
        (1, "n 2", "SELF, channel log: ('stored', 'blue')"),
        (1, "n 2;sender", "event 2 is the timer wake"),
        (1, "n 2;list log", "-> _, (_, value) = await node.receive()"),
        (1, "n 2;list nope", "No program waits on the channel 'nope'"),
        (1, "c", "store on channel store: ran and returned"),
    ],
)
def test_the_stepper_tells_it(step, node, typed, said):
    out = step(node, f"{typed};history;where")
    assert said in out and "§" not in out and "drew" not in out


def test_two_waves_keep_their_variables_apart(traced, step):
    result = traced(waves, "cycle:4")
    with netsim.open_trace(result) as trace:
        steps = trace.history(1)
    heard = {"a": 0, "b": 0}
    for event in steps[1:]:
        heard[event.channel] += 1
        assert [program.channel for program in event.programs if program.has_run] == [event.channel]
        for program in event.programs:
            assert program.variable_texts["heard"] == str(heard[program.channel])
    assert [event.variables["root"] for event in steps[1:]] == [e.received[0].value for e in steps[1:]]
    out = step(1, "n 2;p (channel('a').parent, channel('b').parent, parent)", result.trace)
    assert "(0, 1, 1)" in out and "echo on channel a: waits" in out
    assert "echo on channel b: ran variables * parent = 1 (was None)" in out
    last = max(event.event for event in steps if event.channel == "b")
    assert f"p event {last}" in step(1, "n 2;until channel('b').heard;p event", result.trace)


def test_an_error_and_a_cut_are_shown_in_their_program(traced, step, tmp_path):
    async def count(node, most):
        for number in range(9):
            await node.receive(timeout=most)
            node.send(0, 1 // (most - number))

    @netsim.program(asynchronous=True)
    async def counts(node):
        await netsim.together(count(node.channel("slow"), 500), count(node.channel("quick"), 1))

    with pytest.raises(netsim.ProgramError):
        traced(counts, "path:2")
    out = step(0, "c;p cause", tmp_path / "t.trace") + step(1, "c;p cause", tmp_path / "t.trace")
    assert "count on channel quick: ran variables * number = 1 (was 0) most = 1 at" in out
    assert "a timeout of channel quick ran out" in out and "p cause 'timeout'" in out


def test_self_reads_as_self(traced, step):
    @netsim.program(asynchronous=True)
    async def note(node):
        node.send(netsim.SELF, 1)
        port, _ = await node.receive()
        return {port: 1}

    result = traced(note, "path:1")
    out = step(0, "p [port == SELF, port == netsim.TIMER, port == 0, output[SELF]]", result.trace)
    assert "port = SELF" in out and "[True, False, False, 1]" in out


def test_a_phase_shows_both_programs(traced, step):
    async def inner(node):
        k = "inner"
        node.broadcast(0)
        await node.next_round()
        return k

    async def outer(node):
        k = "outer"
        return k, await node.phase(inner, rounds=5)

    result = traced(outer, "path:2")
    out = step(0, "", result.trace)
    assert "outer.k = 'outer'" in out and " k = 'inner'" in out
    with netsim.open_trace(result) as trace:
        stacks = [[trace.source_lines(f)[f.line - 1].split()[0] for f in s.frames] for s in trace.history(0)]
    assert stacks == [["return", "await"], ["return", "return"], ["return"]]


def variant(options=(1,), note=0, ticks=5, name="beat", result=0, channel="a"):
    @netsim.program(asynchronous=True)
    async def program(node):
        node.choose(options)
        node.channel(channel).send(0, 7)
        node.channel("notes").send(netsim.SELF, note)
        with node.operation("read") as call:
            node.set_timer(name, ticks)
            await node.receive()
            call.result = result

    return program


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"options": [2]}, "it now chooses 2 from [2], but the trace has 1 from (1,)"),
        ({"note": 1}, "it now sends itself 1 on channel notes, but in the trace it sends itself 0 on"),
        ({"ticks": 6}, "it now sets the timer beat to 6 ticks, but in the trace it sets the timer beat to 5"),
        ({"result": 1}, "it now ends read() → 1, but in the trace it ends read() → 0"),
        ({"channel": "b"}, "it now sends 7 on channel b, but the trace has 7 on channel a"),
    ],
)
def test_replay_tells_each_difference(traced, change, said):
    result = traced(variant(), "path:2")
    assert netsim.replay(result, 0, variant()).ok
    assert said in netsim.replay(result, 0, variant(**change)).message


def test_diff_tells_a_choice_and_a_timer(traced):
    @netsim.program(asynchronous=True)
    async def race(node):
        node.choose(["stay", "go"])
        node.set_timer("a", 5)
        node.set_timer("b", 9)
        await node.receive()

    first = traced(race, "path:1", choices={0: [0]})
    chosen = netsim.diff(first, traced(race, "path:1", "u", choices={0: [1]}))
    assert chosen.first.how == "it chooses 'stay' in the first run, and 'go' in the second"
    timed = netsim.diff(first, traced(race, "path:1", "u", choices={0: [0]}, order=["timer@0#1:b"]))
    assert timed.first.how == "its next event is the timer a in the first run, and the timer b in the second"
    acting = netsim.diff(traced(variant(), "path:2"), traced(variant(result=1), "path:2", "u")).acting
    assert acting[0].how == "it ends read() → 0 in the first run, and ends read() → 1 in the second"


def test_why_names_timers_and_choices_and_waits_for_the_reading():
    before, after = (netsim.why(SAMPLE, 1, step) for step in (1, 2))
    assert before.reach == {1: 1} and "Unread: 1 message on channel store" in before.caveats[0]
    assert [(cause.kind, cause.text) for cause in after.causes] == [
        ("timer", "had the timer wake run out, which it set in step 0"),
        ("message", "'blue' on channel store, which arrived in step 1 and was read in step 2"),
        ("choice", "chose 'blue' from ['red', 'blue']"),
    ]


@pytest.mark.parametrize("faults", [[], ["crash:vertices=1,rounds=6,restart_after=1"]])
def test_the_cone_has_just_the_messages_that_were_read(traced, faults):
    @netsim.program(asynchronous=True)
    async def slow(node):
        mail, read = node.channel("mail"), node.storage.setdefault("read", [])
        for number in range(4 * (node.id == 0)):
            mail.send(0, number)
        mail.set_timer("noise", 1)
        for _ in range(3 * node.id):
            node.set_timer("turn", 400)
            await node.receive()
            mail.cancel_timer("noise")
            read.append((await mail.receive())[1])

    result = traced(slow, "path:2", faults=faults)
    with netsim.open_trace(result) as trace:
        steps = trace.history(1)
    assert sum(step.only_filed for step in steps) >= 5
    for step in steps:
        causes = netsim.why(result, 1, step.round).causes
        assert (
            sorted(int(cause.text[0]) for cause in causes if cause.kind == "message") == step.storage["read"]
        )


def test_a_fault_names_the_channel(traced, step):
    result = traced(waves, "cycle:4", faults=["drop:sender=0,receiver=1"])
    assert "0 on channel a was lost" in step(0, "", result.trace)


def altered(tmp_path, vertex, round, change):
    path = shutil.copy(SAMPLE, tmp_path / "t.trace")
    with closing(sqlite3.connect(path)) as database, database:
        where = f"WHERE vertex = {vertex} AND round = {round}"
        (data,) = database.execute(f"SELECT data FROM steps {where}").fetchone()
        data = msgspec.msgpack.encode(change(msgspec.msgpack.decode(data, type=Record)))
        database.execute(f"UPDATE steps SET data = ?, crc = ? {where}", (data, zlib.crc32(data)))
    return path


@pytest.mark.parametrize(
    "fields",
    [
        {"changed_timers": [("a", 0)]},
        {"changed_timers": [("a", 1), ("a", None)]},
        {"running_timers": [""]},
        {"running_timers": [1]},
        {"unread": [Unread("a", -1, 0, 0)]},
        {"under_way": [Call(0, "read", [])]},
        {"marks": [Mark(Call(1, "read", []), None)]},
        {"marks": [Mark(Call(1, "read", []), "3")]},
        {"strands": [Strand((), None, "ran", [])]},
        {"strands": [Strand((0,), None, "flew", [])]},
    ],
)
def test_a_damaged_desk_is_named(cli, tmp_path, fields):
    path = altered(tmp_path, 0, 3, lambda record: replace(record, desk=replace(record.desk, **fields)))
    for command in (["export"], ["view", "-o", "page.html"]):
        code, _, err = cli(*command, path)
        assert code == 2 and "is damaged" in err


@pytest.mark.parametrize(("round", "timer"), [(2, "other"), (2, None), (1, "wake"), (0, "wake")])
def test_a_timer_must_fit_its_event(cli, tmp_path, round, timer):
    path = altered(
        tmp_path, 1, round, lambda record: replace(record, timing=replace(record.timing, timer=timer))
    )
    assert "is damaged" in cli("why", path, "--node", 1).err


@pytest.mark.parametrize("choices", [{9: [0]}, {0: [-1]}])
def test_damaged_choices_are_named(cli, tmp_path, choices):
    path = shutil.copy(SAMPLE, tmp_path / "t.trace")
    with closing(sqlite3.connect(path)) as database, database:
        (data,) = database.execute("SELECT data FROM parts WHERE name = 'header'").fetchone()
        data = msgspec.msgpack.encode(replace(msgspec.msgpack.decode(data, type=Header), choices=choices))
        database.execute("UPDATE parts SET data = ?, crc = ? WHERE name = 'header'", (data, zlib.crc32(data)))
    assert "is damaged" in cli("export", path).err


def test_names_stay_text(cli, step, tmp_path):
    name = "\x1b[2J[bold]\n"

    def rename(record):
        strands = [replace(strand, channel=name) for strand in record.desk.strands]
        call, unread = Call(1, name, [name]), [Unread(name, 1, 0, 0)]
        desk = replace(record.desk, running_timers=[name], sent_to_self=[(name, b"\xc1")], unread=unread)
        return replace(record, desk=replace(desk, under_way=[call], strands=strands))

    path = altered(tmp_path, 1, 2, rename)
    for out in (step(1, "n 2;where;list x;history", path), cli("why", path, "--node", 1, "--round", 2).out):
        assert "\x1b" not in out and "\\x1b[2J[bold]\\n" in out


def test_the_export_has_the_choices_and_operations(cli):
    lines = [json.loads(line) for line in cli("export", SAMPLE, "--node", 0).out.splitlines()]
    assert lines[0]["choices"] == [{"vertex": 0, "entries": [1]}]
    operations = [
        (one["args"], one["began_in"], one["ended_in"]) for one in lines if one["type"] == "operation"
    ]
    assert operations == [(["blue"], 0, 3), (["last"], 3, 5)]


def test_the_stored_sweep_tries_each_table_of_choices(cli, tmp_path):
    cli("sweep", SAMPLES / "sweep-file-v3.toml", "-o", "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8").splitlines()))
    assert sorted(row["status"] for row in rows) == ["error", "ok", "ok"]
    assert all(("2" in row["choices"]) == row["reason"].startswith("CoinError") for row in rows)
