"""The unfair schedulers find what even delays miss, keep to the model, and blame no right program."""

import shlex
from dataclasses import replace
from itertools import pairwise

import pytest

import netsim
from netsim.asynchronous.unfair import UNFAIR_SCHEDULERS, LinkPriorities, ShiftingMajority
from netsim.faults.spec import listed_faults
from netsim.hunt.search import hunt
from netsim.hunt.trial import attempt, pinned_faults
from netsim.hunt.unfair_runs import attempt_unfairly
from netsim.scenario.scenario import Scenario
from netsim.testing import grade
from tests.netsim.hunt import planted

each_scheduler = pytest.mark.parametrize("scheduler", UNFAIR_SCHEDULERS)


def own(name):
    return f"{planted.__file__}:{name}"


def unfair_trials(scenario, scheduler, seeds):
    program, graph = scenario.load_program(), scenario.load_graph()
    for seed in range(seeds):
        yield attempt_unfairly(program, graph, scenario, seed, scenario.faults, scheduler)


def hunted(scenario, tries):
    return hunt(scenario, tries=tries, seconds=None, progress=len)


@pytest.mark.parametrize(
    ("name", "graph"),
    [
        ("no_write_back", "complete:5"),
        ("stale_votes", "complete:5"),
        ("long_way_round", "ring:8"),
    ],
)
def test_hunt_finds_and_saves_what_the_seeds_own_runs_miss(cli, name, graph):
    assert cli("hunt", own(name), graph, "--tries", 100, "-o", "found.toml").code == 0
    assert cli("run", "found.toml").code == 0
    found = netsim.load_scenario("found.toml")
    assert not found.run().ok and len(found.order) <= 8
    assert all(found.run(order=[], seed=seed).ok for seed in range(100))


def test_a_run_that_goes_on_for_ever_after_the_unfair_phase_is_a_failure():
    found = hunted(Scenario(program=own("deaf_when_impatient"), graph="path:2", max_rounds=100), 5).found
    assert found.expect.failed == ["halted"] and not found.run(max_rounds=1000).ok


def test_a_given_order_is_kept():
    outcome = hunted(Scenario(program=own("deaf_when_impatient"), graph="path:2", order=["as sent"]), 5)
    assert (outcome.found, outcome.runs) == (None, 5)


@pytest.mark.parametrize("options", [{}, {"alpha": True}])
def test_a_program_with_rounds_has_one_run_a_seed(options):
    assert hunted(Scenario(program="slack-greedy", graph="path:3", **options), 3).runs == 3


@each_scheduler
def test_a_delayed_message_is_never_early(scheduler):
    faults = listed_faults(["delay:rate=1,by=60"])
    scenario = Scenario(program=own("deaf_when_impatient"), graph="path:2", faults=faults, max_rounds=20)
    assert all(trial.schedule[0] == "timeout@0#1" for trial in unfair_trials(scenario, scheduler, 20))


@each_scheduler
@pytest.mark.parametrize("links", ["fifo", "unordered"])
def test_only_unordered_links_reorder(scheduler, links):
    scenario = Scenario(program="paxos", graph="complete:3", links=links, params={"attempts": 3})
    has_overtaken = False
    for trial in unfair_trials(scenario, scheduler, 20):
        arrivals = [name.split("#") for name in trial.schedule if ">" in name]
        by_link = sorted(arrivals, key=lambda arrival: arrival[0])
        has_overtaken |= any(a == b and int(i) > int(j) for (a, i), (b, j) in pairwise(by_link))
    assert has_overtaken == (links == "unordered")


@each_scheduler
@pytest.mark.parametrize("links", ["fifo", "unordered"])
@pytest.mark.parametrize(
    "faults", [[], ["drop:rate=0.1", "duplicate:rate=0.2"], ["crash:at_most=2,restart_after=15,cut=any"]]
)
def test_an_order_repeats_an_unfair_run(scheduler, links, faults):
    scenario = Scenario(
        program="paxos", graph="complete:5", links=links, params={"attempts": 3}, faults=listed_faults(faults)
    )
    program, graph = scenario.load_program(), scenario.load_graph()
    for seed, trial in enumerate(unfair_trials(scenario, scheduler, 8)):
        again = attempt(program, graph, scenario, seed, pinned_faults(trial, graph), trial.schedule)
        assert (again.schedule, again.ending.outputs) == (trial.schedule, trial.ending.outputs)


@each_scheduler
@pytest.mark.parametrize(
    ("program", "graph", "options"),
    [
        (own("rally"), "path:3", {"max_rounds": 200}),
        (own("asking"), "complete:3", {"params": {"growth": 4}, "bandwidth": 80}),
        (own("heartbeats"), "path:2", {"max_rounds": 100}),
        ("ben-or", "complete:3", {"faults": listed_faults(["crash:at_most=1"])}),
        ("chandy-lamport", "ring:4", {}),
        ("chang-roberts", "ring:5", {}),
        ("dijkstra-scholten", "ring:5", {}),
        ("echo", "complete:4", {}),
        ("lamport-clocks", "star:4", {}),
        ("paxos", "complete:5", {"params": {"attempts": 3}}),
        ("ricart-agrawala", "complete:4", {}),
    ],
)
def test_a_right_program_is_not_blamed(scheduler, program, graph, options):
    trials = unfair_trials(Scenario(program=program, graph=graph, **options), scheduler, 20)
    assert not [trial.reason for trial in trials if trial.failures]


@pytest.mark.parametrize(
    ("scheduler", "name", "graph", "options", "check"),
    [
        (ShiftingMajority, "asking", "complete:9", {"max_rounds": 200}, "halted"),
        (
            ShiftingMajority,
            "asking",
            "complete:9",
            {"max_rounds": 200, "problem": own("ALL_DECIDE")},
            "eventually",
        ),
        (LinkPriorities, "asking", "complete:24", {"max_rounds": 1200}, "halted"),
        (LinkPriorities, "rally", "path:3", {"problem": own("SHORT_RALLY")}, "round budget"),
    ],
)
def test_time_lost_to_the_scheduler_is_excused(scheduler, name, graph, options, check):
    trials = list(unfair_trials(Scenario(program=own(name), graph=graph, **options), scheduler, 10))
    assert any(replace(trial, is_excused=False).failures == [check] for trial in trials)
    assert not any(trial.failures for trial in trials)


def test_the_grader_holds_messages_back_and_its_command_repeats_the_failure(cli):
    found = grade(own("long_way_round"), own("IN_TIME"), graphs=["ring:8"], shuffle=False, hunt=0.5)
    assert not found and found.command.count("--order") == 1
    assert cli(*shlex.split(found.command)[1:]).code == 1


def test_the_grader_shrinks_faults_and_order_together(cli):
    options = {"graphs": ["ring:5"], "faults": ["duplicate:rate=0.3"], "hunt": 0.1}
    found = grade(own("counts_copies"), own("IN_TIME"), **options)
    assert not found and found.command.count("--fault") == 1 and "--order" in found.command
    assert cli(*shlex.split(found.command)[1:]).code == 1


def test_the_grader_keeps_a_given_order():
    options = {"graphs": ["ring:8"], "shuffle": False, "hunt": 0.5, "order": ["as sent"]}
    assert grade(own("long_way_round"), own("IN_TIME"), **options)
