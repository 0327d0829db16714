"""The asynchronous model: links, time, timeouts, mistakes and faults."""

import asyncio

import networkx as nx
import pytest

import netsim
from netsim.asynchronous import network
from tests.netsim.asynchronous.programs import asynchronous, listen, stream, wave

SENT = list(range(1, 21))


@pytest.mark.parametrize("links", ["fifo", "unordered"])
def test_a_wave_spans_the_graph_with_two_messages_an_edge(links):
    graph, trees = nx.petersen_graph(), set()
    for seed in range(8):
        result = netsim.run(wave, graph, seed=seed, links=links)
        tree = frozenset((v, sorted(graph[v])[port]) for v, port in result.outputs.items() if v)
        assert result.ok and nx.is_tree(nx.Graph(list(tree))) and len(tree) == 9
        assert (result.messages, result.steps, result.bits) == (30, 30, 30 * 40)
        assert result == netsim.run(wave, graph, seed=seed, links=links)
        trees.add(tree)
    assert len(trees) > 4


def test_only_fifo_links_keep_order():
    assert netsim.run(stream, "path:2").outputs[1] == SENT
    heard = netsim.run(stream, "path:2", links="unordered").outputs[1]
    assert sorted(heard) == SENT != heard


def test_time_is_the_longest_chain_of_messages():
    assert netsim.run(wave, "path:7").rounds == 12
    assert netsim.run(stream, "path:2").rounds == 1


def test_json_gains_keys_only_without_rounds():
    assert netsim.run(wave, "path:3").to_json().keys() - netsim.run("bfs", "path:3").to_json().keys() == {
        "steps",
        "links",
    }


def test_a_message_takes_from_one_to_ten_ticks():
    @asynchronous
    async def time_it(node):
        if not node.id:
            return node.broadcast(0)
        ticks = 1
        while await node.receive(timeout=1) is None:
            ticks += 1
        return ticks

    assert set(netsim.run(time_it, "star:200").outputs.values()) == {None, *range(1, 11)}


def test_a_message_cancels_the_timeout():
    @asynchronous
    async def wait_twice(node):
        node.send(0, "hello")
        return await node.receive(timeout=50), await node.receive()

    assert "deadlock after step 2" in netsim.run(wait_twice, "path:2").reason


def test_stepping_tracing_and_arun_give_the_same_run(tmp_path):
    plain = netsim.run(wave, "petersen", seed=3)
    with netsim.Simulation(wave, "petersen", seed=3) as simulation:
        assert list(simulation) == list(range(31))
        assert simulation.finish() == plain
    assert netsim.run(wave, "petersen", seed=3, trace=tmp_path / "t") == plain
    assert asyncio.run(netsim.arun(wave, "petersen", seed=3)) == plain


def test_receivers_do_not_share_a_message():
    @asynchronous
    async def spoil(node):
        if not node.id:
            return node.broadcast({})
        _, message = await node.receive()
        message[node.id] = 1
        return len(message)

    assert netsim.run(spoil, "star:4").outputs == {0: None, 1: 1, 2: 1, 3: 1}


async def reads_the_round(node):
    return node.round


async def ends_a_round(node):
    await node.next_round()


async def sleeps(node):
    await node.sleep()


async def forgets_await(node):
    _port, _message = node.receive()


async def unpacks_a_timeout(node):
    _port, _message = await node.receive(timeout=1)


async def expects_an_inbox(node):
    node.broadcast(1)
    (await node.receive()).values()


async def waits_no_time(node):
    await node.receive(timeout=0.5)


async def says_too_much(node):
    node.send(0, "x" * 100)


async def never_waits(node):
    while True:
        node.send(0, 1)


async def awaits_asyncio(node):
    node.broadcast(1)
    await node.receive()
    await asyncio.sleep(0)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (reads_the_round, "no rounds, and so no node.round"),
        (ends_a_round, "await node.receive()"),
        (sleeps, "receive(timeout=10)"),
        (forgets_await, "not awaited"),
        (unpacks_a_timeout, "gives None when the time runs out"),
        (expects_an_inbox, "not an inbox"),
        (waits_no_time, "whole number of ticks"),
        (says_too_much, "over the budget"),
        (never_waits, "without waiting once"),
        (awaits_asyncio, "outside the model"),
    ],
)
def test_a_mistake_names_its_step_line_and_remedy(function, words):
    with pytest.raises(netsim.VertexError) as raised:
        netsim.run(asynchronous(function), "path:2")
    assert words in str(raised.value) and ", step " in str(raised.value)
    assert raised.value.location.function == function.__name__


def test_receive_needs_an_asynchronous_program():
    with pytest.raises(netsim.ModelError, match="asynchronous=True"):
        netsim.run(stream.function, "path:2")


def test_a_deadlock_says_who_waits_where_and_what_was_not_read():
    @asynchronous
    async def ask(node):
        if node.id:
            node.send(0, "question")
            await node.receive()

    lines = netsim.run(ask, "path:2").reason.splitlines()
    assert lines[0].startswith("deadlock after step 0: 1 vertex waiting")
    assert lines[1].startswith("1 at ") and lines[1].endswith("await node.receive()")
    assert lines[2] == "never read, since its receiver had returned: the message 'question' from 1 to 0"


@asynchronous
async def multiply(node, *, by: int):
    while True:
        for _ in range(by):
            node.send(0, 1)
        await node.receive()


def test_a_growing_queue_is_stopped(monkeypatch):
    assert "has grown to" in netsim.run(multiply, "path:2", params={"by": 2}).reason
    with pytest.raises(netsim.ModelError, match="a link holds over 100,000 messages"):
        netsim.run(multiply, "path:2", params={"by": 1000})
    monkeypatch.setattr(network, "MOST_IN_FLIGHT", 1000)
    with pytest.raises(netsim.ModelError, match="over 1,008 messages are in flight"):
        netsim.run(multiply, "path:2", params={"by": 2})


def test_the_limit_counts_steps():
    assert netsim.run(wave, "path:3", max_rounds=4).ok
    assert "limit of 3 steps" in netsim.run(wave, "path:3", max_rounds=3).reason


@pytest.mark.parametrize(
    ("order", "ports"),
    [
        (["as sent"], [0, 1, 2]),
        (["3>0#1"], [2, 0, 1]),
        (["2>0#1", "3>0#1"], [1, 2, 0]),
        (["3>0#1 before 1>0#1"], [1, 2, 0]),
        (["2>0#1 before 1>0#1", "1>0#1 before 2>0#1"], [2, 0, 1]),
    ],
)
def test_an_order_decides_the_schedule(order, ports):
    assert netsim.run(listen, "star:4", order=order).outputs[0] == ports


def test_an_order_cannot_break_a_fifo_link_and_says_so():
    with pytest.warns(netsim.Notice, match="could not happen: 0>1#2, 0>9#1"):
        assert netsim.run(stream, "path:2", order=["0>1#2", "0>1#1 before 0>9#1"]).outputs[1] == SENT
    assert netsim.run(stream, "path:2", order=["0>1#2"], links="unordered").outputs[1][:3] == [2, 1, 3]
    assert netsim.run(stream, "path:2", order=["timeout@1#3 before 0>1#3"]).outputs[1] == [1, 2]


@pytest.mark.parametrize(
    ("fault", "heard"),
    [
        ("drop:rounds=3..20", [1, 2]),
        ("duplicate:rounds=2", [1, 2, *SENT[1:]]),
        ("corrupt:rounds=1,flip=6", [3, *SENT[1:]]),
        ("delay:rounds=1,by=500", SENT),
        ("partition:sides=0,rounds=1..19", [20]),
        ("crash:vertices=0,rounds=0,reaches=nobody", []),
        ("crash:vertices=0,rounds=0", []),
        ("crash:vertices=1,rounds=3,restart_after=100", []),
    ],
)
def test_faults_count_messages_on_a_link_and_a_vertexs_own_events(fault, heard):
    result = netsim.run(stream, "path:2", faults=[fault])
    assert result.outputs[1] == heard and result.faults[0].hits


def test_a_delay_reorders_only_an_unordered_link():
    assert (
        netsim.run(stream, "path:2", faults=["delay:rounds=1,by=500"], links="unordered").outputs[1][-1] == 1
    )


def test_a_budget_is_kept_and_spread_over_the_run():
    lost = [
        set(SENT) - set(netsim.run(stream, "path:2", faults=["drop:at_most=2"], seed=seed).outputs[1])
        for seed in range(60)
    ]
    assert {len(each) for each in lost} == {1, 2} and len(set().union(*lost)) > 16


def test_storage_survives_a_restart_and_mail_does_not():
    @asynchronous
    async def keep(node):
        if not node.id:
            return await stream(node, count=5)
        while (got := await node.receive(timeout=1000)) is not None:
            node.storage[got[1]] = True
        return list(node.storage)

    order, faults = ["restart@1#3 before 0>1#5"], ["crash:vertices=1,rounds=3,restart_after=1"]
    result = netsim.run(keep, "path:2", order=order, faults=faults)
    assert result.outputs[1] == [1, 2, 5]
    assert [event.kind for event in result.fault_events] == ["crash", "lost", "lost", "restart"]


def test_a_byzantine_vertex_runs_its_own_program():
    fault = netsim.Fault("byzantine", vertices=0, program=stream, params={"count": 2})
    result = netsim.run(stream, "path:2", faults=[fault])
    assert (result.outputs, result.faulty) == ({1: [1, 2]}, [0])


@pytest.mark.parametrize(
    ("program", "options", "words"),
    [
        (wave, {"faults": ["pause:vertices=0"]}, "Use delay"),
        (wave, {"faults": ["byzantine:vertices=0,program=bfs"]}, "needs an asynchronous program"),
        (wave, {"reliable": True}, "for programs with rounds"),
        (wave, {"alpha": True}, "asynchronous already"),
        (wave, {"links": "lifo"}, "fifo or unordered"),
        (wave, {"order": "0>1#1"}, "order is a list"),
        ("bfs", {"links": "unordered"}, "--alpha"),
        ("bfs", {"faults": [netsim.Fault("byzantine", vertices=0, program=wave)]}, "this run has rounds"),
        ("bfs", {"problem": netsim.Problem("p", bool, asynchronous=True)}, "is for asynchronous programs"),
        ("token-ring", {"alpha": True}, "need not halt"),
    ],
)
def test_what_does_not_fit_the_model_is_refused(program, options, words):
    with pytest.raises(netsim.InputError, match=words):
        netsim.run(program, "ring:3", **options)


def test_a_property_is_asked_after_every_step():
    seen = []

    def note(moment):
        seen.append((moment.round, [message.value for message in moment.in_flight]))
        return moment.variables(1)["heard"] != [1, 2]

    watched = netsim.program(asynchronous=True, always=note)(stream)
    result = netsim.run(watched, "path:2", params={"count": 3})
    assert seen == [(0, [1, 2, 3]), (1, [2, 3]), (2, [3])]
    assert result.reason.startswith("note is false after step 2") and result.messages == 3
