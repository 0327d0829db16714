"""What a checker is given. A checker stands outside the network and sees it all."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsim.core.checks import MOST_CULPRITS, Check, Kind, Slip, truth
from netsim.core.errors import plural, quote, some
from netsim.core.graph import Graph
from netsim.core.operations import Operation


@dataclass(frozen=True, slots=True)
class Vertex:
    """One vertex at the end of a run. Other vertices are named by their labels."""

    label: Hashable
    """Its name in the graph."""
    id: int
    """What it reads as `node.id`."""
    input: Any
    output: Any
    """What it returned or decided. None if it has no output, or is not judged."""
    finished: bool
    """Whether it is judged, and has returned or decided."""
    crashed: bool
    """Whether it is down at the end."""
    byzantine: bool
    """Whether it was Byzantine at any time."""
    decisions: tuple[Any, ...]
    """Each output that it announced, in order, also before a crash."""
    neighbors: tuple[Hashable, ...]
    """Its neighbours' labels, by port."""
    weights: tuple[float, ...]
    """Its edges' weights, by port."""
    showed: tuple[Any, ...] = ()
    """In an asynchronous run, each new value that it showed as it waited, since any last restart."""

    @property
    def judged(self) -> bool:
        """Whether its output counts: it is neither crashed nor Byzantine."""
        return not (self.crashed or self.byzantine)


@dataclass(frozen=True)
class Fates:
    """What became of the vertices that did not simply give one output. All go by vertex number."""

    unfinished: Set[int] = frozenset()
    crashed: Set[int] = frozenset()
    byzantine: Set[int] = frozenset()
    decisions: Mapping[int, tuple[Any, ...]] = field(default_factory=dict)
    showed: Mapping[int, tuple[Any, ...]] = field(default_factory=dict)

    @property
    def faulty(self) -> set[int]:
        return {*self.crashed, *self.byzantine}


@dataclass(frozen=True, eq=False)
class Outcome:
    """A run that has ended, as a checker is given it.

    Most checkers need only `vertices` and `outputs`, which are dicts by vertex label. A vertex is *judged*,
    so that its output counts, unless it is crashed or Byzantine.

    For speed on large graphs, `values`, `inputs`, `ids` and `judged` are indexed by vertex number, 0..n − 1.
    A checker may add figures to `metrics`, and lines for the report to `remarks`.
    """

    graph: Graph
    params: Mapping[str, Any]
    values: list[Any]  # None for a vertex with no output
    inputs: Mapping[int, Any]
    ids: NDArray[np.int64]
    rounds: int
    judged: NDArray[np.bool_]  # whose outputs count: all but crashed and Byzantine vertices
    disturbed: bool = False  # faults reached the program, so theorems about it do not apply
    metrics: dict[str, Any] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    fates: Fates = field(default_factory=Fates)
    history: tuple[Operation, ...] = ()
    """What `node.operation` recorded, also at vertices that have since crashed, but not at Byzantine ones."""

    @cached_property
    def outputs(self) -> dict[Hashable, Any]:
        """Each judged vertex's output, by label. It is None for one that has not finished."""
        return {self.graph.labels[v]: self.values[v] for v in np.flatnonzero(self.judged).tolist()}

    @cached_property
    def vertices(self) -> dict[Hashable, Vertex]:
        """Every vertex by its label, in the order of the vertex numbers."""
        graph, fates, labels = self.graph, self.fates, self.graph.labels
        weights = graph.by_vertex(np.ones_like(graph.targets) if graph.weights is None else graph.weights)
        found = {}
        for v, neighbors in enumerate(graph.by_vertex(graph.targets)):
            finished = bool(self.judged[v]) and v not in fates.unfinished
            found[labels[v]] = Vertex(
                label=labels[v],
                id=self.ids.item(v),
                input=self.inputs.get(v),
                output=self.values[v],
                finished=finished,
                crashed=v in fates.crashed or not (self.judged[v] or v in fates.byzantine),
                byzantine=v in fates.byzantine,
                decisions=fates.decisions.get(v, (self.values[v],) if finished else ()),
                neighbors=tuple(labels[other] for other in neighbors),
                weights=tuple(weights[v]),
                showed=fates.showed.get(v, ()),
            )
        return found

    def every(
        self, name: str, holds: Callable[[Vertex], object], problem: str = "", kind: Kind = "safety"
    ) -> Check:
        """A check that `holds(vertex)` is true of each vertex that finished. It names those that fail."""
        if not callable(holds):
            raise Slip(f"every(name, holds) takes a function of a vertex, not {quote(holds)}.")
        vertices = enumerate(self.vertices.values())
        bad = [number for number, vertex in vertices if vertex.finished and not truth(holds(vertex))]
        return self.no_vertex(name, bad, problem or f"failing the check {name!r}", kind)

    def no_vertex(self, name: str, bad: Iterable[int], problem: str, kind: Kind = "safety") -> Check:
        """A check that fails if any judged vertex is among the vertex numbers `bad`, and names them."""
        culprits = [vertex for vertex in bad if self._is_judged(vertex)]
        if not culprits:
            return self._passed(name, kind)
        labels = tuple(self.graph.labels[vertex] for vertex in culprits[:MOST_CULPRITS])
        detail = f"{plural(len(culprits), 'vertex', 'vertices')} {problem}: {some(labels, len(culprits))}"
        return Check(name, "failed", detail, kind, vertices=labels)

    def no_edge(self, name: str, bad: Iterable[tuple[int, int]], problem: str) -> Check:
        """A check that fails if any edge between judged vertices is among `bad`, and names them."""
        culprits = [(u, v) for u, v in bad if self._is_judged(u) and self._is_judged(v)]
        if not culprits:
            return self._passed(name, "safety")
        edges = tuple((self.graph.labels[u], self.graph.labels[v]) for u, v in culprits[:MOST_CULPRITS])
        named = some((f"{u}–{v}" for u, v in edges), len(culprits))
        return Check(name, "failed", f"{plural(len(culprits), 'edge')} {problem}: {named}", edges=edges)

    def _is_judged(self, vertex: object) -> bool:
        if isinstance(vertex, bool) or not isinstance(vertex, int | np.integer) or vertex >= self.graph.n:
            raise Slip(
                f"no_vertex and no_edge take vertex numbers, 0..{self.graph.n - 1}, not {quote(vertex)}. "
                "outcome.every(name, lambda vertex: ...) needs none."
            )
        return bool(self.judged[vertex])

    @cached_property
    def _judges_anyone(self) -> bool:
        return bool(self.judged.any())

    def _passed(self, name: str, kind: Kind) -> Check:
        if self._judges_anyone:
            return Check(name, "passed", kind=kind)
        return Check(name, "vacuous", "every vertex was faulty", kind)


Checker = Callable[[Outcome], Iterable[Check] | Check | bool]
