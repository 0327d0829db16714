"""Making a simple undirected `Graph` out of any list of edges, and saying what that took."""

from collections.abc import Hashable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsim.core.errors import InputError, plural
from netsim.core.graph import Graph
from netsim.core.parameters import is_finite_number
from netsim.files.values import order_of
from netsim.graphs.positions import Points, as_points, position_in

MAX_VERTICES = 50_000_000
MAX_EDGES = 200_000_000
Ends = NDArray[np.integer[Any]]


@dataclass(frozen=True)
class Limits:
    vertices: int
    edges: int
    remedy: str = "Use a smaller graph."

    def require(self, where: str, vertices: int, edges: float) -> None:
        for count, limit, things in ((vertices, self.vertices, "vertices"), (edges, self.edges, "edges")):
            if count > limit:
                claimed = f"{int(count):,}" if count < 1e30 else "over 10^30"
                raise InputError(f"{where}: {claimed} {things} is past the limit of {limit:,}. {self.remedy}")


# Those of the engine that the graph is being loaded for, so that what it would refuse is not built first.
tighter_limits: ContextVar[Limits | None] = ContextVar("tighter_limits", default=None)


def require_size(where: str, vertices: int = 0, edges: float = 0) -> None:
    for limits in filter(None, (Limits(MAX_VERTICES, MAX_EDGES), tighter_limits.get())):
        limits.require(where, vertices, edges)


def simple_graph(
    name: str,
    labels: Sequence[Hashable],
    u: Ends,
    v: Ends,
    *,
    weights: NDArray[Any] | None = None,
    directed: bool = False,
    notices: Iterable[str] = (),
    positions: Points | None = None,
) -> Graph:
    """The graph on `labels` with an edge between positions `u[i]` and `v[i]` in them.

    The labels get sorted, so that a run depends on the graph and not on the order it was written in.
    """
    if not len(labels):
        raise InputError(f"{name} has no vertices. A network needs at least one.")
    require_size(name, len(labels), len(u))
    if not isinstance(labels, range):
        labels, renumber = _sorted(labels)
        u, v = renumber[u], renumber[v]
        positions = None if positions is None else positions[np.argsort(renumber)]
    is_loop = u == v
    loops = len(np.unique(u[is_loop]))
    if loops:
        u, v, weights = u[~is_loop], v[~is_loop], None if weights is None else weights[~is_loop]
    listed, arcs = len(u), _arc_keys(u, v)
    del u, v  # what follows is the peak of memory
    arcs, weights, reweighted = _merge_repeats(arcs, weights)
    merged = listed - len(arcs) // 2

    said = list(notices)
    if directed and listed:
        said.append(f"{name} is directed; directions were ignored.")
    if loops:
        said.append(f"{name}: dropped the self-loop at {plural(loops, 'vertex', 'vertices')}.")
    if merged:
        kept = ", keeping the least weight" if reweighted else ""
        said.append(f"{name}: merged {plural(merged, 'repeated or reversed edge')}{kept}.")
    offsets = np.searchsorted(arcs, np.arange(len(labels) + 1, dtype=np.int64) << 32)
    cleanup = {"self_loops": loops, "merged_edges": merged, "directed": directed}
    return Graph(
        labels, offsets, arcs.astype(np.int32), name, tuple(said), cleanup, weights, positions=positions
    )


def _sorted(labels: Sequence[Hashable]) -> tuple[list[Hashable], NDArray[np.int32]]:
    """The labels in order, and the new position of each."""
    order = order_of(labels)
    renumber = np.empty(len(labels), dtype=np.int32)
    renumber[order] = np.arange(len(labels))
    return [labels[position] for position in order], renumber


def _merge_repeats(
    arcs: NDArray[np.int64], weights: NDArray[Any] | None
) -> tuple[NDArray[np.int64], NDArray[Any] | None, bool]:
    """The distinct arcs in order, the least weight of each, and whether that was ever a choice."""
    if weights is not None:
        weights = weights.take(np.argsort(arcs), mode="wrap")  # both directions of an edge share its weight
    arcs.sort()
    is_first = np.ones(len(arcs), dtype=bool)
    np.not_equal(arcs[1:], arcs[:-1], out=is_first[1:])
    if is_first.all():
        return arcs, weights, False
    if weights is None:
        return arcs[is_first], None, False
    differ = bool(((weights[1:] != weights[:-1]) & ~is_first[1:]).any())
    return arcs[is_first], np.minimum.reduceat(weights, np.flatnonzero(is_first)), differ


def as_weights(values: NDArray[np.float64]) -> NDArray[Any]:
    """Whole numbers become integers, which make shorter messages."""
    is_whole = (np.abs(values) <= 2**53).all() and (values == np.rint(values)).all()
    return values.astype(np.int64) if is_whole else values


def _arc_keys(u: Ends, v: Ends) -> NDArray[np.int64]:
    """Both directions of each edge, with the source in the high half and the target in the low half."""
    keys = np.empty(2 * len(u), dtype=np.int64)
    for half, sources, targets in ((keys[: len(u)], u, v), (keys[len(u) :], v, u)):
        half[:] = sources
        half <<= 32
        half |= targets
    return keys


def from_networkx(graph: Any) -> Graph:
    number = {label: vertex for vertex, label in enumerate(graph)}
    labels = [label.item() if isinstance(label, np.generic) else label for label in number]
    name = str(graph.name or "") or "the graph"
    # Chained dict views keep the loops over edges in C. Undirected edges appear from both ends.
    rows = [row for _, row in graph.adjacency()]
    u = np.repeat(
        np.fromiter((number[label] for label, _ in graph.adjacency()), np.int32),
        np.fromiter(map(len, rows), int),
    )
    v = np.fromiter(map(number.__getitem__, chain.from_iterable(rows)), np.int32, len(u))
    data = list(chain.from_iterable(row.values() for row in rows))
    if graph.is_multigraph():
        u, v = (np.repeat(ends, [len(keyed) for keyed in data]) for ends in (u, v)) if data else (u, v)
        data = [attributes for keyed in data for attributes in keyed.values()]
    once = np.flatnonzero((u <= v) | graph.is_directed())
    given = [data[edge].get("weight") for edge in once.tolist()] if any(data) else []
    weights, notices = None, []
    if not all(weight is None or is_finite_number(weight) for weight in given):
        notices.append(f"{name}: not every weight is a finite number, so all were ignored.")
    elif any(weight is not None for weight in given):
        weights = as_weights(
            np.array([1 if weight is None else weight for weight in given], dtype=np.float64)
        )
    placed = {
        vertex: point
        for vertex, (_, attributes) in enumerate(graph.nodes(data=True))
        if attributes and (point := position_in(attributes))
    }
    return simple_graph(
        name,
        labels,
        u[once],
        v[once],
        weights=weights,
        directed=graph.is_directed(),
        notices=notices,
        positions=as_points(placed, len(labels)),
    )
