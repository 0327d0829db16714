"""What a program or a problem needs of its graph and inputs. Each returns None, or what is lacking."""

from collections.abc import Hashable, Mapping
from typing import Any

import netsim
from nodes.checks.components import components
from nodes.messages import LIMIT, is_number

MOST_COUNTERS = 100_000_000
Inputs = Mapping[Hashable, Any]


def connected(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    count = len(components(graph))
    return None if count == 1 else f"a connected graph, and this one has {count:,} components"


def ring(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    for label, degree in zip(graph.labels, graph.degrees.tolist(), strict=True):
        if degree != 2:
            return f"a ring, such as ring:8, and vertex {label!r} has degree {degree}"
    return connected(graph, params, inputs) and "one ring, and this graph is several"


def complete(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    missing = graph.n * (graph.n - 1) // 2 - graph.m
    return f"a complete graph, such as complete:5, and this one lacks {missing:,} edges" if missing else None


def numbers(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    for label, value in inputs.items():
        if value is not None and not is_number(value):
            return f"whole inputs from 0 to 2^32 − 1, and vertex {label!r} has {value!r}"
    return None


def summable(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    lacking = connected(graph, params, inputs) or numbers(graph, params, inputs)
    return lacking or (
        "inputs that add up to less than 2^32"
        if graph.n + sum(filter(None, inputs.values())) > LIMIT
        else None
    )


def voters(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    return complete(graph, params, inputs) or numbers(graph, params, inputs)


def binary_voters(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    if lacking := complete(graph, params, inputs):
        return lacking
    for label in graph.labels:
        if not is_number(value := inputs.get(label)) or value not in (0, 1):
            return (
                "an input of 0 or 1 at every vertex (give them with --inputs 0+1 or --inputs problem), "
                f"and vertex {label!r} has {'none' if value is None else repr(value)}"
            )
    return None


def bits(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    for label, value in inputs.items():
        if value is not None and not (is_number(value) and value <= 1):
            return f"inputs of 0 or 1, and vertex {label!r} has {value!r}"
    return None


def coordinated(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    if missing := graph.n - 1 - len(graph.neighbors(0)):
        return (
            "a first vertex, the coordinator, that is a neighbour of all, as in star:5 or complete:5, "
            f"and vertex {graph.labels[0]!r} misses {missing:,} of them"
        )
    return bits(graph, params, inputs)


def committee(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    return complete(graph, params, inputs) or bits(graph, params, inputs)


def generals(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    return connected(graph, params, inputs) or bits(graph, params, inputs)


def numbered_ring(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    return ring(graph, params, inputs) or numbers(graph, params, inputs)


def lengths(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    if graph.weights is None or not graph.m:
        return None
    if graph.weights.min() < 0:
        return f"weights of at least 0, since walking to and fro on an edge of weight {graph.weights.min()} never ends"
    return (
        "smaller weights: a path's length must stay below 2^63"
        if float(graph.weights.max()) * graph.n >= 2**63
        else None
    )


def countable(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    """For programs in which every vertex keeps a counter for each colour."""
    if graph.n * params["colors"] <= MOST_COUNTERS:
        return None
    return (
        f"a counter for each of {params['colors']:,} colours at each vertex, which is past the limit of "
        f"{MOST_COUNTERS:,} in all. Use a smaller graph or degree bound"
    )
