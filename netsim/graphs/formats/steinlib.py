"""SteinLib and PACE: `SECTION Graph` has `Nodes N`, `Edges M` and `E U V WEIGHT` lines, up to `END`.

Of the other sections only `Coordinates` is used.
"""

import re

from netsim.core.errors import quote
from netsim.core.graph import Graph
from netsim.graphs.build import require_size
from netsim.graphs.formats.collect import Edges
from netsim.graphs.formats.source import Source

_START = re.compile(rb"(?:\s|#[^\n]*+)*+(?:33D32945\b|SECTION[ \t]+(?:Comments?|Graph)[ \t]*\n)", re.I)


def is_one(source: Source) -> bool:
    return bool(_START.match(source.data))


def read(source: Source) -> Graph:
    edges, section, n, declared, is_whole = Edges(source), "", 0, 0, False
    for line, text in source.lines(comments="#"):
        key, *fields = text.lower().split()
        if key in ("section", "end"):
            is_whole |= section == "graph" and key == "end"
            section = " ".join(fields)
            if section == "graph" and is_whole:
                source.notice_several_graphs(line)
                break
        elif section == "coordinates" and key in ("dd", "ddd") and len(fields) >= 3:
            edges.place(source.vertex(line, fields[0], n), {"x": fields[1], "y": fields[2]})
        elif section != "graph" or key == "obstacles":
            continue
        elif key in ("nodes", "edges", "arcs") and len(fields) == 1:
            count = source.count(line, fields[0], "a size")
            n, declared = (count, declared) if key == "nodes" else (n, declared + count)
            require_size(source.at(line), n, declared)
        elif key in ("e", "a") and len(fields) >= 2:
            edges.directed |= key == "a"
            edges.add(
                line, source.vertex(line, fields[0], n), source.vertex(line, fields[1], n), *fields[2:3]
            )
        else:
            raise source.error(line, f"expected `Nodes N`, `Edges M` or `E U V WEIGHT`, not {quote(text)}.")
    if not is_whole:
        raise source.cut_short("before the END of a SECTION Graph")
    if len(edges) != declared:
        raise source.error(
            None, f"it declares {declared:,} edges but lists {len(edges):,}. Correct the count."
        )
    return edges.graph(range(1, n + 1))
