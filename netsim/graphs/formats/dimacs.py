"""DIMACS: `c` comments, one `p edge N M` line, then `e U V [WEIGHT]` lines with vertices from 1 to N.

Arcs are `a U V WEIGHT`, or for minimum-cost flow `a U V LOW CAPACITY COST`. PACE leaves out the letter.
"""

from netsim.core.errors import quote
from netsim.core.graph import Graph
from netsim.graphs.build import require_size
from netsim.graphs.formats.collect import Edges
from netsim.graphs.formats.source import Source

_IGNORED = ("n", "x", "f")  # vertex weights, supplies, parameters and precolouring
_NOT_GRAPHS = ("cnf", "wcnf", "sat", "hs", "htd")  # formulas and hypergraphs
_FLOW_WEIGHTS = {"min": "costs", "mcf": "costs", "max": "capacities"}


def _sizes(source: Source, line: int, problem: str, fields: list[str]) -> tuple[int, int]:
    if problem in _NOT_GRAPHS:
        raise source.error(
            line, f"`p {problem}` is a formula or a hypergraph. Give a graph, with `p edge N M`."
        )
    # A crossing-number instance gives the sizes of its two sides.
    *sides, m = (source.count(line, field, "a size") for field in fields[: 3 if problem == "ocr" else 2])
    require_size(source.at(line), sum(sides), m)
    return sum(sides), m


def _place(edges: Edges, n: int, rows: list[list[str]], dimension: str | None) -> None:
    """`v` lines are `v ID X Y`, or after `d DIMENSION` just the coordinates of each vertex in turn."""
    for position, row in enumerate(rows, 1):
        number, *point = [str(position), *row] if str(len(row)) == dimension else row or [""]
        if len(point) >= 2 and number.isdecimal() and len(number) < 10 and 1 <= int(number) <= n:
            edges.place(int(number) - 1, {"x": point[0], "y": point[1]})


def read(source: Source) -> Graph:
    n, declared, edges = None, 0, Edges(source)
    problem, width, dimension, coordinates, has_spare_values = "", 3, None, [], False
    for line, text in source.lines(comments="cC%#"):
        is_bare = text[0].isdigit()
        kind, *fields = ("e " + text if is_bare else text).lower().split()
        if kind in ("e", "a") and n is not None and len(fields) >= 2:
            if (width == 5 and len(fields) < 5) or (is_bare and len(fields) > width):
                form = "`a U V LOW CAPACITY COST`" if width == 5 else "an edge, `U V [WEIGHT]`"
                raise source.error(line, f"expected {form}, not {quote(text)}.")
            if len(fields) > width and not has_spare_values:
                source.notice(
                    f"the weight is read from value {width} of each line; later ones were ignored.", line
                )
                has_spare_values = True
            edges.directed |= kind == "a"
            weight = fields[width - 1] if len(fields) >= width else None
            edges.add(line, source.vertex(line, fields[0], n), source.vertex(line, fields[1], n), weight)
        elif kind == "p" and n is not None:
            source.notice_several_graphs(line)
            break
        elif kind == "p" and len(fields) >= 3:
            problem = fields[0]
            n, declared = _sizes(source, line, problem, fields[1:])
            if problem in _FLOW_WEIGHTS:
                width = 5 if _FLOW_WEIGHTS[problem] == "costs" else 3
                source.notice(f"this is a flow problem; the weights are its {_FLOW_WEIGHTS[problem]}.", line)
        elif kind == "v":
            coordinates.append(fields)
        elif kind == "d":
            dimension = fields[0] if fields else None
        elif kind not in _IGNORED:
            expected = "`p edge N M` before the edges" if n is None else "an edge, `e U V`"
            raise source.error(line, f"expected {expected}, not {quote(text)}.")
    if n is None:
        raise source.error(None, "there is no `p edge N M` line. Add one, or give the right --format.")
    if declared == 2 * len(edges) != 0 and not edges.directed:
        source.notice(
            f"the header declares {declared:,} edges, twice those listed; taken as counting both directions."
        )
    elif declared > len(edges):
        raise source.cut_short(f"after {len(edges):,} of the {declared:,} edges that its header declares")
    elif declared not in (len(edges), len(edges) / 2):
        source.notice(
            f"the header declares {declared:,} edges; all {len(edges):,} that are listed were read."
        )
    _place(edges, n, coordinates, dimension)
    return edges.graph(range(1, n + 1))
