"""The Trivial Graph Format: lines of `ID [LABEL]`, a line with only `#`, then lines of `ID ID [LABEL]`."""

import re

from netsim.core.errors import quote
from netsim.core.graph import Graph
from netsim.graphs.formats.collect import DeclaredEdges, captions_or, to_number, typed
from netsim.graphs.formats.source import Source

_DIVIDER = re.compile(rb"\n[ \t]*#[ \t]*(?:\n|\Z)")


def is_one(source: Source) -> bool:
    """An edge list may have an empty comment, so without the suffix every edge must join declared vertices."""
    if source.suffix == ".tgf":
        return True
    first = source.data.find(b"#")
    if first < 1 or not (divider := _DIVIDER.match(source.data, source.data.rfind(b"\n", 0, first))):
        return False
    ids = [text.split()[0] for _, text in source.lines(stop=divider.start())]
    known, edges = set(ids), [text.split()[:2] for _, text in source.lines(start=divider.end())]
    return len(known) == len(ids) and bool(edges) and all(len(e) == 2 and known.issuperset(e) for e in edges)


def read(source: Source) -> Graph:
    edges, listed, is_past_vertices = DeclaredEdges(source), [], False
    for line, text in source.lines():
        if text == "#":
            is_past_vertices = True
        elif is_past_vertices:
            listed.append((line, text.split(maxsplit=2)))
        else:
            name, *caption = text.split(maxsplit=1)
            edges.declare(name, caption[0] if caption else None)
    if not is_past_vertices:
        raise source.error(
            None, "TGF has a line with only # after its vertices. Add it, or give another --format."
        )
    are_weights = all(to_number(label) is not None for _, fields in listed for label in fields[2:])
    for line, fields in listed:
        if len(fields) < 2:
            raise source.error(
                line, f"an edge needs two vertices, not {quote(fields[0])}. Is the file truncated?"
            )
        edges.join(line, fields[0], fields[1], fields[2] if are_weights and fields[2:] else None)
    names = edges.names()
    return edges.graph(captions_or(source, [edges.captions.get(name) for name in names], typed(names)))
