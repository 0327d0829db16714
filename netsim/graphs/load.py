"""One door for every way of naming a graph."""

import os
import warnings
from pathlib import Path
from typing import Any

from netsim.core.errors import InputError, Notice, quote, suggest
from netsim.core.graph import Graph
from netsim.graphs import specs
from netsim.graphs.build import from_networkx
from netsim.graphs.reading import read_graph


def load_graph(path_or_spec: Any, format: str | None = None, columns: Any = None) -> Graph:
    """The `Graph` for a file, a spec such as "ring:100", or a networkx graph.

    A file's format is detected unless `format` names it. The path "-" is standard input.
    Whatever was dropped or merged to make it simple and undirected is in its `notices`, and is also
    issued as `netsim.Notice` warnings.
    """
    if isinstance(path_or_spec, Graph):
        return path_or_spec
    graph = _load(path_or_spec, format)
    for notice in graph.notices:
        warnings.warn(notice, Notice, stacklevel=2)
    return graph


def _load(source: Any, format: str | None) -> Graph:
    if hasattr(source, "is_directed") and hasattr(source, "edges"):
        return from_networkx(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a graph is a networkx graph, a netsim.Graph, a path or a spec, not {quote(source)}."
        )
    if isinstance(source, str) and specs.is_spec(source) and not os.path.isfile(source):
        return specs.generate(source)
    if source != "-":
        require_findable(os.fspath(source))
    return read_graph(None if source == "-" else Path(source), format)


def require_findable(source: str) -> None:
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
