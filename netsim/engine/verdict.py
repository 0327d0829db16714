"""Running the checker over an outcome, so that neither a slip in it nor an unfinished run misleads."""

import dataclasses
from collections.abc import Generator, Iterable, Iterator
from typing import Any

import numpy as np

from netsim.core.checks import HONEST_TYPES, Check, Ruling, Slip, checking, equals_everything
from netsim.core.errors import InputError, plural, quote
from netsim.core.frames import locate
from netsim.core.outcome import Outcome
from netsim.core.program import underlying
from netsim.engine.blame import blaming
from netsim.engine.setup import Setup


def run_checks(setup: Setup, outcome: Outcome, is_finished: bool) -> list[Check]:
    checks: list[Check] = []
    if setup.program.check is not None:
        checks += _wildcards(outcome)
        is_sound = is_finished and not checks
        token = checking.set(True)
        try:
            with blaming(f"the checker of {(setup.program.problem or setup.program).name}"):
                checks.extend(_yielded(setup.program.check, outcome))  # what came before an error is kept
        except InputError as error:
            if is_sound or isinstance(error, Slip):
                raise
            detail = f"it cannot judge this run: {str(error).splitlines()[0]}"
            checks.append(Check("checker", "not applicable", detail))
        finally:
            checking.reset(token)
        checks = checks or [Check("checker", "vacuous", "it yielded no check")]
    if not is_finished:
        return [_in_unfinished_run(check, outcome) for check in checks]
    return checks + list(_round_budget(setup, outcome))


def _yielded(checker: Any, outcome: Outcome) -> Iterator[Check]:
    found = checker(outcome)
    if isinstance(found, Generator):
        while True:
            try:
                item = next(found)
            except StopIteration as end:
                found = [] if end.value is None else end.value  # a `return False` among the yields counts too
                break
            yield _require_check(item, checker, found)
    if isinstance(found, bool | np.bool_):
        found = Check.that("check", found)
    for item in found if isinstance(found, Iterable) and not isinstance(found, str) else [found]:
        yield _require_check(item, checker)


def _require_check(item: object, checker: Any, generator: Any = None) -> Check:
    if isinstance(item, Check):
        return item
    getattr(item, "close", lambda: None)()  # an async checker's coroutine
    frame, code = getattr(generator, "gi_frame", None), getattr(underlying(checker), "__code__", None)
    where = locate(frame.f_code, frame.f_lineno) if frame else code and locate(code, code.co_firstlineno)
    at = f"\n  at {where}\n    {where.text}" if where else ""
    raise Slip(
        f"a checker is a `def` that yields netsim.Check objects or returns a bool, not {quote(item)}.{at}"
    )


def _wildcards(outcome: Outcome) -> list[Check]:
    """An output that equals everything would pass any comparison that a checker makes."""
    if set(map(type, outcome.values)) <= HONEST_TYPES:
        return []
    wild = [vertex for vertex, value in enumerate(outcome.values) if equals_everything(value)]
    check = outcome.no_vertex("comparable", wild, "with an output that equals everything")
    return [check] if check.status == "failed" else []


def _in_unfinished_run(check: Check, outcome: Outcome) -> Check:
    """Missing outputs can fail any check. It is one of safety only if it names culprits that did finish."""
    if check.status != "failed" or check.kind != "safety" or isinstance(check, Ruling):
        return check
    unfinished = outcome.fates.unfinished
    for culprits in (*((label,) for label in check.vertices), *check.edges):
        if unfinished.isdisjoint(map(outcome.graph.find, culprits)):
            return check
    return dataclasses.replace(check, kind="liveness")


def _round_budget(setup: Setup, outcome: Outcome) -> Iterator[Check]:
    if (budget := setup.round_budget) is not None:
        detail = f"it took {plural(outcome.rounds, 'round')}, and the problem allows {budget:,}"
        yield Check.that("round budget", outcome.rounds <= budget, detail, "bound")
