"""Checkers for what spreads from a source or gathers at it: a message, a tree, a sum, distances."""

import math
from collections.abc import Iterator
from typing import Any

import netsim
from nodes.checks.components import distances
from nodes.checks.outputs import check_answered, check_equal, expecting, port_target, source_of
from nodes.checks.reading import read_outputs


def from_source(setting: netsim.Setting, *, source: Any = None) -> dict[str, Any]:
    """`source` is a vertex's label, by default the first. The program gets its id."""
    return {"source": setting.id_of(source)}


def with_message(setting: netsim.Setting, *, source: Any = None, message: Any = "hello") -> dict[str, Any]:
    return {
        **from_source(setting, source=source),
        "message": tuple(message) if isinstance(message, list) else message,
    }


def check_broadcast(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    reached = distances(outcome.graph, source_of(outcome))
    right = [outcome.params["message"] if vertex in reached else None for vertex in range(outcome.graph.n)]
    yield from check_equal(outcome, "informed", right)


def check_bfs_tree(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    hops = distances(outcome.graph, source_of(outcome))

    def is_right(vertex: int, value: Any) -> bool:
        if not isinstance(value, tuple) or len(value) != 2 or value[0] != hops[vertex]:
            return False
        parent = port_target(outcome.graph, vertex, value[1])
        return (
            value[1] is None if hops[vertex] == 0 else parent is not None and hops[parent] == hops[vertex] - 1
        )

    yield check_answered(outcome)
    wrong = [
        vertex
        for vertex, value in enumerate(read_outputs(outcome))
        if value is not None and not is_right(vertex, value)
    ]
    yield expecting(
        outcome,
        outcome.no_vertex("breadth-first", wrong, "with a wrong depth or parent"),
        lambda v: f"({hops[v]}, a port to a neighbour at depth {hops[v] - 1})" if hops[v] else "(0, None)",
    )
    outcome.metrics["height"] = max(hops.values())


def check_sum(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    given = [outcome.inputs.get(vertex) for vertex in range(outcome.graph.n)]
    total = sum(1 if value is None else value for value in given)
    yield from check_equal(outcome, "sum", [total] * outcome.graph.n)


def check_shortest_paths(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    import networkx as nx

    labels = outcome.graph.labels
    lengths = nx.single_source_dijkstra_path_length(outcome.graph.to_networkx(), labels[source_of(outcome)])

    def is_close(value: Any, length: float) -> bool:
        return isinstance(length, float) and isinstance(value, int | float) and math.isclose(value, length)

    yield from check_equal(outcome, "shortest", [lengths.get(label) for label in labels], is_close)
