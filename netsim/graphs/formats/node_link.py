"""Node-link JSON, as networkx, d3, Cytoscape and graphology write it, and networkx's adjacency JSON."""

import json
import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from netsim.core.errors import quote
from netsim.core.graph import Graph
from netsim.graphs.formats.collect import DeclaredEdges, captions_or
from netsim.graphs.formats.source import MAX_NESTING, Source
from netsim.graphs.positions import POSITION_KEYS

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.S)
_PARTS = frozenset({"nodes", "links", "edges"})
_WRAPPERS = ("elements", "graphs", "graph")


def _parse(source: Source) -> Any:
    structure = np.frombuffer(
        _STRING.sub(b"", source.data).translate(None, bytes(set(range(256)) - set(b"[]{}"))), np.uint8
    )
    if np.cumsum(np.where(np.isin(structure, list(b"[{")), 1, -1)).max(initial=0) > MAX_NESTING:
        raise source.too_deep(None)
    text = source.data.decode()
    try:
        document, end = json.JSONDecoder().raw_decode(text, len(text) - len(text.lstrip()))
    except json.JSONDecodeError as error:
        if error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated"):
            raise source.cut_short("inside the JSON") from None
        raise source.error(
            error.lineno, f"this is not valid JSON: {error.msg}, at column {error.colno}."
        ) from None
    except ValueError:
        raise source.error(None, "a number has too many digits.") from None
    if rest := text[end:].lstrip():
        line = text.count("\n", 0, len(text) - len(rest)) + 1
        if not rest.startswith("{"):
            raise source.error(line, f"unexpected {quote(rest)} after the end of the JSON.")
        source.notice_several_graphs(line)
    return document


def _own_fields(item: Any) -> dict[str, Any]:
    """An object with lower-case keys. `id` goes before `ID`."""
    if not isinstance(item, dict):
        return {}
    if (keys := "".join(item)).islower() and " " not in keys:
        return item
    return {key.strip().lower(): value for key, value in item.items()} | item


def _fields(item: Any) -> dict[str, Any]:
    """Also the keys that some tools put one level down."""
    fields = own = _own_fields(item)
    for key in ("data", "attributes"):
        if key in own:
            fields = _own_fields(own[key]) | fields
    if fields is not own and "key" in own and "id" not in own:
        fields["id"] = own["key"]  # in graphology an `id` is an attribute like any other
    return fields


def _first(fields: dict[str, Any], *keys: str) -> Any:
    for key in keys:
        if (value := fields.get(key)) is not None:
            return value
    return None


def _is_element(item: Any) -> bool:
    fields = _own_fields(item)
    return isinstance(fields.get("data"), dict) and _PARTS.isdisjoint(fields) and "elements" not in fields


def _is_link(element: dict[str, Any]) -> bool:
    """Cytoscape takes an element without a `group` for an edge if it has both ends."""
    if element.get("group") in ("nodes", "edges"):
        return bool(element["group"] == "edges")
    fields = _fields(element)
    return _first(fields, "source", "from") is not None and _first(fields, "target", "to") is not None


def _graph_object(source: Source, document: Any) -> dict[str, Any]:
    for _ in range(3):
        if isinstance(document, list) and document:
            first = _fields(document[0])
            if _PARTS.isdisjoint(first) and all(map(_is_element, document)):
                parts: dict[str, Any] = {"nodes": [], "links": []}
                for element in document:
                    parts["links" if _is_link(element) else "nodes"].append(element)
                return parts
            if first.keys() & {"source", "from"} and not any(
                isinstance(first.get(key), list) for key in _PARTS
            ):
                return {"links": document}
            if len(document) > 1:
                source.notice_several_graphs()
            document = document[0]
        fields = _own_fields(document)
        if _PARTS.isdisjoint(fields) and "elements" not in fields:
            fields = _fields(document)
        if "children" in fields and not isinstance(_first(fields, "links", "edges"), list):
            raise source.error(None, 'this is a tree of nested "children". Export it as node-link JSON.')
        if not _PARTS.isdisjoint(fields):
            return fields
        document = _first(fields, *_WRAPPERS)
    raise source.error(
        None, 'node-link JSON is an object with "nodes" and "links" (or "edges"), and this is not.'
    )


def _name(source: Source, value: Any, place: str) -> Hashable:
    if isinstance(value, str | int):
        return value
    if isinstance(value, list | tuple):
        return tuple(_name(source, part, place) for part in value)
    if isinstance(value, dict):  # d3 replaces a link's ends by the nodes themselves
        return _name(source, _first(_fields(value), "id", "index"), place)
    if not isinstance(value, float) or value != value:
        raise source.error(None, f"{place} is missing, or is not a number or a string.")
    return value


def read(source: Source) -> Graph:
    document = _parse(source)
    graph = _graph_object(source, document)
    about = _own_fields(document) | graph
    nodes, links = graph.get("nodes") or [], graph.get("links") or graph.get("edges") or []
    if isinstance(nodes, dict):
        nodes = [{**_fields(node), "id": name} for name, node in nodes.items()]
    if not isinstance(nodes, list) or not isinstance(links, list):
        raise source.error(None, '"nodes" and "links" must be lists.')
    if graph.get("edges") and graph["edges"] != links and isinstance(graph["edges"], list):
        raise source.error(None, 'there are both "links" and "edges", and they differ. Remove one of them.')
    if not graph.keys() & {"links", "edges", "adjacency"} and not isinstance(about.get("elements"), dict):
        raise source.error(
            None, 'there is no list of "links" or "edges". Export the graph as node-link JSON.'
        )
    if graph.get("hyperedges"):
        source.notice("dropped the hyperedges.")
    edges = DeclaredEdges(source)
    edges.directed = about.get("directed") is True or _fields(about.get("options")).get("type") == "directed"
    described = [_fields(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    has_ids = any(_first(node, "id", "key") is not None for node in described)
    names = [
        _name(source, _first(node, "id", "key"), f"the id of node {position}") if has_ids else position
        for position, node in enumerate(described)
    ]
    if "multigraph" in about and len(set(names)) < len(names):
        raise source.error(None, "two nodes have the same id, such as 1 and '1' both as text. Rename one.")
    for name, node in zip(names, described, strict=True):
        caption = _first(node, "name", "label")
        edges.declare(name, caption if isinstance(caption, str | int) else None)
        if not POSITION_KEYS.isdisjoint(node):
            # Browsers' y points down, but not that of networkx or graphology.
            is_up = "multigraph" in about or "attributes" in node
            drawn = {} if is_up else {key: node[key] for key in ("x", "y", "position") if key in node}
            edges.place(edges.number[name], drawn or node, y_down=bool(drawn))
    if "adjacency" in graph:
        links = links + _adjacent(source, names, graph["adjacency"], edges.directed)
    _join(source, edges, links)
    ids = edges.names()
    return edges.graph(
        ids if has_ids or not nodes else captions_or(source, list(edges.captions.values()), ids)
    )


def _adjacent(source: Source, names: list[Hashable], rows: Any, directed: bool) -> list[Any]:
    """The links of a list of neighbours for each node. An undirected one is listed from both ends."""
    if (
        not isinstance(rows, list)
        or len(rows) != len(names)
        or not all(isinstance(row, list) for row in rows)
    ):
        raise source.error(None, '"adjacency" must have a list of neighbours for each node.')
    links, seen = [], set()
    for name, row in zip(names, rows, strict=True):
        for entry in row:
            if not isinstance(entry, dict):
                raise source.error(None, 'each neighbour in "adjacency" must be an object with an "id".')
            other = _name(source, entry, f"the id of a neighbour of {quote(name)}")
            weight = _first(_fields(entry), "weight", "value")
            if directed or (other, name, repr(weight)) not in seen:
                seen.add((name, other, repr(weight)))
                links.append([name, other, weight])
    return links


def _join(source: Source, edges: DeclaredEdges, links: list[Any]) -> None:
    ends, weights = [], []
    for position, link in enumerate(links):
        fields = (
            dict(zip(("source", "target", "weight"), link, strict=False))
            if isinstance(link, list)
            else _fields(link)
        )
        for keys in (("source", "from"), ("target", "to")):
            ends.append(_name(source, _first(fields, *keys), f"the {keys[0]} of link {position}"))
        weights.append(_first(fields, "weight", "value"))
    if edges.captions and not all(end in edges.captions for end in ends):
        ends = _by_other_means(source, edges, ends)
    for u, v, weight in zip(ends[0::2], ends[1::2], weights, strict=True):
        edges.join(None, u, v, weight)


def _by_other_means(source: Source, edges: DeclaredEdges, ends: list[Hashable]) -> list[Hashable]:
    """Links that do not give ids may give them as text, or give names, or positions."""
    ids = list(edges.captions)
    by_text = {str(name): name for name in ids}
    by_caption = {caption: name for name, caption in edges.captions.items()}
    if all(str(end) in by_text for end in ends):
        return [by_text[str(end)] for end in ends]
    if len(by_caption) == len(ids) and all(end in by_caption for end in ends):
        return [by_caption[end] for end in ends]
    if not any(end in edges.captions for end in ends) and all(
        type(end) is int and 0 <= end < len(ids) for end in ends
    ):
        source.notice("the links' numbers are not ids, so they were read as positions in the list of nodes.")
        return [ids[end] for end in ends]  # type: ignore[call-overload]
    return ends
