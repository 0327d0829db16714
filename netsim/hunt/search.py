"""Trying seeds until a run fails, then pinning down the faults that it needs."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

from netsim.asynchronous.unfair import Unfair
from netsim.core.errors import InputError
from netsim.engine.setup import prepare
from netsim.engine.vacuity import Vacuity
from netsim.faults.spec import listed_faults
from netsim.hunt.blind_spots import blind_spots
from netsim.hunt.orderings import Shrunk, told
from netsim.hunt.shrink import shrink
from netsim.hunt.silencing import shrink_with_lies
from netsim.hunt.simplifying import simplified, with_fewer_keys
from netsim.hunt.trial import Trial, as_scenario, attempt, pinned_faults
from netsim.hunt.unfair_runs import attempt_unfairly, schedulers_for
from netsim.model.crashes import with_cuts
from netsim.model.fault import Fault
from netsim.model.lies import UNCONVINCING
from netsim.result.result import Result
from netsim.scenario.scenario import Scenario

_FEW_FAULTS = 2
_FEW_RUNS = 200
_BATCH = 50  # seeds


@dataclass
class Hunt:
    seeds: int = 0  # tried
    runs: int = 0  # shrinking included
    hits: int = 0  # over all seeds
    fired: int = 0  # in the run that was shrunk
    has_checker: bool = True
    found: Scenario | None = None
    trial: Trial | None = None  # the run of `found`
    orderings: tuple[str, ...] | None = None  # in an asynchronous run, those of `found` in words
    is_minimal: bool = True
    doubt: str | None = None  # about a liar's values, if every run had it
    blind_spots: tuple[str, ...] = ()  # if nothing was found
    vacuity: Vacuity = field(default_factory=Vacuity)

    def note(self, trial: Trial) -> None:
        """The last run of a seed."""
        self.hits += sum(not event.is_sequel for event in trial.events)
        doubt = trial.ending.remarks.get(UNCONVINCING) if isinstance(trial.ending, Result) else None
        self.doubt = doubt if self.doubt or not self.seeds else None
        self.seeds += 1
        if isinstance(trial.ending, Result):
            self.vacuity.note(trial.ending.checks.values())


def _size(found: Scenario) -> int:
    return len(found.faults) + len(found.order)


def _turns(seeds: range, schedulers: Sequence[type[Unfair]]) -> Iterator[tuple[int, type[Unfair] | None]]:
    """A batch of seeds as `netsim run` has them (None), then the same under each scheduler, then the next batch.

    The seeds' own runs come first because their failures are the likeliest ones, and usually the simplest.
    """
    while batch := seeds[:_BATCH]:
        yield from product(batch, [None])
        yield from product(batch, schedulers)
        seeds = seeds[_BATCH:]


def hunt(scenario: Scenario, *, tries: int, seconds: float | None, progress: Callable[[str], None]) -> Hunt:
    """Search from the scenario's seed upwards. The limits apply to the search, not to the shrinking."""
    program, graph = scenario.load_program(), scenario.load_graph()
    state = Hunt(has_checker=bool(program.check or program.always or program.eventually))

    def run(seed: int, faults: list[Fault], order: list[str] | None = None) -> Trial:
        state.runs += 1
        return attempt(program, graph, scenario, seed, faults, order)

    def minimal(seed: int, fired: list[Fault], trial: Trial) -> Shrunk | None:
        def rerun(faults: list[Fault], order: list[str]) -> Trial:
            progress(f"seed {seed} fails; shrinking, at {len(faults):,} faults and {len(order):,} orderings")
            return run(seed, faults, order)

        def fails(faults: list[Fault], wanted: str | None = None) -> bool:
            progress(f"seed {seed} fails; shrinking, at {len(faults):,} faults")
            failures = run(seed, faults).failures
            return wanted in failures if wanted else bool(failures)

        if program.asynchronous:
            if shrunk := shrink_with_lies(fired, trial.schedule, trial.failures[0], graph, rerun):
                order = shrunk.order
                shrunk.faults = with_fewer_keys(
                    shrunk.faults, lambda some: trial.failures[0] in rerun(some, order).failures
                )
            return shrunk
        if not fails(fired):
            return None
        # Keep to the same failure for as long as possible. Then go on until every fault is needed for any.
        least = shrink(shrink(fired, lambda some: fails(some, trial.failures[0])), fails)
        return Shrunk(simplified(least, fails), [], is_minimal=True)

    cutting = with_cuts(listed_faults(scenario.faults))

    def try_plainly(seed: int) -> Trial:
        trial = run(seed, scenario.faults)
        if cutting is not None and not trial.failures:
            trial = run(seed, cutting)
        state.note(trial)
        return trial

    def try_unfairly(seed: int, scheduler: type[Unfair]) -> Trial:
        state.runs += 1
        # Every other seed has the cuts, which is cheaper than running each twice.
        faults = cutting if cutting is not None and seed % 2 else scenario.faults
        return attempt_unfairly(program, graph, scenario, seed, faults, scheduler)

    deadline = time.monotonic() + (math.inf if seconds is None else seconds)
    seeds = range(scenario.seed, scenario.seed + tries)
    for seed, scheduler in _turns(seeds, schedulers_for(program, scenario)):
        if scheduler is not None and state.found is not None:
            continue  # only a simpler failure is wanted now
        trial = try_plainly(seed) if scheduler is None else try_unfairly(seed, scheduler)
        progress(f"{state.seeds:,} of {tries:,} seeds tried")
        if trial.failures:
            fired = pinned_faults(trial, graph)
            if (least := minimal(seed, fired, trial)) is None:
                raise InputError(
                    f"seed {seed} failed once and then passed. Use node.rng, not `random` or shared state."
                )
            if state.found is None or len(least.faults) + len(least.order) < _size(state.found):
                state.fired, state.trial = len(fired), run(seed, least.faults, least.order)
                state.found = as_scenario(scenario, seed, least.faults, state.trial, "hunt")
                state.found.order, state.is_minimal = least.order, least.is_minimal
                state.orderings = told(state.trial, graph.labels)
        # Another seed may need fewer faults, which is worth a few more runs.
        settled = state.found is not None and (_size(state.found) <= _FEW_FAULTS or state.runs > _FEW_RUNS)
        if settled or time.monotonic() > deadline:
            break
    if state.found is None:
        setup = prepare(program, graph, scenario)
        state.blind_spots = (*state.vacuity.warnings(), *blind_spots(listed_faults(scenario.faults), setup))
    return state
