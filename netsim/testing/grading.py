"""Trying a program on many small cases, and explaining the smallest on which it fails."""

import contextlib
import os
import shlex
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

import msgspec

from netsim.audit.submission import problem_argument, program_argument
from netsim.audit.trial import MOST_SMALL_VERTICES, Case, Trial, Ungradable, Verdict
from netsim.core.errors import InputError, plural, quote, some
from netsim.core.graph import Graph
from netsim.core.options import Options
from netsim.core.parameters import whole
from netsim.core.program import Problem
from netsim.engine.blame import blaming
from netsim.engine.catalog import find_problem, split_reference
from netsim.engine.setup import LEAST_ROUND_LIMIT
from netsim.engine.watch import describe
from netsim.explorer.exploration import Exploration
from netsim.faults.spec import listed_faults
from netsim.model.crashes import with_cuts
from netsim.model.fault import Fault
from netsim.scenario.command import run_command
from netsim.testing.cases import Variation, named_graph, smaller_graphs
from netsim.testing.exhaustive import explored_case, is_explorable
from netsim.testing.graphs import DEFAULT_GRAPHS

MOST_SEEDS = 100_000
_MOST_SHRINKING_RUNS = 200
_MOST_SHRINKABLE_EDGES = 200
Budget = int | Callable[[Any], int] | None


@dataclass(frozen=True)
class Grade:
    """What `grade` found. In an `if`, it is true if the program passed.

    `message` says what passed, or what failed and how to see it. After a failure, `graph` is where it failed
    and `command` reproduces it.
    """

    ok: bool
    message: str
    runs: int
    graph: Graph | None = None
    command: str | None = None
    doubt: str | None = None
    """Why a pass may mean little, if it may. The `message` has it too."""

    def __bool__(self) -> bool:
        return self.ok


@dataclass
class _Grader:
    trial: Trial
    variation: Variation
    budgets: Mapping[str, int | Callable[[Any], int]]  # by the option that each sets
    progress: Callable[[str], None]
    verdicts: list[Verdict] = field(default_factory=list)
    explored: list[Exploration] = field(default_factory=list)

    @property
    def is_asynchronous(self) -> bool:
        """As far as is known, since the program is never loaded in this process."""
        is_required = self.variation.problem.asynchronous or self.variation.options.alpha
        return is_required or any(verdict.is_asynchronous for verdict in self.verdicts[:1])

    def cases(self, source: str, graph: Graph, most: int | None = None) -> Iterator[Case]:
        limits = {}
        may_run_on = self.variation.problem.eventually is not None
        if (
            not (may_run_on or self.is_asynchronous)
            and self.variation.options.max_rounds is None
            and 2 * graph.n**2 > LEAST_ROUND_LIMIT
        ):
            limits["max_rounds"] = 2 * graph.n**2  # slow is not wrong, unless there is a budget
        for name, budget in self.budgets.items():
            with blaming(f"the budget for {name}"):
                limits[name] = int(budget(graph.to_networkx()) if callable(budget) else budget)
        for case in self.variation.cases(source, graph, most):
            options = msgspec.structs.replace(case.options, **limits)
            yield replace(case, options=options)
            if cutting := self._with_cuts(options.faults):
                yield replace(case, options=msgspec.structs.replace(options, faults=cutting), is_first=False)

    def _with_cuts(self, faults: list[Fault]) -> list[Fault] | None:
        """With rounds and no restart, a cut can only take back a decision. That is left to `explore`."""
        return with_cuts(faults) if self.is_asynchronous or any(f.restart_after for f in faults) else None

    def first_failure(self, cases: Iterable[Case], doing: str) -> tuple[Case, Verdict] | None:
        listed = list(cases)
        with contextlib.closing(self.trial.verdicts(listed)) as verdicts:
            for case in listed:
                self.progress(f"{doing}, seed {case.options.seed}")
                if (verdict := next(verdicts)) is not None:
                    self.verdicts.append(verdict)
                    if verdict.reason is not None:
                        return case, verdict
        return None

    def explore(self, source: str, graph: Graph) -> tuple[Case, Verdict] | None:
        """Try every fault and schedule on a tiny graph. What that finds is then run like any other case."""
        case = next(self.cases(source, graph, 1))
        if not is_explorable(case, self.is_asynchronous):
            return None
        self.progress(f"exploring {source}")
        found = explored_case(self.trial, case, self.variation)
        if isinstance(found, Case):
            if failure := self.first_failure([found], f"confirming on {source}"):
                return failure
            raise Ungradable(f"on {source}, a failure that the search found does not happen in a real run.")
        self.explored += [] if found is None else [found]
        return None

    def shrink(self, case: Case, verdict: Verdict) -> tuple[Case, Verdict]:
        budget = len(self.verdicts) + _MOST_SHRINKING_RUNS
        while not verdict.is_slow and case.graph.m <= _MOST_SHRINKABLE_EDGES:
            for source, graph in smaller_graphs(case.graph):
                if len(self.verdicts) > budget:
                    return case, verdict
                cases = self.cases(source, graph, 1 if graph.n > MOST_SMALL_VERTICES else None)
                with contextlib.suppress(InputError):  # a parameter or a fault names a vertex that is gone
                    if smaller := self.first_failure(
                        cases, f"failed; looking for a smaller graph, n = {graph.n}"
                    ):
                        case, verdict = smaller
                        break
            else:
                break
        return case, verdict


def grade(
    program: Any,
    problem: Any,
    *,
    graphs: Iterable[Any] | None = None,
    seeds: int | Iterable[int] = 3,
    rounds: Budget = None,
    bits: Budget = None,
    time_limit: float = 20,
    shuffle: bool = True,
    audit: bool = True,
    shrink: bool | None = None,
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> Grade:
    """Run `program` against a problem's checker on small graphs first, and stop at the first failure.

    problem: a name from `netsim list`, a `netsim.Problem` or a checker.
    graphs: specs, paths or graphs. Those on which the problem is not posed are skipped.
    rounds, bits: budgets for a run and for a message; numbers, or functions of a networkx graph.
    time_limit: seconds for one run.
    shuffle: vary ids and ports for every seed after the first.
    audit: re-execute each vertex alone, to catch programs that are not local.
    shrink: cut a failing graph down. That may leave a family, so by default only the default graphs are.
    progress: called with a line of text before each run.
    options: those of `netsim.run`, such as `params`, `faults`, `inputs` and `bandwidth`.
    """
    posed, given = find_problem(problem), Options.of(options)
    given.faults = listed_faults(given.faults)
    budgets = {name: it for name, it in {"max_rounds": rounds, "bandwidth": bits}.items() if it is not None}
    if twice := budgets.keys() & given.changed().keys():
        raise InputError(f"{min(twice)} is given twice: rounds sets max_rounds, and bits sets bandwidth.")
    if isinstance(time_limit, bool) or not isinstance(time_limit, int | float) or not time_limit > 0:
        raise InputError(f"time_limit is a number of seconds above 0, or inf; not {quote(time_limit)}.")
    named = _named_graphs(
        (*DEFAULT_GRAPHS, *_own_graphs(posed, problem)) if graphs is None else graphs, given
    )
    variation = Variation(posed, given, _seeds(seeds, given.seed), shuffle)
    has_own_budget = rounds is not None or given.max_rounds is not None
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(program, problem, has_own_budget, time_limit, audit, Path(folder) / "trace")
        grader = _Grader(trial, variation, budgets, progress or (lambda line: None))
        for number, (source, graph) in enumerate(named, 1):
            # The long default graphs are there for their length, which one run tests.
            cases = grader.cases(
                source, graph, 1 if graphs is None and graph.n > MOST_SMALL_VERTICES else None
            )
            if failure := grader.first_failure(cases, f"graph {number} of {len(named)}"):
                if graphs is None if shrink is None else shrink:
                    failure = grader.shrink(*failure)
                return _explain(*failure, grader)
            if failure := grader.explore(source, graph):
                return _explain(*failure, grader)
    return _conclude(grader)


def _own_graphs(problem: Problem, reference: Any) -> list[str]:
    """A problem in a file names graphs relative to that file."""
    parts = split_reference(reference) if isinstance(reference, str) else None
    folder = Path(parts[0]).parent if parts else Path()
    return [str(folder / graph) if os.path.isfile(folder / graph) else graph for graph in problem.graphs]


def _named_graphs(graphs: Any, options: Options) -> list[tuple[str, Graph]]:
    is_one = isinstance(graphs, str | os.PathLike | Graph) or hasattr(graphs, "edges")
    named = dict(named_graph(graph, options) for graph in ([graphs] if is_one else graphs))
    return sorted(named.items(), key=lambda pair: (pair[1].n, pair[1].m))


def _seeds(seeds: int | Iterable[int], first: int) -> Sequence[int]:
    if not isinstance(seeds, Iterable) or isinstance(seeds, str):
        seeds = range(whole("seed", first), first + whole("seeds", seeds))
    listed = [whole("a seed", seed) for seed in islice(seeds, MOST_SEEDS + 1)]
    if len(listed) > MOST_SEEDS:
        raise InputError(f"the grader's limit is {MOST_SEEDS:,} seeds for each graph. Give fewer.")
    return listed


def _conclude(grader: _Grader) -> Grade:
    """No run failed. That is a pass only if the runs put the program to the test that was asked for."""
    name, runs = grader.variation.problem.name, len(grader.verdicts)
    if not runs:
        raise InputError(
            f"nothing was graded: {name} is posed on none of these graphs, or there are no seeds."
        )
    judged = [verdict for verdict in grader.verdicts if verdict.judged]
    if not judged:
        reason = f"every vertex was faulty in all {plural(runs, 'run')}, so nothing was judged"
        return Grade(False, f"{name}: no pass: {reason}. Let the faults spare some vertices.", runs)
    faults = grader.variation.options.faults
    if idle := [fault for i, fault in enumerate(faults) if not any(verdict.hits[i] for verdict in judged)]:
        reason = f"{some(idle, len(idle), most=3)} hit nothing in the {plural(len(judged), 'run')} judged"
        return Grade(
            False, f"{name}: no pass: {reason}. Choose rounds and a rate that reach the program.", runs
        )
    sometimes = grader.variation.problem.sometimes
    was_seen = any(verdict.saw_sometimes for verdict in judged) or any(grader.explored)
    if sometimes is not None and not was_seen:
        return Grade(
            False, f"{name}: no pass: {describe(sometimes)} should be true sometimes, but never was.", runs
        )
    message = f"{name}: passed {plural(len(judged), 'run')}"
    message += f" on {grader.variation.options.links} links" * grader.is_asynchronous
    message += " and the locality audit." if any(verdict.audited for verdict in judged) else "."
    if faults:
        message += f" The faults hit in {sum(any(verdict.hits) for verdict in judged):,} of them."
    if len(judged) < runs:
        message += f" In {runs - len(judged):,} more, every vertex was faulty."
    if complete := [found for found in grader.explored if found.complete]:
        executions = plural(sum(found.executions for found in complete), "execution")
        message += f" On {plural(len(complete), 'tiny graph')}, all {executions} passed."
        fixed = dict.fromkeys(part for found in complete for part in found.held_fixed)
        message += f" Held fixed there: {'; '.join(fixed)}."
    if unfinished := len(grader.explored) - len(complete):
        message += f" On {plural(unfinished, 'graph')}, there were too many executions to try them all."
    if doubt := next((verdict.doubt for verdict in judged if verdict.doubt), None):
        message += f" {doubt} That was so in {plural(sum(bool(v.doubt) for v in judged), 'run')}."
    return Grade(True, message, runs, doubt=doubt)


def _explain(case: Case, verdict: Verdict, grader: _Grader) -> Grade:
    options = msgspec.structs.replace(case.options, problem=problem_argument(grader.trial.problem))
    words = run_command(program_argument(grader.trial.program), case.source, options)
    command = shlex.join([*words, "--trace", "failure.trace"])
    then = ["view", "failure.trace"]
    if verdict.vertex is not None:
        then = ["replay", "failure.trace", "--node", str(verdict.vertex)]
    message = (
        f"{grader.variation.problem.name}: failed on {case.source} (n = {case.graph.n}, m = {case.graph.m}), "
        f"seed {options.seed}: {verdict.reason}\nTo see it:\n  {command}\n  {shlex.join(['netsim', *then])}"
    )
    return Grade(False, message, len(grader.verdicts), case.graph, command)


def assert_solves(program: Any, problem: Any, **options: Any) -> None:
    """Call `grade`, and raise `AssertionError` with its message if the program fails."""
    __tracebackhide__ = True  # pytest then shows the student's test and not this function
    if not (found := grade(program, problem, **options)):
        raise AssertionError(found.message)
