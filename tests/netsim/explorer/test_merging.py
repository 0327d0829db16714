"""Merging must change nothing but the work. The programs hide their state wherever Python lets them."""

import dataclasses
import os
from unittest import mock

import pytest

import netsim
from netsim.explorer.histories import Forest
from netsim.explorer.job import Job
from netsim.states.reader import StateReader
from tests.netsim.explorer.searching import quietly_explored
from tests.netsim.model.generated import Case, Sightings
from tests.netsim.states import hiding

PROGRAMS = int(os.environ.get("NETSIM_CASES", "100")) // 5


def searched(program, graph, *, merges, **options):
    """Without the second search that counts, and the second opinion on merges. Either could cover up for a fault."""

    def run_once(job, limits):
        return job._search(limits, dataclasses.replace(job._first_detail, histories=not merges))

    with (
        mock.patch.object(Job, "run", run_once),
        mock.patch("netsim.explorer.job.are_confirmed", lambda forest: True),
    ):
        return quietly_explored(program, graph, all=True, **options)


def all_that_is_seen(seed, asynchronous, merges):
    seen, steps, first_like = set(), [], Forest.first_like
    program = dataclasses.replace(
        hiding.program(seed, asynchronous=asynchronous),
        check=lambda outcome: not seen.add(repr(outcome.outputs)),
        always=lambda moment: not seen.add(repr((moment.shown, moment.outputs))),
    )

    def counting(forest, *arguments):
        steps.append(1)
        return first_like(forest, *arguments)

    # One vertex follows a script, which keeps the search without merging small.
    liar = "byzantine:vertices=0,says=1:1:1+2:1:0+3:1:1" if asynchronous else "byzantine:vertices=0,values=1"
    with mock.patch.object(Forest, "first_like", counting):
        found = searched(program, "path:2", merges=merges, faults=[liar])
    return (found.verdict, seen, None if asynchronous else found.executions), len(steps)


@pytest.mark.parametrize("asynchronous", [False, True], ids=["rounds", "asynchronous"])
def test_hidden_state_is_never_merged_away(asynchronous):
    saved = 0
    for seed in range(PROGRAMS):
        (merged, few), (apart, many) = (all_that_is_seen(seed, asynchronous, it) for it in (True, False))
        assert merged == apart, hiding.source(seed, asynchronous=asynchronous)
        saved += few < many
    assert saved > PROGRAMS // 2


@pytest.mark.parametrize("asynchronous", [False, True], ids=["rounds", "asynchronous"])
def test_the_generated_programs_with_faults_end_alike(asynchronous):
    compared = 0
    for number in range(1000, 1000 + PROGRAMS):
        case, results = Case(number, asynchronous), []
        for merges in (True, False):
            seen = Sightings()
            try:
                found = searched(case.program(seen), case.graph, merges=merges, memory=2, **case.options)
            except netsim.InputError as error:
                assert "nothing was judged" in str(error)
                continue
            if found.complete:
                results.append((found.verdict, found.faults, set(seen.outcomes), set(seen.moments)))
        if len(results) == 2:
            assert results[0] == results[1], case
            compared += 1
    assert compared > PROGRAMS // 3


@netsim.program(check=lambda outcome: outcome.outputs[1] == "heard")
async def tells_late(node):
    node.broadcast("hello")
    inbox = await node.next_round()
    await node.next_round()
    return "heard" if inbox or node.id == 0 else "missed"


def test_a_wrong_merge_is_caught_by_the_second_opinion():
    def only_the_place(reader, solo):
        return solo.coroutine.cr_frame.f_lasti

    with mock.patch.object(StateReader, "read", only_the_place):
        assert searched(tells_late, "path:2", merges=True, faults=["drop:at_most=1"]).verdict == "holds"
        found = quietly_explored(tells_late, faults=["drop:at_most=1"])
    assert found.verdict == "fails" and "without merging" in found.caveats[0]
