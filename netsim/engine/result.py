"""What a run gives back, and how it is judged."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from netsim.core.checks import Check
from netsim.core.errors import InputError, quote
from netsim.core.events import FaultCount, FaultEvent
from netsim.core.graph import Graph
from netsim.core.outcome import Outcome
from netsim.engine.setup import Setup, blaming
from netsim.files.values import jsonable


@dataclass(frozen=True, kw_only=True)
class Result:
    """A run's outputs, cost and verdict. Two runs with the same arguments give equal results."""

    ok: bool
    reason: str | None  # why not ok
    program: str
    seed: int
    outputs: dict[Hashable, Any] = field(repr=False)
    rounds: int
    scheduled_rounds: int | None
    messages: int
    bits: int
    max_message_bits: int
    bandwidth: int | None
    params: dict[str, Any]
    checks: dict[str, Check] = field(repr=False)
    metrics: dict[str, Any] = field(repr=False)
    remarks: dict[str, str] = field(repr=False)
    graph: Graph = field(compare=False)
    faults: list[FaultCount] = field(default_factory=list)
    faulty: list[Hashable] = field(default_factory=list)  # crashed or Byzantine, and so not judged
    fault_events: list[FaultEvent] = field(default_factory=list, repr=False)
    trace: Path | None = field(default=None, compare=False)

    def to_json(self) -> dict[str, Any]:
        """The fields in JSON's types, as `netsim run --json` prints them."""
        few = {name: value for name, value in vars(self).items() if name != "fault_events"}
        fields: dict[str, Any] = jsonable({**few, "graph": describe_graph(self.graph)})
        return {**fields, "trace": self.trace and str(self.trace)}

    def _repr_html_(self) -> str:
        # Notebooks look for this method here, so this one import has to run against the flow.
        from netsim.report.notebook import result_html

        return result_html(self)


def describe_graph(graph: Graph) -> dict[str, Any]:
    size = {
        "name": graph.name,
        "format": graph.format,
        "n": graph.n,
        "m": graph.m,
        "max_degree": graph.max_degree,
    }
    return {**size, **graph.cleanup, "notices": list(graph.notices)}


@dataclass(kw_only=True)
class Tally:
    """What an engine observed, before any checker has looked at it."""

    outputs: dict[int, Any]  # by vertex number
    rounds: int
    messages: int
    bits: int
    max_message_bits: int
    excluded: set[int] = field(default_factory=set)  # crashed or Byzantine
    disturbed: bool = False
    program_rounds: int | None = None  # under a synchronizer, the rounds as the program counts them
    checks: list[Check] = field(default_factory=list)
    metrics: dict[str, Any] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)


def judge(setup: Setup, tally: Tally) -> Result:
    graph = setup.graph
    kept = (
        {v: output for v, output in tally.outputs.items() if v not in tally.excluded}
        if tally.excluded
        else tally.outputs
    )
    values = list(map(kept.get, range(graph.n)))
    judged = np.ones(graph.n, bool)
    judged[list(tally.excluded)] = False
    rounds = tally.rounds if tally.program_rounds is None else tally.program_rounds
    outcome = Outcome(
        graph,
        setup.params,
        values,
        setup.inputs,
        setup.ids,
        rounds,
        judged,
        tally.disturbed,
        tally.metrics,
        tally.remarks,
    )
    checks = [*tally.checks, *_run_checker(setup, outcome)]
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
        scheduled_rounds=setup.scheduled_rounds,
        messages=tally.messages,
        bits=tally.bits,
        max_message_bits=tally.max_message_bits,
        bandwidth=setup.bandwidth,
        params=setup.params,
        checks={check.name: check for check in checks},
        metrics=outcome.metrics,
        remarks=outcome.remarks,
        graph=graph,
    )


def _run_checker(setup: Setup, outcome: Outcome) -> list[Check]:
    if setup.program.check is None:
        return []
    with blaming(f"the checker of {setup.program.name}"):
        found = setup.program.check(outcome)
        if isinstance(found, bool | np.bool_):
            return [Check.that("check", found)]
        checks = [found] if isinstance(found, Check) or found is None else list(found)
    for check in checks:
        if not isinstance(check, Check):
            raise InputError(f"a checker yields netsim.Check objects or returns a bool, not {quote(check)}.")
    return checks
