"""From a sweep's grids to the list of its runs."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from netsim.core.errors import InputError, quote, suggest
from netsim.core.options import Options, flags
from netsim.core.parameters import bind, named_parameters, takes_any_name
from netsim.core.program import Problem, Program
from netsim.engine import inputs
from netsim.engine.catalog import find_problem, find_program
from netsim.engine.naming import refuse_all
from netsim.files.toml import to_record
from netsim.graphs.load import require_findable
from netsim.scenario.scenario import Scenario, faults_in
from netsim.sweep.formulas import fill, names_in
from netsim.sweep.identity import Identifier
from netsim.sweep.sources import followed
from netsim.sweep.spec import Grid, Sweep, each

MAX_RUNS = 200_000


@dataclass(frozen=True)
class Job:
    id: str
    former_id: str  # in results of format 1
    axes: dict[str, Any]  # where in the grid it is, but for the seed
    scenario: Scenario
    input: Any
    files: tuple[str, ...]  # those that the scenario names, and the user's modules that they import
    detailed: bool = False  # its row also gets `checks` and `class_sizes`, which fit no cell


def _axes(grid: Grid) -> dict[tuple[str, str], list[Any]]:
    """By (table, key)."""
    tables = {"vars": grid.vars, "": grid.settings, "params": grid.params}
    return {(table, key): values for table, entries in tables.items() for key, values in entries.items()}


def expand(sweep: Sweep) -> list[Job]:
    total = sum(len(grid.seeds) * math.prod(map(len, _axes(grid).values())) for grid in sweep.grids)
    if not 0 < total <= MAX_RUNS:
        raise InputError(
            f"{sweep.path} has {total:,} runs; a sweep needs at least 1, and its limit is {MAX_RUNS:,}."
        )
    try:
        for formula in [*sweep.columns.values(), *filter(None, (plot.where for plot in sweep.plots))]:
            names_in(formula)
        return list({job.id: job for job in _Expander(sweep).jobs()}.values())
    except InputError as error:
        raise InputError(
            str(error) if str(error).startswith(str(sweep.path)) else f"{sweep.path}: {error}"
        ) from None


class _Expander:
    def __init__(self, sweep: Sweep) -> None:
        self._sweep = sweep
        self._program = cache(find_program)
        self._problem = cache(find_problem)
        self._identifier = Identifier()
        self._options: dict[tuple[str, str], Any] = {}

    def jobs(self) -> Iterator[Job]:
        for grid in self._sweep.grids:
            axes = _axes(grid)
            for values in itertools.product(*axes.values()):
                tables: dict[str, dict[str, Any]] = {"vars": {}, "": {}, "params": {}}
                for (table, key), value in zip(axes, values, strict=True):
                    tables[table][key] = value
                for seed in grid.seeds:
                    yield self._job(tables["vars"], tables[""], tables["params"], seed)

    def _job(
        self, variables: dict[str, Any], point: dict[str, Any], params: dict[str, Any], seed: int
    ) -> Job:
        values = {**variables, "seed": seed}
        settings = fill(point, values)
        scenario = self._scenario(settings, fill(params, values), seed)
        problem = None if scenario.problem is None else self._problem(scenario.problem)
        _require_parameters(self._program(scenario.program), problem, scenario.params)
        require_findable(scenario.graph)

        axes = self._name(point, variables, scenario)
        axes |= {f"param_{name}": value for name, value in self._unseeded(params, variables).items()}
        ids = self._identifier.ids(scenario, settings, variables)
        files = tuple(self._identifier.files(scenario))
        return Job(*ids, axes | variables, scenario.with_paths(followed), settings["input"], files)

    def _scenario(self, settings: dict[str, Any], params: dict[str, Any], seed: int) -> Scenario:
        path, options = self._sweep.path, dict(settings)
        program, graph, input, faults = map(options.pop, ("program", "graph", "input", "faults"))
        if input is not None and options.get("inputs"):
            raise InputError("input and inputs would both set node.input. Keep one of them.")
        for name in ("program", "graph", "problem"):
            if not isinstance(settings.get(name, ""), str) and (
                name != "problem" or settings[name] is not None
            ):
                raise InputError(f"{name} cannot be {quote(settings[name])}. It must be text.")
        scenario = Scenario(
            program=program,
            graph=graph,
            seed=seed,
            params=params,
            faults=faults_in(path, [fault for fault in each(faults) if fault != "none"]),
            **{name: self._option(name, value) for name, value in options.items()},
        )
        return scenario.beside(path.parent)

    def _option(self, name: str, value: Any) -> Any:
        """`value`, checked as a scenario's would be."""
        if (key := (name, repr(value))) not in self._options:
            self._options[key] = getattr(to_record({name: value}, Options, str(self._sweep.path)), name)
            if name == "inputs":
                inputs.choices(value)
            if name in ("ids", "ports") and isinstance(value, str):
                refuse_all(name, value)
                words = str(flags()[name].metavar).split("|")
                if value not in words:
                    raise InputError(f"{name} cannot be {quote(value)}. {suggest(value, words)}")
        return self._options[key]

    def _name(self, point: dict[str, Any], variables: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
        named = self._unseeded({key: value for key, value in point.items() if key != "faults"}, variables)
        faults = " ".join(map(str, scenario.faults)) or None
        return {"program": named.pop("program"), **named, "faults": faults}

    @staticmethod
    def _unseeded(table: dict[str, Any], variables: dict[str, Any]) -> dict[str, Any]:
        """Seeds are repeats of one point, so {seed} stays as written in what names the point."""
        named = {}
        for key, value in table.items():
            try:
                named[key] = fill(value, {**variables, "seed": "{seed}"})
            except InputError:
                named[key] = value  # it does arithmetic on the seed
        return named


def _require_parameters(program: Program[Any], problem: Problem | None, given: dict[str, Any]) -> None:
    problem = problem or program.problem
    while program.wraps is not None:
        program = program.wraps
    function = program.resolve or program.function
    if problem is None or problem.resolve is None:
        bind(program.name, function, given)
        return
    # Which of the program's parameters the problem supplies depends on the graph, so none is missed yet.
    posed = named_parameters(problem.resolve)
    bind(problem.name, problem.resolve, {name: given[name] for name in posed if name in given})
    known = {**posed, **program.parameters}
    for name in given:
        if name not in known and not takes_any_name(function):
            offer = suggest(name, known) or "They take none."
            raise InputError(f"{program.name} and {problem.name} have no parameter {quote(name)}. {offer}")
