"""The two statements that tie the engines to the search, over generated programs.

1. Every moment and outcome of a real run is one that `explore` judged.
2. Every execution that `explore` judged can be pinned as a scenario, whose real run has that moment or outcome.
"""

import copy
import random
from collections.abc import Callable
from contextlib import ExitStack, contextmanager
from typing import NamedTuple
from unittest import mock

import msgspec
import pytest

import netsim
from netsim.core.randomness import root_key
from netsim.explorer.choices import Choices
from netsim.explorer.endings import Finish
from netsim.explorer.findings import Coverage
from netsim.explorer.glances import Glances
from netsim.explorer.histories import Forest
from netsim.explorer.job import Job
from netsim.explorer.rounds import Rounds
from netsim.explorer.schedules import Schedules
from netsim.faults.spec import listed_faults
from netsim.model.crashes import with_cuts
from netsim.scenario.saving import save_scenario
from tests.netsim.model.generated import BATCH, BATCHES, Case, Sightings

RUNS = 12
MEGABYTES = 3  # a case that needs more is passed over


@contextmanager
def other_luck(salt):
    """Draws the faults, the schedule and the inputs anew, but not the program's own coins."""
    with ExitStack() as stack:
        for module in ("faults.binding", "asynchronous.links", "engine.inputs"):
            salted = mock.patch(
                f"netsim.{module}.root_key", lambda seed, use: root_key(seed + 99 * salt, use)
            )
            stack.enter_context(salted)
        yield


def explored(case, objections=None, seen=None, **flags):
    """The verdict, and what the search judged. The real runs that confirm a failure are no part of that."""
    seen, judged, conclude = seen or Sightings(), [], _Job.conclude

    def concluding(job, shortfall):
        judged.append(copy.deepcopy(seen))
        return conclude(job, shortfall)

    try:
        with mock.patch.object(_Job, "conclude", concluding):
            found = netsim.explore(
                case.program(seen, objections), case.graph, audit=False, **flags, **case.options
            )
        return found, judged[-1]
    except netsim.InputError as error:
        assert "nothing was judged" in str(error), f"{error}\n{case}"
        return None, seen


class Execution(NamedTuple):
    passes: bool
    outcome: str | None  # if it passes
    written_down: Callable


class Forgetful(dict):
    def __contains__(self, key):
        return False


def without_short_cuts(case):
    """The search with nothing remembered, merged or left out, and each execution that it judged."""
    seen, executions, all_of, forgetful = Sightings(), [], Space.executions, Forgetful()

    def noting(space, coverage):
        if not coverage.hits:
            executions.clear()  # it has started again
        for ending, written_down in all_of(space, coverage):
            executions.append(
                Execution(ending.passes, seen.outcomes[-1] if ending.passes else None, written_down)
            )
            yield ending, written_down

    with ExitStack() as stack:
        for kind, name, replacement in [
            (Space, "executions", noting),
            (Forest, "number", lambda forest, key: object()),
            (Choices, "_is_needless", lambda *arguments: False),
            (ScheduleSearch, "_has_no_other_choice", lambda *arguments: False),
            (ScheduleSearch, "_verdicts", property(lambda search: forgetful, lambda search, value: None)),
            (Search, "_verdicts", property(lambda search: forgetful, lambda search, value: None)),
        ]:
            stack.enter_context(mock.patch.object(kind, name, replacement, create=name == "_verdicts"))
        found, judged = explored(case, seen=seen, all=True, memory=2 * MEGABYTES)
    return found, judged, executions


def real_run(case, options, objections=None):
    """Its result, or None if the program raised, and what its judges saw."""
    seen = Sightings()
    try:
        return netsim.run(case.program(seen, objections), case.graph, **options), seen
    except netsim.VertexError:
        return None, seen


def hold_real_runs_to(case, found, judged):
    faults = listed_faults(case.options["faults"])
    moments, settlings, outcomes = set(judged.moments), set(judged.settlings), set(judged.outcomes)
    for salt in range(RUNS):
        options = case.options | {"faults": (salt % 2 and with_cuts(faults)) or faults}
        with other_luck(salt):
            result, seen = real_run(case, options)
        where = f"{case}\nwith luck {salt}: {result and [*map(str, result.fault_events)]}"
        if any(fault.at_most is not None or fault.lasts or fault.is_mimic for fault in faults):
            seen = without_pilots(seen, result)
        assert set(seen.moments) <= moments, where
        assert (result is not None and result.ok) or found.failing, where
        if result is not None and "halted" not in result.checks:
            assert set(seen.settlings[-1:]) <= settlings, where
            assert seen.outcomes[-1] in outcomes or (case.is_asynchronous and not result.ok), where


def without_pilots(seen, result):
    """The real run comes last, and its moments begin with the last one of round 0."""
    starts = [place for place, moment in enumerate(seen.moments) if moment.startswith("[0,")]
    return Sightings(seen.outcomes, seen.moments[starts[-1] :] if starts and result else [], seen.settlings)


def as_saved(scenario, folder):
    """Its options, after a trip through a file."""
    programs = [fault.program for fault in scenario.faults]
    faults = [msgspec.structs.replace(fault, program=fault.program and "flood") for fault in scenario.faults]
    save_scenario(
        msgspec.structs.replace(scenario, program="flood", faults=faults), path := folder / "found.toml"
    )
    loaded = netsim.load_scenario(path)
    faults = [
        msgspec.structs.replace(f, program=program)
        for f, program in zip(loaded.faults, programs, strict=True)
    ]
    assert not any(fault.at_most or fault.lasts or fault.lies_freely for fault in faults)
    return loaded.options() | {"faults": faults}


def run_some(case, executions):
    for passes, outcome, written_down in random.Random(0).sample(executions, min(RUNS, len(executions))):
        found = written_down()
        pins = {"faults": found.pinned_faults(), "inputs": found.setup.inputs, "order": found.order}
        result, seen = real_run(case, case.options | pins)
        assert (result is not None and result.ok) == passes, f"{pins}\n{case}"
        assert not passes or seen.outcomes[-1] == outcome, f"{pins}\n{case}"


def hold_short_cuts_to_the_long_way(case, found, judged):
    slow, slowly_judged, executions = without_short_cuts(case)
    if slow is not None and slow.complete:
        assert (found.verdict, found.faults) == (slow.verdict, slow.faults), case
        assert set(judged.outcomes) == set(slowly_judged.outcomes), case
        assert set(judged.moments) == set(slowly_judged.moments), case
        assert set(judged.settlings) == set(slowly_judged.settlings), case
    run_some(case, executions)


def pin_some(case, judged, folder):
    """Have the judges object to one thing that they were shown. That must then be found, and really happen."""
    rng = random.Random(case.habits.number)
    for name in ("outcomes", "moments"):
        sights = sorted(set(getattr(judged, name)))
        for sight in rng.sample(sights, min(1, len(sights))):
            objections = Sightings(**{name: [sight]})
            found, _ = explored(case, objections)
            assert found.verdict == "fails", f"{sight}\n{case}"
            result, seen = real_run(case, as_saved(found.scenario, folder), objections)
            assert sight in getattr(seen, name) and not result.ok, f"{sight}\n{found.scenario.faults}\n{case}"


@pytest.mark.parametrize("is_asynchronous", [False, True], ids=["rounds", "asynchronous"])
@pytest.mark.parametrize("numbers", BATCHES, ids=lambda numbers: str(numbers.start))
def test_runs_and_the_search_agree(numbers, is_asynchronous, tmp_path):
    covered = 0
    for number in numbers:
        case = Case(number, is_asynchronous)
        found, judged = explored(case, all=True, memory=MEGABYTES)
        if found is not None and found.complete:
            covered += 1
            hold_real_runs_to(case, found, judged)
            hold_short_cuts_to_the_long_way(case, found, judged)
            if found.verdict == "holds":  # or the search would stop at another failure first
                pin_some(case, judged, tmp_path)
    assert covered >= BATCH // 2
