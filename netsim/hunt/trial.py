"""One run of a search, however it ends, and the scenario that repeats it."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import msgspec

from netsim.asynchronous.links import MakeScheduler, usual_scheduler
from netsim.asynchronous.network import AsyncNetwork
from netsim.asynchronous.schedulers import Ordered
from netsim.core.errors import InputError, Notice, VertexError
from netsim.core.events import FaultEvent
from netsim.core.graph import Graph
from netsim.core.options import RunOptions
from netsim.core.program import Program
from netsim.engine.setup import Setup
from netsim.faults.log import MOST_EVENTS
from netsim.model.fault import Fault
from netsim.model.pinning import pinned
from netsim.model.targets import BoundFault
from netsim.result.result import Result
from netsim.runner.asynchronous import attach
from netsim.runner.attached import AttachedExecution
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
    limit_reached: int | None = None  # of rounds or steps, if that is what ended it
    is_excused: bool = False  # what went wrong was the scheduler's doing, and so is no failure

    @property
    def failures(self) -> list[str]:
        """The error's name, or the failed checks with those of safety first."""
        if self.is_excused:
            return []
        if isinstance(self.ending, VertexError):
            return [type(self.ending.__cause__ or self.ending).__name__]
        failed = [check for check in self.ending.checks.values() if check.status == "failed"]
        return [check.name for check in sorted(failed, key=lambda check: check.kind != "safety")]

    @property
    def reason(self) -> str:
        return str(self.ending if isinstance(self.ending, VertexError) else self.ending.reason)


class _Scheduled(Simulation):
    """A scheduler is no option of a run: what it finds is saved as an order, which any scenario can hold."""

    def __init__(self, program: Program[Any], graph: Graph, scheduler: MakeScheduler, **options: Any) -> None:
        self._scheduler = scheduler
        super().__init__(program, graph, **options)

    def _attach(self, setup: Setup, options: RunOptions) -> AttachedExecution:
        return attach(setup, options, self._scheduler)


def attempt(
    program: Program[Any],
    graph: Graph,
    scenario: Scenario,
    seed: int,
    faults: list[Fault],
    order: list[str] | None = None,
    *,
    scheduler: MakeScheduler = usual_scheduler,
    run_on_to: int | None = None,
) -> Trial:
    """`program` and `graph` are the scenario's, already loaded.

    `run_on_to` lets the same run go on to a later limit. A larger `max_rounds` would make it another
    run, since faults and schedulers fit themselves to that.
    """
    options = {**scenario.options(), "seed": seed, "faults": faults}
    options |= {} if order is None else {"order": order}
    with warnings.catch_warnings(), _Scheduled(program, graph, scheduler, **options) as simulation:
        warnings.simplefilter("ignore", Notice)
        schedule, network = simulation._keep_schedule(), simulation._network
        if run_on_to is not None:
            network.limit = run_on_to
        try:
            ending: Result | VertexError = simulation.finish()
        except VertexError as error:
            ending = error
        trial = Trial(ending, simulation.fault_events, simulation._execution.faults, schedule())
        if isinstance(network, AsyncNetwork):
            used = network.links.scheduler
            trial.ordered = used if isinstance(used, Ordered) else None
        trial.limit_reached = network.limit if network.ending == "round limit" else None
        return trial


def pinned_faults(trial: Trial, graph: Graph) -> list[Fault]:
    if len(trial.events) >= MOST_EVENTS:
        raise InputError(
            f"the faults hit over {MOST_EVENTS:,} times, too many to shrink. Use a smaller graph."
        )
    return pinned(trial.events, trial.faults, graph)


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
