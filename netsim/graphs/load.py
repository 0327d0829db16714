"""One door for every way of naming a graph."""

import csv
import os
import warnings
from pathlib import Path
from typing import Any

from netsim.core.errors import InputError, Notice, quote, suggest
from netsim.core.graph import Graph
from netsim.graphs import atlas, specs
from netsim.graphs.build import from_networkx
from netsim.graphs.reading import read_graph


def load_graph(
    path_or_spec: Any, format: str | None = None, columns: Any = None, sheet: str | None = None
) -> Graph:
    """The `Graph` for a file, a spec such as "ring:100", or a networkx graph.

    A file's format is detected unless `format` names it. The path "-" is standard input.
    `columns` names a table's source, target and perhaps weight, by heading or from 1: "from,to" or [2, 3].
    `sheet` names the sheet of a workbook that holds the graph.
    Whatever was dropped or merged to make it simple and undirected is in its `notices`, and is also
    issued as `netsim.Notice` warnings.
    """
    if isinstance(path_or_spec, Graph) and columns is None and sheet is None:
        return path_or_spec
    graph = _load(path_or_spec, format, () if columns is None else _column_names(columns), sheet)
    for notice in graph.notices:
        warnings.warn(notice, Notice, stacklevel=2)
    return graph


def _column_names(columns: Any) -> tuple[str, ...]:
    names = columns
    if isinstance(columns, str) and columns.isprintable():
        names = next(csv.reader([columns[:10_000]], skipinitialspace=True), [])
    if not (
        isinstance(names, list | tuple)
        and len(names) in (2, 3)
        and all(isinstance(name, str | int) and str(name).strip() for name in names)
    ):
        raise InputError(
            f"--columns takes SOURCE,TARGET or SOURCE,TARGET,WEIGHT, by heading or from 1, not {quote(columns)}."
        )
    return tuple(str(name).strip() for name in names)


def _load(source: Any, format: str | None, columns: tuple[str, ...], sheet: str | None) -> Graph:
    is_spec = isinstance(source, str) and specs.is_spec(source) and not os.path.isfile(source)
    is_file = isinstance(source, str | os.PathLike) and not is_spec
    if sheet is not None and not is_file:
        raise InputError("--sheet is for a workbook, and this graph is none. Leave it out.")
    if columns and not is_file:
        raise InputError(
            "--columns is for a file with a table of edges, and this graph is none. Leave it out."
        )
    if hasattr(source, "is_directed") and hasattr(source, "edges"):
        return from_networkx(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a graph is a networkx graph, a netsim.Graph, a path or a spec, not {quote(source)}."
        )
    if is_spec:
        return specs.generate(os.fspath(source))
    if source != "-":
        require_findable(os.fspath(source))
    return read_graph(None if source == "-" else Path(source), format, columns, sheet)


def require_findable(source: str) -> None:
    if atlas.names_many(source):
        raise InputError(
            f"{source} stands for many graphs, and is for `netsim explore`, which tries each. "
            "Name one graph, such as ring:5 or edges:0-1,1-2."
        )
    if not os.path.exists(source) and not specs.is_spec(source):
        raise InputError(_not_found(source))


def _not_found(text: str) -> str:
    folder, name = os.path.split(text)
    if not folder and "." not in name.partition(":")[0]:
        return f"{quote(text)} is neither a file nor a graph family. " + suggest(
            name.partition(":")[0], specs.FAMILIES
        )
    nearby = os.listdir(folder or ".") if os.path.isdir(folder or ".") else []
    return f"there is no file {text}. {suggest(name, nearby[:5000], most=0)}".rstrip()
