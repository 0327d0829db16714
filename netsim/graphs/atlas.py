"""`connected:N`, which stands for many graphs: every connected one of up to N vertices.

Graphs that differ only in their labels count as one. They are from networkx's copy of the Atlas of Graphs.
"""

import os

from netsim.core.errors import InputError
from netsim.graphs.build import from_networkx
from netsim.graphs.inline import to_inline

MOST_VERTICES = 7  # where the atlas ends


def names_many(graph: object) -> bool:
    """Whether this is a `connected:N`, well written or not. As with any spec, a file of that name comes first."""
    if not isinstance(graph, str) or os.path.isfile(graph):
        return False
    return graph.partition(":")[0].strip().lower() == "connected"


def most_vertices(spec: str) -> int:
    """The N of `connected:N` or `connected:n=N`."""
    text = spec.partition(":")[2].replace(" ", "").removeprefix("n=")
    if text not in [str(n) for n in range(1, MOST_VERTICES + 1)]:
        raise InputError(
            f"{spec}: write connected:N with N from 1 to {MOST_VERTICES}, for the connected graphs of up to N vertices."
        )
    return int(text)


def connected_specs(most: int) -> list[str]:
    """An `edges:` spec for each connected graph of 1 to `most` vertices, by number of vertices and then of edges."""
    import networkx as nx

    return [
        to_inline(from_networkx(graph))
        for graph in nx.graph_atlas_g()
        if 1 <= len(graph) <= most and nx.is_connected(graph)
    ]
