"""Trying one case: the run, and then the audit of each vertex alone. None of it runs in this process."""

import contextlib
import dataclasses
import os
import tempfile
import warnings
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import filelock  # noqa: F401 (or else each forked run that is traced would import it)
import msgspec

from netsim.audit.isolation import Aborted, isolated
from netsim.audit.submission import fresh, is_reloadable
from netsim.core.errors import InputError, Notice, VertexError
from netsim.core.graph import Graph
from netsim.core.options import Options
from netsim.core.program import Program
from netsim.engine.catalog import find_problem
from netsim.engine.setup import Unsuitable, prepare
from netsim.model.lies import UNCONVINCING
from netsim.runner.loading import LOADING_OPTIONS, program_for
from netsim.runner.simulation import run
from netsim.trace.literals import Opaque
from netsim.trace.reader import open_trace
from netsim.trace.replay import replay_steps

T = TypeVar("T")
MOST_SMALL_VERTICES = 40
_MOST_VERTICES_APART = 4
_AUDIT_SECONDS = 60
_NOT_LOCAL = (
    "A vertex may use only its own variables, its inbox and node.rng. Look for a global, a closure variable or a "
    "class attribute that vertices change, and for `random` or the time."
)


class Ungradable(InputError):
    """A case could not be run or judged, which may be this program's doing and not the next one's."""


@dataclass(frozen=True)
class Case:
    source: str  # a spec or a path
    graph: Graph
    options: Options
    is_first: bool  # on its graph


@dataclass
class Verdict:
    reason: str | None = None  # why it failed
    judged: bool = False  # some vertex's output counted
    hits: list[int] = field(default_factory=list)  # by fault
    honest: list[Any] = field(default_factory=list)  # the vertices that can be audited
    audited: bool = False
    vertex: Any = None  # the one that failed the audit
    is_slow: bool = False
    saw_sometimes: bool = False
    is_asynchronous: bool = False
    doubt: str | None = None  # about a liar's values


@dataclass
class Trial:
    program: Any
    problem: Any  # as it was given, so that a file is loaded afresh beside the program
    has_own_budget: bool  # which replaces the problem's
    time_limit: float
    audit: bool
    trace: Path
    audits_failures: bool = False

    def verdicts(self, cases: list[Case]) -> Generator[Verdict | None, None, None]:
        """One for each case up to the first that is aborted, or None where the problem is not posed."""
        # A fork takes longer than a small run, so runs share one wherever a fresh load is reset enough.
        may_share = isinstance(self.program, str | os.PathLike) or is_reloadable(self.program)
        try:
            for batch in [cases] if may_share else [[case] for case in cases]:
                with self._isolated([partial(self._run, case) for case in batch]) as verdicts:
                    for case in batch:
                        verdict = next(verdicts)
                        may_audit = verdict is not None and (verdict.reason is None or self.audits_failures)
                        if verdict is not None and may_audit and self._is_audited(case):
                            self._audit(case, verdict)
                        yield verdict
        except Aborted as aborted:
            yield Verdict(str(aborted), is_slow=True)
        except InputError as error:
            raise Ungradable(f"on {case.source}, seed {case.options.seed}: {error}") from None

    def _is_audited(self, case: Case) -> bool:
        return self.audit and case.is_first and case.graph.n <= MOST_SMALL_VERTICES

    def _audit(self, case: Case, verdict: Verdict) -> None:
        # Loading the program afresh resets its own modules. State kept anywhere else takes a new process
        # to reset, which is slow, so it is done where the graph is tiny or there is no other way.
        may_share = case.graph.n > _MOST_VERTICES_APART and is_reloadable(self.program)
        for labels in [verdict.honest] if may_share else [[label] for label in verdict.honest]:
            verdict.audited |= bool(labels)
            with self._isolated([partial(self._rerun, case, labels)]) as answers:
                found = next(answers)
            if found:
                verdict.vertex, divergence = found
                verdict.reason = f"it is not local. Run alone on the same inboxes, {divergence}\n{_NOT_LOCAL}"
                return

    def _isolated(self, works: list[Callable[[], T]]) -> contextlib.closing[Generator[T, None, None]]:
        def quietly(work: Callable[[], T]) -> T:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", Notice)
                return work()

        return contextlib.closing(isolated([partial(quietly, work) for work in works], self.time_limit))

    def fresh(self, case: Case) -> Program[Any]:
        program, problem = fresh(self.program), self.problem and find_problem(self.problem)
        if self.has_own_budget:
            problem = dataclasses.replace(problem, rounds=None)
        return program_for(program, msgspec.structs.replace(case.options, problem=problem))

    def _run(self, case: Case) -> Verdict | None:
        program, trace = self.fresh(case), self.trace if self._is_audited(case) else None
        options = {
            name: value for name, value in case.options.changed().items() if name not in LOADING_OPTIONS
        }
        try:
            result = run(program, case.graph, trace=trace, **options)
        except Unsuitable as refusal:
            return Verdict(str(refusal)) if _is_posed(program, case) else None
        except VertexError as error:
            return Verdict(str(error))
        liars = {event.vertex for event in result.fault_events if event.condition == "byzantine"}
        return Verdict(
            result.reason,
            judged=len(result.faulty) < case.graph.n,
            hits=[count.hits for count in result.faults],
            saw_sometimes="sometimes" in result.checks and result.checks["sometimes"].status == "passed",
            is_asynchronous=program.asynchronous,
            doubt=result.remarks.get(UNCONVINCING),
            honest=[label for label in case.graph.labels if label not in liars] if trace else [],
        )

    def _rerun(self, case: Case, labels: list[Any]) -> tuple[Any, str] | None:
        with open_trace(self.trace) as trace:
            given = case.options.params
            supplied = {name: given[name] for name in given if isinstance(trace.params.get(name), Opaque)}
            for label in filter(trace.history, labels):  # one that crashed at once has none
                if not (found := replay_steps(trace, label, self.fresh(case), supplied)).ok:
                    return label, found.message
        return None


def _is_posed(program: Program[Any], case: Case) -> bool:
    """Whether it was only the program's own precondition that refused."""
    with contextlib.suppress(Unsuitable):
        return bool(prepare(dataclasses.replace(program, requires=None), case.graph, case.options))
    return False


def locality_fault(program: Any, graph: Graph, options: Options) -> str | None:
    """What the audit finds in a run without the faults and in one with them. A large graph is not audited."""
    given = Options(**options.arguments())
    variants = [msgspec.structs.replace(given, faults=[]), *([given] if given.faults else [])]
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(
            program, given.problem, False, _AUDIT_SECONDS, True, Path(folder) / "trace", audits_failures=True
        )
        for variant in variants if graph.n <= MOST_SMALL_VERTICES else ():
            for verdict in trial.verdicts([Case(graph.name, graph, variant, is_first=True)]):
                if verdict is not None and (verdict.vertex is not None or verdict.is_slow):
                    return verdict.reason
    return None
