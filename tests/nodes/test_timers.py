"""The alternating bit and the failure detector: known results, and their problems against other programs."""

import dataclasses
import re
from itertools import pairwise

import pytest

import netsim
from netsim.testing import grade
from nodes.alternating_bit import alternating_bit
from nodes.failure_detector import failure_detector
from tests.submissions import failure_detection, reliable_link
from tests.support import spoilt

SHUFFLED = {"ids": "random", "ports": "shuffled"}
LOSS = ["drop:at_most=2", "duplicate:at_most=1"]
CRASH = ["crash:at_most=1"]
ACCURATE = {"accurate": True}


def submissions(module, wanted):
    """`wanted(words, options)` is asked of each program's mark."""
    return [
        pytest.param(program, *program.function.verdict, id=name)
        for name, program in vars(module).items()
        if isinstance(program, netsim.Program) and wanted(*program.function.verdict)
    ]


@pytest.mark.parametrize("seed", range(6))
def test_the_neighbours_get_the_stream_over_bad_links(seed):
    items, faults = (
        (3, 3, 0, 2**32 - 1, 3, 3, 3),
        ["drop:rate=0.4", "duplicate:rate=0.3", "delay:rate=0.2,by=40"],
    )
    result = netsim.run(alternating_bit, "petersen", inputs={0: items}, faults=faults, seed=seed, **SHUFFLED)
    delivered = {label: shown for label, shown in result.shown.items() if shown}
    assert result.ok and delivered == {1: items, 4: items, 5: items}


@pytest.mark.parametrize("count", [0, 1, 100])
def test_without_faults_nothing_is_sent_twice(count):
    result = netsim.run(alternating_bit, "complete:4", inputs={0: (1,) * count})
    assert result.ok and result.messages == 2 * 3 * count


def test_the_alternating_bit_is_right_on_fifo_links_only():
    assert netsim.explore(alternating_bit, "path:2", faults=LOSS, backlog=3).verdict == "holds"
    found = netsim.explore(alternating_bit, "path:2", links="unordered", backlog=2)
    assert (found.verdict, found.faults) == ("fails", 0) and "delivered 7 as item 3" in found.reason


@pytest.mark.parametrize(
    ("right", "wrong", "is_loop"),
    [
        ('node.send(port, ("ack", bit))', '    node.send(port, ("ack", bit))', True),
        ('                node.set_timer("retry", PATIENCE)\n', "", False),
    ],
    ids=["repeats are not acknowledged", "it retries only once"],
)
def test_a_backlog_does_not_hide_items_that_never_come(tmp_path, right, wrong, is_loop):
    found = netsim.explore(
        spoilt(tmp_path, "alternating_bit", right, wrong), "path:2", faults=LOSS, backlog=2
    )
    assert found.verdict == "fails" and "does not hold in the end" in found.reason
    assert bool(found.loop) == is_loop


@pytest.mark.parametrize(
    ("graph", "options", "lacking"),
    [
        ("edges:0,1-2", {}, "a neighbour for the sender"),
        ("path:2", {"inputs": {0: 5}}, "a tuple of up to 100"),
        ("path:2", {"inputs": {0: (1, "a")}}, "whole numbers"),
        ("path:3", {"problem": "reliable-link"}, "just two vertices"),
    ],
)
def test_a_stream_that_cannot_be_sent_is_refused(graph, options, lacking):
    with pytest.raises(netsim.InputError, match=lacking):
        netsim.run(alternating_bit, graph, **options)


def test_the_graders_streams_differ_and_each_has_a_repeat():
    options = {"problem": "reliable-link", "inputs": "problem"}
    streams = {netsim.run(alternating_bit, "path:2", seed=seed, **options).shown[1] for seed in range(30)}
    assert len(streams) == 30 and max(map(len, streams)) > 10
    assert all(any(a == b for a, b in pairwise(stream)) for stream in streams)


@pytest.mark.parametrize(
    ("program", "words", "options"),
    submissions(reliable_link, lambda words, options: "faults" not in options),
)
def test_the_grader_fails_a_wrong_link(program, words, options):
    found = grade(program, "reliable-link", audit=False, shrink=False, **options)
    assert not found.ok and re.search(words, found.message), found.message


@pytest.mark.parametrize(
    ("program", "words", "options"), submissions(reliable_link, lambda words, options: "faults" in options)
)
def test_loss_tells_right_links_from_wrong(program, words, options):
    """The grader would first spend seconds on a search without faults."""
    posed = {"problem": "reliable-link", "inputs": "problem", **options}
    reasons = [netsim.run(program, "path:2", seed=seed, **posed, **SHUFFLED).reason for seed in range(5)]
    if words is None:
        assert not any(reasons)
    else:
        assert any(re.search(words, reason) for reason in filter(None, reasons))


def nobody_is_suspected(moment):
    return not any(shown["suspects"] for shown in moment.shown.values())


@pytest.mark.parametrize(
    ("params", "is_enough"), [({}, True), ({"timeout": 29}, True), ({"timeout": 28}, False)]
)
def test_heartbeats_come_up_to_29_ticks_apart(params, is_enough):
    """One may take 1 tick, and the next, sent 20 later, 10."""
    never_wrong = dataclasses.replace(failure_detector, always=nobody_is_suspected)
    runs = (netsim.run(never_wrong, "complete:4", params=params, seed=seed) for seed in range(3))
    assert all(result.ok for result in runs) == is_enough


@pytest.mark.parametrize("seed", range(4))
def test_the_survivor_with_the_least_id_leads(seed):
    ids = {0: 40, 1: 7, 2: 23, 3: 11, 4: 90}
    crashed = [1, 3, 2][:seed]
    faults = [netsim.Fault("crash", vertices=[vertex], rounds=10 * vertex) for vertex in crashed]
    options = {"ids": ids, "ports": "shuffled", "params": ACCURATE, "max_rounds": 400}
    result = netsim.run(failure_detector, "complete:5", faults=faults, seed=seed, **options)
    assert result.ok and len(result.shown) == 5 - seed
    for vertex, shown in result.shown.items():
        assert shown["leader"] == [7, 11, 23, 40][seed]
        assert {result.graph.neighbors(vertex)[port] for port in shown["suspects"]} == set(crashed)


def test_a_leader_that_restarts_is_suspected_and_then_leads_again():
    def leaders_of_2(outcome):
        return [shown["leader"] for shown in outcome.vertices[2].showed] == [0, 1, 0]

    watched = dataclasses.replace(failure_detector, check=leaders_of_2)
    assert netsim.run(watched, "complete:3", faults=["crash:vertices=0,rounds=5,restart_after=100"]).ok


@pytest.mark.parametrize(("graph", "backlog"), [("path:2", 3), ("complete:3", 1)])
def test_the_detector_is_complete(graph, backlog):
    assert netsim.explore(failure_detector, graph, faults=CRASH, backlog=backlog).verdict == "holds"


def test_a_backlog_does_not_hide_a_crash_that_is_never_noticed(tmp_path):
    sets_again = 'case port, "alive":\n                node.set_timer(("silence", port), timeout)'
    cancels = 'case port, "alive":\n                node.cancel_timer(("silence", port))'
    found = netsim.explore(
        spoilt(tmp_path, "failure_detector", sets_again, cancels), "path:2", faults=CRASH, backlog=1
    )
    assert found.verdict == "fails" and found.loop and "which has crashed" in found.reason


@pytest.mark.parametrize("timeout", [1, 30, 10**9])
def test_no_timeout_makes_it_accurate(timeout):
    found = netsim.explore(failure_detector, "path:2", params={"timeout": timeout, **ACCURATE}, backlog=1)
    assert (found.verdict, found.faults) == ("fails", 0) and found.loop and "which is up" in found.reason


def test_a_pass_without_accuracy_says_so():
    checks = netsim.run(failure_detector, "path:2", max_rounds=20).checks
    assert checks["accuracy"].status == "not applicable"


@pytest.mark.parametrize(("program", "words", "options"), submissions(failure_detection, lambda *mark: True))
def test_the_grader_tells_right_detectors_from_wrong(program, words, options):
    """This graph is too large to be explored, which saves seconds."""
    brief = {"graphs": "complete:4", "seeds": 2, "hunt": 0.01, "audit": False}
    found = grade(program, "failure-detection", **{**brief, **options})
    assert found.ok if words is None else not found.ok and re.search(words, found.message), found.message


@pytest.mark.parametrize(
    ("program", "verdict"),
    [
        (failure_detection.has_one_timer, "holds"),
        (failure_detection.suspects_nobody, "fails"),
        (failure_detection.suspects_everybody, "fails"),
    ],
)
def test_explore_fails_the_two_idle_detectors_without_asking_for_accuracy(program, verdict):
    faults = [] if program is failure_detection.suspects_everybody else CRASH
    found = netsim.explore(program, "path:2", problem="failure-detection", faults=faults, backlog=2)
    assert found.verdict == verdict
