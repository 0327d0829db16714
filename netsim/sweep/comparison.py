"""Several programs on one graph: a sweep's jobs, and a line of figures for each program."""

import os
import statistics
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from msgspec.structs import replace

from netsim.core.errors import InputError, quote, suggest
from netsim.core.graph import Graph
from netsim.core.options import RunOptions
from netsim.core.parameters import named_parameters, takes_any_name
from netsim.core.program import Program
from netsim.engine.catalog import has_bundled_kernel
from netsim.engine.execution import LIMITS
from netsim.engine.setup import prepare
from netsim.scenario.scenario import Scenario
from netsim.sweep.jobs import MAX_RUNS, Job
from netsim.sweep.run import Backend
from netsim.sweep.summary import numbers
from netsim.sweep.worker import Row, had_wrong_kernel
from netsim.vector.execution import obstacle

MEASURES = ("palette", "colors_used", "smallest_used_class", "largest_class", "rounds", "messages", "bits")


@dataclass
class Entry:
    """A program in a comparison. If it has a `refusal`, it cannot run there and has no runs."""

    scenario: Scenario
    is_checked: bool
    is_asynchronous: bool
    refusal: str | None = None
    runs: list[Row] = field(default_factory=list)

    @property
    def passed(self) -> list[Row]:
        return [run for run in self.runs if run["ok"]]

    @property
    def failed(self) -> list[Row]:
        return [run for run in self.runs if not run["ok"]]

    @property
    def engine(self) -> str | None:
        """The one that ran it, if any did."""
        return self.scenario.engine if self.refusal is None else None

    @property
    def has_wrong_kernel(self) -> bool:
        return any(map(had_wrong_kernel, self.runs))

    @property
    def status(self) -> str:
        if self.refusal is not None:
            return "cannot run"
        if self.has_wrong_kernel:
            return "error"
        if self.failed:
            return "failed" if any(run["status"] == "failed" for run in self.failed) else "error"
        return "ok" if self.is_checked else "unchecked"

    @property
    def reason(self) -> str | None:
        """Why it cannot run, or why the first run with its status did not pass."""
        reasons = (f"seed {r['seed']}: {r['reason']}" for r in self.failed if r["status"] == self.status)
        return next(reasons, self.refusal)

    def mean(self, measure: str) -> float | None:
        """Over the runs that passed, since a wrong answer may come cheap."""
        if self.has_wrong_kernel:
            return None  # a run that passed may only have missed the difference
        values = numbers(self.passed, measure)
        return statistics.fmean(values) if values else None

    def line(self) -> Row:
        return {
            "program": self.scenario.program,
            "status": self.status,
            "passed": len(self.passed),
            "failed": len(self.failed),
            **{measure: self.mean(measure) for measure in MEASURES},
            "reason": self.reason,
            "engine": self.engine,
        }


def enter(programs: Sequence[str], shared: Scenario, engine: str | None) -> tuple[Graph, list[Entry]]:
    """Each program with its share of the parameters and, unless `engine` is given, the engine that suits it."""
    if shared.graph == "-" or (os.path.exists(shared.graph) and _is_stream(shared.graph)):
        raise InputError("each run reads the graph anew, so it cannot come from a pipe. Save it to a file.")
    own = {name: _scenario_for(name, shared) for name in programs}
    loaded = {name: scenario.load_program() for name, scenario in own.items()}
    for name in shared.params:
        if not any(_takes(program, name) for program in loaded.values()):
            known = {known for program in loaded.values() for known in _parameters(program)}
            offer = suggest(name, sorted(known)) or "They take none."
            raise InputError(f"none of these programs has a parameter {quote(name)}. {offer}")
    graph = replace(shared, engine=engine or "vector").load_graph()
    entries = []
    for name, program in loaded.items():
        params = {key: value for key, value in shared.params.items() if _takes(program, key)}
        hindrance = obstacle(program, graph, RunOptions.of(own[name].options()))
        suitable = "vector" if not hindrance and _prefers_kernel(program, graph) else "asyncio"
        scenario = replace(own[name], params=params, engine=engine or suitable)
        entry = Entry(
            scenario, any((program.check, program.always, program.eventually)), program.asynchronous
        )
        try:
            prepare(program, graph, scenario)
        except InputError as error:
            entry.refusal = str(error).removeprefix(f"{program.name} cannot run on {graph.name}: ")
        if engine == "vector" and hindrance:
            entry.refusal = f"the vector engine cannot do this run: {hindrance}. Leave out --engine."
        entries.append(entry)
    return graph, entries


def _prefers_kernel(program: Program[Any], graph: Graph) -> bool:
    """A kernel that is not bundled may give another program's figures, so it is the last resort."""
    return has_bundled_kernel(program) or graph.n > LIMITS.vertices or graph.m > LIMITS.edges


def _scenario_for(name: str, shared: Scenario) -> Scenario:
    """α goes only to the programs that have rounds, so that they can stand beside those that have none."""
    scenario = replace(shared, program=name, engine="asyncio")
    if shared.alpha and replace(scenario, alpha=False, problem=None).load_program().asynchronous:
        return replace(scenario, alpha=False)
    return scenario


def _is_stream(path: str) -> bool:
    return not os.path.isfile(path) and not os.path.isdir(path)


def _parameters(program: Program[Any]) -> set[str]:
    posing = program.problem and program.problem.resolve
    return {*program.parameters, *(named_parameters(posing) if posing else ())}


def _takes(program: Program[Any], name: str) -> bool:
    if name in _parameters(program):
        return True
    return (
        _takes(program.wraps, name) if program.wraps else takes_any_name(program.resolve or program.function)
    )


def run_entries(
    entries: Sequence[Entry], seeds: int, backend: Backend, progress: Callable[[int, int], None]
) -> None:
    """Fill in the runs, in the order of their seeds."""
    able = {entry.scenario.program: entry for entry in entries if entry.refusal is None}
    if seeds * len(able) > MAX_RUNS:
        raise InputError(
            f"that is {seeds * len(able):,} runs, and the limit is {MAX_RUNS:,}. Give fewer --seeds."
        )
    scenarios = [replace(e.scenario, seed=e.scenario.seed + i) for e in able.values() for i in range(seeds)]
    if not (jobs := [Job("", "", {}, scenario, None, (), detailed=True) for scenario in scenarios]):
        return
    with closing(backend(jobs)) as finished:  # type: ignore[type-var]
        for done, (job, row) in enumerate(finished, 1):
            able[job.scenario.program].runs.append({**row, **_classes(row), "seed": job.scenario.seed})
            progress(done, len(jobs))
    for entry in entries:
        entry.runs.sort(key=lambda run: run["seed"])


def _classes(row: Row) -> Row:
    if not (sizes := row.get("class_sizes")):
        return {}
    return {
        "palette": row.get("colors"),
        "colors_used": len(sizes),
        "smallest_used_class": sizes[-1],
        "largest_class": sizes[0],
    }
