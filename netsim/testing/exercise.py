"""An exercise: a problem with all that the grader is told about it, checked once for any number of programs."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, Self

import msgspec

from netsim.core.errors import InputError, quote
from netsim.core.graph import Graph
from netsim.core.options import Options
from netsim.core.parameters import is_finite_number, whole
from netsim.core.program import Problem
from netsim.engine import imports
from netsim.engine.catalog import find_problem, split_reference
from netsim.faults.spec import listed_faults
from netsim.testing.cases import Variation, named_graph
from netsim.testing.graphs import DEFAULT_GRAPHS, sized_for

MOST_SEEDS = 100_000
Budget = int | Callable[[Any], int] | None


@dataclass(frozen=True)
class Exercise:
    problem: Any  # as it was given
    variation: Variation
    graphs: Mapping[str, Graph]  # by a name that a command can use, smallest first
    has_own_graphs: bool
    budgets: Mapping[str, int | Callable[[Any], int]]  # by the option that each sets
    has_own_budget: bool  # of rounds, or none at all, in place of the problem's
    time_limit: float
    hunt: float
    forbidden: tuple[str, ...]
    audit: bool
    shrink: bool

    @property
    def name(self) -> str:
        return self.variation.problem.name

    @property
    def has_faults(self) -> bool:
        return bool(self.variation.options.faults)

    def without_faults(self) -> Self:
        return self._with_options(faults=[])

    def without_budgets(self) -> Self:
        lifted = self._with_options(max_rounds=None, bandwidth=None)
        return replace(lifted, budgets={}, has_own_budget=True, shrink=False)

    def _with_options(self, **changes: object) -> Self:
        options = msgspec.structs.replace(self.variation.options, **changes)
        return replace(self, variation=replace(self.variation, options=options))


def set_exercise(
    problem: Any,
    *,
    graphs: Iterable[Any] | None = None,
    seeds: int | Iterable[int] = 3,
    rounds: Budget = None,
    bits: Budget = None,
    time_limit: float = 20,
    hunt: float | None = None,
    forbid: str | Iterable[str] = (),
    shuffle: bool = True,
    audit: bool = True,
    shrink: bool | None = None,
    **options: Any,
) -> Exercise:
    """`grade` says what each argument means."""
    posed, given = find_problem(problem), Options.of(options)
    given.faults = listed_faults(given.faults)
    budgets = {name: it for name, it in {"max_rounds": rounds, "bandwidth": bits}.items() if it is not None}
    if twice := budgets.keys() & given.changed().keys():
        raise InputError(f"{min(twice)} is given twice: rounds sets max_rounds, and bits sets bandwidth.")
    if isinstance(time_limit, bool) or not isinstance(time_limit, int | float) or not time_limit > 0:
        raise InputError(f"time_limit is a number of seconds above 0, or inf; not {quote(time_limit)}.")
    if hunt is None:
        hunt = 0 if isinstance(seeds, Iterable) else 1  # whoever lists the seeds means just those
    if not is_finite_number(hunt) or hunt < 0:
        raise InputError(
            f"hunt is a number from 0, such as 10 for a hunt ten times as long; not {quote(hunt)}."
        )
    if posed.links != "fifo":
        given = msgspec.structs.replace(given, links=posed.links)
    usual = (*DEFAULT_GRAPHS, *_own_graphs(posed, problem), *sized_for(given.faults))
    return Exercise(
        problem=problem,
        variation=Variation(posed, given, _seeds(seeds, given.seed), shuffle),
        graphs=_named_graphs(usual if graphs is None else graphs, given),
        has_own_graphs=graphs is not None,
        budgets=budgets,
        has_own_budget=rounds is not None or given.max_rounds is not None,
        time_limit=time_limit,
        hunt=hunt,
        forbidden=_packages(forbid),
        audit=audit,
        shrink=graphs is None if shrink is None else shrink,
    )


def _own_graphs(problem: Problem, reference: Any) -> list[str]:
    """A problem in a file names graphs relative to that file."""
    parts = split_reference(reference) if isinstance(reference, str) else None
    folder = Path(parts[0]).parent if parts else Path()
    return [str(folder / graph) if os.path.isfile(folder / graph) else graph for graph in problem.graphs]


def _named_graphs(graphs: Any, options: Options) -> dict[str, Graph]:
    is_one = isinstance(graphs, str | os.PathLike | Graph) or hasattr(graphs, "edges")
    named = dict(named_graph(graph, options) for graph in ([graphs] if is_one else graphs))
    return dict(sorted(named.items(), key=lambda pair: (pair[1].n, pair[1].m)))


def _seeds(seeds: int | Iterable[int], first: int) -> Sequence[int]:
    if not isinstance(seeds, Iterable) or isinstance(seeds, str):
        seeds = range(whole("seed", first), first + whole("seeds", seeds))
    listed = [whole("a seed", seed) for seed in islice(seeds, MOST_SEEDS + 1)]
    if len(listed) > MOST_SEEDS:
        raise InputError(f"the grader's limit is {MOST_SEEDS:,} seeds for each graph. Give fewer.")
    return listed


def _packages(forbid: str | Iterable[str]) -> tuple[str, ...]:
    """A name that could never be imported would forbid nothing, and every solution would pass."""
    names = (forbid,) if isinstance(forbid, str) else tuple(forbid)
    for name in names:
        if not isinstance(name, str) or not all(part.isidentifier() for part in name.split(".")):
            raise InputError(f"forbid takes the name of one package, such as nodes; not {quote(name)}.")
        if not imports.exists(package := name.partition(".")[0]):
            raise InputError(
                f"there is no package {quote(package)} to forbid. The bundled programs are in nodes."
            )
    return names
