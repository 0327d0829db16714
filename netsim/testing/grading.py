"""Trying a program on many small cases, and explaining the smallest on which it fails."""

import contextlib
import dataclasses
import io
import os
import shlex
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from netsim.core.errors import InputError, Notice, VertexError, plural
from netsim.core.graph import Graph
from netsim.core.options import RunOptions
from netsim.core.program import Problem, Program
from netsim.core.randomness import Stream, root_key
from netsim.engine.catalog import find_problem
from netsim.engine.setup import Unsuitable, prepare
from netsim.faults.adversary import listed_faults
from netsim.faults.spec import Fault
from netsim.runner.simulation import run
from netsim.testing import cases
from netsim.testing.cases import Case
from netsim.testing.graphs import DEFAULT_GRAPHS
from netsim.testing.isolation import Aborted, isolated
from netsim.testing.submission import fresh, problem_argument, program_argument
from netsim.trace.literals import Opaque
from netsim.trace.reader import open_trace
from netsim.trace.replay import replay_steps

MOST_AUDITED_VERTICES = 40
_MOST_SHRINKING_RUNS = 300
_MOST_SHRINKABLE_EDGES = 200
_NOT_LOCAL = (
    "A vertex may use only its own variables, its inbox and node.rng. Look for a global, a closure variable or a "
    "class attribute that vertices change, and for `random` or the time."
)


@dataclass(frozen=True)
class Grade:
    """`message` says what passed, or what failed and how to see it. The rest is set after a failure."""

    ok: bool
    message: str
    runs: int
    graph: Graph | None = None
    command: str | None = None

    def __bool__(self) -> bool:
        return self.ok


@dataclass(frozen=True)
class _Failure:
    case: Case
    reason: str
    vertex: Any = None  # the one that failed the audit
    is_slow: bool = False


@dataclass
class _Grader:
    program: Any
    problem: Problem
    params: Mapping[str, Any]
    rounds: int | Callable[[Any], int] | None
    bits: int | Callable[[Any], int] | None
    faults: list[Fault]
    time_limit: float
    audit: bool
    trace: Path
    runs: int = 0
    audited: int = 0

    def budgets(self, case: Case) -> dict[str, int]:
        given = {"max_rounds": self.rounds, "bandwidth": self.bits}
        return {
            name: int(budget(case.graph.to_networkx()) if callable(budget) else budget)
            for name, budget in given.items()
            if budget is not None
        }

    def cases_on(self, source: str, graph: Graph, variations: list[dict[str, Any]]) -> Iterator[Case]:
        for variation in variations:
            rng = Stream(root_key(variation["seed"], "inputs"))
            yield Case(
                source,
                graph,
                inputs=self.problem.inputs(graph, rng) if self.problem.inputs else {},
                **variation,
            )

    def first_failure(self, batch: Iterable[Case]) -> _Failure | None:
        for case in batch:
            try:
                if (failure := self._try(case)) is not None:
                    return failure
            except Aborted as aborted:
                return _Failure(case, str(aborted), is_slow=True)
        return None

    def _try(self, case: Case) -> _Failure | None:
        is_audited = self.audit and case.is_first and case.graph.n <= MOST_AUDITED_VERTICES
        options = {
            "params": self.params,
            "faults": self.faults,
            "trace": self.trace if is_audited else None,
            "seed": case.seed,
            "ids": case.ids,
            "ports": case.ports,
            "inputs": case.inputs,
            **self.budgets(case),
        }
        verdict = isolated(partial(self._quietly, self._run, case.graph, options), self.time_limit)
        if verdict is None:
            return None  # the problem is not posed on this graph
        self.runs += 1
        reason, honest = verdict
        if reason:
            return _Failure(case, reason)
        for label in honest if is_audited else ():
            self.audited += 1
            if divergence := isolated(partial(self._quietly, self._rerun, label), self.time_limit):
                return _Failure(
                    case, f"it is not local. Run alone on the same inboxes, {divergence}\n{_NOT_LOCAL}", label
                )
        return None

    def _quietly(self, work: Callable[..., Any], *arguments: Any) -> Any:
        with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
            warnings.simplefilter("ignore", Notice)
            return work(fresh(self.program).solving(self.problem), *arguments)

    def _run(self, program: Program[Any], graph: Graph, options: Any) -> tuple[str | None, list[Any]] | None:
        try:
            result = run(program, graph, **options)
        except Unsuitable as refusal:
            if self._is_posed(program, graph, options):
                return str(refusal), []
            return None
        except VertexError as error:
            return str(error), []
        liars = {event.vertex for event in result.fault_events if event.kind == "byzantine"}
        return result.reason, [label for label in result.outputs if label not in liars]

    def _is_posed(self, program: Program[Any], graph: Graph, options: Any) -> bool:
        """Whether it was only the program's own precondition that refused."""
        with contextlib.suppress(Unsuitable):
            return bool(prepare(dataclasses.replace(program, requires=None), graph, RunOptions.of(options)))
        return False

    def _rerun(self, program: Program[Any], label: Any) -> str | None:
        with open_trace(self.trace) as trace:
            supplied = {
                name: value
                for name, value in self.params.items()
                if isinstance(trace.params.get(name), Opaque)
            }
            found = replay_steps(trace, label, program, supplied)
        return None if found.ok else found.message

    def shrink(self, failure: _Failure, variations: list[dict[str, Any]]) -> _Failure:
        budget = self.runs + _MOST_SHRINKING_RUNS
        while not failure.is_slow and failure.case.graph.m <= _MOST_SHRINKABLE_EDGES:
            for source, graph in cases.smaller_graphs(failure.case.graph):
                if self.runs > budget:
                    return failure
                with contextlib.suppress(InputError):  # a parameter or a fault names a vertex that is gone
                    if smaller := self.first_failure(self.cases_on(source, graph, variations)):
                        failure = smaller
                        break
            else:
                break
        return failure


def grade(
    program: Any,
    problem: Any,
    *,
    graphs: Iterable[Any] | None = None,
    seeds: int | Iterable[int] = 3,
    params: Mapping[str, Any] | None = None,
    rounds: int | Callable[[Any], int] | None = None,
    bits: int | Callable[[Any], int] | None = None,
    faults: Iterable[Any] | None = None,
    time_limit: float = 20,
    shuffle: bool = True,
    audit: bool = True,
    shrink: bool | None = None,
) -> Grade:
    """Run `program` against a problem's checker on small graphs first, and stop at the first failure.

    problem: a name from `netsim list`, a `netsim.Problem` or a checker.
    graphs: specs, paths or graphs. Those on which the problem is not posed are skipped.
    rounds, bits: budgets for a run and for a message; numbers, or functions of a networkx graph.
    time_limit: seconds for one run.
    shuffle: vary ids and ports for every seed after the first.
    audit: re-execute each vertex alone, to catch programs that are not local.
    shrink: cut a failing graph down. That may leave a family, so by default only the default graphs are.
    """
    posed = find_problem(problem)
    given = [graphs] if isinstance(graphs, str | os.PathLike | Graph) or hasattr(graphs, "edges") else graphs
    named = sorted(
        map(cases.named_graph, DEFAULT_GRAPHS if given is None else given),
        key=lambda pair: (pair[1].n, pair[1].m),
    )
    variations = cases.variations(range(seeds) if isinstance(seeds, int) else seeds, shuffle)
    with tempfile.TemporaryDirectory() as folder:
        budget = posed.rounds if rounds is None else rounds
        grader = _Grader(
            program,
            posed,
            params or {},
            budget,
            bits,
            listed_faults(faults),
            time_limit,
            audit,
            Path(folder) / "trace",
        )
        failure = grader.first_failure(
            case for source, graph in named for case in grader.cases_on(source, graph, variations)
        )
        if failure is not None and (graphs is None if shrink is None else shrink):
            failure = grader.shrink(failure, variations)
    if failure is not None:
        return _explain(failure, grader, problem)
    if not grader.runs:
        raise InputError(
            f"nothing was graded: {posed.name} is posed on none of these graphs, or there are no seeds."
        )
    audited = " and the locality audit" if grader.audited else ""
    return Grade(True, f"{posed.name}: passed {plural(grader.runs, 'run')}{audited}.", grader.runs)


def _explain(failure: _Failure, grader: _Grader, problem: Any) -> Grade:
    case = failure.case
    words = [
        "netsim",
        "run",
        program_argument(grader.program),
        case.source,
        "--problem",
        problem_argument(problem),
    ]
    words += case.arguments() + [
        word for name, value in grader.params.items() for word in ("-p", f"{name}={value!r}")
    ]
    words += [word for fault in grader.faults for word in ("--fault", fault.argument())]
    words += [
        word
        for name, value in grader.budgets(case).items()
        for word in (f"--{name.replace('_', '-')}", str(value))
    ]
    command = shlex.join([*words, "--trace", "failure.trace"])
    then = (
        ["view", "failure.trace"]
        if failure.vertex is None
        else ["replay", "failure.trace", "--node", str(failure.vertex)]
    )
    message = (
        f"{grader.problem.name}: failed on {case.source} (n = {case.graph.n}, m = {case.graph.m}), seed {case.seed}: "
        f"{failure.reason}\nTo see it:\n  {command}\n  {shlex.join(['netsim', *then])}"
    )
    return Grade(False, message, grader.runs, case.graph, command)


def assert_solves(program: Any, problem: Any, **options: Any) -> None:
    """`grade`, as an assertion."""
    __tracebackhide__ = True  # pytest then shows the student's test and not this function
    if not (found := grade(program, problem, **options)):
        raise AssertionError(found.message)
