"""From what an engine observed to a `Result`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netsim.core.checks import Check
from netsim.core.outcome import Fates, Outcome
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
    checks: list[Check] = field(default_factory=list)
    metrics: dict[str, Any] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)


def judge(setup: Setup, tally: Tally) -> Result:
    graph, faulty = setup.graph, tally.fates.faulty
    kept = {v: output for v, output in tally.outputs.items() if v not in faulty} if faulty else tally.outputs
    values = list(map(kept.get, range(graph.n)))
    judged = np.ones(graph.n, bool)
    if faulty:
        judged[list(faulty)] = False
    outcome = Outcome(
        graph,
        setup.params,
        values,
        setup.inputs,
        setup.ids,
        tally.rounds if tally.program_rounds is None else tally.program_rounds,
        judged,
        tally.disturbed,
        tally.metrics,
        tally.remarks,
        tally.fates,
    )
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
        metrics=outcome.metrics,
        remarks=outcome.remarks,
        graph=graph,
        shown={graph.labels[v]: value for v, value in tally.shown.items() if v not in faulty},
        decided_before_crash={
            graph.labels[v]: made
            for v in sorted(tally.fates.crashed)
            if (made := tally.fates.decisions.get(v))
        },
        faulty=[graph.labels[vertex] for vertex in sorted(faulty)],
    )
