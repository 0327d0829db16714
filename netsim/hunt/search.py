"""Trying seeds until a run fails, then pinning down the faults that it needs."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import msgspec

from netsim.core.errors import InputError, Notice, VertexError
from netsim.core.events import FaultEvent
from netsim.faults.log import MOST_EVENTS
from netsim.faults.spec import Fault
from netsim.hunt.shrink import shrink
from netsim.result.result import Result
from netsim.runner.simulation import Simulation
from netsim.scenario.expectation import Expectation
from netsim.scenario.scenario import Scenario

_FEW_FAULTS = 2
_FEW_RUNS = 200


@dataclass(frozen=True)
class Trial:
    ending: Result | VertexError
    events: list[FaultEvent]

    @property
    def failures(self) -> list[str]:
        """The error's name, or the failed checks with those of safety first."""
        if isinstance(self.ending, VertexError):
            return [type(self.ending.__cause__ or self.ending).__name__]
        failed = [check for check in self.ending.checks.values() if check.status == "failed"]
        return [check.name for check in sorted(failed, key=lambda check: check.kind != "safety")]

    @property
    def reason(self) -> str:
        return str(self.ending if isinstance(self.ending, VertexError) else self.ending.reason)


@dataclass
class Hunt:
    seeds: int = 0  # tried
    runs: int = 0  # shrinking included
    hits: int = 0  # over all seeds
    fired: int = 0  # in the run that was shrunk
    has_checker: bool = True
    found: Scenario | None = None
    trial: Trial | None = None  # the run of `found`


def hunt(scenario: Scenario, *, tries: int, seconds: float | None, progress: Callable[[str], None]) -> Hunt:
    """Search from the scenario's seed upwards. The limits apply to the search, not to the shrinking."""
    program, graph = scenario.load_program(), scenario.load_graph()
    state = Hunt(has_checker=program.check is not None)

    def attempt(seed: int, faults: list[Fault]) -> Trial:
        state.runs += 1
        options: Any = {**scenario.options(), "seed": seed, "faults": faults}
        with warnings.catch_warnings(), Simulation(program, graph, **options) as simulation:
            warnings.simplefilter("ignore", Notice)
            try:
                return Trial(simulation.finish(), simulation.fault_events)
            except VertexError as error:
                return Trial(error, simulation.fault_events)

    def minimal(seed: int, fired: list[Fault], failure: str) -> list[Fault]:
        def fails(faults: list[Fault], wanted: str | None = None) -> bool:
            progress(f"seed {seed} fails; shrinking, at {len(faults):,} faults")
            failures = attempt(seed, faults).failures
            return wanted in failures if wanted else bool(failures)

        if not fails(fired):
            raise InputError(
                f"seed {seed} failed once and then passed. Use node.rng, not `random` or shared state."
            )
        # Keep to the same failure for as long as possible. Then go on until every fault is needed for any.
        return shrink(shrink(fired, lambda some: fails(some, failure)), fails)

    deadline = time.monotonic() + (math.inf if seconds is None else seconds)
    for seed in range(scenario.seed, scenario.seed + tries):
        trial = attempt(seed, scenario.faults)
        state.seeds, state.hits = state.seeds + 1, state.hits + len(trial.events)
        progress(f"{state.seeds:,} of {tries:,} seeds tried")
        if trial.failures:
            fired = _explicit(trial.events, scenario.faults)
            faults = minimal(seed, fired, trial.failures[0])
            if state.found is None or len(faults) < len(state.found.faults):
                state.fired, state.trial = len(fired), attempt(seed, faults)
                state.found = _as_scenario(scenario, seed, faults, state.trial)
        # Another seed may need fewer faults, which is worth a few more runs.
        settled = state.found is not None and (
            len(state.found.faults) <= _FEW_FAULTS or state.runs > _FEW_RUNS
        )
        if settled or time.monotonic() > deadline:
            break
    return state


def _explicit(events: list[FaultEvent], faults: list[Fault]) -> list[Fault]:
    """A fault with no chance in it for each hit."""
    if len(events) >= MOST_EVENTS:
        raise InputError(
            f"the faults hit over {MOST_EVENTS:,} times, too many to shrink. Use a smaller graph."
        )
    pinned = {}
    for event in events:
        if event.kind != "restart":
            fault = _pin(event, faults[event.fault])
            pinned[event.fault, repr(fault)] = fault  # a long pause hits in every round but is one fault
    return list(pinned.values())


def _pin(event: FaultEvent, fault: Fault) -> Fault:
    def target(label: Any) -> Any:
        return label if isinstance(label, int | str) else [label]

    if event.receiver is None:
        lasting = event.kind == "byzantine" or (event.kind == "pause" and fault.rate in (None, 1))
        rounds = fault.rounds if lasting else event.round
        return msgspec.structs.replace(fault, rate=None, vertices=[event.vertex], rounds=rounds)
    return Fault(
        "drop" if event.kind == "partition" else event.kind,
        sender=target(event.vertex),
        receiver=target(event.receiver),
        rounds=event.round,
        by=event.amount[0] if event.kind == "delay" else None,
        flip=list(event.amount) if event.kind == "corrupt" else None,
        copies=fault.copies,
    )


def _as_scenario(scenario: Scenario, seed: int, faults: list[Fault], trial: Trial) -> Scenario:
    ending = trial.ending
    if isinstance(ending, VertexError):
        # The rest of an exception's text may hold an address or a path, which would not repeat.
        cause = f" the program raised {type(ending.__cause__).__name__}" if ending.__cause__ else ""
        gist = f"vertex {ending.vertex!r}, round {ending.round}:{cause}"
        expect, reason = Expectation(ok=False, error=type(ending).__name__, reason=gist), ending.problem
    else:
        expect = Expectation(ok=False, failed=trial.failures, rounds=ending.rounds, messages=ending.messages)
        reason = trial.reason.partition("\n")[0]
    description = f"Found by netsim hunt: {reason}"
    return msgspec.structs.replace(scenario, description=description, seed=seed, faults=faults, expect=expect)
