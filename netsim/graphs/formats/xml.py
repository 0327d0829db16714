"""GraphML and GEXF. Both are `node` and `edge` elements inside a `graph`, so one streaming reader serves."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any
from xml.parsers import expat

from netsim.core.errors import plural
from netsim.core.graph import Graph
from netsim.graphs.formats.collect import DeclaredEdges, to_number, typed
from netsim.graphs.formats.source import MAX_NESTING, Source
from netsim.graphs.positions import POSITION_KEYS

_PAYLOADS = {"data", "attvalues", "meta", "desc", "default"}  # what is inside these is not part of the graph
_OWNERS = {"graphml", "gexf", "graph", "node", "edge", "hyperedge", "port", "endpoint"}
_WANTED = {"node": POSITION_KEYS, "edge": frozenset({"weight"})}


@dataclass(slots=True)
class _Owner:
    """An open element that can have data of its own."""

    tag: str
    line: int
    attributes: dict[str, str]
    values: dict[str, Any]
    arcs_by_default: bool


@lru_cache(256)
def _plain_tag(qualified: str) -> str:
    return qualified.rpartition(":")[2].lower()


def _lowered(attributes: dict[str, str]) -> dict[str, str]:
    if "".join(attributes).islower():
        return attributes
    return {name.lower(): value for name, value in attributes.items()}


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.edges = DeclaredEdges(source)
        self.graphs = self.hyperedges = self.changing_weights = 0
        self.open: list[str] = []
        self.owners = [_Owner("", 0, {}, {}, False)]
        self.payload_depth = 0
        # For nodes and for edges: the names of the keys that matter, by id. An undeclared key is its own name.
        self.names = {scope: {name: name for name in names} for scope, names in _WANTED.items()}
        self.defaults: dict[str, dict[str, Any]] = {scope: {} for scope in _WANTED}
        self.gexf_scope = ""
        self.last_key: list[tuple[dict[str, Any], str]] = []  # where its <default> would go
        self.text: list[str] = []
        self.text_goes_to: list[tuple[dict[str, Any], str]] = []
        self.parser = expat.ParserCreate("utf-8")  # whatever it declares, the text is UTF-8 by now
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.EntityDeclHandler = self.refuse_entity

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber

    def refuse_entity(self, *declaration: object) -> None:
        problem = (
            "the file declares an XML entity. Entities can expand without end, so the limit on them is 0."
        )
        raise self.source.error(self.line, f"{problem} Write their text out.")

    def start(self, qualified: str, attributes: dict[str, str]) -> None:
        tag = _plain_tag(qualified)
        self.open.append(tag)
        if len(self.open) > MAX_NESTING:
            raise self.source.too_deep(self.line)
        if len(self.open) == 1 and tag not in ("graphml", "gexf"):
            raise self.source.error(self.line, f"this is XML, but <{tag}> is neither <graphml> nor <gexf>.")
        self.graphs += tag == "graph" and len(self.open) == 2
        if self.graphs > 1:
            return
        if self.payload_depth:
            self._detail(tag, attributes)
        elif tag in _OWNERS:
            self._open_owner(tag, _lowered(attributes))
        else:
            self._element(tag, _lowered(attributes))
        self.payload_depth += tag in _PAYLOADS

    def _open_owner(self, tag: str, attributes: dict[str, str]) -> None:
        arcs = self.owners[-1].arcs_by_default
        if tag == "edge":
            own = attributes.get("directed", attributes.get("type"))
            self.edges.directed |= arcs if own is None else own in ("true", "1", "directed")
        elif tag == "node":
            self.edges.declare(self._required(tag, self.line, attributes, "id"), attributes.get("label"))
        elif tag == "graph":
            arcs = attributes.get("edgedefault", attributes.get("defaultedgetype")) == "directed"
        elif tag == "hyperedge":
            self.hyperedges += 1
        self.owners.append(_Owner(tag, self.parser.CurrentLineNumber, attributes, {}, arcs))

    def _element(self, tag: str, attributes: dict[str, str]) -> None:
        owner = self.owners[-1]
        if tag == "data":
            if owner.tag in _WANTED and (name := self.names[owner.tag].get(attributes.get("key", ""))):
                self._keep_text([(owner.values, name)])
        elif tag == "position" and owner.tag == "node":
            owner.values["drawn"] = attributes, False
        elif tag == "key":
            self._declare_key(
                attributes.get("for", "all"), attributes.get("id", ""), attributes.get("attr.name")
            )
        elif tag == "attributes":
            self.gexf_scope = attributes.get("class", "").lower()
        elif tag == "attribute":
            self._declare_key(self.gexf_scope, attributes.get("id", ""), attributes.get("title"))
        elif tag == "default" and self.last_key:
            self._keep_text(self.last_key)
        elif tag == "locator":
            raise self.source.error(
                self.line, "a <locator> leaves part of the graph to another file. Paste it in."
            )

    def _declare_key(self, scope: str, key: str, name: str | None) -> None:
        name = (key if name is None else name).strip()
        self.last_key = []
        for tag, wanted in _WANTED.items():
            if scope.lower() not in (tag, "all"):
                continue
            if name.lower() in wanted:
                self.names[tag][key] = name
                self.last_key.append((self.defaults[tag], name))
            else:
                self.names[tag].pop(key, None)

    def _detail(self, tag: str, attributes: dict[str, str]) -> None:
        """Inside a payload only GEXF's values and yEd's boxes matter."""
        owner = self.owners[-1]
        if tag == "attvalue" and owner.tag in _WANTED:
            if name := self.names[owner.tag].get(attributes.get("for", attributes.get("id", ""))):
                value = attributes.get("value")
                if (earlier := owner.values.get(name, value)) != value and owner.tag == "edge":
                    self.changing_weights += 1
                    value = min(earlier, value, key=lambda text: to_number(text) or 0)
                owner.values[name] = value
        elif tag in ("geometry", "rectd") and owner.tag == "node":
            x, y, width, height = (
                to_number(_lowered(attributes).get(key)) for key in ("x", "y", "width", "height")
            )
            if x is not None and y is not None:
                centre = {"x": x + (width or 0) / 2, "y": y + (height or 0) / 2}
                owner.values.setdefault("drawn", (centre, True))

    def _required(self, tag: str, line: int, attributes: dict[str, str], name: str) -> str:
        if name not in attributes:
            raise self.source.error(line, f"this <{tag}> has no {name}.")
        return attributes[name]

    def _keep_text(self, places: list[tuple[dict[str, Any], str]]) -> None:
        self.text_goes_to, self.text = places, []
        self.parser.CharacterDataHandler = self.text.append

    def end(self, qualified: str) -> None:
        tag = self.open.pop()
        if self.graphs > 1:
            return
        if self.payload_depth:
            self.payload_depth -= tag in _PAYLOADS
            if self.text_goes_to and not self.payload_depth:
                for values, name in self.text_goes_to:
                    values[name] = "".join(self.text).strip()
                self.text_goes_to, self.parser.CharacterDataHandler = [], None
        elif tag in _OWNERS:
            self._close_owner(self.owners.pop())

    def _close_owner(self, owner: _Owner) -> None:
        tag, line, attributes, values = owner.tag, owner.line, owner.attributes, owner.values
        if tag == "edge":
            if "weight" in attributes and (self.open[:1] == ["gexf"] or not values):
                values = {"weight": attributes["weight"]}
            weights = values or self.defaults[tag]  # `weight` goes before `Weight`
            self.edges.join(
                line,
                self._required(tag, line, attributes, "source"),
                self._required(tag, line, attributes, "target"),
                weights.get("weight") or next(iter(weights.values()), None),
            )
        elif tag == "node" and (values or self.defaults[tag]):
            where, y_down = values.get("drawn") or (self.defaults[tag] | values, False)
            self.edges.place(self.edges.number[attributes["id"]], where, y_down=y_down)


def read(source: Source) -> Graph:
    reader = _Reader(source)
    body = source.data.lstrip()
    skipped = source.data.count(b"\n", 0, len(source.data) - len(body))
    # XML allows nothing before its declaration. Move blank lines behind it, so that line numbers hold.
    body = body.replace(b">", b">" + b"\n" * skipped, 1) if skipped else body
    try:
        reader.parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if reader.open and cause in (
            expat.errors.XML_ERROR_NO_ELEMENTS,
            expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        ):
            raise source.cut_short(f"inside <{reader.open[-1]}>") from None
        raise source.error(
            error.lineno, f"this is not valid XML: {cause}, at column {error.offset + 1}."
        ) from None
    if reader.graphs > 1:
        source.notice_several_graphs()
    if reader.changing_weights:
        source.notice("some weights change over time; each edge keeps its least.")
    if reader.hyperedges:
        source.notice(f"dropped {plural(reader.hyperedges, 'hyperedge')}.")
    if any(caption not in (None, name) for name, caption in reader.edges.captions.items()):
        source.notice("vertices are named by their ids, not by their labels.")
    return reader.edges.graph(typed(reader.edges.names()))
