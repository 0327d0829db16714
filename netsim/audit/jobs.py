"""What a worker does for a trial: one run of a case, or one vertex of it again, alone."""

import contextlib
import dataclasses
import warnings
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import filelock  # noqa: F401 (tracing imports it late, which would be in every worker)
import msgspec

from netsim.audit.submission import fresh
from netsim.core.errors import BandwidthError, Notice, VertexError
from netsim.core.graph import Graph
from netsim.core.options import Options
from netsim.core.program import Program
from netsim.engine.blame import blaming
from netsim.engine.catalog import find_problem
from netsim.engine.setup import Unsuitable, prepare
from netsim.result.result import Result
from netsim.runner.loading import LOADING_OPTIONS, program_for
from netsim.runner.simulation import run
from netsim.trace.literals import Opaque
from netsim.trace.reader import open_trace
from netsim.trace.replay import replay_steps


@dataclass(frozen=True)
class Case:
    source: str  # a spec or a path
    graph: Graph
    options: Options
    is_first: bool  # on its graph
    has_own_budget: bool = False  # of rounds, which replaces the problem's

    def run_options(self) -> dict[str, Any]:
        return {name: value for name, value in self.options.changed().items() if name not in LOADING_OPTIONS}


@dataclass
class Verdict:
    reason: str | None = None  # why it failed
    judged: bool = False  # some vertex's output counted
    hits: list[int] = field(default_factory=list)  # by fault
    tolerated: Mapping[str, int] = field(default_factory=dict)  # the most hits that the problem asks for
    honest: list[Hashable] = field(default_factory=list)  # the vertices that can be audited
    audited: bool = False
    has_coins: bool = False  # the audit saw a vertex draw from node.rng
    vertex: Hashable = None  # the one that failed the audit
    is_slow: bool = False
    is_over_budget: bool = False  # it might have passed with more rounds or bits
    saw_sometimes: bool = False
    is_asynchronous: bool = False
    messages: int = 0
    rounds: int = 0
    watched_steps: int = 0  # of an asynchronous run with an `eventually`, which is asked after each


@dataclass(frozen=True)
class Subject:
    """A program and the problem that it is held to. Every job gets a new copy, and loads both afresh."""

    program: Any  # `sendable`
    problem: Any  # as it was given, so that a file is loaded afresh beside the program

    def load(self, case: Case) -> Program[Any]:
        program, problem = fresh(self.program), self.problem and find_problem(self.problem)
        if case.has_own_budget:
            problem = dataclasses.replace(problem, rounds=None)
        return program_for(program, msgspec.structs.replace(case.options, problem=problem))


@contextlib.contextmanager
def without_notices() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
        yield


@without_notices()
def run_case(subject: Subject, case: Case, trace: Path | None) -> Verdict | None:
    """None if the problem is not posed here."""
    program = subject.load(case)
    verdict = Verdict(is_asynchronous=program.asynchronous)
    try:
        verdict.tolerated = tolerated_hits(program, case)
        note_result(run(program, case.graph, trace=trace, **case.run_options()), case, verdict)
    except Unsuitable as refusal:
        if not _is_posed(program, case):
            return None
        verdict.reason = str(refusal)
    except VertexError as error:
        verdict.reason, verdict.is_over_budget = str(error), isinstance(error, BandwidthError)
    return verdict


def note_result(result: Result, case: Case, verdict: Verdict) -> None:
    statuses = {name: check.status for name, check in result.checks.items()}
    liars = {event.vertex for event in result.fault_events if event.condition == "byzantine"}
    verdict.reason = result.reason
    verdict.judged = len(result.faulty) < case.graph.n
    verdict.hits = [count.hits for count in result.faults]
    verdict.honest = [label for label in case.graph.labels if label not in liars]
    verdict.is_over_budget = statuses.get("halted" if case.has_own_budget else "round budget") == "failed"
    verdict.saw_sometimes = statuses.get("sometimes") == "passed"
    verdict.messages, verdict.rounds = result.messages, result.rounds
    verdict.watched_steps = (result.steps or 0) if "eventually" in statuses else 0


def tolerated_hits(program: Program[Any], case: Case) -> dict[str, int]:
    problem = program.problem
    if problem is None or problem.tolerates is None or not case.options.faults:
        return {}
    params = prepare(dataclasses.replace(program, requires=None), case.graph, case.options).params
    with blaming(f"asking what {problem.name} tolerates"):
        return {str(kind): int(most) for kind, most in problem.tolerates(case.graph, params).items()}


def _is_posed(program: Program[Any], case: Case) -> bool:
    """Whether it was only the program's own precondition that refused."""
    with contextlib.suppress(Unsuitable):
        return bool(prepare(dataclasses.replace(program, requires=None), case.graph, case.options))
    return False


@dataclass(frozen=True)
class Alone:
    divergence: str | None = None  # how the vertex differs from what the trace recorded
    has_drawn: bool = False  # from node.rng


@without_notices()
def rerun_alone(subject: Subject, case: Case, trace: Path, label: Hashable) -> Alone:
    with open_trace(trace) as recorded:
        if not (history := recorded.history(label)):  # it crashed at once
            return Alone()
        given = case.options.params
        supplied = {name: given[name] for name in given if isinstance(recorded.params.get(name), Opaque)}
        found = replay_steps(recorded, label, subject.load(case), supplied)
        return Alone(None if found.ok else found.message, any(step.draws for step in history))
