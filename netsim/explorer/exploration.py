"""`explore`: audit the program, search, and confirm what was found on the real engine."""

import warnings
from collections.abc import Callable
from typing import Any, get_args

from netsim.core.coins import ALL_COINS
from netsim.core.errors import InputError, Notice, quote, suggest
from netsim.core.options import Options
from netsim.core.parameters import is_finite_number, whole
from netsim.explorer.aims import Aims, Measure
from netsim.explorer.concluding import Conclusion
from netsim.explorer.job import Job
from netsim.explorer.limits import Limits
from netsim.explorer.verdict import Exploration
from netsim.faults.spec import listed_faults
from netsim.files.lent_streams import silenced
from netsim.scenario.scenario import Scenario

__all__ = ["MEGABYTES", "MOST_SEEDS", "Exploration", "explore"]
MOST_SEEDS = 100_000
MEGABYTES = 2000


def explore(
    program: Any,
    graph: Any,
    *,
    seeds: int = 1,
    seconds: float | None = None,
    all: bool = False,
    memory: float = MEGABYTES,
    backlog: int | None = None,
    worst: Measure | None = None,
    audit: bool = True,
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> Exploration:
    """Try every choice that the faults allow, and every assignment of `inputs="0+1"`, with fewer hits first.

    Of an asynchronous program it also tries every schedule. It tries every outcome of the program's own draws if
    `coins="all"`, and likewise takes `ids="all"`, `ports="all"` and a graph such as "connected:5".

    seeds: how many, from `seed` on. A seed fixes the programs' own coins, and any shuffled ids or ports.
    seconds, memory: when to give up; memory is in MB.
    all: go on past the first failure, and count.
    backlog: leave out the states with more than this many messages waiting on one link.
    worst: "messages", "rounds" or "bits". Find the most that any execution takes.
    audit: first make sure that the program is local, without which the search means nothing.
    progress: called now and then with a line of text.
    options: those of `netsim.run`.
    """
    scenario = Scenario(program=program, graph=graph, **Options.of(options).arguments())
    scenario.faults, scenario.order = listed_faults(scenario.faults), []  # every order is tried
    # So is every choice, except under a synchronizer.
    if scenario.choices and scenario.load_program().wraps is None:
        scenario.choices = {}
    if whole("seeds", seeds, least=1) > MOST_SEEDS:
        raise InputError(f"explore's limit is {MOST_SEEDS:,} seeds. Give fewer.")
    for name, limit in (("seconds", seconds), ("memory", memory)):
        if limit not in (None, float("inf")) and not (is_finite_number(limit) and (limit or 0) >= 0):
            raise InputError(f"{name} must be a number from 0, not {quote(limit)}.")
    if scenario.engine != "asyncio":
        raise InputError("explore has an engine of its own. Leave out --engine.")
    if worst is not None and worst not in get_args(Measure):
        raise InputError(f"worst cannot be {quote(worst)}. {suggest(worst, get_args(Measure))}")
    aims = Aims(
        counts_all=all,
        coins=_take_coins(scenario),
        backlog=None if backlog is None else whole("backlog", backlog, least=1),
        worst=worst,
        is_limit_given=scenario.max_rounds is not None,
    )
    first = whole("seed", scenario.seed)
    job = Job(scenario, range(first, first + seeds), aims, progress or (lambda line: None))
    unaudited = job.audit() if audit else None
    with warnings.catch_warnings(), silenced():
        warnings.simplefilter("ignore", Notice)
        return Conclusion(job, job.run(Limits(seconds, memory, job.report))).exploration(unaudited)


def _take_coins(scenario: Scenario) -> bool:
    """Whether all are to be tried. No run can do that, so the scenario is then left without."""
    if scenario.coins != ALL_COINS:
        return False
    if scenario.reliable or scenario.alpha:
        raise InputError(
            "--coins all does not go with --reliable or --alpha, which compare each execution with one plain run. "
            "Try several --seeds instead."
        )
    scenario.coins = {}
    return True
