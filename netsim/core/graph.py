"""A simple undirected graph in compact arrays."""

import copy
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsim.core.errors import InputError, quote, some, suggest
from netsim.core.interpreter import tuned_for_runs

Indices = NDArray[np.int32]
_MOST_EDGES_KEPT = 100_000  # small graphs are run many times; a large one should not hold on to the memory
_MOST_TO_LEND = 2000  # vertices and edges


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A simple, undirected graph, as `load_graph` gives it.

    A vertex's *label* is its name in the file or generator. Its *number*, 0..n − 1, is its place in the order
    of the labels. An *arc* is one direction of an edge: port `p` of vertex number `v` is the arc
    `offsets[v] + p`, and leads to the vertex number `targets[arc]`.

    `notices` says what was dropped, merged or assumed while loading, and `cleanup` counts it.
    """

    labels: Sequence[Hashable]
    offsets: NDArray[np.int64]
    targets: Indices
    name: str = "graph"
    notices: tuple[str, ...] = ()
    cleanup: dict[str, int] = field(default_factory=dict)
    weights: NDArray[Any] | None = None
    """The weight of each arc, or None if the graph has no weights."""
    format: str | None = None
    """The format of the file that it came from."""
    sorted_ports: bool = True  # each vertex's ports are in order of neighbour
    positions: NDArray[np.float64] | None = None  # x and y by vertex, with y upwards; NaN where unknown

    def __repr__(self) -> str:
        return f"<Graph {self.name}: n={self.n}, m={self.m}, max_degree={self.max_degree}>"

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.labels)

    @property
    def m(self) -> int:
        """The number of edges."""
        return len(self.targets) // 2

    @cached_property
    def degrees(self) -> NDArray[np.int64]:
        """How many neighbours each vertex has, by vertex number."""
        return np.diff(self.offsets)

    @cached_property
    def max_degree(self) -> int:
        """Δ, the most neighbours that any vertex has."""
        return int(self.degrees.max(initial=0))

    def _lent(self) -> "Graph":
        """For a checker or a property to do with as it likes. A large one costs too much to copy, and is shared."""
        if self.n + self.m > _MOST_TO_LEND:
            return self
        return replace(
            self,
            labels=copy.copy(self.labels),
            offsets=self.offsets.copy(),
            targets=self.targets.copy(),
            weights=None if self.weights is None else self.weights.copy(),
        )

    def neighbors(self, vertex: int) -> list[int]:
        """The numbers of the vertices next to vertex number `vertex`, by port."""
        found: list[int] = self.targets[self.offsets[vertex] : self.offsets[vertex + 1]].tolist()
        return found

    def sources(self) -> Indices:
        """The vertex that each arc leaves."""
        return np.repeat(np.arange(self.n, dtype=np.int32), self.degrees)

    @cached_property
    def edges(self) -> tuple[Indices, Indices]:
        """Each edge once, as two arrays of vertex numbers: the smaller ends and the larger ends."""
        sources = self.sources()
        forward = np.flatnonzero(sources < self.targets)
        return sources[forward], self.targets[forward]

    def edge_pairs(self) -> list[tuple[int, int]]:
        """Each edge once, as a pair of vertex numbers."""
        low, high = self.edges
        return list(zip(low.tolist(), high.tolist(), strict=True))

    @property
    def edge_weights(self) -> list[float]:
        """The weights in the order of `edges`."""
        found: list[float] = (
            [1] * self.m if self.weights is None else self.weights[self.sources() < self.targets].tolist()
        )
        return found

    def far_ports(self) -> NDArray[np.int64]:
        """For each arc, the port by which it enters its target."""
        sources = self.sources().astype(np.int64)
        targets = self.targets.astype(np.int64)
        reverse = np.empty_like(targets)
        reverse[np.argsort(targets * self.n + sources)] = np.argsort(sources * self.n + targets)
        return reverse - self.offsets[targets]

    @property
    def port_lists(self) -> tuple[list[list[int]], list[list[int]]]:
        """By vertex and port: the neighbour, and its port for the same edge. Nobody may change them."""
        return self._kept_port_lists if self.m <= _MOST_EDGES_KEPT else self._port_lists()

    @cached_property
    def _kept_port_lists(self) -> tuple[list[list[int]], list[list[int]]]:
        return self._port_lists()

    def _port_lists(self) -> tuple[list[list[int]], list[list[int]]]:
        with tuned_for_runs():
            numbers = np.arange(self.n).astype(
                object
            )  # so that each number is one object, and not one an arc
            return self.by_vertex(numbers[self.targets]), self.by_vertex(self.far_ports())

    def by_vertex(self, per_arc: NDArray[Any]) -> list[list[Any]]:
        """Cut an array with an entry per arc into a list per vertex, in port order."""
        entries = per_arc.tolist()
        return [entries[start:end] for start, end in pairwise(self.offsets.tolist())]

    def find(self, label: Hashable) -> int | None:
        """The number of the vertex with this label, or with a label that prints the same, if there is one."""
        if isinstance(label, list):
            label = tuple(label)
        if isinstance(self.labels, range) and isinstance(label, int) and label in self.labels:
            return self.labels.index(label)
        if isinstance(label, Hashable) and label in self._by_label:
            return self._by_label[label]
        return self._by_text.get(str(label))

    def index(self, label: Hashable) -> int:
        """The number of the vertex with this label. Unlike `find`, it raises an error if there is none."""
        if (vertex := self.find(label)) is not None:
            return vertex
        label = tuple(label) if isinstance(label, list) else label
        raise InputError(f"{self.name} has no vertex {quote(label)}. {self._offer(str(label))}")

    def _offer(self, text: str) -> str:
        numbers = [label for label in self.labels if isinstance(label, int)]
        if numbers and text.removeprefix("-").isdecimal() and len(text) < 100:
            nearest = min(numbers, key=lambda number: abs(number - int(text)))
            return f"The nearest is {nearest}; its vertices run from {numbers[0]} to {numbers[-1]}."
        offer = suggest(text, map(str, self.labels[:20_000]), most=0)
        return offer or f"Its vertices are {some(map(quote, self.labels), self.n)}."

    @cached_property
    def _by_label(self) -> dict[Hashable, int]:
        return {label: vertex for vertex, label in enumerate(self.labels)}

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return {str(label): vertex for vertex, label in enumerate(self.labels)}

    def to_networkx(self) -> Any:
        """The same graph as a `networkx.Graph`, with the original labels, any `weight` and any `x` and `y`."""
        import networkx as nx

        labels = self.labels
        graph = nx.Graph(name=self.name)
        graph.add_nodes_from(labels)
        for label, (x, y) in zip(
            labels, [] if self.positions is None else self.positions.tolist(), strict=False
        ):
            graph.nodes[label].update({} if math.isnan(x) else {"x": x, "y": y})
        edges = [(labels[u], labels[v]) for u, v in self.edge_pairs()]
        if self.weights is None:
            graph.add_edges_from(edges)
        else:
            weights = self.edge_weights
            graph.add_weighted_edges_from(
                (*edge, weight) for edge, weight in zip(edges, weights, strict=True)
            )
        return graph
