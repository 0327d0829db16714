"""The names that a run gives things: identifiers, port numbers, and the direction of a ring or a path."""

import dataclasses
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsim.core.errors import InputError, inline, quote, some, suggest
from netsim.core.graph import Graph
from netsim.core.parameters import whole
from netsim.core.randomness import Stream, root_key, words
from netsim.graphs.random_families import shuffled

ID_LIMIT = 1 << 32
ALL = "all"  # as ids or ports: every choice of them, which only `explore` can cover
_LISTED_IDS = re.compile(r"[0-9]{1,20}(\+[0-9]{1,20})+")
Ids = str | Mapping[Hashable, int]
Ports = str | Mapping[Hashable, Sequence[Hashable]]


def refuse_all(option: str, given: object) -> None:
    if isinstance(given, str) and given == ALL:
        raise InputError(
            f"--{option} all is for `netsim explore`, which tries every choice. A run has just one: "
            f"--{option} shuffled lets the seed pick it."
        )


def _require_choice(option: str, given: object, choices: tuple[str, ...]) -> None:
    refuse_all(option, given)
    if not isinstance(given, Mapping) and given not in choices:
        raise InputError(
            f"{option} cannot be {quote(given)}. {suggest(given, choices)} Or give a table by vertex."
        )


def is_chosen(given: object) -> bool:
    """Whether these ids or ports are written out for one graph, as a table or as ids such as "2+0+1"."""
    return isinstance(given, Mapping) or (isinstance(given, str) and _LISTED_IDS.fullmatch(given) is not None)


def assign_ids(graph: Graph, given: Ids, seed: int) -> NDArray[np.int64]:
    if isinstance(given, str) and is_chosen(given):
        listed = [int(each) for each in given.split("+")]
        if len(listed) != graph.n:
            raise InputError(f"ids lists {len(listed):,} ids, but n is {graph.n:,}. Give each vertex one.")
        given = dict(zip(graph.labels, listed, strict=True))
    _require_choice("ids", given, ("labels", "shuffled", "random"))
    if isinstance(given, Mapping):
        return _chosen_ids(graph, given)
    key = root_key(seed, "ids")
    if given == "random":
        rng, drawn = Stream(key), dict[int, None]()
        while len(drawn) < graph.n:
            drawn[rng.randrange(min(ID_LIMIT, (graph.n + 1) ** 3))] = None
        return np.array(list(drawn), dtype=np.int64)
    labels = graph.labels
    if isinstance(labels, range):
        ids = np.arange(labels.start, labels.stop)
    elif all(type(label) is int and 0 <= label < ID_LIMIT for label in labels):
        ids = np.array(labels, dtype=np.int64)
    else:
        ids = np.arange(graph.n)
    return ids[shuffled(np.arange(graph.n), key)] if given == "shuffled" else ids


def _chosen_ids(graph: Graph, given: Mapping[Hashable, int]) -> NDArray[np.int64]:
    chosen = {
        graph.index(label): whole(f"the id of {inline(label)}", value, least=0)
        for label, value in given.items()
    }
    if missing := [graph.labels[vertex] for vertex in range(graph.n) if vertex not in chosen]:
        raise InputError(f"ids has no entry for {some(missing, len(missing))}. Give every vertex one.")
    if len(set(chosen.values())) < graph.n or max(chosen.values()) >= ID_LIMIT:
        raise InputError("ids must all be different, and below 2^32.")
    return np.array([chosen[vertex] for vertex in range(graph.n)], dtype=np.int64)


def number_ports(graph: Graph, given: Ports, seed: int) -> Graph:
    """The graph with each vertex's arcs in the order of its ports."""
    _require_choice("ports", given, ("sorted", "shuffled"))
    if isinstance(given, Mapping):
        order: NDArray[Any] = np.arange(len(graph.targets))
        for label, neighbors in given.items():
            vertex = graph.index(label)
            ports = {other: port for port, other in enumerate(graph.neighbors(vertex))}
            wanted = (
                [graph.index(other) for other in neighbors] if isinstance(neighbors, list | tuple) else None
            )
            if wanted is None or sorted(wanted) != sorted(ports):
                listed = some((graph.labels[other] for other in ports), len(ports), most=8)
                raise InputError(
                    f"the ports of {inline(label)} must list each of its neighbours once: {listed}."
                )
            order[graph.offsets[vertex] : graph.offsets[vertex + 1]] = [
                graph.offsets[vertex] + ports[o] for o in wanted
            ]
    elif given == "shuffled":
        order = np.lexsort((words(root_key(seed, "ports"), len(graph.targets)), graph.sources()))
    else:
        return graph
    weights = None if graph.weights is None else graph.weights[order]
    return dataclasses.replace(graph, targets=graph.targets[order], weights=weights, sorted_ports=False)


def directions(graph: Graph) -> list[tuple[int | None, int | None]] | None:
    """On a ring or a path, each vertex's ports to the next vertex and to the one before.

    A ring runs from the first vertex towards its smaller neighbour, and a path from its smaller end.
    """
    if graph.max_degree > 2 or graph.m < graph.n - 1:
        return None
    neighbors = graph.by_vertex(graph.targets)
    is_ring = graph.m == graph.n
    vertex: int | None = 0 if is_ring else int(np.argmin(graph.degrees))
    previous = max(neighbors[0]) if is_ring else None
    found: dict[int, tuple[int | None, int | None]] = {}
    while vertex is not None and vertex not in found:
        others = neighbors[vertex]
        back = None if previous is None else others.index(previous)
        forward = next((port for port in range(len(others)) if port != back), None)
        found[vertex] = forward, back
        previous, vertex = vertex, None if forward is None else others[forward]
    return [found[vertex] for vertex in range(graph.n)] if len(found) == graph.n else None
