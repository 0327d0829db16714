"""Raft in plain runs, in searches and with planted mistakes; and the problem of a replicated log."""

import dataclasses
import re

import pytest

import netsim
from netsim.testing import grade
from nodes.checks.raft_rules import badge
from nodes.raft import raft
from tests.nodes import raft_variants
from tests.submissions import replicated_log

pytestmark = pytest.mark.filterwarnings("ignore::netsim.core.errors.Notice")
ONE_TERM = {"commands": 1, "terms": 1, "candidates": 2, "heartbeats": False}
TWO_TERMS = {**ONE_TERM, "terms": 2}
RESTART = "crash:at_most=1,restart_after=1"
SUBMISSIONS = {
    name: found for name, found in vars(replicated_log).items() if isinstance(found, netsim.Program)
}


def operations(result, name):
    return [(each.vertex, *each.args) for each in result.history if each.name == name]


def explore(program, params, *faults, **options):
    return netsim.explore(program, "complete:3", params=params, faults=faults, audit=False, **options)


@pytest.mark.parametrize("n", [1, 2, 3, 5, 9])
def test_all_apply_the_commands_of_the_leader(n):
    inputs = {vertex: [65_535 - vertex, vertex, 500 + vertex] for vertex in range(n)}
    result = netsim.run(raft, f"complete:{n}", seed=n, ids="random", ports="shuffled", inputs=inputs)
    leader, _ = operations(result, "win")[-1]
    assert result.ok and set(result.outputs.values()) == {tuple(inputs[leader])}


@pytest.mark.parametrize("restart_after", [None, 400])
@pytest.mark.parametrize("n", [3, 5, 9])
def test_another_server_takes_over_from_a_leader_that_crashes(n, restart_after):
    first, _ = operations(netsim.run(raft, f"complete:{n}"), "win")[0]
    crash = netsim.Fault("crash", vertices=first, rounds=n + 2, restart_after=restart_after)
    result = netsim.run(raft, f"complete:{n}", faults=[crash])
    leaders = [vertex for vertex, _ in operations(result, "win")]
    assert result.ok and leaders[0] == first != leaders[1]
    decisions = [output for output in result.outputs.values() if output is not None]
    assert len(set(decisions)) == 1 and len(decisions) == n - (restart_after is None)


@pytest.mark.parametrize("seed", range(12))
def test_it_gets_through_on_bad_links(seed):
    faults = ["drop:rate=0.25", "duplicate:rate=0.2", "crash:at_most=2,restart_after=100,cut=any"]
    result = netsim.run(raft, f"complete:{3 + seed % 3}", seed=seed, faults=faults, links="unordered")
    (log,) = set(result.outputs.values())
    assert result.ok and len(log) == 3


def test_it_keeps_trying_and_late_terms_still_fit_into_a_message():
    inputs = {vertex: [60_000 + vertex, 61_000 + vertex] for vertex in range(3)}
    options = {"faults": ["drop:rounds=1..260"], "max_rounds": 2000}
    result = netsim.run(raft, "complete:3", params={"commands": 2}, inputs=inputs, **options)
    assert result.ok and operations(result, "win")[0][1] > 256 and result.max_message_bits == 128


def test_a_minority_applies_nothing_and_is_not_blamed():
    result = netsim.run(raft, "complete:4", faults=["crash:vertices=0+1,rounds=0"], max_rounds=100)
    assert result.ok and result.history == ()


def test_it_is_blamed_for_not_deciding_unless_it_is_limited():
    options = {"faults": ["drop:rate=1"], "max_rounds": 50}
    assert "so they must decide" in netsim.run(raft, "complete:3", **options).reason
    assert netsim.run(raft, "complete:3", params={"terms": 2}, **options).ok


def test_no_election_begins_past_the_limits():
    def is_within_limits(moment):
        roles = [role for role, *_ in moment.shown.values()]
        return roles[2] == "follower" and all(term <= 1 for _, term, *_ in moment.shown.values())

    assert explore(dataclasses.replace(raft, always=is_within_limits), ONE_TERM).verdict == "holds"


def test_a_vote_must_be_saved_before_the_reply():
    assert explore(raft_variants.competing, ONE_TERM, RESTART).verdict == "holds"
    found = explore(raft, {**ONE_TERM, "save_vote_late": True}, RESTART)
    assert found.faults == 1 and "have both won term 1" in found.scenario.run().reason


def test_a_second_leader_keeps_what_was_committed_and_no_coin_is_drawn(cli):
    params = [word for name, value in TWO_TERMS.items() for word in ("-p", f"{name}={value}")]
    code, out, _ = cli("explore", f"{raft_variants.__file__}:inheriting", "complete:3", *params)
    assert code == 0 and "A second leader has an entry" in out and "draws coins" not in out


def test_the_claim_of_a_second_leader_is_false_in_one_term():
    assert explore(raft_variants.inheriting, ONE_TERM).verdict == "fails"


@pytest.mark.parametrize(
    ("mistake", "params", "options", "cause"),
    [
        ("votes_twice", ONE_TERM, {}, "both won term 1"),
        ("counts_old_results", TWO_TERMS, {}, "both won term 2"),
        ("no_up_to_date_check", TWO_TERMS, {}, "not in the logs"),
        ("keeps_a_conflicting_entry", TWO_TERMS, {}, "not in the logs"),
        ("obeys_an_old_leader", TWO_TERMS, {}, "not in the logs"),
        ("commits_alone", ONE_TERM, {}, "not in the logs"),
        ("no_consistency_check", {**TWO_TERMS, "candidates": 1}, {"faults": [RESTART]}, "not in the logs"),
        ("forgets_its_vote", ONE_TERM, {"faults": [RESTART]}, "both won term 1"),
        ("forgets_its_term", ONE_TERM, {"faults": [RESTART]}, "both won term 1"),
        ("follower_does_not_save", ONE_TERM, {"faults": [RESTART]}, "not in the logs"),
        ("leader_does_not_save", ONE_TERM, {"faults": [RESTART]}, "not in the logs"),
        (
            "always_truncates",
            {"commands": 2, "terms": 1, "candidates": 1},
            {"links": "unordered", "backlog": 2},
            "not in the logs",
        ),
    ],
)
def test_a_search_catches_a_planted_mistake(tmp_path, mistake, params, options, cause):
    program = raft_variants.with_mistake(mistake, tmp_path)
    found = netsim.explore(program, "complete:3", params=params, audit=False, **options)
    assert found.verdict == "fails" and cause in found.scenario.description


def test_a_leader_that_is_down_still_counts():
    scenario = netsim.load_scenario("raft-votes-twice")
    result = scenario.run(faults=[*scenario.faults, "crash:vertices=0,rounds=2,reaches=nobody"])
    assert result.faulty == [0] and "vertices 0 and 1 have both won term 1" in result.reason


def test_saving_the_vote_in_time_makes_the_same_schedule_harmless():
    scenario = netsim.load_scenario("raft-votes-twice")
    result = scenario.run(params={**scenario.params, "save_vote_late": False})
    assert result.ok and operations(result, "win") == [(0, 1)]


def test_figure_8_goes_as_it_is_told_and_is_harmless_without_the_bug():
    scenario = netsim.load_scenario("raft-figure-8")
    wrong, right = scenario.run(), scenario.run(params={**scenario.params, "commit_old_terms": False})
    assert operations(wrong, "win") == operations(right, "win") == [(0, 1), (1, 2), (0, 3), (1, 4)]
    assert operations(wrong, "apply") == [(0, 1, 11)] and "vertex 0 committed 11 at index 1" in wrong.reason
    assert right.ok and set(right.outputs.values()) == {(21,)}


def test_the_crash_of_a_leader_goes_as_it_is_told():
    result = netsim.load_scenario("raft-leader-crashes").run()
    story = [(each.vertex, str(each)) for each in result.history[:4]]
    assert story == [(0, "win(1)"), (0, "apply(1, 11)"), (1, "win(2)"), (1, "apply(1, 11)")]


def test_a_badge_keeps_terms_of_two_digits_apart():
    assert badge("leader", 3, [(1, 11), (3, None)]) == "L₃13"
    assert badge("follower", 13, [(1, 11), (13, None)]) == "F₁₃1,13"


@pytest.mark.parametrize(
    ("options", "lack"),
    [
        ({"inputs": {0: [1, 2, 3], 1: [4, 5]}}, "vertex 1 has .4, 5."),
        ({"inputs": {0: [1, 2, 3]}}, "vertex 1 has none"),
        ({"inputs": {0: 7, 1: 8}}, "vertex 0 has 7"),
        ({"inputs": {0: [1, 2, 3], 1: [4, 5, 1 << 16]}}, "from 0 to 65,535"),
        ({"inputs": {0: [1, 2, 3], 1: [4, 5, 1]}}, "1 comes twice"),
        ({"params": {"commands": 51}}, "limit of 50"),
        ({"params": {"terms": 0}}, "terms"),
        ({"problem": "replicated-log"}, "--inputs problem"),
    ],
)
def test_bad_inputs_are_refused(options, lack):
    with pytest.raises(netsim.InputError, match=lack):
        netsim.run(raft, "complete:2", **options)


@pytest.mark.parametrize("name", SUBMISSIONS)
def test_the_problem_tells_right_from_wrong(name):
    words, options = SUBMISSIONS[name].function.verdict
    verdict = graded(SUBMISSIONS[name], options)
    assert verdict.ok if words is None else re.search(words, verdict.message), verdict.message


def graded(program, options):
    return grade(program, "replicated-log", shrink=False, audit=False, **{"hunt": 0.01, **options})


@pytest.mark.parametrize(
    ("applied", "decision", "cause"),
    [
        ([(1, 5), (2, 6)], [5, 6], None),
        ([(1, 5), (1, 5), (2, 6), (3, 7)], (5, 6), None),
        ([(2, 6), (1, 5)], [5, 6], "applied index 2 before index 1"),
        ([(0, 5), (1, 6)], [5, 6], "no index from 1 up"),
        ([(5,), (6,)], [5, 6], "no index from 1 up"),
        ([(1, 5), (1, 6)], [5, 6], "vertex 0 applied 5, and then vertex 0 applied 6"),
        ([(1, 5), (2, [6])], [5, [6]], "no vertex's command"),
        ([(1, 5), (2, 6)], [6, 5], "decided (6, 5), but it applied (5, 6)"),
    ],
)
def test_the_checker_names_what_is_wrong(applied, decision, cause):
    @netsim.program(asynchronous=True)
    async def scripted(node):
        for args in applied:
            with node.operation("apply", *args):
                pass
        return decision

    options = {"problem": "replicated-log", "params": {"commands": 2}, "inputs": {0: [5, 6, 7]}}
    result = netsim.run(scripted, "complete:1", **options)
    assert result.ok if cause is None else cause in result.reason
