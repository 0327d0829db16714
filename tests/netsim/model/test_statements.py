"""The two statements that tie the engines to the search, over generated programs.

1. Every moment and outcome of a real run is one that `explore` judged.
2. Every execution that `explore` judged can be pinned as a scenario, whose real run has that moment or outcome.
"""

import copy
import dataclasses
import random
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
from netsim.explorer.graph_search import GraphSearch
from netsim.explorer.histories import Forest
from netsim.explorer.job import Job
from netsim.explorer.rounds import Rounds
from netsim.explorer.schedules import Schedules
from netsim.faults.spec import listed_faults
from netsim.model.crashes import with_cuts
from netsim.scenario.saving import save_scenario
from tests.netsim.model.generated import BATCH, BATCHES, Case, Sightings
from tests.netsim.model.layered import LayeredCase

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


def explored(case, objections=None, seen=None, *, merges=True, **flags):
    """The verdict, and what the search judged. The real runs that confirm a failure are no part of that."""
    seen, judged = seen or Sightings(), []

    def run_once(job, limits):
        """Without the second search that counts, which would cover up for the first."""
        search = job._search(limits, dataclasses.replace(job._first_detail, histories=not merges))
        judged.append(copy.deepcopy(seen))
        return search

    try:
        with mock.patch.object(Job, "run", run_once):
            found = netsim.explore(
                case.program(seen, objections), case.graph, audit=False, **flags, **case.options
            )
        return found, judged[-1]
    except netsim.InputError as error:
        assert "nothing was judged" in str(error), f"{error}\n{case}"
        return None, seen


def is_covered(found):
    """Up to its limit on rounds, at least."""
    if found is None:
        return False
    return found.complete or (found.cut_off_scenario is not None and "ran out" not in found.reason)


class Execution(NamedTuple):
    passes: bool
    outcome: str | None  # if it passes
    example: object


class Forgetful(dict):
    def __setitem__(self, key, value):
        self.clear()
        super().__setitem__(key, value)

    def __contains__(self, key):
        return False

    def get(self, key):
        return None


def without_short_cuts(case):
    """The search with nothing remembered, merged or left out, and some executions that it judged."""
    seen, executions, outcomes, forgetful = Sightings(), {}, {}, Forgetful()
    add, note = Coverage.add, GraphSearch._note

    def last_outcome(ending):
        return seen.outcomes[-1] if ending.finish is Finish.PASSED else None

    def noting(search, number, ending):
        outcomes[ending.account] = last_outcome(ending)
        note(search, number, ending)

    def adding(coverage, ending, written_down):
        if executions.get("of") is not coverage:  # it has started again
            executions.update(of=coverage, found=[])
        outcome = outcomes[ending.account] if ending.account in outcomes else last_outcome(ending)
        if ending.finish in (Finish.PASSED, Finish.FAILED):
            executions["found"].append(Execution(ending.finish is Finish.PASSED, outcome, written_down))
        add(coverage, ending, written_down)

    never_remembered = property(lambda owner: forgetful, lambda owner, value: None)
    with ExitStack() as stack:
        for kind, name, replacement in [
            (Coverage, "add", adding),
            (GraphSearch, "_note", noting),
            (Forest, "number", lambda forest, key: object()),
            (Choices, "_is_needless", lambda *arguments: False),
            (Schedules, "_has_no_other_choice", lambda *arguments: False),
            *[(kind, "_verdicts", never_remembered) for kind in (Schedules, Rounds)],
            *[(Glances, name, never_remembered) for name in ("_wrong", "_settled")],
        ]:
            stack.enter_context(
                mock.patch.object(kind, name, replacement, create=replacement is never_remembered)
            )
        found, judged = explored(case, seen=seen, merges=False, all=True, memory=2 * MEGABYTES)
        met = executions.get("found", [])
        sample = random.Random(0).sample(met, min(RUNS, len(met)))
        return found, judged, [each._replace(example=each.example()) for each in sample]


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
        if isinstance(case, LayeredCase) and salt:
            rng = random.Random(salt)
            options["choices"] = {vertex: rng.choices([0, 1], k=4) for vertex in (0, 1)}
        with other_luck(salt):
            result, seen = real_run(case, options)
        where = f"{case}\nwith luck {salt}: {result and [*map(str, result.fault_events)]}"
        if any(fault.at_most is not None or fault.lasts or fault.is_mimic for fault in faults):
            seen = without_pilots(seen, result)
        assert set(seen.moments) <= moments, where
        assert (result is not None and result.ok) or found.verdict != "holds", where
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
    for passes, outcome, found in executions:
        pins = {"faults": found.pinned_faults(), "inputs": found.setup.inputs, "order": found.account.order}
        pins["choices"] = {v: [entry.place for entry in made] for v, made in found.account.entries.items()}
        result, seen = real_run(case, case.options | pins)
        assert (result is not None and result.ok) == passes, f"{pins}\n{case}"
        assert not passes or seen.outcomes[-1] == outcome, f"{pins}\n{case}"


def hold_short_cuts_to_the_long_way(case, found, judged):
    slow, slowly_judged, executions = without_short_cuts(case)
    if is_covered(slow):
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
            scenario = found.scenario or found.cut_off_scenario  # an outcome at the horizon is no proof
            assert not found and scenario, f"{sight}\n{case}"
            result, seen = real_run(case, as_saved(scenario, folder), objections)
            assert sight in getattr(seen, name) and not result.ok, f"{sight}\n{scenario.faults}\n{case}"


@pytest.mark.parametrize("is_asynchronous", [False, True], ids=["rounds", "asynchronous"])
@pytest.mark.parametrize("numbers", BATCHES, ids=lambda numbers: str(numbers.start))
def test_runs_and_the_search_agree(numbers, is_asynchronous, tmp_path):
    hold_to_both_statements(Case, numbers, is_asynchronous, tmp_path)


@pytest.mark.parametrize("is_asynchronous", [False, True], ids=["phases", "channels"])
@pytest.mark.parametrize("numbers", BATCHES[::5], ids=lambda numbers: str(numbers.start))
def test_they_agree_on_programs_in_layers(numbers, is_asynchronous, tmp_path):
    hold_to_both_statements(LayeredCase, numbers, is_asynchronous, tmp_path)


def hold_to_both_statements(kind, numbers, is_asynchronous, tmp_path):
    covered = 0
    for number in numbers:
        case = kind(number, is_asynchronous)
        found, judged = explored(case, all=True, memory=MEGABYTES)
        if is_covered(found):
            covered += 1
            hold_real_runs_to(case, found, judged)
            hold_short_cuts_to_the_long_way(case, found, judged)
            if found.verdict == "holds":  # or the search would stop at another failure first
                pin_some(case, judged, tmp_path)
    assert covered >= BATCH // 2
