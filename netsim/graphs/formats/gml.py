"""GML: nested `key value` lists. The graph's `node` lists have an `id`; `edge` lists, `source` and `target`."""

import itertools
import re
from collections.abc import Iterator

from netsim.core.errors import quote
from netsim.core.graph import Graph
from netsim.graphs.formats.collect import DeclaredEdges, captions_or, typed
from netsim.graphs.formats.entities import unescaped
from netsim.graphs.formats.source import MAX_NESTING, Source
from netsim.graphs.positions import POSITION_KEYS

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.:-]*")
_USUAL_KEYS = {"node", "edge", "id", "label", "source", "target", "weight", "value"}  # spared the pattern
_DRAWINGS = (("graph", "node", "graphics"), ("graph", "node", "graphics", "center"))


def _tokens(source: Source) -> Iterator[tuple[int, str]]:
    text, line, position = source.data.decode(), 1, 0
    for found in _TOKEN.finditer(text):
        line += text.count("\n", position, found.start())
        position, token = found.start(), found[0]
        if token[0] == '"' and (len(token) < 2 or token[-1] != '"'):
            raise source.error(line, "a string opens here and never closes. The file may be truncated.")
        if token[0] != "#":
            yield line, token


def _lists(source: Source) -> Iterator[tuple[tuple[str, ...], int, dict[str, str]]]:
    """Each list as it closes: the keys that lead to it, its first line, and its plain values."""
    keys: list[str] = []
    open_lists: list[tuple[int, dict[str, str]]] = [(1, {})]
    tokens = _tokens(source)
    for line, key in tokens:
        if key == "]" and keys:
            yield tuple(keys), *open_lists.pop()
            keys.pop()
            continue
        if key not in _USUAL_KEYS and not _KEY.fullmatch(key):
            raise source.error(line, f"expected a key such as `node` or `id`, not {quote(key)}.")
        _, value = next(tokens, (line, ""))
        if value == "[":
            keys.append(key.lower())
            open_lists.append((line, {}))
            if len(keys) > MAX_NESTING:
                raise source.too_deep(line)
        elif value == "]":
            raise source.error(line, f"the key {quote(key)} has no value.")
        elif key == "pos" and 0 < len(earlier := open_lists[-1][1].get(key, "")) < 100:
            open_lists[-1][1][key] = f"{earlier},{value}"  # networkx writes a pair as a repeated key
        else:
            open_lists[-1][1].setdefault(key.lower(), unescaped(value.strip('"')))
    if keys:
        raise source.cut_short(f"inside the `{keys[-1]} [` of line {open_lists[-1][0]}")


def read(source: Source) -> Graph:
    edges, graphs = DeclaredEdges(source), 0
    drawn: dict[str, str] = {}
    y_down = b'"Gephi' not in source.data[:200]  # the other editors write screen coordinates
    for keys, line, values in _lists(source):
        if keys == ("graph",):
            graphs += 1
            if graphs > 1:
                source.notice_several_graphs(line)
                break
            edges.directed = values.get("directed") == "1"
        elif keys in _DRAWINGS and "x" in values:
            drawn = values
        elif keys == ("graph", "node") and not graphs:
            name = values["id"] if "id" in values else object()  # no edge can name a node without an id
            edges.declare(name, values.get("label", values.get("name")))
            if drawn or not POSITION_KEYS.isdisjoint(values):
                edges.place(edges.number[name], drawn or values, y_down=y_down and bool(drawn))
            drawn = {}
        elif keys == ("graph", "edge") and not graphs:
            if not {"source", "target"} <= values.keys():
                raise source.error(line, "this edge lacks its source or its target.")
            edges.join(line, values["source"], values["target"], values.get("weight", values.get("value")))
    if not graphs:
        raise source.error(None, "there is no `graph [ ... ]`. Is it GML? --format names another format.")
    names = edges.names()
    unused = (text for text in map(str, itertools.count()) if text not in edges.captions)
    ids = [name if isinstance(name, str) else next(unused) for name in names]
    if ids != names:
        source.notice("nodes without an id were kept, as isolated vertices.")
    return edges.graph(captions_or(source, [edges.captions.get(name) for name in names], typed(ids)))
