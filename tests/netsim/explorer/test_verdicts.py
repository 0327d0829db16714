"""What `explore` says about a search: how far it got, what it leaves open, and when it will not answer."""

import itertools
from unittest import mock

import pytest

import netsim
from netsim.explorer.coverage import Space
from netsim.explorer.exploration import MOST_SEEDS
from netsim.explorer.limits import Exhausted


def explored(program, graph="path:2", **options):
    return netsim.explore(program, graph, audit=False, **options)


async def counts(node):
    node.broadcast(0)
    return len(await node.next_round())


def someone_hears(outcome):
    return any(outcome.outputs.values())


@netsim.program(asynchronous=True)
async def waits(node):
    node.broadcast(0)
    return await node.receive(timeout=1) is not None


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
        explored(counts, **options)


def test_limits_may_be_endless_and_as_many_seeds_as_stated():
    assert explored(counts, seconds=float("inf"), memory=float("inf"))
    assert explored(counts, seeds=MOST_SEEDS, problem=lambda outcome: False).executions == 1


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
    found = explored(counts, problem=someone_hears, faults=[f"drop:at_most={budget}"], all=everything)
    assert (found.verdict, found.complete, found.complete_up_to) == expected


def test_only_an_asynchronous_search_that_runs_out_is_told_about_retries():
    for program, advice in ((counts, 0), (waits, 1)):
        found = explored(program, memory=0)
        assert (found.verdict, found.complete_up_to, len(found.caveats)) == ("incomplete", None, advice)
    assert "bound its attempts" in found.caveats[0] and found.reason == "the memory limit of 0 MB ran out"


def test_counts_that_were_cut_short_are_not_called_final():
    cover = Space.cover

    def runs_out_at_two_hits(space, coverage, **flags):
        if coverage.hits == 2:
            raise Exhausted("time ran out")
        cover(space, coverage, **flags)

    options = {"problem": lambda outcome: outcome.outputs[0] == 1, "faults": ["drop:at_most=2"], "all": True}
    assert explored(counts, **options).caveats == ()
    with mock.patch.object(Space, "cover", runs_out_at_two_hits):
        found = explored(counts, **options)
    assert (found.verdict, found.complete, found.failing) == ("fails", False, 1)
    assert found.caveats == ("The counts are not final: time ran out.",)


def test_progress_names_the_hits_only_if_there_is_a_budget():
    for faults, first in (([], ""), (["drop:at_most=1"], ", now those with 0 hits")):
        lines = []
        explored(counts, faults=faults, progress=lines.append)
        assert lines[0] == f"0 executions covered{first}"


def test_the_counterexample_in_json():
    assert explored(counts).to_json()["counterexample"] is None
    found = explored(counts, problem=someone_hears, faults=["drop:at_most=1", "drop:sender=0"], seed=4)
    record = found.to_json()
    assert not record.keys() & {"scenario", "events", "orderings"}
    example = record["counterexample"]
    assert example["seed"] == 4 and len(example["events"]) == 2 and "order" not in example
    assert not netsim.run(counts, "path:2", problem=someone_hears, faults=example["faults"]).ok

    order = explored(waits, problem=someone_hears).to_json()["counterexample"]["order"]
    assert netsim.run(waits, "path:2", problem=someone_hears, order=order).outputs == {0: False, 1: False}


def test_a_failure_that_no_real_run_repeats_is_not_reported_as_one():
    calls = itertools.count()
    with pytest.raises(netsim.InputError, match="does not happen in a real run"):
        explored(counts, problem=lambda outcome: next(calls) > 0)


def test_a_counterexample_keeps_the_round_limit_only_if_it_needs_it():
    assert explored(counts, problem=someone_hears, faults=["drop:at_most=2"]).scenario.max_rounds is None

    @netsim.program(eventually=lambda moment: all(moment.outputs.values()))
    async def settles(node):
        return await counts(node)

    horizon = explored(settles, faults=["drop:at_most=1"]).scenario.max_rounds
    assert f"the horizon, round {horizon:,}." in explored(settles).caveats[0]


@pytest.mark.parametrize(
    ("program", "options", "opening"),
    [
        (counts, {}, "no faults. Held fixed: one order of ids and of ports; the program's"),
        (netsim.program(counts, anonymous=True), {}, "no faults. Held fixed: one order of ports;"),
        (waits, {}, "every order of arrivals and timeouts on fifo links; no faults."),
        (waits, {"links": "unordered"}, "every order of arrivals and timeouts on unordered links;"),
        (counts, {"faults": ["drop:at_most=1"]}, "every choice of drop:at_most=1. Held fixed"),
        (
            counts,
            {"faults": ["pause:at_most=1,lasts=1"]},
            "every choice of pause:at_most=1,lasts=1. Held fixed: one order of ids and of ports; the program's",
        ),
    ],
)
def test_what_was_covered(program, options, opening):
    assert explored(program, **options).covered.startswith(opening)


def test_a_mimic_s_inputs_are_named_only_if_there_are_any():
    mimic = {"faults": ["byzantine:at_most=1"]}
    assert "in that round. Held fixed" in explored(counts, **mimic).covered
    assert "in that round, with inputs among 0" in explored(counts, inputs="0+1", **mimic).covered


@pytest.mark.parametrize("judge", ["check", "always", "eventually", "sometimes"])
def test_only_sometimes_leaves_the_outputs_unchecked(judge):
    caveats = "".join(explored(netsim.program(counts, **{judge: lambda given: True})).caveats)
    assert ("Nothing checks" in caveats) == (judge == "sometimes")
    assert ("horizon" in caveats) == (judge == "eventually")


def test_the_horizon_is_named_with_what_it_did_to_the_hits():
    def caveats(function, fault, **flags):
        program = netsim.program(function, eventually=lambda moment: True, **flags)
        return explored(program, faults=[fault], max_rounds=10).caveats

    assert caveats(counts, "drop:at_most=1,rounds=0") == ("Runs were followed up to the horizon, round 10.",)
    assert caveats(counts, "drop:at_most=1")[0].endswith("and hits fell only in the rounds named above.")
    assert caveats(waits.function, "drop:at_most=1", asynchronous=True) == ()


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
    covered = explored(program, **options).covered
    assert words in covered and absent not in covered


def test_each_fault_that_found_nothing_to_hit_is_named():
    idle = ["drop:rounds=50", "crash:at_most=1,rounds=50", "pause:vertices=0,rounds=50", "drop:at_most=0"]
    busy = ["duplicate:at_most=1", "pause:vertices=0,rounds=0", "crash:vertices=1,rounds=0"]

    async def chats(node):
        node.broadcast(1)
        await node.next_round()

    for fault in idle + busy + ["crash:at_most=1", "byzantine:at_most=1"]:
        caveats = "".join(explored(chats, faults=[fault]).caveats)
        assert ("nothing to hit" in caveats) == (fault in idle), fault
