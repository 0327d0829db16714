"""Byzantine vertices without a program, in runs without rounds."""

import warnings

import pytest
from msgpack import packb

import netsim
from netsim.asynchronous.liars import overhear
from netsim.audit.trial import Locality, audit_locality
from netsim.core.options import Options
from netsim.faults.binding import bind
from netsim.model.lies import Lies
from netsim.model.messages import Place
from netsim.model.pinning import pinned
from netsim.model.records import Records
from netsim.runner.loading import set_up
from netsim.trace.journeys import arrivals, sending
from tests.netsim.asynchronous.programs import asynchronous, stream

ABC = netsim.Fault("byzantine", vertices=[0], says=[[30, 1, "c"], [0, 1, "a"], [7, 1, "b"]])
VOTE = '''
import netsim


def agree(outcome):
    return len(set(outcome.outputs.values())) == 1


@netsim.program(asynchronous=True, check=agree)
async def vote(node):
    """It counts votes, and not voters. Among four, one liar cannot otherwise outvote three that agree."""
    node.broadcast(node.input)
    votes = [node.input]
    while votes.count(votes[-1]) < 3:
        votes.append((await node.receive())[1])
    return votes[-1]
'''
TRUST = """
import netsim


@netsim.program(asynchronous=True)
async def trust(node):
    heard = []
    while (got := await node.receive(timeout=50)) is not None:
        heard.append(got[1])
    assert [word for word in heard if word != "x"] != ["b", "a"]
"""


@asynchronous
async def gossip(node):
    """Each sends its input and two numbers, and returns all that came before a long silence."""
    for message in (node.input, 1, 2):
        node.broadcast(message)
    heard = []
    while (got := await node.receive(timeout=500)) is not None:
        heard.append(got)
    return heard


@asynchronous
async def rally(node):
    """On path:3, the vertices 0 and 1 play 20 strokes. Vertex 1 notes at which it heard from vertex 2."""
    if node.id == 0:
        for _ in range(20):
            node.send(0, "ping")
            await node.receive()
    strokes, noted = 0, []
    while node.id == 1 and strokes < 20:
        if (await node.receive())[0] == 0:
            strokes += 1
            node.send(0, "pong")
        else:
            noted.append(strokes)
    return noted


def lies_in(result):
    return [event for event in result.fault_events if event.kind == "lie"]


def run_quietly(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", netsim.Notice)
        return netsim.run(*arguments, **options)


@pytest.mark.parametrize("stays", [None, True, False])
def test_a_script_is_sent_in_step_0_in_the_order_of_its_numbers(stays):
    result = netsim.run(stream, "path:2", faults=[ABC.table() | {"stays": stays}])
    assert (result.outputs, result.faulty) == ({1: ["a", "b", "c"]}, [0])
    assert [(lie.round, lie.count, bytes(lie.amount)) for lie in lies_in(result)] == [
        (0, number, packb(letter)) for number, letter in enumerate("abc", 1)
    ]
    assert (result.rounds, result.messages, result.steps) == (0, 3, 4)


def test_the_order_decides_when_each_arrives():
    result = netsim.run(stream, "path:2", faults=[ABC], links="unordered", order=["0>1#3", "0>1#2"])
    assert result.outputs[1] == ["c", "b", "a"]


@pytest.mark.parametrize("links", ["fifo", "unordered"])
def test_a_loop_takes_lies_for_as_long_as_there_are_any(links):
    @asynchronous
    async def patient(node):
        while await node.receive(timeout=5) != (0, "stop"):
            pass

    def run(passes):
        says = [[number, 1, value] for number, value in enumerate(["a", "b"] * passes + ["stop"], 1)]
        order = ["then for ever", "0>1#1", "timeout@1#2", "0>1#2"]
        liar = netsim.Fault("byzantine", vertices=0, says=says)
        return netsim.run(patient, "path:2", faults=[liar], links=links, order=order, max_rounds=30)

    assert "repeating a loop of 3 steps" in run(11).reason
    with pytest.warns(netsim.Notice, match="loop was over after 12 steps"):
        assert run(4).ok


def test_an_answer_to_a_lie_begins_a_chain():
    @asynchronous
    async def relay(node):
        await node.receive()
        if node.id == 1:
            node.send(1, "passed on")

    assert netsim.run(relay, "path:3", faults=[ABC]).rounds == 1


@pytest.mark.parametrize(
    "other",
    [
        *(f"{kind}:rate=1" for kind in ("drop", "duplicate", "corrupt", "delay")),
        "drop:at_most=2",
        "partition:sides=0",
        "crash:vertices=0",
        "crash:vertices=0,rounds=0,cut=1",
        "crash:vertices=0,at_most=1,restart_after=1",
    ],
)
def test_no_other_fault_hits_a_liar_or_its_links(other):
    with pytest.warns(netsim.Notice, match="1 fault hit nothing"):
        result = netsim.run(gossip, "path:2", faults=[other, ABC])
    assert result.outputs == {1: [(0, "a"), (0, "b"), (0, "c")]}


@pytest.mark.parametrize("kind", ["drop", "crash", "partition"])
def test_no_budget_is_wasted_on_a_liar(kind):
    # A crash is kept early, since a vertex has fewer events if the liar keeps silent.
    faults = [f"{kind}:at_most=1" + ",rounds=0..2" * (kind == "crash"), "byzantine:at_most=1"]
    for seed in range(20):
        result = netsim.run(gossip, "ring:3", seed=seed, faults=faults)
        (liar,) = {event.vertex for event in result.fault_events if event.kind == "byzantine"}
        hits = [event for event in result.fault_events if event.kind == kind]
        assert hits and all(liar not in (hit.vertex, hit.receiver) for hit in hits)


def test_of_two_takeovers_the_last_counts():
    program = netsim.Fault("byzantine", vertices=0, program=stream, params={"count": 2})
    assert netsim.run(stream, "path:2", faults=[ABC, program, "drop:rounds=1"]).outputs[1] == [2]
    assert netsim.run(stream, "path:2", faults=[program, ABC]).outputs[1] == ["a", "b", "c"]


def test_a_deadlock_is_not_blamed_on_mail_to_a_liar():
    result = netsim.run(rally, "path:3", faults=["byzantine:vertices=1,says=1:0:'pong'"])
    assert "deadlock" in result.reason and "never read" not in result.checks["halted"].detail


def test_values_are_drawn_from_none_to_one_more_than_an_honest_link_carries():
    fault = "byzantine:vertices=0,values=7+8"
    heard = [netsim.run(gossip, "path:2", seed=seed, faults=[fault]).outputs[1] for seed in range(40)]
    assert {len(each) for each in heard} == {0, 1, 2, 3, 4}
    assert {value for each in heard for _, value in each} == {7, 8}
    assert netsim.run(gossip, "path:2", seed=3, faults=[fault]).outputs[1] == heard[3]


def test_a_liar_with_many_links_sometimes_keeps_silent_and_sometimes_floods():
    fault = "byzantine:vertices=0,values=7"
    runs = [netsim.run(gossip, "complete:5", seed=seed, faults=[fault]) for seed in range(30)]
    most = {max((lie.count for lie in lies_in(result)), default=0) for result in runs}
    assert min(most) == 0 and 10 < max(most) <= 4 * 3 + 1


def test_drawn_lies_arrive_all_through_the_run_unless_there_is_an_order():
    def strokes(**options):
        fault = "byzantine:vertices=2,values='ping'"
        runs = (netsim.run(rally, "path:3", seed=seed, faults=[fault], **options) for seed in range(8))
        return {stroke for result in runs for stroke in result.outputs[1]}

    assert {stroke // 5 for stroke in strokes()} == {0, 1, 2, 3}
    assert strokes(order=["as sent"]) == {1}  # vertex 0 sent its first before the liar did


def test_a_mimic_knows_every_message_of_the_pilot_runs():
    options = {"inputs": "'x'+'y'", "faults": ["byzantine:vertices=0"]}
    runs = [netsim.run(gossip, "path:2", seed=seed, **options) for seed in range(20)]
    assert {value for result in runs for _, value in result.outputs[1]} == {"x", "y", 1, 2}


def test_a_mimic_of_a_silent_program_is_silent():
    result = netsim.run(stream, "path:2", params={"count": 0}, faults=["byzantine:vertices=0"])
    assert result.ok and not lies_in(result)


def test_overhearing_files_everything_under_round_0():
    setup, faults = set_up(gossip, "path:2", Options()), [netsim.Fault("byzantine", vertices=0)]
    lies = Lies(faults, setup.bandwidth)
    overhear(setup, [{0: "x", 1: "x"}, {0: "y", 1: "z"}], lies)
    assert set(lies.options(bind(faults, setup).faults[0], 0)) == set(map(packb, ("x", "y", "z", 1, 2)))


def test_values_that_resemble_nothing_are_remarked_on():
    for values, is_odd in (("(1,2)", True), ("5", False)):
        result = netsim.run(gossip, "path:2", faults=[f"byzantine:vertices=0,values={values}"])
        assert ("lies" in result.remarks) == is_odd


def test_a_message_that_cannot_be_decoded_is_still_blamed_on_its_sender():
    class Key(dict):
        __hash__ = object.__hash__

    @asynchronous
    async def odd(node):
        node.broadcast({Key(): 1})
        while True:
            await node.receive()

    with pytest.raises(netsim.EncodingError):
        netsim.run(odd, "path:3", faults=["byzantine:vertices=0,values=1"])
    for seed in range(8):
        with pytest.raises(netsim.EncodingError) as caught:
            netsim.run(odd, "path:3", seed=seed, faults=["byzantine:vertices=0"])
        assert caught.value.vertex != 0


@pytest.mark.parametrize("links", ["fifo", "unordered"])
@pytest.mark.parametrize("other", ["drop:at_most=2", "crash:at_most=1,restart_after=3", "duplicate:rate=0.3"])
def test_the_pinned_faults_and_the_schedule_repeat_a_run(links, other):
    for seed in range(8):
        options = {"seed": seed, "inputs": "'x'+'y'", "links": links}
        faults = [other, "byzantine:at_most=2"]
        with (
            warnings.catch_warnings(),
            netsim.Simulation(gossip, "complete:4", faults=faults, **options) as run,
        ):
            warnings.simplefilter("ignore", netsim.Notice)
            schedule, first = run._keep_schedule(), run.finish()
            exact = pinned(first.fault_events, run._execution.faults, run.graph)
        again = run_quietly(gossip, "complete:4", faults=exact, order=schedule(), **options)
        assert (again.outputs, again.rounds, again.messages) == (first.outputs, first.rounds, first.messages)


def test_lies_that_are_dated_by_their_numbers_are_pinned_too():
    setup = set_up(gossip, "path:3", Options())
    (fault,) = bind([netsim.Fault("byzantine", at_most=1)], setup).faults
    records = Records(setup.graph.labels, has_rounds=False)
    events = [records.takeover(fault, 0, 1)]
    for number, receiver, value in ((2, 0, "b"), (1, 2, None), (1, 0, "a")):
        events.append(records.lie(fault, Place(number, 1, receiver), packb(value)))
    result = netsim.run(gossip, "path:3", faults=pinned(events, [fault], setup.graph))
    assert result.outputs == {0: [(0, "a"), (0, "b")], 2: [(0, None)]}


@pytest.mark.parametrize("links", ["fifo", "unordered"])
def test_hunt_finds_shrinks_and_saves_a_failure(cli, tmp_path, links):
    (tmp_path / "vote.py").write_text(VOTE)
    ones = [word for vertex in range(4) for word in ("--input", f"{vertex}=1")]
    fault = "byzantine:at_most=1,values=0+1"
    hunted = cli(
        "hunt", "vote.py:vote", "complete:4", *ones, "--fault", fault, "--links", links, "-o", "f.toml"
    )
    assert hunted.code == 0 and "the liar said 0" in hunted.out
    (liar,) = netsim.load_scenario("f.toml").faults
    assert liar.values is None and liar.stays is None
    # The honest all vote 1, so one vertex must get three votes for 0 from the liar.
    assert [value for _, _, value in liar.says] == [0, 0, 0]
    assert len({receiver for _, receiver, _ in liar.says}) == 1
    again = cli("run", "f.toml")
    assert again.code == 0 and "could not happen" not in again.out + again.err


@pytest.mark.parametrize("seed", range(4))
def test_shrinking_renames_the_lies_that_are_left(cli, tmp_path, seed):
    (tmp_path / "trust.py").write_text(TRUST)
    # It is for any vertex, so it also names one that is no neighbour of the liar.
    fault = "byzantine:at_most=1,says=10:1:'x'+20:1:'x'+30:1:'a'+40:1:'x'+50:1:'b'+1:3:'x'"
    options = ("--fault", fault, "--links", "unordered", "--seed", 100 * seed, "-o", "f.toml")
    assert cli("hunt", "trust.py:trust", "path:4", *options).code == 0
    found = netsim.load_scenario("f.toml")
    (liar,) = found.faults
    (vertex,) = liar.vertices
    assert (liar.says, found.order) == ([[1, 1, "a"], [2, 1, "b"]], [f"{vertex}>1#2 before {vertex}>1#1"])


@pytest.mark.parametrize("fault", [ABC, "byzantine:vertices=0,values=7+8"])
def test_a_trace_follows_each_lie(cli, tmp_path, fault):
    result = netsim.run(gossip, "path:2", seed=2, faults=[fault], trace=tmp_path / "t")
    with netsim.open_trace(result) as trace:
        (spoke,), honest = trace.history(0), trace.history(1)
        assert (spoke.state, spoke.frames) == ("lying", []) and len(spoke.sent) > 1
        assert [message.value for message in spoke.sent] == [value for _, value in result.outputs[1]]
        assert sending(trace, honest[2]).vertex == 0
        assert arrivals(trace, spoke, spoke.sent[1])[0].event == 2
        with pytest.raises(netsim.InputError, match="is a liar"):
            arrivals(trace, honest[0], honest[0].sent[0])
    assert netsim.replay(result, 1).ok
    # The later lies were sent by then, but cannot have had an effect.
    assert sum("the liar said" in cause.text for cause in netsim.why(result, 1, round=1).faults) == 1
    assert "the liar said" in cli("step", "t", "--node", 0, stdin="quit\n").out
    assert cli("view", "t", "-o", "t.html").code == cli("export", "t").code == 0


def test_the_audit_reruns_the_honest_on_the_lies_that_they_heard():
    options = Options(seed=2, faults=[netsim.Fault("byzantine", vertices=0)])
    assert audit_locality(gossip, set_up(gossip, "path:3", options).graph, options) == Locality()


def test_a_script_is_pinned_without_the_strangers_to_its_vertex():
    setup = set_up(gossip, "path:4", Options())
    (fault,) = bind([netsim.Fault("byzantine", at_most=1, says="1:1:5+1:3:6")], setup).faults
    takeover = Records(setup.graph.labels, has_rounds=False).takeover(fault, 0, 0)
    assert netsim.run(gossip, "path:4", faults=pinned([takeover], [fault], setup.graph)).ok


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("byzantine:vertices=0,rounds=1..2", "from start to end"),
        ("byzantine:vertices=0,says=1:2:5", "no neighbour"),
        ("byzantine:vertices=0,says=1:1:5+1:1:6", "its own number"),
        (f"byzantine:vertices=0,values={'x' * 40}", "held to the bandwidth"),
    ],
)
def test_bad_liars(fault, words):
    with pytest.raises(netsim.InputError, match=words):
        netsim.run(gossip, "path:3", faults=[fault])
