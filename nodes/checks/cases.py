"""What the grader varies for the bundled problems: inputs, parameters, and graphs besides its own."""

from collections.abc import Hashable
from typing import Any

import netsim
from nodes.messages import LIMIT

COMPLETE_GRAPHS = tuple(f"complete:{n}" for n in (6, 8, 9, 10, 11, 12))
# On the last ring, opposite vertices are over 100 hops apart.
RINGS = tuple(f"ring:{n}" for n in (7, 9, 12, 17, 204))
WEIGHTED_GRAPHS = (
    "edges:0-1:0,1-2:0,0-2:0,2-3:1",
    "edges:0-1:1.0004,0-2:1.0003,1-2:1.0002,2-3:0.0001,0-3:1.0001",  # which rounding makes equal
    "edges:0-1:1,1-2:1,2-3:1,3-4:1,4-5:1,0-2:9,0-3:9,0-4:9,0-5:9",  # the light way has the most hops
    "edges:0-1:3,1-2:1,0-2:1,3-4:2,4-5:7,3-5:2",
    "ring:5,weights=4000000000",  # above any number that stands in for infinity
)
# On a path the tree is every edge. Here the two heaviest edges, of which one must go, are over 100 hops apart.
LONG_WEIGHTED_RING = "ring:208,weights=612"

# Each leaves room for a header within the default bandwidth. Half of them count as false.
_MESSAGES = (0, "", False, (), 0, "", 41, -1, "bye", 2.5, (1, (2, 3)), {"k": (1, 2)})


def any_source(graph: netsim.Graph, rng: netsim.Stream) -> dict[str, Any]:
    return {"source": rng.choice(graph.labels)}


def any_message(graph: netsim.Graph, rng: netsim.Stream) -> dict[str, Any]:
    return {**any_source(graph, rng), "message": rng.choice(_MESSAGES)}


def any_palette(graph: netsim.Graph, rng: netsim.Stream) -> dict[str, Any]:
    """Often the tightest, since that is where a colouring goes wrong."""
    return {"colors": graph.max_degree + 1 + rng.choice((0, 0, 1, graph.max_degree + 3))}


def summands(graph: netsim.Graph, rng: netsim.Stream) -> dict[Hashable, int]:
    """Small or large numbers, with zeros, repeats and vertices that have none."""
    bound = rng.choice((3, 100, LIMIT // graph.n - 1))
    drawn = {
        label: rng.choice((None, 0, rng.randrange(bound), rng.randrange(bound))) for label in graph.labels
    }
    return {label: value for label, value in drawn.items() if value is not None}


def proposals(graph: netsim.Graph, rng: netsim.Stream) -> dict[Hashable, int]:
    """None at all, all the same, all present, or as in `summands`."""
    shape = rng.randrange(6)
    if shape == 0:
        return {}
    if shape == 1:
        return dict.fromkeys(graph.labels, rng.choice((0, rng.randrange(LIMIT))))
    if shape == 2:
        return {label: rng.randrange(100) for label in graph.labels}
    return summands(graph, rng)


def bits(graph: netsim.Graph, rng: netsim.Stream) -> dict[Hashable, int]:
    """All the same in half of the draws, all but one the same in a third, and by coin in the rest."""
    shape, common = rng.choice(("same", "same", "same", "but one", "but one", "coins")), rng.randrange(2)
    if shape == "coins":
        return {label: rng.randrange(2) for label in graph.labels}
    dissenter = {rng.choice(graph.labels): 1 - common} if shape == "but one" else {}
    return dict.fromkeys(graph.labels, common) | dissenter


def votes(graph: netsim.Graph, rng: netsim.Stream) -> dict[Hashable, int]:
    """Mostly all 1, or all but one, since a second 0 only makes it easier."""
    against = rng.sample(graph.labels, min(graph.n, rng.choice((0, 0, 0, 1, 1, 1, 2, graph.n))))
    return dict.fromkeys(graph.labels, 1) | dict.fromkeys(against, 0)


def any_ring_leader(graph: netsim.Graph, rng: netsim.Stream) -> dict[str, Any]:
    return {"leader": rng.choice(graph.labels)}


def ring_states(graph: netsim.Graph, rng: netsim.Stream) -> dict[Hashable, int]:
    return {label: rng.randrange(graph.n) for label in graph.labels}
