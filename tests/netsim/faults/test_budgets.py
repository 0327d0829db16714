"""`at_most`, the crash in mid-round, the liar and storage, judged by what the vertices themselves heard."""

import csv
import itertools
from collections import Counter

import networkx as nx
import pytest
from scipy.stats import chisquare

import netsim
from netsim import Fault
from netsim.faults.spec import to_fault
from netsim.result.summary import rows
from netsim.scenario.saving import save_scenario
from netsim.scenario.scenario import Scenario, load_scenario

pytestmark = pytest.mark.filterwarnings("ignore::netsim.core.errors.Notice")
TALK = 4


async def listen(node, talk=TALK, gap=1, rounds=TALK + 1):
    """Sends the number of every `gap`th round before `talk`. Returns each (round, port, message) heard."""
    heard = []
    while node.round < rounds:
        if node.round < talk and node.round % gap == 0:
            node.broadcast(node.round)
        inbox = await node.next_round()
        heard += [(node.round, port, message) for port, message in inbox.items()]
    return heard


def heard_in(graph, *faults, seed=0, **params):
    """The result, and each (round sent, sender, receiver, message) that arrived, if it took one round."""
    result = netsim.run(listen, graph, faults=faults, seed=seed, params=params)
    return result, {
        (round - 1, sorted(graph[v])[port], v, repr(message))
        for v, heard in result.outputs.items()
        for round, port, message in heard
    }


def all_messages(graph, rounds):
    return {(round, u, v, repr(round)) for round in rounds for u in graph for v in graph[u]}


NARROWINGS = {
    "": lambda round, u, v: True,
    ",rate=0.5": lambda round, u, v: True,
    ",rounds=2..5": lambda round, u, v: 2 <= round <= 5,
    ",sender=1,rounds=2": lambda round, u, v: (round, u) == (2, 1),
    ",vertices=0,rate=0.8": lambda round, u, v: 0 in (u, v),
    ",edges=0-1+2>3": lambda round, u, v: {u, v} == {0, 1} or (u, v) == (2, 3),
}


@pytest.mark.parametrize("n", [4, 12])  # 12 and 132 messages a round
@pytest.mark.parametrize("kind", ["drop", "delay", "duplicate", "corrupt"])
def test_no_more_messages_are_harmed_than_the_budget(kind, n):
    graph = nx.complete_graph(n)
    plain = all_messages(graph, [0, 2, 4])
    for narrowing, allows in NARROWINGS.items():
        seen = set()
        for seed, budget in enumerate([0, 1, 3, 3, 3]):
            fault = f"{kind}:at_most={budget}{narrowing}"
            result, heard = heard_in(graph, fault, seed=seed, talk=5, gap=2, rounds=7)
            # A late or second copy arrives in the quiet round that follows.
            harmed = {(round // 2 * 2, u, v) for round, u, v, _ in heard ^ plain}
            assert len(harmed) == result.faults[0].hits <= budget
            assert all(allows(*message) for message in harmed)
            seen.add(len(harmed))
        assert max(seen) >= 2


def test_budgets_are_separate_from_each_other_and_from_a_rate():
    graph = nx.complete_graph(12)
    for seed in range(5):
        faults = "drop:at_most=2", "drop:at_most=3,rounds=1..", "drop:rate=0.3,sender=5"
        result, heard = heard_in(graph, *faults, seed=seed)
        lost = all_messages(graph, range(TALK)) - heard
        assert 1 <= sum(sender != 5 for _, sender, _, _ in lost) <= 5
        assert result.faults[0].hits <= 2 and result.faults[1].hits <= 3
        assert len(lost) == sum(count.hits for count in result.faults)


@pytest.mark.parametrize("n", [6, 12])
@pytest.mark.parametrize("kind", ["crash:", "byzantine:values=9,", "pause:rounds=1..2,", "partition:"])
def test_no_more_vertices_are_harmed_than_the_budget(kind, n):
    graph = nx.complete_graph(n)
    for narrowing in ["", ",rate=0.7", *[",vertices=1+2+3"] * (kind != "partition:")]:
        sizes = set()
        for seed, budget in enumerate([0, 1, 2, 2, 2, 2]):
            result, heard = heard_in(graph, f"{kind}at_most={budget}{narrowing}", seed=seed)
            silent = Counter(u for _, u, v, _ in all_messages(graph, [2]) - heard if v in result.outputs)
            harmed = set(result.faulty) or {u for u in silent if silent[u] > n / 2}
            assert len(harmed) <= budget
            assert "vertices" not in narrowing or harmed <= {1, 2, 3}
            assert all_messages(graph.subgraph(set(graph) - harmed), range(TALK)) <= heard
            sizes.add(len(harmed))
        assert max(sizes) == 2


def test_one_hit_is_uniform_over_the_messages_of_a_program_that_states_no_rounds():
    graph, lost = nx.path_graph(2), Counter()
    plain = all_messages(graph, range(10))
    for seed in range(200):
        lost.update(plain - heard_in(graph, "drop:at_most=1", seed=seed, talk=10, rounds=11)[1])
    assert set(lost) == plain and lost.total() == 200
    assert chisquare(list(lost.values())).pvalue > 0.001


@pytest.mark.parametrize("fault", ["drop:at_most=3", "crash:at_most=2", "byzantine:at_most=1,values=0+1"])
def test_the_seed_fixes_the_hits(fault):
    runs = [heard_in(nx.complete_graph(5), fault, seed=seed)[0] for seed in (1, 1, 2)]
    assert runs[0] == runs[1] and runs[0].fault_events != runs[2].fault_events


def test_a_crash_comes_in_every_round_and_with_every_subset():
    graph, seen = nx.complete_graph(4), set()
    for seed in range(250):
        result, heard = heard_in(graph, "crash:at_most=1,vertices=0", seed=seed, talk=2, rounds=3)
        reached = [tuple(v for v in (1, 2, 3) if (round, 0, v, repr(round)) in heard) for round in (0, 1)]
        (event,) = result.fault_events
        assert event.round > 1 or event.amount == reached[event.round]
        seen.add(tuple(reached))
    subsets = [subset for size in range(4) for subset in itertools.combinations((1, 2, 3), size)]
    assert seen == {(subset, ()) for subset in subsets} | {((1, 2, 3), subset) for subset in subsets}


@pytest.mark.parametrize("n", [4, 12])
@pytest.mark.parametrize(("text", "reached"), [("1+3", {1, 3}), ("2", {2}), ("nobody", set())])
def test_reaches_pins_the_subset(text, reached, n):
    faults = f"crash:vertices=0,rounds=1,reaches={text}", "duplicate:rate=1,rounds=3"
    result, heard = heard_in(nx.complete_graph(n), *faults)
    expected = {(0, v) for v in range(1, n)} | {(1, v) for v in reached}
    assert {(round, v) for round, u, v, _ in heard if u == 0} == expected and result.faulty == [0]


def test_a_message_that_did_not_get_out_is_not_brought_back_by_another_fault():
    faults = "crash:vertices=0,rounds=0,reaches=1", "delay:sender=0", "duplicate:sender=0"
    _, heard = heard_in(nx.complete_graph(3), *faults)
    assert {(round, v) for round, u, v, _ in heard if u == 0} == {(1, 1), (2, 1)}


def test_a_vertex_can_crash_as_it_returns_and_the_checker_knows_its_decision():
    seen = {}

    def check(outcome):
        seen.update({label: (v.crashed, v.decisions) for label, v in outcome.vertices.items()})
        return True

    @netsim.program(check=check)
    async def hasty(node):
        node.broadcast(1)
        return "commit"

    result = netsim.run(hasty, "path:2", faults=["crash:vertices=0,rounds=0,reaches=nobody"])
    assert result.outputs == {1: "commit"} and seen == {0: (True, ("commit",)), 1: (False, ("commit",))}


def test_a_liar_chooses_evenly_and_for_each_port_alone():
    _, heard = heard_in(nx.path_graph(3), "byzantine:vertices=1,values=0+'a'", rounds=450)
    told = {(round, v): message for round, _, v, message in heard}
    pairs = Counter((told.get((round, 0)), told.get((round, 2))) for round in range(450))
    assert set(pairs) == set(itertools.product(["0", "'a'", None], repeat=2))
    assert chisquare(list(pairs.values())).pvalue > 0.001


@pytest.mark.parametrize(
    "fault",
    [
        "byzantine:vertices=1,says=0:0:7+2:2:'a:b+c'+2:0:(1, None)",
        {"kind": "byzantine", "vertices": 1, "says": "0:0:7+2:2:'a:b+c'+2:0:(1, None)"},
        Fault("byzantine", vertices=[1], values=[5], says=[(0, 0, 7), (2, 2, "a:b+c"), (2, 0, (1, None))]),
    ],
)
def test_says_pins_every_message(fault):
    result, heard = heard_in(nx.path_graph(3), fault)
    assert heard == {(0, 1, 0, "7"), (2, 1, 2, "'a:b+c'"), (2, 1, 0, "(1, None)")}
    lies = {(event.round, event.receiver) for event in result.fault_events if event.kind == "lie"}
    assert lies == {(0, 0), (2, 2), (2, 0)}


@pytest.mark.parametrize(
    "fault",
    [
        Fault("drop", at_most=2, rounds=(1, 2)),
        Fault("crash", at_most=1, restart_after=2),
        Fault("crash", vertices=["a"], rounds=1, reaches=[]),
        Fault("crash", vertices=["a"], rounds=1, reaches="b"),
        Fault("crash", vertices=["a"], rounds=1, reaches=["nobody", "b"]),
        Fault("crash", vertices=["a"], rounds=1, cut=1, restart_after=1),
        Fault("crash", at_most=1, cut="any"),
        Fault("partition", at_most=1, lasts="forever", rounds="0..2"),
        Fault("pause", vertices=["a"], lasts=2),
        Fault("byzantine", at_most=1),
        Fault(
            "byzantine",
            vertices="a",
            says=[(0, "b", (float("-inf"),)), (1, "b", (float("nan"),))],
            stays=True,
        ),
        Fault("byzantine", at_most=1, values="0+1"),
        Fault("byzantine", at_most=1, values=["1", 1, 1.5, True, None, (1, "x"), b"\0", "a,b=c"]),
        Fault("byzantine", at_most=1, values=[(0, 1)]),
        Fault("byzantine", vertices="a", says=[]),
        Fault("byzantine", vertices="a", says=[(0, "b", None), (1, "nobody", (1, "2")), (2, "b", b"x")]),
    ],
    ids=str,
)
def test_a_fault_survives_as_an_argument_and_in_a_scenario(fault, tmp_path):
    (graph := tmp_path / "g.txt").write_text("a b\na nobody\nb nobody\n")
    save_scenario(Scenario(version=2, program="flood", graph=str(graph), faults=[fault]), tmp_path / "s.toml")
    forms = fault, fault.argument(), load_scenario(tmp_path / "s.toml").faults[0]
    results = [netsim.run(listen, graph, faults=[form], params={"rounds": 30}) for form in forms]
    assert len({repr((result.outputs, result.fault_events)) for result in results}) == 1
    assert results[0].fault_events


def test_a_sweep_varies_a_budget_and_keeps_the_other_keys(cli, tmp_path):
    faults = [
        "drop:at_most={k}",
        "crash:at_most={k},vertices=0,rounds=0,reaches=1+2",
        "byzantine:at_most={k},values=1+2",
        "byzantine:at_most={k},vertices=0,says=0:1:3+1:2:4",
    ]
    (tmp_path / "s.toml").write_text(
        'program = "slack-greedy"\ngraph = "complete:4"\nparams.colors = 5\n'
        f"vars.k = [0, 2]\nseeds = 2\nfaults = {faults}"
    )
    assert cli("sweep", tmp_path / "s.toml", "-o", tmp_path / "out.csv", "--workers", "1").code == 0
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        found = Counter((row["ok"], int(row["messages"]), int(row["rounds"])) for row in csv.DictReader(file))
    results = [
        netsim.run("slack-greedy", "complete:4", params={"colors": 5}, seed=seed, faults=[fault.format(k=k)])
        for fault, k, seed in itertools.product(faults, (0, 2), (0, 1))
    ]
    assert found == Counter((str(result.ok).lower(), result.messages, result.rounds) for result in results)
    assert len(found) > 4


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("drop:at_most=-1", "at least 0"),
        ("drop:at_most=1.5", "whole number"),
        ("drop:at_most=1,reaches=1", "no key 'reaches'"),
        ("partition:at_most=1,sides=0/1", "not both"),
        ("crash:reaches=1", "needs a rate or a target"),
        ("crash:vertices=0,reaches=2", "no neighbour"),
        ("crash:vertices=0,reaches=9", "no vertex"),
        ("byzantine:at_most=1,stays=true", "listed in says"),
        ("byzantine:vertices=0,says=0:1:1,stays=3", "true or false"),
        ("partition:at_most=1,lasts=0", "from 1, or forever"),
        ("pause:at_most=1,lasts=ever", "from 1, or forever"),
        ("drop:at_most=1,lasts=2", "no key 'lasts'"),
        ("crash:at_most=1,lasts=2", "Did you mean restart_after"),
        ("partition:vertices=0", "Did you mean sides"),
        ("crash:vertices=0,cut=0", "leave out cut"),
        ("crash:vertices=0,cut=true", "from 1, or any"),
        ("crash:vertices=0,cut=any", "needs a budget"),
        ("byzantine:at_most=1,values=", "values"),
        ("byzantine:at_most=1,values=0,program=flood", "not both"),
        ("byzantine:vertices=0,says=1:1", "ROUND:RECEIVER:VALUE"),
        ("byzantine:vertices=0,says=0:2:1", "no neighbour"),
        ("byzantine:vertices=0,says=-1:1:1", "at least 0"),
        ("byzantine:vertices=0,rounds=2..3,says=4:1:1", "rounds 2..3"),
        ("byzantine:vertices=0,says=0:1:1+0:1:2", "two values"),
        ("byzantine:vertices=0,values=0+{1}", "cannot send"),
        (f"byzantine:vertices=0,values=0+{'x' * 16}", "bandwidth of 128 bits.*takes 136"),
        (f"byzantine:vertices=0,says=99:1:{'x' * 16}", "bandwidth of 128 bits.*takes 136"),
    ],
)
def test_misuse_is_named(fault, message):
    with pytest.raises(netsim.InputError, match=message):
        netsim.run(listen, "path:3", faults=[to_fault(fault, "fault 1")])


def test_a_lie_may_fill_the_bandwidth():
    result, _ = heard_in(nx.path_graph(2), f"byzantine:vertices=0,says=0:1:{'x' * 15}")
    assert result.max_message_bits == result.bandwidth == 128


@pytest.mark.parametrize("reliable", [False, True])
@pytest.mark.parametrize("crash", ["rounds=2", "rounds=1,reaches=nobody"])
def test_storage_survives_a_restart_and_nothing_else_does(crash, reliable):
    async def diarist(node):
        found, rounds = list(node.storage.get("log", [])), 0
        node.storage.setdefault("log", [])
        if not found:
            node.show("first life")
        try:
            while rounds < 3:
                node.storage["log"].append(rounds)
                await node.next_round()
                rounds += 1
        finally:
            node.storage["log"].append("written while dying")
        return found

    faults = [f"crash:vertices=0,restart_after=2,{crash}"]
    with netsim.Simulation(diarist, nx.empty_graph(2), faults=faults, reliable=reliable) as simulation:
        while simulation.step() < 4:
            pass
        assert simulation.shown == {0: None, 1: "first life"}
    result = netsim.run(diarist, nx.empty_graph(2), faults=faults, reliable=reliable)
    assert result.outputs == {0: [0, 1], 1: []}


def test_the_report_says_where_a_budget_went():
    faults = "crash:at_most=1,vertices=0,rounds=1,reaches=2", "byzantine:vertices=3,says=0:1:5+1:1:6"
    result, _ = heard_in(nx.complete_graph(4), *faults)
    assert next(row.text for row in rows(result) if row.heading == "faults").split("\n") == [
        "crash:vertices=0,rounds=1,at_most=1,reaches=2 hit 1 vertex",
        "  round 1, vertex 0 crashed while sending, and reached vertex 2",
        "byzantine:vertices=3,says=0:1:5+1:1:6 hit 1 vertex, and told 2 lies",
    ]
