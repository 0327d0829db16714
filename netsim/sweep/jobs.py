"""From a sweep's grids to the list of its runs."""

import ast
import hashlib
import itertools
import json
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from netsim.core.errors import InputError
from netsim.core.parameters import bind
from netsim.core.window import parse_window
from netsim.engine.catalog import find_problem, find_program, split_reference
from netsim.files.values import jsonable
from netsim.graphs.load import require_findable
from netsim.scenario.scenario import Scenario, faults_in
from netsim.sweep.formulas import fill, names_in
from netsim.sweep.spec import Grid, Sweep

MAX_RUNS = 200_000


@dataclass(frozen=True)
class Job:
    id: str  # changes with anything that could change the result, the contents of files included
    axes: dict[str, Any]  # where in the grid it is, but for the seed
    scenario: Scenario
    input: Any
    files: tuple[str, ...]  # the user's programs, the modules beside them that they import, and the graph


def _each(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _seeds(grid: Grid) -> range | list[int]:
    return (
        range(grid.seeds)
        if isinstance(grid.seeds, int)
        else parse_window(grid.seeds)
        if isinstance(grid.seeds, str)
        else grid.seeds
    )


def _axes(grid: Grid) -> dict[tuple[str, str], list[Any]]:
    """By (table, key). The graph comes early, so that runs in a row can share it."""
    # A list of tables, as [[faults]] gives, is one set of faults; any other list is of alternatives.
    together = all(isinstance(fault, dict) for fault in grid.faults)
    plain = {
        name: _each(getattr(grid, name))
        for name in ("graph", "program", "engine", "reliable", "bandwidth", "input")
    }
    plain["faults"] = [grid.faults] if together else _each(grid.faults)
    tables = {"vars": grid.vars, "": plain, "params": grid.params}
    return {
        (table, key): _each(values) for table, entries in tables.items() for key, values in entries.items()
    }


def expand(sweep: Sweep) -> list[Job]:
    total = sum(len(_seeds(grid)) * math.prod(map(len, _axes(grid).values())) for grid in sweep.grids)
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
        self._digest = cache(_digest)
        self._with_imports = cache(_with_imports)

    def jobs(self) -> Iterator[Job]:
        for grid in self._sweep.grids:
            axes = _axes(grid)
            for values in itertools.product(*axes.values()):
                tables: dict[str, dict[str, Any]] = {"vars": {}, "": {}, "params": {}}
                for (table, key), value in zip(axes, values, strict=True):
                    tables[table][key] = value
                yield from (
                    self._job(grid, tables["vars"], tables[""], tables["params"], seed)
                    for seed in _seeds(grid)
                )

    def _job(
        self, grid: Grid, variables: dict[str, Any], point: dict[str, Any], params: dict[str, Any], seed: int
    ) -> Job:
        path, values = self._sweep.path, {**variables, "seed": seed}
        filled = fill(point, values)
        scenario = Scenario(
            program=filled["program"],
            graph=filled["graph"],
            seed=seed,
            problem=grid.problem,
            ids=grid.ids,
            ports=grid.ports,
            params=fill(params, values),
            faults=faults_in(path, [fault for fault in _each(filled["faults"]) if fault != "none"]),
            **{name: filled[name] for name in ("engine", "reliable", "bandwidth")},
            **{name: getattr(grid, name) for name in ("max_rounds", "n_bound", "degree_bound", "format")},
        ).beside(path.parent)
        program = self._program(scenario.program)
        if scenario.problem is None:  # a problem supplies parameters of its own
            bind(program.name, program.resolve or program.function, scenario.params)
        else:
            self._problem(scenario.problem)
        require_findable(scenario.graph)
        references = [
            scenario.program,
            scenario.problem or "",
            *(fault.program for fault in scenario.faults if fault.program),
        ]
        files = [
            file
            for parts in filter(None, map(split_reference, references))
            for file in self._with_imports(parts[0])
        ]
        files += [scenario.graph] if os.path.isfile(scenario.graph) else []

        axes = self._name(point, variables, scenario)
        axes |= {
            f"param_{name}": value for name, value in self._unseeded(params, variables).items()
        } | variables
        limits: list[Any] = [grid.max_rounds, grid.n_bound, grid.degree_bound, grid.format]
        # Keys at their defaults stay out of the identity, so that adding a key keeps stored rows valid.
        limits += [
            given for given in (grid.problem, grid.ids, grid.ports) if given not in (None, "labels", "sorted")
        ]
        identity = json.dumps(
            jsonable([filled, scenario.params, variables, seed, limits, [*map(self._digest, files)]]),
            sort_keys=True,
        )
        return Job(
            hashlib.sha256(identity.encode()).hexdigest()[:16], axes, scenario, filled["input"], tuple(files)
        )

    def _name(self, point: dict[str, Any], variables: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
        named = self._unseeded({key: value for key, value in point.items() if key != "faults"}, variables)
        return {"program": named.pop("program"), **named, "faults": " ".join(map(str, scenario.faults))}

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


def _digest(file: str) -> str:
    with open(file, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _with_imports(file: str) -> list[str]:
    """A program's file, and the modules in its folder that it imports, directly or not."""
    found = [file]
    for path in map(Path, found):
        try:
            nodes = list(ast.walk(ast.parse(path.read_bytes())))
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}.") from None
        except (SyntaxError, ValueError):
            continue  # running it will say what is wrong
        modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
        for module in modules:
            if (beside := path.with_name(f"{module}.py")).is_file() and str(beside) not in found:
                found.append(str(beside))
    return found
