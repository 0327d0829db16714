import json

import networkx as nx
import pytest
from hypothesis import given
from scipy.stats import binomtest

import netsim
from netsim import Fault
from tests.support import SAMPLES, any_faults, graphs, seeds


async def listen(node, talk=3, rounds=8):
    """Sends the round's number, and returns {round: inbox}."""
    heard = {}
    while node.round < rounds:
        if node.round < talk:
            node.broadcast(node.round)
        if inbox := await node.next_round():
            heard[node.round] = inbox
    return heard


def heard_by_one(*faults):
    return {
        round: inbox[0] for round, inbox in netsim.run(listen, "path:2", faults=faults).outputs[1].items()
    }


@pytest.mark.parametrize(
    ("faults", "heard"),
    [
        ([], {1: 0, 2: 1, 3: 2}),
        (["drop:rounds=1"], {1: 0, 3: 2}),
        (["drop:edges=1>0"], {1: 0, 2: 1, 3: 2}),
        (["drop:edges=1-0"], {}),
        (["drop:from=0,to=1,rounds=1.."], {1: 0}),
        (["delay:rounds=0,by=4"], {2: 1, 3: 2, 5: 0}),
        (["delay:rounds=0"], {2: 0, 3: 1, 4: 2}),  # one delivery a round, the earliest sent first
        (["delay:rounds=2,by=1", "delay:rounds=2,by=2"], {1: 0, 2: 1, 6: 2}),
        (["duplicate:rounds=0,copies=2"], {1: 0, 2: 0, 3: 0, 4: 1, 5: 2}),
        (["duplicate:rounds=0", "drop:rounds=0"], {2: 1, 3: 2}),
        (["corrupt:rounds=2,flip=5+7"], {1: 0, 2: 1, 3: 7}),
        (["corrupt:rounds=1,flip=0+1"], {1: 0, 3: 2}),  # 0xc1 is no msgpack
        (["crash:vertices=0,rounds=2"], {1: 0, 2: 1}),
        (["crash:vertices=1,rounds=1,restart_after=2"], {4: 2}),
        (["pause:vertices=1,rounds=2..3"], {1: 0, 4: 1, 5: 2}),
        (["pause:vertices=0,rounds=1"], {1: 0, 3: 2}),
        (["pause:vertices=1,rounds=0..1"], {3: 0, 4: 1, 5: 2}),
        (["partition:sides=0/1,rounds=..1"], {3: 2}),
    ],
)
def test_when_each_kind_acts(faults, heard):
    assert heard_by_one(*faults) == heard


def test_hits_are_counted_and_an_idle_fault_is_warned_of():
    with pytest.warns(netsim.Notice, match="1 fault hit nothing: drop:rounds=7"):
        result = netsim.run(listen, "path:2", faults=["corrupt:rounds=1..2,flip=0+1", "drop:rounds=7"])
    assert [(count.hits, count.discarded) for count in result.faults] == [(4, 2), (0, 0)]


def test_rates_and_random_delays_have_their_distribution():
    result = netsim.run(
        listen, "complete:40", faults=[Fault("drop", rate=0.3), Fault("delay", rate=1, by=(1, 3))]
    )
    assert binomtest(result.faults[0].hits, result.messages, 0.3).pvalue > 1e-3
    delays = [event.amount[0] for event in result.fault_events if event.kind == "delay"]
    assert set(delays) == {1, 2, 3} and binomtest(delays.count(3), len(delays), 1 / 3).pvalue > 1e-3
    crashed = netsim.run(listen, "ring:1000", faults=["crash:rate=0.2,rounds=2..4"])
    assert binomtest(len(crashed.faulty), 1000, 0.2).pvalue > 1e-3
    assert {event.round for event in crashed.fault_events} == {2, 3, 4}


def test_faults_do_not_shift_a_vertex_s_draws():
    async def draws(node):
        await listen(node)
        return node.rng.random()

    assert (
        netsim.run(draws, "ring:5", faults=["drop:rate=0.5"]).outputs == netsim.run(draws, "ring:5").outputs
    )


def test_a_byzantine_vertex_is_held_to_the_bandwidth_and_neither_judged_nor_waited_for():
    async def liar(node, message):
        while True:
            node.broadcast(message)
            await node.next_round()

    def lying(message):
        fault = Fault("byzantine", vertices=0, program=liar, params={"message": message}, rounds="1..2")
        return netsim.run(listen, "path:2", faults=[fault])

    assert lying("x").outputs == {1: {1: {0: 0}, 2: {0: "x"}, 3: {0: "x"}}} and lying("x").faulty == [0]
    with pytest.raises(netsim.BandwidthError):
        lying("x" * 99)


def test_a_pause_for_good_is_a_stall():
    result = netsim.run(listen, "path:2", faults=["pause:vertices=1,rounds=2.."])
    assert not result.ok and "stalled" in result.reason and result.checks["halted"].kind == "liveness"


def test_targets_take_any_labels():
    graph = nx.Graph([("a-b", "c"), ("c", (0, 1)), ("c", "x+y")])
    faults = ["drop:edges=a-b>c,rounds=0", Fault("drop", sender=(0, 1), rounds=0), "drop:from=x+y,rounds=0"]
    events = netsim.run(listen, graph, faults=faults).fault_events
    assert {(event.vertex, event.receiver) for event in events} == {("a-b", "c"), ((0, 1), "c"), ("x+y", "c")}


@pytest.mark.parametrize(("name", "params"), [("slack-greedy", {}), ("sampler-balance", {"steps": 15})])
@given(graph=graphs(), seed=seeds, faults=any_faults)
def test_bundled_programs_reach_the_same_true_verdict_every_time(name, params, graph, seed, faults):
    result = netsim.run(name, graph, params=params, seed=seed, faults=faults)
    assert result == netsim.run(name, graph, params=params, seed=seed, faults=faults)
    colors = {v: color for v, color in result.outputs.items() if color is not None}
    conflicts = {(u, v) for u, v in map(sorted, graph.edges) if u in colors and colors[u] == colors.get(v)}
    assert set(result.checks["proper"].edges) == conflicts
    assert set(result.checks["complete"].vertices) == set(graph) - set(colors) - set(result.faulty)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("dorp:rate=0.1", "--fault dorp:rate=0.1: there is no fault of kind 'dorp'. Did you mean 'drop'?"),
        ("drop:rat=0.1", "Did you mean 'rate'?"),
        ("drop:rate=1.5", "The nearest valid rate is 1."),
        ("drop:rate=20%", "0.2 for 20%"),
        ("drop", "needs a rate or a target"),
        ("drop:0.2", "key=value"),
        ("crash:vertices=12", "no vertex '12'. The nearest is 9"),
        ("drop:edges=0-2", "no edge 0–2. The neighbours of 0 are: 1, 4, 5"),
        ("drop:edges=0-22", "no vertex '22'"),
        ("drop:rounds=5..2", "Write 2..5"),
        ("delay:rate=1,by=0", "from 1"),
        ("duplicate:rate=1,copies=9999", "limit of 100"),
        ("partition:sides=0+1/1+2", "on two sides"),
        ("byzantine:vertices=0,params.x=1", "for a Byzantine program"),
        ("byzantine:vertices=0,program=color-thief,params.x=1", "no parameter 'x'"),
    ],
)
def test_bad_faults(cli, fault, message):
    code, _, err = cli("run", "slack-greedy", "petersen", "--fault", fault)
    assert code == 2 and message in err


def test_a_bad_fault_in_a_file_is_placed(cli, tmp_path):
    text = (
        'program = "slack-greedy"\ngraph = "petersen"\nfaults = [{kind = "drop", rate = 1}, {kind = "crsh"}]'
    )
    (tmp_path / "s.toml").write_text(text)
    assert (
        "s.toml, fault 2: there is no fault of kind 'crsh'. Did you mean 'crash'?" in cli("run", "s.toml").err
    )


def test_a_fault_shows_in_the_report_the_stepper_and_the_export(cli):
    assert "round 1, 4 → 9: 3 was lost" in cli("run", "lost-announcement", "--trace", "t").out
    assert (
        "from port 0, sent in round 1: 3 was lost"
        in cli("step", "t", "--node", 9, stdin="until len(faults)").out
    )
    lines = [json.loads(line) for line in cli("export", "t").out.splitlines()]
    assert [(line["vertex"], line["receiver"]) for line in lines if line["type"] == "fault"] == [(4, 9)]


def test_a_restarted_vertex_replays(cli):
    cli("run", "restart-forgets", "--trace", "t")
    assert cli("replay", "t", "--node", 0).code == cli("replay", SAMPLES / "v2.trace", "--node", 1).code == 0
