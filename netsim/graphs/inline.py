"""A small graph written out as a spec: `edges:0-1,1-2:5,3` has a weight of 5 and the isolated vertex 3.

Other characters than letters, digits and _ are written as in a URL, so `New%20York` has a space.
"""

import re
from collections.abc import Iterable
from urllib.parse import unquote

import numpy as np

from netsim.core.errors import InputError, quote
from netsim.core.graph import Graph
from netsim.graphs.formats.collect import NamedEdges
from netsim.graphs.formats.source import Source

USAGE = "edges:U-V,U-V:WEIGHT,ISOLATED,..."


def from_inline(spec: str) -> Graph:
    edges = NamedEdges(Source(spec, b""))
    for item in spec.partition(":")[2].split(","):
        if not (found := re.fullmatch(r"([\w%]+)(?:-([\w%]+)(?::([-+.\de]+))?)?", item.strip())):
            raise InputError(
                f"{spec}: {quote(item)} is no edge or vertex. Write {USAGE} A space in a label is %20."
            )
        if found[2] is None:
            edges.number[unquote(found[1])]
        else:
            edges.join(None, unquote(found[1]), unquote(found[2]), found[3])
    return edges.finish()


def to_inline(graph: Graph) -> str:
    """The spec of this graph, with its vertices numbered from 0."""
    items = [f"{u}-{v}" for u, v in graph.edge_pairs()]
    if graph.weights is not None:
        items = [f"{item}:{weight}" for item, weight in zip(items, graph.edge_weights, strict=True)]
    return "edges:" + ",".join([*items, *map(str, np.flatnonzero(graph.degrees == 0).tolist())])


def labelled_inline(names: Iterable[str], edges: Iterable[tuple[str, str, float | None]]) -> str:
    """The spec of these vertices, which keep their order, and of these edges with their weights."""

    def escaped(name: str) -> str:
        return re.sub(r"\W", lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode()), name)

    items = [f"{escaped(u)}-{escaped(v)}" + ("" if w is None else f":{w}") for u, v, w in edges]
    return "edges:" + ",".join([*map(escaped, names), *items])
