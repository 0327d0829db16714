"""From what an engine or a search observed to the checker's `Outcome`, and on to a `Result`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netsim.core.checks import Check
from netsim.core.operations import Operation
from netsim.core.outcome import Fates, Outcome
from netsim.core.snapshots import are_plain, copies_of, copy_of, copy_of_history
from netsim.engine.setup import Setup
from netsim.engine.verdict import run_checks
from netsim.result.result import Result


@dataclass(kw_only=True)
class Tally:
    """What an engine observed, before any checker has looked at it."""

    outputs: dict[int, Any]  # by vertex number
    rounds: int
    messages: int
    bits: int
    max_message_bits: int
    fates: Fates = field(default_factory=Fates)
    shown: dict[int, Any] = field(default_factory=dict)
    disturbed: bool = False
    program_rounds: int | None = None  # under a synchronizer, the rounds as the program counts them
    steps: int | None = None  # of an asynchronous run
    stable_from: int | None = None  # `eventually` has been true since this round
    history: tuple[Operation, ...] = ()
    checks: list[Check] = field(default_factory=list)
    metrics: dict[str, Any] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)


def _outcome(setup: Setup, tally: Tally, values: list[Any]) -> Outcome:
    """It is made of copies, so a checker that changes it changes no result, and no other execution."""
    fates = tally.fates
    judged = np.ones(setup.graph.n, bool)
    judged[list(fates.faulty)] = False
    return Outcome(
        graph=setup.graph._lent(),
        params=copies_of(setup.params),
        values=list(values if setup.program.check is None or are_plain(values) else map(copy_of, values)),
        inputs=copies_of(setup.inputs),
        ids=setup.ids.copy(),
        rounds=tally.rounds if tally.program_rounds is None else tally.program_rounds,
        judged=judged,
        disturbed=tally.disturbed,
        metrics=tally.metrics,
        fates=Fates(
            unfinished=set(fates.unfinished),
            crashed=set(fates.crashed),
            byzantine=set(fates.byzantine),
            decisions={vertex: tuple(map(copy_of, made)) for vertex, made in fates.decisions.items()},
            showed={v: tuple(copy_of(it, own=True) for it in sights) for v, sights in fates.showed.items()},
        ),
        history=copy_of_history(tally.history),
    )


def judge(setup: Setup, tally: Tally, with_blanks: Callable[[Outcome], Outcome] | None = None) -> Result:
    """A search gives `with_blanks`, to keep from the checker what its states leave out."""
    graph, faulty = setup.graph, tally.fates.faulty
    kept = {v: output for v, output in tally.outputs.items() if v not in faulty} if faulty else tally.outputs
    values = list(map(kept.get, range(graph.n)))
    outcome = _outcome(setup, tally, values)
    if with_blanks is not None:
        outcome = with_blanks(outcome)
    checks = list(tally.checks)
    if not any(
        check.name == "always" and check.status == "failed" for check in checks
    ):  # or it was cut short
        checks += run_checks(
            setup, outcome, not tally.fates.unfinished or setup.program.eventually is not None
        )
    failed = [check for check in checks if check.status == "failed"]
    details = [check.detail or f"the check {check.name!r} failed" for check in failed]
    if len(kept) == graph.n:
        outputs = dict(zip(graph.labels, values, strict=True))
    else:
        outputs = {graph.labels[vertex]: values[vertex] for vertex in sorted(kept)}
    settled = {} if tally.stable_from is None else {"stable_from": tally.stable_from}
    return Result(
        ok=not failed,
        reason=("\n" if any("\n" in detail for detail in details) else "; ").join(details) or None,
        program=setup.program.name,
        seed=setup.seed,
        outputs=outputs,
        rounds=tally.rounds,
        steps=tally.steps,
        links=setup.links if setup.program.asynchronous else None,
        scheduled_rounds=setup.scheduled_rounds,
        messages=tally.messages,
        bits=tally.bits,
        max_message_bits=tally.max_message_bits,
        bandwidth=setup.bandwidth,
        params=setup.params,
        checks={check.name: check for check in (*checks, *failed)},  # a pass never hides a namesake's failure
        metrics=settled | outcome.metrics,
        remarks=tally.remarks | outcome.remarks,
        graph=graph,
        shown={graph.labels[v]: value for v, value in tally.shown.items() if v not in faulty},
        decided_before_crash={
            graph.labels[v]: made
            for v in sorted(tally.fates.crashed)
            if (made := tally.fates.decisions.get(v))
        },
        history=tally.history,
        faulty=[graph.labels[vertex] for vertex in sorted(faulty)],
    )
