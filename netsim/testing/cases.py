"""The runs that a grader tries, and smaller graphs to try after a failure."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from netsim.core.errors import Notice
from netsim.core.graph import Graph
from netsim.graphs.inline import to_inline
from netsim.graphs.load import load_graph


@dataclass(frozen=True)
class Case:
    source: str  # a spec or a path
    graph: Graph
    seed: int
    ids: str = "labels"
    ports: str = "sorted"
    is_first: bool = False  # on its graph
    inputs: Mapping[Any, Any] = field(default_factory=dict)

    def arguments(self) -> list[str]:
        words = ["--seed", str(self.seed)]
        words += ["--ids", self.ids] * (self.ids != "labels") + ["--ports", self.ports] * (
            self.ports != "sorted"
        )
        return words + [
            word for label, value in self.inputs.items() for word in ("--input", f"{label}={value!r}")
        ]


def named_graph(given: Any) -> tuple[str, Graph]:
    """A graph under a name that a command can use. One given as an object is renumbered from 0."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
        source = os.fspath(given) if isinstance(given, str | os.PathLike) else to_inline(load_graph(given))
        return source, load_graph(source)


def variations(seeds: Iterable[int], shuffle: bool) -> list[dict[str, Any]]:
    """The first seed runs on the graph as it is. The others shuffle its ports, and its ids or draw new ones."""
    return [
        {
            "seed": seed,
            "is_first": i == 0,
            **({"ids": "shuffled" if i % 2 else "random", "ports": "shuffled"} if shuffle and i else {}),
        }
        for i, seed in enumerate(seeds)
    ]


def smaller_graphs(graph: Graph) -> Iterator[tuple[str, Graph]]:
    """Without a vertex, with an edge contracted, or without an edge. A connected graph stays connected."""
    whole = graph.to_networkx()
    was_connected, seen = nx.is_connected(whole), set()
    candidates = [
        *(nx.restricted_view(whole, [vertex], []) for vertex in whole),
        *(nx.contracted_edge(whole, edge, self_loops=False) for edge in whole.edges),
        *(nx.restricted_view(whole, [], [edge]) for edge in whole.edges),
    ]
    for candidate in candidates:
        if len(candidate) and (not was_connected or nx.is_connected(candidate)):
            source, smaller = named_graph(candidate)
            if source not in seen:
                seen.add(source)
                yield source, smaller
