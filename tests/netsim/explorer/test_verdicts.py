"""What `explore` says about a search: how far it got, what it leaves open, and when it will not answer."""

import itertools
from unittest import mock

import pytest

import netsim
from netsim.explorer.coverage import Space
from netsim.explorer.exploration import MOST_SEEDS
from netsim.explorer.limits import Exhausted
from tests.netsim.explorer.searching import quietly_explored
from tests.support import greets, greets_without_rounds

WITHOUT_ROUNDS = netsim.program(greets_without_rounds, asynchronous=True)


def someone_hears(outcome):
    return any(outcome.outputs.values())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seeds": 0}, "seeds must be"),
        ({"seeds": MOST_SEEDS + 1}, "limit is 100,000 seeds"),
        ({"seconds": -1}, "seconds must be a number from 0"),
        ({"seconds": "long"}, "seconds must be a number from 0"),
        ({"memory": float("nan")}, "memory must be a number from 0"),
        ({"engine": "vector"}, "Leave out --engine"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(netsim.InputError, match=message):
        quietly_explored(greets, **options)


def test_limits_may_be_endless_and_as_many_seeds_as_stated():
    assert quietly_explored(greets, seconds=float("inf"), memory=float("inf"))
    assert quietly_explored(greets, seeds=MOST_SEEDS, problem=lambda outcome: False).executions == 1


@pytest.mark.parametrize(
    ("budget", "everything", "expected"),
    [
        (0, False, ("holds", True, 0)),
        (1, False, ("holds", True, 1)),
        (2, False, ("fails", False, 1)),
        (2, True, ("fails", True, 2)),
        (9, True, ("fails", True, 9)),
    ],
)
def test_how_far_the_search_got(budget, everything, expected):
    found = quietly_explored(greets, problem=someone_hears, faults=[f"drop:at_most={budget}"], all=everything)
    assert (found.verdict, found.complete, found.complete_up_to) == expected


def test_only_an_asynchronous_search_that_runs_out_is_told_about_retries():
    with_rounds, without = quietly_explored(greets, memory=0), quietly_explored(WITHOUT_ROUNDS, memory=0)
    for found in (with_rounds, without):
        assert (found.verdict, found.complete_up_to) == ("incomplete", None)
        assert found.reason == "the memory limit of 0 MB ran out"
    (advice,) = without.caveats
    assert "bound its attempts" in advice and with_rounds.caveats == ()


def test_counts_that_were_cut_short_are_not_called_final():
    cover = Space.cover

    def runs_out_at_two_hits(space, coverage, **flags):
        if coverage.hits == 2:
            raise Exhausted("time ran out")
        cover(space, coverage, **flags)

    options = {"problem": lambda outcome: outcome.outputs[0] == 1, "faults": ["drop:at_most=2"], "all": True}
    assert quietly_explored(greets, **options).caveats == ()
    with mock.patch.object(Space, "cover", runs_out_at_two_hits):
        found = quietly_explored(greets, **options)
    assert (found.verdict, found.complete, found.failing) == ("fails", False, 1)
    assert found.caveats == ("The counts are not final: time ran out.",)


def test_progress_names_the_hits_only_if_there_is_a_budget():
    for faults, first in (([], ""), (["drop:at_most=1"], ", now those with 0 hits")):
        lines = []
        quietly_explored(greets, faults=faults, progress=lines.append)
        assert lines[0] == f"0 executions covered{first}"


def test_the_counterexample_in_json():
    assert quietly_explored(greets).to_json()["counterexample"] is None
    found = quietly_explored(
        greets, problem=someone_hears, faults=["drop:at_most=1", "drop:sender=0"], seed=4
    )
    record = found.to_json()
    assert not record.keys() & {"scenario", "events", "orderings"}
    example = record["counterexample"]
    assert example["seed"] == 4 and len(example["events"]) == 2 and "order" not in example
    assert not netsim.run(greets, "path:2", problem=someone_hears, faults=example["faults"]).ok

    order = quietly_explored(WITHOUT_ROUNDS, problem=someone_hears).to_json()["counterexample"]["order"]
    assert netsim.run(WITHOUT_ROUNDS, "path:2", problem=someone_hears, order=order).outputs == {
        0: False,
        1: False,
    }


def test_a_failure_that_no_real_run_repeats_is_not_reported_as_one():
    calls = itertools.count()
    with pytest.raises(netsim.InputError, match="does not happen in a real run"):
        quietly_explored(greets, problem=lambda outcome: next(calls) > 0)


def test_a_counterexample_keeps_the_round_limit_only_if_it_needs_it():
    assert (
        quietly_explored(greets, problem=someone_hears, faults=["drop:at_most=2"]).scenario.max_rounds is None
    )

    settles = netsim.program(greets, eventually=lambda moment: all(moment.outputs.values()))
    assert quietly_explored(settles, faults=["drop:at_most=1"]).scenario.max_rounds == 100  # the horizon


@pytest.mark.parametrize(
    ("program", "options", "opening"),
    [
        (greets, {}, "no faults. Held fixed: one order of ids and of ports; the program's"),
        (netsim.program(greets, anonymous=True), {}, "no faults. Held fixed: one order of ports;"),
        (WITHOUT_ROUNDS, {}, "every order of arrivals and timeouts on fifo links; no faults."),
        (WITHOUT_ROUNDS, {"links": "unordered"}, "every order of arrivals and timeouts on unordered links;"),
        (
            WITHOUT_ROUNDS,
            {"faults": ["drop:at_most=1", "crash:at_most=1"]},
            "every order of arrivals and timeouts on fifo links; "
            "every choice of drop:at_most=1; every choice of crash:at_most=1.",
        ),
        (greets, {"faults": ["drop:at_most=1"]}, "every choice of drop:at_most=1. Held fixed"),
        (
            greets,
            {"faults": ["pause:at_most=1,lasts=1"]},
            "every choice of pause:at_most=1,lasts=1. Held fixed: one order of ids and of ports; the program's",
        ),
    ],
)
def test_what_was_covered(program, options, opening):
    assert quietly_explored(program, **options).covered.startswith(opening)


def test_a_mimic_s_inputs_are_named_only_if_there_are_any():
    mimic = {"faults": ["byzantine:at_most=1"]}
    assert "in that round. Held fixed" in quietly_explored(greets, **mimic).covered
    assert "in that round, with inputs among 0" in quietly_explored(greets, inputs="0+1", **mimic).covered


@pytest.mark.parametrize("judge", ["check", "always", "eventually", "sometimes"])
def test_only_sometimes_leaves_the_outputs_unchecked(judge):
    caveats = "".join(quietly_explored(netsim.program(greets, **{judge: lambda given: True})).caveats)
    assert ("Nothing checks" in caveats) == (judge == "sometimes")
    assert "horizon" not in caveats


def test_the_horizon_is_named_with_what_it_did_to_the_hits():
    async def greets_and_stays(node):
        await greets(node)
        while True:
            await node.next_round()

    def caveats(function, fault, **flags):
        program = netsim.program(function, eventually=lambda moment: moment.round >= 0, **flags)
        return quietly_explored(program, faults=[fault], max_rounds=10).caveats

    assert caveats(greets_and_stays, "drop:at_most=1,rounds=0") == (
        "Runs were followed up to the horizon, round 10.",
    )
    assert caveats(greets, "drop:at_most=1") == ()
    assert caveats(greets_and_stays, "drop:at_most=1")[0].endswith(
        "and hits fell only in the rounds named above."
    )
    assert caveats(greets_without_rounds, "drop:at_most=1", asynchronous=True) == ()


@pytest.mark.parametrize(
    ("program", "options", "words", "absent"),
    [
        ("flood", {}, "Held fixed: one order of ids and of ports;", "inputs"),
        ("flood", {"ids": "shuffled", "seeds": 2}, "of ports for each seed", "start"),
        ("flood", {"faults": ["partition:at_most=1,rounds=1.."]}, "partition's start, in round 1", "message"),
        ("flood", {"faults": ["partition:at_most=1,lasts=1"]}, "lasts=1", "partition's start"),
        ("flood", {"faults": ["pause:at_most=2,lasts=1"]}, "one start for all", "pause's start"),
        ("flood-set", {"inputs": {0: 1, 1: 0}}, "; the inputs;", "assignment"),
        (
            "flood-set",
            {"inputs": "0+1", "faults": ["crash:at_most=1"]},
            "assignment of the inputs",
            "storage",
        ),
        ("flood-set", {"faults": ["crash:at_most=1,restart_after=1"]}, "writes to storage", "honest"),
        ("flood-set", {"faults": ["byzantine:at_most=1"]}, "an honest vertex was seen to send", "storage"),
        ("flood-set", {"faults": ["crash:vertices=0,rounds=1"]}, "crash's time, round 1", "storage"),
        ("echo", {"faults": ["crash:vertices=0"]}, "crash's time, event 0", "storage"),
        (
            "flood",
            {"seeds": 2},
            "ports; the program's own coins, if it has any, as fixed by seeds 0 to 1",
            "each",
        ),
        (
            "flood",
            {"ids": "shuffled"},
            "ports; the program's own coins, if it has any, as fixed by seed 0",
            "each",
        ),
        ("echo", {"faults": ["partition:at_most=1"]}, "with message 1 of each link", "round"),
        ("echo", {"faults": ["partition:at_most=1,lasts=1"]}, "one message number", "partition's start"),
    ],
)
def test_covered_names_what_was_held_fixed(program, options, words, absent):
    found = quietly_explored(program, **options)
    assert words in found.covered and absent not in found.covered
    assert found.covered.endswith(f"Held fixed: {'; '.join(found.held_fixed)}")


def test_each_fault_that_found_nothing_to_hit_is_named():
    idle = ["drop:rounds=50", "crash:at_most=1,rounds=50", "pause:vertices=0,rounds=50", "drop:at_most=0"]
    busy = ["duplicate:at_most=1", "pause:vertices=0,rounds=0", "crash:vertices=1,rounds=0"]

    for fault in idle + busy + ["crash:at_most=1", "byzantine:at_most=1"]:
        caveats = "".join(quietly_explored(greets, faults=[fault]).caveats)
        assert ("nothing to hit" in caveats) == (fault in idle), fault
