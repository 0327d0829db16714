"""A grader's case under an unfair scheduler. A failure becomes a case with an order, which any run can repeat."""

import dataclasses
from functools import partial

import msgspec

from netsim.asynchronous.unfair import Unfair
from netsim.audit.jobs import Case, Subject, Verdict, note_result, tolerated_hits, without_notices
from netsim.audit.trial import Trial, Ungradable
from netsim.core.errors import InputError
from netsim.engine.setup import Unsuitable
from netsim.hunt.orderings import shrink_schedule
from netsim.hunt.trial import attempt, pinned_faults
from netsim.hunt.unfair_runs import attempt_unfairly, schedulers_for
from netsim.model.fault import Fault
from netsim.result.result import Result
from netsim.scenario.scenario import Scenario
from netsim.workers.worker import Aborted


@dataclasses.dataclass(frozen=True)
class UnfairRun:
    verdict: Verdict  # only for its counts: a failure is judged when it is repeated
    failing: Case | None = None


def run_unfairly(trial: Trial, case: Case, scheduler: type[Unfair]) -> UnfairRun | None:
    """None if the problem is not posed here, or the scheduler has no place. A slow run raises `Aborted`."""
    try:
        return trial.do(partial(_run, trial.subject, case, scheduler))
    except InputError as error:
        raise Ungradable(f"on {case.source}, seed {case.options.seed}: {error}") from None


def with_few_orderings(trial: Trial, failing: Case) -> Case:
    try:
        return trial.search(partial(_shrunk, trial.subject, failing))
    except (Aborted, InputError):
        return failing  # the whole schedule fails too, and is only harder to read


@without_notices()
def _run(subject: Subject, case: Case, scheduler: type[Unfair]) -> UnfairRun | None:
    """It runs in the worker, as does `_shrunk`."""
    program, options = subject.load(case), case.options
    if scheduler not in schedulers_for(program, options):
        return None
    try:
        verdict = Verdict(is_asynchronous=True, tolerated=tolerated_hits(program, case))
        run = attempt_unfairly(program, case.graph, _scenario(case), options.seed, options.faults, scheduler)
    except Unsuitable:
        return None
    if isinstance(run.ending, Result):
        note_result(run.ending, case, verdict)
    if not run.failures:
        return UnfairRun(verdict)
    return UnfairRun(verdict, _pinned(case, pinned_faults(run, case.graph), run.schedule))


@without_notices()
def _shrunk(subject: Subject, case: Case) -> Case:
    options = case.options
    run = partial(attempt, subject.load(case), case.graph, _scenario(case), options.seed)
    least = shrink_schedule(options.faults, options.order, run)
    return case if least is None else _pinned(case, least.faults, least.order)


def _scenario(case: Case) -> Scenario:
    """Only its options are read, since the program and the graph are already loaded."""
    return Scenario(program="", graph=case.source, **case.options.arguments())


def _pinned(case: Case, faults: list[Fault], order: list[str]) -> Case:
    options = msgspec.structs.replace(case.options, faults=faults, order=order)
    return dataclasses.replace(case, options=options, is_first=False)
