"""A fault bound to a graph and a seed: whom it may hit, and its own random stream."""

import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from netsim.core.errors import InputError, inline, quote, some
from netsim.core.events import Kind
from netsim.core.graph import Graph, Indices
from netsim.core.node import NEVER
from netsim.core.randomness import word, words_at
from netsim.core.window import parse_window
from netsim.model.fault import Fault, as_list

_SEPARATORS = r"[+,]"
_CERTAIN = 1 << 64
_FAR_SIDE, _REST = "the far side", "the rest"


class BoundFault:
    def __init__(self, fault: Fault, number: int, graph: Graph, key: int) -> None:
        self.fault = fault
        self.kind = cast(Kind, fault.kind)
        self.family = fault.family
        self.number = number
        # The rounds in which it acts. With `lasts`, those in which it may begin, until `begin_at` is called.
        self.window = parse_window(fault.rounds)
        self.vertices = _vertices(graph, fault.vertices)
        self.senders = _vertices(graph, fault.sender)
        self.receivers = _vertices(graph, fault.receiver)
        self.arcs = None if fault.edges is None else _arcs(graph, fault.edges)
        self._key = key
        self._sides = None if fault.sides is None else _sides(graph, fault.sides)
        self.reaches = _vertices(graph, fault.reaches)
        self.says = {(round, graph.index(receiver)): value for round, receiver, value in as_list(fault.says)}
        if len(self.says) < len(as_list(fault.says)):
            raise InputError(
                "says has two values for one receiver in one round, but an edge carries only one. In an "
                "asynchronous run, give each message to a receiver its own number."
            )
        self._require_neighbors(graph)
        # What a budget has been spent on: each vertex's round, or the number of messages by round.
        self.plan: dict[int, int] = {}
        self.cuts: dict[int, int] = {}  # likewise, by vertex
        self._graph = graph
        self._odds = _CERTAIN if fault.rate is None else int(fault.rate * _CERTAIN)
        self.delays = fault.delays
        # A message is hit if it is aimed at and its coin is below the threshold. A partition's rate is by vertex.
        self.threshold = _CERTAIN if self.kind == "partition" else self._odds
        targets = (self.vertices, self.senders, self.receivers, self.arcs)
        self.is_aimed = self.kind == "partition" or any(target is not None for target in targets)

    def _require_neighbors(self, graph: Graph) -> None:
        named = {*(self.reaches or ()), *(receiver for _, receiver in self.says)}
        around = {other for vertex in self.vertices or () for other in graph.neighbors(vertex)}
        for stranger in sorted(named - around) if self.vertices else ():
            raise InputError(f"{inline(graph.labels[stranger])} is no neighbour of the faulty vertex.")

    def confine_to(self, vertices: Iterable[int]) -> None:
        """Keep it from all other vertices."""
        self.vertices = frozenset(vertices)
        if self.kind == "partition":
            self._sides, self.vertices = dict.fromkeys(self.vertices, _FAR_SIDE), None

    def spare(self, vertices: Iterable[int]) -> None:
        """Keep it from choosing these vertices."""
        candidates = range(self._graph.n) if self.vertices is None else self.vertices
        self.vertices = frozenset(candidates).difference(vertices)

    def starts(self, latest: int, *, is_asynchronous: bool) -> range:
        """Where a fault with `lasts` may begin, in a run that gets no further than `latest`. Never empty."""
        first = self.window.start
        if is_asynchronous and 1 in self.window:
            first = 1  # which is the number of a link's first message
        return range(first, max(first, min(latest, self.window[-1])) + 1)

    def begin_at(self, start: int) -> None:
        self.window = range(start, min(start + self.fault.duration, NEVER))

    @property
    def is_optional(self) -> bool:
        """Whether it has a budget, so that it may spare any of its targets."""
        return self.fault.at_most is not None

    @property
    def calm(self) -> int:
        """From this round on, it treats all rounds alike."""
        window = self.window.start if self.window.stop == NEVER else self.window.stop
        return max([window, *(round + 1 for round, _ in self.says)])

    def far_side(self) -> list[int]:
        """Of a partition without `sides`: the vertices that it has cut off."""
        return [vertex for vertex in range(self._graph.n) if self.side(vertex) == _FAR_SIDE]

    def key(self, *place: int) -> int:
        """The coin for one vertex, round or message. It depends on nothing else that happens in the run."""
        key = self._key
        for coordinate in place:
            key = word(key, coordinate)
        return key

    def strikes(self, *place: int) -> bool:
        return self._odds == _CERTAIN or self.key(*place) < self._odds

    def picks(self, vertex: int, *place: int) -> bool:
        return (self.vertices is None or vertex in self.vertices) and self.strikes(vertex, *place)

    def covers(self, round: int, sender: int, receiver: int) -> bool:
        """Whether this message is among its targets."""
        return round in self.window and self.aims_at(sender, receiver)

    def aims_at(self, sender: int, receiver: int) -> bool:
        if self.kind == "partition":
            return self.side(sender) != self.side(receiver)
        return (
            (self.vertices is None or sender in self.vertices or receiver in self.vertices)
            and (self.senders is None or sender in self.senders)
            and (self.receivers is None or receiver in self.receivers)
            and (self.arcs is None or (sender, receiver) in self.arcs)
        )

    def hits_messages(self, round: int, senders: Indices, receivers: Indices) -> NDArray[np.bool_]:
        """For many messages at once: true of all that it hits, and of few others."""
        if self.kind == "partition":
            return np.asarray(self._side_numbers[senders] != self._side_numbers[receivers])
        hit = np.ones(len(senders), dtype=bool)
        if self.threshold < _CERTAIN:
            hit = words_at(words_at(np.uint64(self.key(round)), senders), receivers) < np.uint64(
                self.threshold
            )
        if self.is_aimed:
            either, sending, receiving = self._masks
            hit &= (either[senders] | either[receivers]) & sending[senders] & receiving[receivers]
        return hit

    @cached_property
    def _masks(self) -> list[NDArray[np.bool_]]:
        def mask(vertices: Iterable[int] | None) -> NDArray[np.bool_]:
            everyone = np.arange(self._graph.n)
            return everyone >= 0 if vertices is None else np.isin(everyone, list(vertices))

        tails, heads = (None if self.arcs is None else [arc[end] for arc in self.arcs] for end in (0, 1))
        return [mask(self.vertices), mask(self.senders) & mask(tails), mask(self.receivers) & mask(heads)]

    @cached_property
    def _side_numbers(self) -> NDArray[np.intp]:
        return np.unique([self.side(vertex) for vertex in range(self._graph.n)], return_inverse=True)[1]

    def side(self, vertex: int) -> str:
        if self._sides is None:  # its rate chooses them
            self._sides = dict.fromkeys(filter(self.strikes, range(self._graph.n)), _FAR_SIDE)
        return self._sides.get(vertex, _REST)


def _vertices(graph: Graph, value: Any) -> frozenset[int] | None:
    """One label, a collection of them, or text such as "1+2+3"."""
    if value is None:
        return None
    if not isinstance(value, list) and (vertex := graph.find(value)) is not None:
        return frozenset([vertex])
    labels = (
        [part.strip() for part in re.split(_SEPARATORS, value)] if isinstance(value, str) else as_list(value)
    )
    return frozenset(map(graph.index, labels))


def _arcs(graph: Graph, value: Any) -> set[tuple[int, int]]:
    items = as_list(value)
    if isinstance(value, str) and _split_edge(graph, value) is None:
        items = re.split(_SEPARATORS, value)
    elif len(items) == 2 and all(graph.find(item) is not None for item in items):
        items = [items]  # a single pair
    arcs = set()
    for item in items:
        u, v, both_ways = _edge(graph, item)
        if v not in graph.neighbors(u):
            around = some(
                (graph.labels[other] for other in graph.neighbors(u)), graph.degrees.item(u), most=8
            )
            raise InputError(
                f"there is no edge {inline(graph.labels[u])}–{inline(graph.labels[v])}. "
                f"The neighbours of {inline(graph.labels[u])} are: {around or 'none'}."
            )
        arcs |= {(u, v), (v, u)} if both_ways else {(u, v)}
    return arcs


def _edge(graph: Graph, item: Any) -> tuple[int, int, bool]:
    if isinstance(item, str) and (found := _split_edge(graph, item)) is not None:
        return found
    ends = re.split(r"\s*(?:->|[->–])\s*", item.strip()) if isinstance(item, str) else as_list(item)
    if len(ends) != 2:
        raise InputError(
            f'an edge is a pair [u, v], or text: "u-v", or "u>v" for one direction. Not {quote(item)}.'
        )
    return graph.index(ends[0]), graph.index(ends[1]), True


def _split_edge(graph: Graph, text: str) -> tuple[int, int, bool] | None:
    """Labels may contain hyphens, so try each place where the text could part."""
    for joint in re.finditer(r"->|[->–]", text):
        u, v = graph.find(text[: joint.start()].strip()), graph.find(text[joint.end() :].strip())
        if u is not None and v is not None:
            return u, v, ">" not in joint[0]
    return None


def _sides(graph: Graph, value: Any) -> dict[int, str]:
    groups = re.split(r"[/|]", value) if isinstance(value, str) else as_list(value)
    if not isinstance(value, str | Mapping) and all(graph.find(item) is not None for item in groups):
        groups = [groups]  # one side, against the rest
    named = value if isinstance(value, Mapping) else {f"side {i}": group for i, group in enumerate(groups, 1)}
    sides: dict[int, str] = {}
    for name, members in named.items():
        for vertex in sorted(_vertices(graph, members) or ()):
            if sides.setdefault(vertex, str(name)) != str(name):
                raise InputError(
                    f"vertex {inline(graph.labels[vertex])} is on two sides, {sides[vertex]} and {name}."
                )
    return sides
