"""Exploring a grader's tiniest cases. Few samples would meet the one crash or order that breaks a program."""

import dataclasses
from functools import partial
from typing import Any

import msgspec

from netsim.audit.jobs import Case, Subject, without_notices
from netsim.audit.trial import Trial, Ungradable
from netsim.core.errors import InputError
from netsim.core.options import Options
from netsim.core.parameters import value_text
from netsim.engine.setup import Unsuitable
from netsim.explorer.choices import refusal
from netsim.explorer.exploration import Exploration, explore
from netsim.testing.cases import Variation
from netsim.testing.graphs import budget_of
from netsim.workers.worker import Aborted

_PINNED = ("inputs", "coins", "faults", "order", "max_rounds")  # the options that make a counterexample
_MOST_VERTICES, _MOST_WHERE_NEEDED = 4, 5
_MOST_EDGES_WITHOUT_ROUNDS = 3
_MEGABYTES = 500  # which explore counts, so that a verdict does not depend on the machine's speed
_MEGABYTES_WITHOUT_ROUNDS = 100  # schedules often have no end, and this much is used up in a few seconds


def is_explorable(case: Case, is_asynchronous: bool) -> bool:
    faults, graph = case.options.faults, case.graph
    if any(refusal(fault, is_asynchronous) for fault in faults):
        return False
    if is_asynchronous:  # there is always an order to choose, though α makes it irrelevant
        return graph.n <= _MOST_VERTICES and graph.m <= _MOST_EDGES_WITHOUT_ROUNDS and not case.options.alpha
    # One liar among five can be outvoted, and three crashes among five leave two vertices to disagree.
    has_liars = any(fault.family == "byzantine" for fault in faults)
    needs_five = has_liars or (budget_of("crash", faults) > 2 and case.source == "complete:5")
    most = _MOST_WHERE_NEEDED if needs_five else _MOST_VERTICES
    return graph.n <= most and any(fault.at_most or fault.lasts or fault.lies_freely for fault in faults)


def explored_case(trial: Trial, case: Case, variation: Variation) -> Case | Exploration | None:
    """A case that fails, or else what was covered. None if the problem is not posed here."""
    options = case.run_options()
    if variation.input_values:
        options["inputs"] = "+".join(map(value_text, variation.input_values))
    try:
        found = trial.search(partial(_search, trial.subject, case, options, trial.time_limit))
    except (Aborted, InputError) as error:
        raise Ungradable(f"exploring it on {case.source}: {error}") from None
    if isinstance(found, Options):
        pinned = msgspec.structs.replace(case.options, **{name: getattr(found, name) for name in _PINNED})
        return dataclasses.replace(case, options=pinned, is_first=False)
    return found


@without_notices()
def _search(
    subject: Subject, case: Case, options: dict[str, Any], seconds: float
) -> Options | Exploration | None:
    """It runs in the worker. A counterexample comes back as the options that pin it."""
    program = subject.load(case)
    memory = _MEGABYTES_WITHOUT_ROUNDS if program.asynchronous else _MEGABYTES
    try:
        found = explore(program, case.graph, memory=memory, seconds=seconds, audit=False, **options)
    except Unsuitable:
        return None
    if found.scenario is None:
        return found
    return Options(**{name: getattr(found.scenario, name) for name in _PINNED})
