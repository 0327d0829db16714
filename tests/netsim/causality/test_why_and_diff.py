"""`why` and `diff`, against distances in the graph and against programs that keep their own record."""

import json

import networkx as nx
import pytest

import netsim
from tests.netsim.asynchronous.programs import listen, wave


async def gossip(node, *, rounds: int = 6):
    """Full information: it returns, for each vertex, the last round of it that it has heard of."""
    known = {}
    for _ in range(rounds):
        known[node.id] = node.round
        for port in node.ports:
            if node.rng.random() < 0.5:
                node.send(port, known)
        for heard in (await node.next_round()).values():
            known |= {v: max(round, known.get(v, -1)) for v, round in heard.items()}
    return known | {node.id: node.round}


async def same_words(node):
    """Its messages cannot be told apart by their content."""
    for _ in range(6):
        node.broadcast(0)
        await node.next_round()


async def total(node, *, rounds: int = 6):
    value = 1 + (node.input or 0)
    for _ in range(rounds):
        node.broadcast(value)
        value += sum((await node.next_round()).values())
    return value


def traced(tmp_path, name, program, graph, **options):
    return netsim.run(program, graph, trace=tmp_path / f"{name}.trace", bandwidth=None, **options)


@pytest.mark.parametrize(
    "faults",
    [
        [],
        ["drop:rate=0.3", "delay:rate=0.4,by=1..3", "duplicate:rate=0.3"],
        ["pause:rate=0.2", "crash:vertices=3,rounds=3,reaches=2"],
    ],
)
def test_the_cone_is_what_a_full_information_program_has_heard_of(tmp_path, faults):
    for seed in range(4):
        result = traced(tmp_path, "a", gossip, "petersen", seed=seed, faults=faults)
        for vertex, known in result.outputs.items():
            assert netsim.why(result, vertex).reach == known


def test_like_messages_are_followed_through_a_queue(tmp_path):
    faults = ["delay:sender=0,rounds=0,by=2", "drop:sender=0,rounds=1"]
    cone = netsim.why(traced(tmp_path, "a", same_words, "path:2", faults=faults), 1, 4)
    assert cone.reach == {0: 2, 1: 4}
    assert [str(cause) for cause in cone.faults] == ["0 → 1: 0 was lost", "0 → 1: 0 was delayed by 2 rounds"]


def test_causes_come_nearest_first_and_leave_out_distant_faults(tmp_path):
    faults = ["drop:sender=1,receiver=0,rounds=1", "drop:sender=5,rounds=0", "crash:vertices=6,rounds=1"]
    cone = netsim.why(traced(tmp_path, "a", total, "path:7", faults=faults, inputs={0: 5}), 0, 3)
    assert [cause.round for cause in cone.causes] == sorted(
        (cause.round for cause in cone.causes), reverse=True
    )
    assert cone.reach == {0: 3, 1: 2, 2: 1, 3: 0} and all(c.hops <= 3 for c in cone.causes)
    assert [(cause.vertex, cause.receiver) for cause in cone.faults] == [(1, 0)]
    assert "vertex 0 had the input 5" in map(str, cone.causes)


def test_an_asynchronous_cone_follows_the_wave(tmp_path):
    result = traced(tmp_path, "a", wave, "path:5")
    assert netsim.why(result, 2, 2).reach == {0: 0, 1: 1, 2: 2}
    assert len(netsim.why(result, 0).causes) == result.messages


def test_a_partial_trace_is_not_taken_for_the_whole_cone(tmp_path):
    cone = netsim.why(traced(tmp_path, "a", total, "path:3", trace_nodes=[0], trace_rounds="2..9"), 0)
    assert len(cone.caveats) == 2


@pytest.mark.parametrize(
    ("change", "origin", "start"),
    [
        ({"faults": ["drop:sender=0,receiver=1,rounds=2"]}, 1, 3),
        ({"inputs": {4: 1}}, 4, 0),
    ],
)
def test_a_difference_spreads_a_hop_a_round(tmp_path, change, origin, start):
    found = netsim.diff(
        traced(tmp_path, "a", total, "path:12"), traced(tmp_path, "b", total, "path:12", **change)
    )
    when = {v: start + hops for v, hops in nx.shortest_path_length(nx.path_graph(12), origin).items()}
    assert {change.vertex: change.round for change in found.spread} == {
        v: r for v, r in when.items() if r <= 6
    }
    assert found.never == [v for v in range(12) if when[v] > 6] and not found.acting
    assert found.to_json()["first"] == {"round": start, "vertex": origin}


def test_what_no_vertex_sees_is_no_difference(tmp_path):
    plain = traced(tmp_path, "a", total, "ring:5")
    assert netsim.diff(plain, traced(tmp_path, "b", total, "ring:5", seed=9)).to_json()["first"] is None
    assert netsim.diff(plain, traced(tmp_path, "c", total, "ring:5", params={"rounds": 2})).first.round == 0
    coins = [traced(tmp_path, f"d{seed}", gossip, "ring:5", seed=seed) for seed in (0, 1)]
    assert "draws" in netsim.diff(*coins).first.how


def test_a_crash_is_noticed_by_the_neighbours(tmp_path):
    plain = traced(tmp_path, "a", total, "path:4")
    found = netsim.diff(plain, traced(tmp_path, "b", total, "path:4", faults=["crash:vertices=0,rounds=2"]))
    assert [(change.round, change.vertex) for change in found.faulty] == [(2, 0)]
    assert found.by_round() == {3: [1], 4: [2], 5: [3]} and not found.never
    back = traced(tmp_path, "c", total, "path:4", faults=["crash:vertices=0,rounds=2,restart_after=2"])
    assert netsim.diff(plain, back).by_round() == {3: [1], 4: [0, 2], 5: [3]}


def test_a_sleeper_can_tell_when_it_is_not_woken(tmp_path):
    plain = traced(tmp_path, "a", "flood", "path:4")
    lossy = traced(tmp_path, "b", "flood", "path:4", faults=["drop:sender=1,receiver=2"])
    for pair in ((plain, lossy), (lossy, plain)):
        assert netsim.diff(*pair).by_round() == {2: [2], 3: [3]}
        assert "on port 0 it receives" in netsim.diff(*pair).summary


def test_a_changed_program_is_told_from_a_changed_view(tmp_path):
    async def other(node, *, rounds: int = 6):
        return await total(node) + (node.id == 1)

    found = netsim.diff(traced(tmp_path, "a", total, "path:3"), traced(tmp_path, "b", other, "path:3"))
    assert found.first is None and [(change.round, change.vertex) for change in found.acting] == [(6, 1)]


def test_only_an_order_that_a_vertex_sees_is_a_difference(tmp_path):
    runs = [
        traced(tmp_path, f"w{i}", wave, "star:3", order=[name, "1>0#1 before 2>0#1"])
        for i, name in enumerate(["0>1#1", "0>2#1"])
    ]
    assert netsim.diff(*runs).first is None
    runs = [
        traced(tmp_path, f"l{i}", listen, "star:3", order=[name]) for i, name in enumerate(["1>0#1", "2>0#1"])
    ]
    found = netsim.diff(*runs)
    assert (found.first.vertex, found.never) == (0, [1, 2])
    with pytest.raises(netsim.InputError, match="asynchronous"):
        netsim.diff(runs[0], traced(tmp_path, "s", total, "star:3"))


def test_an_untraced_vertex_is_not_said_to_be_unable_to_tell(tmp_path):
    part = traced(tmp_path, "b", total, "path:9", inputs={8: 1}, trace_nodes=[0])
    found = netsim.diff(traced(tmp_path, "a", total, "path:9"), part)
    assert found.never == [0] and "as far as" in found.summary


def test_the_commands(cli, tmp_path):
    a = traced(tmp_path, "a", total, "path:3").trace
    b = traced(tmp_path, "b", total, "path:3", faults=["drop:sender=0,rounds=1"]).trace
    assert json.loads(cli("diff", a, b, "--json").out)["first"] == {"round": 2, "vertex": 1}
    assert json.loads(cli("why", b, "--node", 0, "--round", 0, "--json").out)["reach"] == [
        {"vertex": 0, "round": 0}
    ]
    assert cli("why", b, "--node", 0, "--round", 99).code == cli("why", b, "--node", 7).code == 2
