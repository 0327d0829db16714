"""The fields of a result."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from netsim.core.checks import Check
from netsim.core.events import FaultCount, FaultEvent
from netsim.core.graph import Graph
from netsim.core.operations import Operation
from netsim.files.values import jsonable


@dataclass(frozen=True, kw_only=True)
class Findings:
    """A run's outputs, cost and verdict."""

    ok: bool
    """Whether the run succeeded. A failed check, a stall or the round limit makes it False."""
    reason: str | None
    """Why the run is not `ok`, or None."""
    program: str
    """The program's name."""
    seed: int
    """The seed that fixed the run's random choices."""
    outputs: dict[Hashable, Any] = field(repr=False)
    """What the vertices returned or decided, by label."""
    rounds: int
    """The rounds used or, in an asynchronous run, the length of the longest chain of messages."""
    scheduled_rounds: int | None
    """The most rounds that the program says it takes without faults, or None if it does not say."""
    messages: int
    """How many messages were sent."""
    bits: int
    """The total size of those messages."""
    max_message_bits: int
    """The size of the largest message."""
    bandwidth: int | None
    """The most bits that one message may have, or None for no limit."""
    params: dict[str, Any]
    """The parameters that the program ran with, defaults included."""
    checks: dict[str, Check] = field(repr=False)
    """The checker's verdicts, by name."""
    metrics: dict[str, Any] = field(repr=False)
    """Further figures about the run, by name."""
    remarks: dict[str, str] = field(repr=False)
    """Further lines for the report, by heading."""
    graph: Graph = field(compare=False)
    """The graph that it ran on."""
    faults: list[FaultCount] = field(default_factory=list)
    """Counts of what the faults hit."""
    faulty: list[Hashable] = field(default_factory=list)
    """The vertices that are crashed or Byzantine, whose outputs are not judged."""
    fault_events: list[FaultEvent] = field(default_factory=list, repr=False)
    """What the faults hit, one event at a time."""
    shown: dict[Hashable, Any] = field(default_factory=dict, repr=False)
    """What each vertex last gave to `node.show`, for those that showed anything."""
    decided_before_crash: dict[Hashable, tuple[Any, ...]] = field(default_factory=dict, repr=False)
    """What vertices had decided before they crashed, by label."""
    history: tuple[Operation, ...] = field(default=(), repr=False)
    """What `node.operation` recorded."""
    steps: int | None = field(default=None, repr=False)
    """How many steps an asynchronous run took. None in a run with rounds."""
    links: str | None = field(default=None, repr=False)
    """The `links` option of an asynchronous run. None in a run with rounds."""
    trace: Path | None = field(default=None, compare=False)
    """The file that the run was recorded in, if any."""

    def to_json(self) -> dict[str, Any]:
        """The fields in JSON's types, as `netsim run --json` prints them."""
        left_out = ("fault_events", "steps", "links") if self.steps is None else ("fault_events",)
        few = {name: value for name, value in vars(self).items() if name not in left_out}
        few = {
            name: value
            for name, value in few.items()
            if value or name not in ("shown", "decided_before_crash", "history")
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
