"""Graphviz DOT, by recursive descent over its published grammar. Only weights and positions are kept."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from netsim.core.errors import InputError, quote
from netsim.core.graph import Graph
from netsim.graphs.formats.collect import NamedEdges
from netsim.graphs.formats.source import MAX_NESTING, Source
from netsim.graphs.positions import POSITION_KEYS

_TOKEN = re.compile(
    r"""(?:\s+|//[^\n]*|\#[^\n]*|/\*.*?\*/)*+
    (?: "(?P<quoted>(?:[^"\\]++|\\.)*+)"
      | (?P<mark>->|--|[{}\[\]=;,:+])
      | (?P<word>-?[\w.\x80-\U0010ffff]+)
      | (?P<html><)
      | (?P<other>.?))""",
    re.S | re.X,
)
_ESCAPE = re.compile(r"\\.", re.S)
_ESCAPED = {"\\\n": "", '\\"': '"'}  # any other backslash stands for itself
_ANGLES = re.compile("[<>]")
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_COMPASS = ("n", "ne", "e", "se", "s", "sw", "w", "nw", "c", "_")
_DEFINES_PORTS = re.compile(rb"record|port\s*=", re.I)
MAX_GROUP_EDGES = 5_000_000
Members = dict[int, None]  # a set that keeps its order


class Token(NamedTuple):
    kind: str  # a mark, a keyword, "name" or "end"
    text: str
    line: int


@dataclass
class _Scope:
    """A graph or subgraph. Its name counts only within its parent, where it may be opened again."""

    members: Members = field(default_factory=dict)
    subgraphs: dict[str, "_Scope"] = field(default_factory=dict)
    weight: str | None = None  # set by an `edge [...]` statement of its own


def _tokens(source: Source) -> Iterator[Token]:
    text, position, start, line = source.data.decode(), 0, 0, 1
    while True:
        found = _TOKEN.match(text, position)
        assert found is not None and found.lastgroup is not None
        kind, previous = found.lastgroup, start
        word, start, position = found[kind], found.start(kind), found.end()
        line += text.count("\n", previous, start)
        if kind == "mark":
            yield Token(word, word, line)
        elif kind == "word":
            yield Token(word.lower() if word.lower() in _KEYWORDS else "name", word, line)
        elif kind == "quoted":
            if "\n" in word and text[start - 2 : start - 1].isalnum():
                raise source.error(
                    line, 'a name has a bare quote in it. Put the name in quotes, and write \\".'
                )
            yield Token("name", _ESCAPE.sub(lambda pair: _ESCAPED.get(pair[0], pair[0]), word), line)
        elif kind == "html":
            position = _end_of_html(source, text, start)
            yield Token("name", text[start + 1 : position - 1], line)
        elif not word:
            yield Token("end", "", line)
            return
        elif text.startswith(('"', "/*"), start):
            raise source.cut_short(f"inside the string or comment of line {line}")
        else:
            raise source.error(line, f"unexpected {quote(word)}. Put names with such characters in quotes.")


def _end_of_html(source: Source, text: str, start: int) -> int:
    depth = 0
    for angle in _ANGLES.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    raise source.cut_short("inside an HTML string")


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.edges = NamedEdges(source)
        self.latest_named: dict[str, _Scope] = {}
        self.is_strict = False
        self.ports: dict[int, tuple[int, str]] = {}  # each vertex's first: its line and `name:port`
        self.declarations: Counter[int] = Counter()
        # Edges that a later statement may name again, by their ends and key: their line and weight.
        self.open_edges: dict[tuple[int, int, str | None], tuple[int, str | None]] = {}
        self.group_edges = 0
        self.tokens = _tokens(source)
        self.next = next(self.tokens)

    def accept(self, *kinds: str) -> Token | None:
        if self.next.kind not in kinds:
            return None
        token, self.next = self.next, next(self.tokens)
        return token

    def expect(self, *kinds: str) -> Token:
        if (token := self.accept(*kinds)) is None:
            raise self._unexpected(" or ".join("a name" if kind == "name" else f"`{kind}`" for kind in kinds))
        return token

    def _unexpected(self, wanted: str) -> InputError:
        if self.next.kind == "end":
            return self.source.cut_short(f"where {wanted} should follow")
        return self.source.error(self.next.line, f"expected {wanted}, not {quote(self.next.text)}.")

    def name(self) -> str:
        text = self.expect("name").text
        while self.accept("+"):
            text += self.expect("name").text
        return text

    def graph(self) -> None:
        self.is_strict = bool(self.accept("strict"))
        self.edges.directed = self.expect("graph", "digraph").kind == "digraph"
        if self.next.kind == "name":
            self.name()
        self.block(_Scope(), 1, None)
        for (tail, head, _), (line, weight) in self.open_edges.items():
            self.edges.add(line, tail, head, weight)
        self.accept(";")
        if self.next.kind in ("strict", "graph", "digraph"):
            self.source.notice_several_graphs(self.next.line)
        elif self.next.kind != "end":
            raise self._unexpected("the end of the file")

    def block(self, scope: _Scope, depth: int, inherited_weight: str | None) -> None:
        if depth > MAX_NESTING:
            raise self.source.too_deep(self.next.line)
        self.expect("{")
        while not self.accept("}"):
            if defaults := self.accept("graph", "node", "edge"):
                attributes = self.attributes()
                if defaults.kind == "edge":
                    scope.weight = attributes.get("weight", scope.weight)
            elif not self.accept(";", ","):
                self.statement(scope, depth, inherited_weight if scope.weight is None else scope.weight)

    def statement(self, scope: _Scope, depth: int, weight: str | None) -> None:
        line, name = self.next.line, self.name() if self.next.kind == "name" else None
        if name is not None and self.accept("="):
            self.name()
            return
        groups = [self.group(scope, depth, weight, name)]
        while self.accept("->", "--"):
            groups.append(self.group(scope, depth, weight, None))
        attributes = self.attributes()
        for group in groups if depth > 1 else ():
            scope.members.update(group)
        if len(groups) == 1 and name is not None:
            for vertex in groups[0]:
                self.declarations[vertex] += depth == 1
                if not POSITION_KEYS.isdisjoint(map(str.lower, attributes)):
                    self.edges.place(vertex, attributes)
        for tails, heads in pairwise(groups):
            self.group_edges += max(0, len(tails) * len(heads) - len(tails) - len(heads))
            if self.group_edges > MAX_GROUP_EDGES:
                raise self.source.error(
                    line, f"groups expand to more edges than the limit of {MAX_GROUP_EDGES:,}."
                )
            for tail in tails:
                for head in heads:
                    self.edge(line, tail, head, attributes, weight)

    def edge(self, line: int, tail: int, head: int, attributes: dict[str, str], default: str | None) -> None:
        """In a strict graph, or with the same `key`, a repeated edge is the same edge given new attributes."""
        if not self.is_strict and "key" not in attributes:
            self.edges.add(line, tail, head, attributes.get("weight", default))
            return
        if tail > head and not self.edges.directed:
            tail, head = head, tail
        identity = tail, head, None if self.is_strict else attributes["key"]
        if "weight" in attributes or identity not in self.open_edges:
            self.open_edges[identity] = line, attributes.get("weight", default)

    def subgraph(self, parent: _Scope, depth: int, weight: str | None) -> Members:
        scope = _Scope()
        if self.accept("subgraph") and self.next.kind == "name":
            name = self.name()
            if self.next.kind != "{":  # older DOT may refer to a subgraph by its name alone
                return parent.subgraphs.get(name, self.latest_named.get(name, scope)).members
            scope = self.latest_named[name] = parent.subgraphs.setdefault(name, scope)
        self.block(scope, depth + 1, weight)
        return scope.members

    def group(self, scope: _Scope, depth: int, weight: str | None, first: str | None) -> Members:
        """One side of an edge: a subgraph, or nodes parted by commas, of which `first` is already read."""
        if first is None and self.next.kind in ("subgraph", "{"):
            return self.subgraph(scope, depth, weight)
        members: Members = {}
        while True:
            name, first = self.name() if first is None else first, None
            members[vertex := self.edges.number[name]] = None
            while colon := self.accept(":"):  # a port and a compass point
                if (port := self.name()) not in _COMPASS:
                    self.ports.setdefault(vertex, (colon.line, f"{name}:{port}"))
            if not self.accept(",") or self.next.kind != "name":
                return members

    def check_ports(self) -> None:
        """pydot leaves a name with a colon unquoted, so that `a:1` and `a:2` both declare `a`."""
        if not self.ports or _DEFINES_PORTS.search(self.source.data):
            return
        remedy = "If the colon is part of the name, put the name in quotes."
        for vertex, (line, text) in self.ports.items():
            if self.declarations[vertex] > 1:
                raise self.source.error(
                    line, f"{quote(text)} names an undefined port, of a vertex declared twice. {remedy}"
                )
        line, text = next(iter(self.ports.values()))
        self.source.notice(f"{quote(text)} was read as a vertex and its port. {remedy}", line)

    def attributes(self) -> dict[str, str]:
        found = {}
        while self.accept("["):
            while not self.accept("]"):
                key = self.name()
                found[key] = self.name() if self.accept("=") else "true"
                self.accept(",", ";")
        return found


def read(source: Source) -> Graph:
    parser = _Parser(source)
    parser.graph()
    parser.check_ports()
    return parser.edges.finish()
