"""A run under an unfair scheduler, whose failure must be the program's doing and not the scheduler's.

Holding messages back costs steps and time, so a right program may reach its step limit, settle too late or go over
its round budget. A failure at the limit therefore counts only if it is still there when the run goes on for much
longer, under fair delays. Going over the budget never counts. Any other failure is real as it stands: an asynchronous
network may be as slow as it likes.
"""

from typing import Any

from netsim.asynchronous.unfair import UNFAIR_SCHEDULERS, Unfair
from netsim.core.graph import Graph
from netsim.core.options import Options
from netsim.core.program import Program
from netsim.engine.setup import step_limit
from netsim.hunt.trial import Trial, attempt
from netsim.model.fault import Fault
from netsim.scenario.scenario import Scenario

_LONGER = 4  # times the limit


def schedulers_for(program: Program[Any], options: Options) -> tuple[type[Unfair], ...]:
    """There are none if an order has chosen the schedule, or if a synchronizer hides it from the program."""
    is_open = program.asynchronous and program.wraps is None and not options.order
    return UNFAIR_SCHEDULERS if is_open else ()


def attempt_unfairly(
    program: Program[Any],
    graph: Graph,
    scenario: Scenario,
    seed: int,
    faults: list[Fault],
    scheduler: type[Unfair],
) -> Trial:
    trial = attempt(program, graph, scenario, seed, faults, scheduler=scheduler)
    if trial.failures == ["round budget"]:
        trial.is_excused = True
    elif trial.failures and trial.limit_reached is not None:
        # A multiple of a tight limit may be too little to work off the retries that have piled up.
        limit = max(_LONGER * trial.limit_reached, step_limit(graph.n, graph.m))
        longer = attempt(program, graph, scenario, seed, faults, scheduler=scheduler, run_on_to=limit)
        trial.is_excused = trial.failures[0] not in longer.failures
    return trial
