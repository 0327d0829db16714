"""Exploring a grader's tiniest cases. Few samples would meet the one crash or order that breaks a program."""

import dataclasses
from collections.abc import Iterator, Mapping
from enum import Enum
from functools import partial
from typing import Any

import msgspec

from netsim.audit.jobs import Case, Subject, without_notices
from netsim.audit.trial import Trial, Ungradable
from netsim.core.coins import ALL_COINS
from netsim.core.errors import InputError
from netsim.core.options import Options
from netsim.core.parameters import value_text
from netsim.engine.naming import ALL
from netsim.engine.setup import Unsuitable
from netsim.explorer.choices import refusal
from netsim.explorer.coins import TooManyOutcomes
from netsim.explorer.exploration import Exploration, explore
from netsim.testing.cases import Variation
from netsim.testing.graphs import budget_of
from netsim.workers.worker import Aborted

# The options that make a counterexample.
_PINNED = ("ids", "inputs", "coins", "choices", "faults", "order", "max_rounds")
_MOST_VERTICES, _MOST_WHERE_NEEDED = 4, 5
_MOST_EDGES_WITHOUT_ROUNDS = 3
_MEGABYTES = 500  # which explore counts, so that a verdict does not depend on the machine's speed
_MEGABYTES_WITHOUT_ROUNDS = 100  # states may have no end, and this much is used up in a few seconds
_MOST_TO_WIDEN, _MOST_STATES_TO_WIDEN = 3, 2000
_MEGABYTES_FOR_COINS = 5
_LEAST_CHANCE = 1e-6  # a program that is right with high probability may fail with less
_BACKLOG = 2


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


class Widening(Enum):
    """A further search of a case, and what it varies in words."""

    IDS = "every order of ids"
    COINS = "every outcome of its coins"
    BACKLOG = f"every execution with at most {_BACKLOG} messages waiting on a link"

    @property
    def arguments(self) -> dict[str, Any]:
        match self:
            case Widening.IDS:
                return {"ids": ALL}
            case Widening.COINS:
                return {"coins": ALL_COINS, "memory": _MEGABYTES_FOR_COINS}
            case Widening.BACKLOG:
                return {"backlog": _BACKLOG, "memory": _MEGABYTES_WITHOUT_ROUNDS // 4}


def widenings(
    case: Case, variation: Variation, first: Exploration | None, *, is_asynchronous: bool, has_coins: bool
) -> Iterator[Widening]:
    """Those that are worth making after the `first` search of this case, if it had one."""
    options, problem = case.options, variation.problem
    if first is not None and not first.complete:
        if is_asynchronous:
            yield Widening.BACKLOG
        return
    is_small = first is None or first.states <= _MOST_STATES_TO_WIDEN
    is_refused = any(refusal(fault, is_asynchronous) for fault in options.faults)
    if case.graph.n > _MOST_TO_WIDEN or not is_small or is_refused or options.alpha or options.reliable:
        return
    may_vary_ids = variation.shuffle and "ids" not in variation.options.changed() and not problem.anonymous
    # With nothing else to choose, the hunt tries each order of so few ids many times over.
    if first is not None and may_vary_ids and case.graph.n > 1:
        yield Widening.IDS
    # A right program with coins may well keep to a budget only with high probability.
    if has_coins and not options.coins and problem.rounds is None and options.max_rounds is None:
        yield Widening.COINS


def explored_case(
    trial: Trial, case: Case, variation: Variation, widening: Widening | None = None
) -> Case | Exploration | None:
    """A case that fails, or else what was covered. None if the problem is not posed here."""
    options = case.run_options()
    if variation.input_values:
        options["inputs"] = "+".join(map(value_text, variation.input_values))
    try:
        found = trial.search(partial(_search, trial.subject, case, options, trial.time_limit, widening))
    except (Aborted, InputError) as error:
        raise Ungradable(f"exploring it on {case.source}: {error}") from None
    if isinstance(found, Options):
        pinned = msgspec.structs.replace(case.options, **{name: getattr(found, name) for name in _PINNED})
        return dataclasses.replace(case, options=pinned, is_first=False)
    return found


@without_notices()
def _search(
    subject: Subject, case: Case, options: dict[str, Any], seconds: float, widening: Widening | None
) -> Options | Exploration | None:
    """It runs in the worker. A counterexample comes back as the options that pin it."""
    program = subject.load(case)
    memory = _MEGABYTES_WITHOUT_ROUNDS if program.asynchronous else _MEGABYTES
    arguments = {"memory": memory, "seconds": seconds, **options, **(widening.arguments if widening else {})}
    try:
        found = explore(program, case.graph, audit=False, **arguments)
    except (Unsuitable, TooManyOutcomes):
        return None
    failing = found.scenario or found.cut_off_scenario  # the grader's runs have to keep to their limit
    if widening is Widening.COINS and (found.failure_probability or found.luck or 0) < _LEAST_CHANCE:
        failing = None
    if failing is None:  # what holds a user's objects might not travel
        return dataclasses.replace(found, scenario=None, cut_off_scenario=None, distribution=None)
    pinned = Options(**{name: getattr(failing, name) for name in _PINNED})
    if widening is Widening.IDS and isinstance(pinned.ids, Mapping):  # in a form that a command can take
        pinned.ids = "+".join(str(pinned.ids[label]) for label in case.graph.labels)
    return pinned
