"""One run of a search, however it ends, and the scenario that repeats it."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import msgspec

from netsim.asynchronous.network import AsyncNetwork
from netsim.asynchronous.schedulers import Ordered
from netsim.core.errors import Notice, VertexError
from netsim.core.events import FaultEvent
from netsim.core.graph import Graph
from netsim.core.program import Program
from netsim.model.fault import Fault
from netsim.model.targets import BoundFault
from netsim.result.result import Result
from netsim.runner.simulation import Simulation
from netsim.scenario.expectation import Expectation
from netsim.scenario.scenario import Scenario


@dataclass
class Trial:
    ending: Result | VertexError
    events: list[FaultEvent]
    faults: list[BoundFault]  # with the choices that the seed made for them
    schedule: list[str] = field(default_factory=list)  # in an asynchronous run, each event in turn
    ordered: Ordered | None = None  # and its scheduler, if it was given an order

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


def attempt(
    program: Program[Any],
    graph: Graph,
    scenario: Scenario,
    seed: int,
    faults: list[Fault],
    order: list[str] | None = None,
) -> Trial:
    """`program` and `graph` are the scenario's, already loaded."""
    options = {**scenario.options(), "seed": seed, "faults": faults}
    options |= {} if order is None else {"order": order}
    with warnings.catch_warnings(), Simulation(program, graph, **options) as simulation:
        warnings.simplefilter("ignore", Notice)
        schedule, network = simulation._keep_schedule(), simulation._network
        try:
            ending: Result | VertexError = simulation.finish()
        except VertexError as error:
            ending = error
        trial = Trial(ending, simulation.fault_events, simulation._execution.faults, schedule())
        if isinstance(network, AsyncNetwork):
            scheduler = network.links.scheduler
            trial.ordered = scheduler if isinstance(scheduler, Ordered) else None
        return trial


def as_scenario(scenario: Scenario, seed: int, faults: list[Fault], trial: Trial, finder: str) -> Scenario:
    ending = trial.ending
    if isinstance(ending, VertexError):
        # The rest of an exception's text may hold an address or a path, which would not repeat.
        cause = f" the program raised {type(ending.__cause__).__name__}" if ending.__cause__ else ""
        gist = f"vertex {ending.vertex!r}, {ending.unit} {ending.round}:{cause}"
        expect, reason = Expectation(ok=False, error=type(ending).__name__, reason=gist), ending.problem
    else:
        expect = Expectation(ok=False, failed=trial.failures, rounds=ending.rounds, messages=ending.messages)
        reason = trial.reason.partition("\n")[0]
    description = f"Found by netsim {finder}: {reason}"
    return msgspec.structs.replace(scenario, description=description, seed=seed, faults=faults, expect=expect)
