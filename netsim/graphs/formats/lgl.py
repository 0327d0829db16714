"""LGL: `# VERTEX`, then a line of `NEIGHBOUR [WEIGHT]` for each of its edges."""

from netsim.core.errors import quote
from netsim.core.graph import Graph
from netsim.graphs.formats.collect import NamedEdges, to_number
from netsim.graphs.formats.source import Source


def is_one(source: Source) -> bool:
    """With weights it looks like an edge list with comments. Then a "comment" must name some vertex's neighbour."""
    if source.suffix == ".lgl":
        return source.data.lstrip().startswith(b"#")
    heads: list[str] = []
    neighbors, has_bare_name = set(), False
    for _, text in source.lines():
        fields = text.removeprefix("#").split()
        if text.startswith("#") and len(fields) == 1:
            heads.append(fields[0])
            continue
        is_neighbor = heads and len(fields) <= 2 and None not in map(to_number, fields[1:])
        if not is_neighbor or any(mark in text for mark in "#,;|") or fields[0] == heads[-1]:
            return False
        neighbors.add(fields[0])
        has_bare_name |= len(fields) == 1
        if len(heads) == 1 and len(neighbors) > 1000 and not has_bare_name:
            return False  # so that a large edge list is not read twice
    is_bare = has_bare_name and (len(heads) > 1 or b" " not in source.data.partition(b"\n")[2])
    return is_bare or not neighbors.isdisjoint(heads)


def read(source: Source) -> Graph:
    edges, vertex = NamedEdges(source), None
    for line, text in source.lines():
        fields = text.removeprefix("#").split()
        if text.startswith("#") and len(fields) == 1:
            edges.number[vertex := fields[0]]
        elif text.startswith("#") or vertex is None or len(fields) > 2:
            raise source.error(line, f"LGL has `# VERTEX` and `NEIGHBOUR [WEIGHT]` lines, not {quote(text)}.")
        else:
            edges.join(line, vertex, *fields)
    return edges.finish()
