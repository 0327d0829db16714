"""Safra's termination detection: known results, and its problem against wrong programs."""

import dataclasses
import re

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from netsim.testing import grade
from nodes.checks.jobs import jobs_in_all
from nodes.safra import safra
from tests.submissions import ring_termination
from tests.support import seeds, spoilt

SUBMISSIONS = {name: it for name, it in vars(ring_termination).items() if hasattr(it, "verdict")}
worlds = st.fixed_dictionaries(
    {
        "seed": seeds,
        "ids": st.sampled_from(["labels", "shuffled", "random"]),
        "ports": st.sampled_from(["sorted", "shuffled"]),
        "links": st.sampled_from(["fifo", "unordered"]),
    }
)


def test_it_announces_the_end_and_never_too_soon():
    found = netsim.explore("safra", "ring:3")
    assert found.verdict == "holds" and "every option of each node.choose" in found.covered


def test_it_needs_its_colours_even_on_fifo_links():
    found = netsim.explore("safra", "ring:3", params={"colors": False})
    assert found.verdict == "fails" and "vertex 0 has an output, but vertex 1 is still active" in found.reason
    assert found.scenario.links == "fifo" and found.scenario.run(params={"colors": True}).ok


def test_the_colours_repair_the_scenario():
    assert netsim.load_scenario("safra-no-colors").run(params={"colors": True}).ok


def test_a_job_on_its_way_to_the_announcer_is_seen(tmp_path):
    program = spoilt(tmp_path, "safra", "token == (0, WHITE)", "token[1] == WHITE")
    # Vertex 1 sends a job to its predecessor, which arrives last of all.
    choices = {0: [2], 1: [1], 2: [2]}
    result = netsim.run(program, "ring:3", choices=choices, order=["2>0#1 before 1>0#1"])
    assert "vertex 0 has an output, but a job from 1 to 0 is still on its way" in result.reason


@settings(max_examples=25)
@given(st.integers(3, 9), st.integers(0, 4), worlds)
def test_all_know_within_four_laps_of_the_end(n, work, world):
    is_over = []

    def watch(moment):
        """By the definition, and not as the program's own property has it."""
        is_passive = all(moment.variables(label)["jobs"] == 0 for label in moment.shown)
        is_over.append(is_passive and all(message.value != "job" for message in moment.in_flight))
        return is_over[-1] or not moment.outputs

    program = dataclasses.replace(safra, always=watch)
    result = netsim.run(program, f"ring:{n}", params={"work": work, "source": n - 1}, **world)
    assert result.ok and 0 < sum(is_over) <= 4 * n


def test_without_work_it_takes_one_lap_to_find_out_and_one_to_tell():
    assert netsim.run("safra", "ring:7", params={"work": 0}).messages == 14


def test_the_jobs_are_counted_along_the_ring_and_not_by_label():
    ring = netsim.load_graph("edges:0-2,2-1,1-3,3-0")
    # 0 sends two jobs to 2. In its second, 2 sends one to 1. Nothing wakes 3 for the end of its plan.
    assert jobs_in_all(ring, {0: "ss", 2: "fs", 1: "f", 3: "fpp"}) == {0: 1, 2: 3, 1: 2, 3: 1}


@settings(max_examples=25)
@given(st.lists(st.text("spf", max_size=8), min_size=3, max_size=7), st.randoms(), worlds)
def test_it_follows_any_plans_on_any_ring(plans, random, world):
    ring = nx.cycle_graph(random.sample(range(len(plans)), len(plans)))
    assert netsim.run("safra", ring, problem="ring-termination", inputs=dict(enumerate(plans)), **world).ok


@pytest.mark.parametrize("plan", [None, "sx", 1, "s" * 201], ids=["none", "letter", "number", "long"])
def test_what_is_no_plan_is_refused(plan):
    with pytest.raises(netsim.InputError, match="a plan of up to 200 letters"):
        netsim.run("safra", "ring:3", inputs={0: "s", 1: "f", 2: plan})


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("BLACK if color == BLACK else token_color", "color"),
        ("stamped(token, counter, color)", "stamped(token, counter, WHITE if is_initiator else color)"),
        ("stamped(token, counter, color)", "stamped(token, counter, color if is_initiator else WHITE)"),
        ("token == (0, WHITE)", "token[1] == WHITE"),
        ("token, color = None, WHITE", "token = None"),
    ],
)
def test_the_grader_misses_no_rule(tmp_path, right, wrong):
    found = grade(
        spoilt(tmp_path, "safra", right, wrong), "ring-termination", graphs=["ring:3"], hunt=0, audit=False
    )
    assert not found.ok and re.search("has an output, but|reached the limit", found.message), found.message


@pytest.mark.parametrize("name", SUBMISSIONS)
def test_the_grader_tells_right_from_wrong(name):
    words, _ = SUBMISSIONS[name].verdict
    program = netsim.program(SUBMISSIONS[name], asynchronous=True)
    found = grade(program, "ring-termination", graphs=["ring:3", "ring:5"], hunt=0, audit=False)
    assert found.ok if words is None else not found.ok and re.search(words, found.message), found.message
