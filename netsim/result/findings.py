"""The fields of a result."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from netsim.core.checks import Check
from netsim.core.events import FaultCount, FaultEvent
from netsim.core.graph import Graph
from netsim.files.values import jsonable


@dataclass(frozen=True, kw_only=True)
class Findings:
    """A run's outputs, cost and verdict."""

    ok: bool
    reason: str | None  # why not ok
    program: str
    seed: int
    outputs: dict[Hashable, Any] = field(repr=False)
    rounds: int  # in an asynchronous run, the longest chain of messages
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
    shown: dict[Hashable, Any] = field(
        default_factory=dict, repr=False
    )  # at the end, by those that show anything
    decided_before_crash: dict[Hashable, tuple[Any, ...]] = field(default_factory=dict, repr=False)
    steps: int | None = field(default=None, repr=False)  # these two only in an asynchronous run
    links: str | None = field(default=None, repr=False)
    trace: Path | None = field(default=None, compare=False)

    def to_json(self) -> dict[str, Any]:
        """The fields in JSON's types, as `netsim run --json` prints them."""
        left_out = ("fault_events", "steps", "links") if self.steps is None else ("fault_events",)
        few = {name: value for name, value in vars(self).items() if name not in left_out}
        few = {
            name: value
            for name, value in few.items()
            if value or name not in ("shown", "decided_before_crash")
        }
        fields: dict[str, Any] = jsonable({**few, "graph": describe_graph(self.graph)})
        return {**fields, "trace": self.trace and str(self.trace)}


def describe_graph(graph: Graph) -> dict[str, Any]:
    size = {
        "name": graph.name,
        "format": graph.format,
        "n": graph.n,
        "m": graph.m,
        "max_degree": graph.max_degree,
    }
    return {**size, **graph.cleanup, "notices": list(graph.notices)}
