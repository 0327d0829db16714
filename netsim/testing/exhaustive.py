"""Exploring a grader's tiniest cases. Few samples would meet the one crash or order that breaks a program."""

import contextlib
import dataclasses
import warnings

import msgspec

from netsim.audit.isolation import Aborted, isolated
from netsim.audit.trial import Case, Trial, Ungradable
from netsim.core.errors import InputError, Notice
from netsim.core.options import Options
from netsim.core.parameters import value_text
from netsim.engine.setup import Unsuitable
from netsim.explorer.choices import refusal
from netsim.explorer.exploration import Exploration, explore
from netsim.runner.loading import LOADING_OPTIONS
from netsim.testing.cases import Variation

_PINNED = ("inputs", "faults", "order", "max_rounds")  # the options that make a counterexample
_MOST_VERTICES, _MOST_WITH_LIARS = 4, 5
_MOST_EDGES_WITHOUT_ROUNDS = 3
_MEGABYTES = 500  # which explore counts, so that a verdict does not depend on the machine's speed
_MEGABYTES_WITHOUT_ROUNDS = 100  # schedules often have no end, and this much is used up in a few seconds


def is_explorable(case: Case, is_asynchronous: bool) -> bool:
    faults, graph = case.options.faults, case.graph
    if any(refusal(fault, is_asynchronous) for fault in faults):
        return False
    if is_asynchronous:  # there is always an order to choose, though α makes it irrelevant
        return graph.n <= _MOST_VERTICES and graph.m <= _MOST_EDGES_WITHOUT_ROUNDS and not case.options.alpha
    most = _MOST_WITH_LIARS if any(fault.family == "byzantine" for fault in faults) else _MOST_VERTICES
    return graph.n <= most and any(fault.at_most or fault.lasts or fault.lies_freely for fault in faults)


def explored_case(trial: Trial, case: Case, variation: Variation) -> Case | Exploration | None:
    """A case that fails, or else what was covered. None if the problem is not posed here."""
    options = {name: value for name, value in case.options.changed().items() if name not in LOADING_OPTIONS}
    if variation.problem.input_values and variation.options.inputs in ({}, "problem"):
        options["inputs"] = "+".join(map(value_text, variation.problem.input_values))

    def work() -> Options | Exploration | None:
        with warnings.catch_warnings(), contextlib.suppress(Unsuitable):
            warnings.simplefilter("ignore", Notice)
            program = trial.fresh(case)
            found = explore(
                program,
                case.graph,
                memory=_MEGABYTES_WITHOUT_ROUNDS if program.asynchronous else _MEGABYTES,
                seconds=trial.time_limit,
                audit=False,
                **options,
            )
            if found.scenario is None:
                return found
            return Options(**{name: getattr(found.scenario, name) for name in _PINNED})
        return None

    try:
        with contextlib.closing(isolated([work], 2 * trial.time_limit)) as answers:
            found = next(answers)
    except (Aborted, InputError) as error:
        raise Ungradable(f"exploring it on {case.source}: {error}") from None
    if isinstance(found, Options):
        pinned = msgspec.structs.replace(case.options, **{name: getattr(found, name) for name in _PINNED})
        return dataclasses.replace(case, options=pinned, is_first=False)
    return found
