"""SIF, from Cytoscape: a vertex, a kind of relation, then its neighbours. A name alone is a vertex.

If the file has a tab anywhere, only tabs part the names.
"""

from collections.abc import Iterator
from itertools import islice

from netsim.core.errors import quote
from netsim.core.graph import Graph
from netsim.graphs.formats.collect import NamedEdges, to_number
from netsim.graphs.formats.source import Source

_SAMPLE_ROWS = 200
_USUAL_KINDS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interacts with"}


def _rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    separator = "\t" if b"\t" in source.data else None
    for line, text in source.lines():
        if not text.startswith("# "):
            yield line, [name.strip() for name in text.split(separator) if name.strip()]


def _is_part(kind: str) -> bool:
    """Whether it is rather a piece of a tuple, or of a row with another separator."""
    return any(mark in kind for mark in ",;|()")


def is_one(source: Source) -> bool:
    """Without the suffix, the middle column must be a few words that name no vertex."""
    if source.suffix == ".sif":
        return True
    rows = [names for _, names in islice(_rows(source), _SAMPLE_ROWS)]
    edges = [names for names in rows if len(names) > 1]
    if not edges or any(len(names) == 2 for names in edges) or any(_is_part(n[1]) for n in edges):
        return False
    kinds, sources = {names[1] for names in edges}, {names[0] for names in rows}
    targets = {name for names in edges for name in names[2:]}
    if kinds & (sources | targets) or any(to_number(kind) is not None for kind in kinds):
        return False
    are_few = 3 * len(kinds) <= len(edges) and any(to_number(name) is None for name in targets)
    has_heading = edges[0][0].lower() in ("source", "from")
    return kinds <= _USUAL_KINDS or bool(
        sources & targets and (len(kinds) == 1 or are_few) and not has_heading
    )


def read(source: Source) -> Graph:
    edges = NamedEdges(source)
    for position, (line, (vertex, *rest)) in enumerate(_rows(source)):
        if len(rest) == 1:
            raise source.error(
                line,
                f"a SIF line is a vertex, a relation and its neighbours, and {quote(vertex)} has only one of the "
                "last two. For plain pairs, give --format edgelist.",
            )
        if not position and rest and (vertex.lower(), rest[-1].lower()) == ("source", "target"):
            source.notice("skipped the heading.", line)
            continue
        edges.number[vertex]
        for other in rest[1:]:
            edges.join(line, vertex, other)
    if source.suffix != ".sif":
        edges.require_single_names("sif")
        source.notice(
            "read as SIF: the second column is a kind of relation, and those after it are neighbours."
        )
    return edges.finish()
