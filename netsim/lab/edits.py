"""What the page can ask for, and what each request does to a scenario.

An edit holds numbers, labels, literal values and installed names. None can name a file or carry code.
"""

import dataclasses
import os
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Literal

import msgspec
from msgspec.structs import replace

from netsim.core.errors import InputError, quote
from netsim.core.graph import Graph
from netsim.core.options import GraphOptions, Options
from netsim.core.parameters import parse_value
from netsim.engine.catalog import installed
from netsim.engine.naming import is_chosen
from netsim.engine.setup import prepare
from netsim.files.values import label_texts
from netsim.graphs.inline import labelled_inline
from netsim.graphs.specs import is_spec
from netsim.model.fault import Fault
from netsim.model.targets import BoundFault
from netsim.scenario.scenario import Scenario, bundled, load_scenario

Text = Annotated[str, msgspec.Meta(max_length=2000)]
Count = Annotated[int, msgspec.Meta(ge=0, le=10**9)]
Length = Annotated[int, msgspec.Meta(ge=1, le=10**6)]
Coordinate = Annotated[float, msgspec.Meta(ge=-100, le=100)]
Point = tuple[float, float]


@dataclasses.dataclass(frozen=True)
class Draft:
    """All that an undo brings back."""

    scenario: Scenario
    places: dict[str, Point] = dataclasses.field(default_factory=dict)  # where vertices were put, by label

    def with_options(self, **changes: Any) -> "Draft":
        # What the scenario said and expected was of the run before the edit.
        return Draft(replace(self.scenario, description="", expect=None, **changes), self.places)


@dataclasses.dataclass(frozen=True)
class Context:
    """What the run on show knows, and an edit may need."""

    places: dict[str, Point] = dataclasses.field(default_factory=dict)  # of all vertices
    schedule: list[str] = dataclasses.field(default_factory=list)


class Edit(msgspec.Struct, tag_field="edit", tag=str.lower, forbid_unknown_fields=True):
    needs_process: ClassVar[bool] = False  # it loads the program, or a graph of any size
    changes_graph: ClassVar[bool] = False

    def apply(self, draft: Draft, context: Context) -> Draft:
        raise NotImplementedError


class Open(Edit):
    scenario: Text

    def apply(self, draft: Draft | None, context: Context) -> Draft:
        if self.scenario not in bundled():
            raise InputError(f"there is no bundled scenario {quote(self.scenario)}.")
        return Draft(replace(load_scenario(bundled()[self.scenario]), engine="asyncio"))


class Program(Edit):
    name: Text

    def apply(self, draft: Draft, context: Context) -> Draft:
        if self.name not in installed():
            raise InputError(f"there is no installed program {quote(self.name)}.")
        old = draft.scenario
        return Draft(
            Scenario(program=self.name, graph=old.graph, seed=old.seed, **old.arguments(GraphOptions)),
            draft.places,
        )


class Family(Edit):
    changes_graph: ClassVar[bool] = True
    needs_process: ClassVar[bool] = True
    spec: Text

    def apply(self, draft: Draft, context: Context) -> Draft:
        if not is_spec(self.spec) or os.path.lexists(self.spec):
            raise InputError(
                "write a graph family such as ring:8 or grid:4,5. A file is named when the lab starts."
            )
        old = draft.scenario
        graph = replace(old, graph=self.spec, **Options().arguments(GraphOptions)).load_graph()
        return Draft(_on_graph(draft, graph, self.spec).scenario)


class Seed(Edit):
    seed: Count

    def apply(self, draft: Draft, context: Context) -> Draft:
        return draft.with_options(seed=self.seed, order=[], coins={}, choices={})


class Links(Edit):
    links: Literal["fifo", "unordered"]

    def apply(self, draft: Draft, context: Context) -> Draft:
        return draft.with_options(links=self.links)


class Param(Edit):
    name: Text
    value: Text  # empty for the default

    def apply(self, draft: Draft, context: Context) -> Draft:
        params = {name: value for name, value in draft.scenario.params.items() if name != self.name}
        return draft.with_options(
            params=params | ({self.name: parse_value(self.value)} if self.value.strip() else {})
        )


class Input(Edit):
    needs_process: ClassVar[bool] = True
    vertex: Text
    value: Text  # empty for none

    def apply(self, draft: Draft, context: Context) -> Draft:
        graph = draft.scenario.load_graph()
        inputs = _inputs(draft.scenario, graph)
        inputs.pop(label := _label(graph, self.vertex), None)
        return draft.with_options(
            inputs=inputs | ({label: parse_value(self.value)} if self.value.strip() else {})
        )


class Hit(Edit):
    """`round` is that of the sending or, in an asynchronous run, the message's number on its link."""

    kind: Literal["drop", "delay", "duplicate", "corrupt"]
    sender: Text
    receiver: Text
    round: Count
    by: Length = 1

    def apply(self, draft: Draft, context: Context) -> Draft:
        graph = draft.scenario.load_graph()
        ends = [[_label(graph, end)] for end in (self.sender, self.receiver)]
        by = self.by if self.kind == "delay" else None
        return _with_fault(
            draft, Fault(self.kind, sender=ends[0], receiver=ends[1], rounds=self.round, by=by)
        )


class Stop(Edit):
    """`round` is the first that the vertex misses or, in an asynchronous run, the first of its own events."""

    kind: Literal["crash", "pause", "restart"]
    vertex: Text
    round: Count
    length: Length = 1

    def apply(self, draft: Draft, context: Context) -> Draft:
        vertices = [_label(draft.scenario.load_graph(), self.vertex)]
        if self.kind == "pause":
            rounds = f"{self.round}..{self.round + self.length - 1}"
            return _with_fault(draft, Fault("pause", vertices=vertices, rounds=rounds))
        after = self.length if self.kind == "restart" else None
        for place, fault in enumerate(faults := draft.scenario.faults) if after else ():
            is_down = fault.kind == "crash" and fault.restart_after is None and fault.vertices == vertices
            if is_down and isinstance(fault.rounds, int) and fault.rounds + fault.is_mid_round < self.round:
                revived = replace(fault, restart_after=self.round - fault.rounds - fault.is_mid_round)
                return draft.with_options(faults=[*faults[:place], revived, *faults[place + 1 :]])
        return _with_fault(draft, Fault("crash", vertices=vertices, rounds=self.round, restart_after=after))


class Heal(Edit):
    fault: Count

    def apply(self, draft: Draft, context: Context) -> Draft:
        return draft.with_options(
            faults=[f for place, f in enumerate(draft.scenario.faults) if place != self.fault]
        )


class Next(Edit):
    """The event that follows `step`. What came before stays, and the rest arrives as it was sent."""

    step: Count
    event: Text

    def apply(self, draft: Draft, context: Context) -> Draft:
        return draft.with_options(order=[*context.schedule[: self.step], self.event])


class Unorder(Edit):
    def apply(self, draft: Draft, context: Context) -> Draft:
        return draft.with_options(order=[])


class Toss(Edit):
    """Leave every draw to the seed again."""

    def apply(self, draft: Draft, context: Context) -> Draft:
        return draft.with_options(coins={})


class Unchoose(Edit):
    """Leave every call of `node.choose` to the seed again."""

    def apply(self, draft: Draft, context: Context) -> Draft:
        return draft.with_options(choices={})


class Move(Edit):
    vertex: Text
    x: Coordinate
    y: Coordinate

    def apply(self, draft: Draft, context: Context) -> Draft:
        if self.vertex not in context.places:
            raise InputError(f"there is no vertex {quote(self.vertex)}.")
        return Draft(draft.scenario, {**context.places, self.vertex: (self.x, self.y)})


class Grow(Edit):
    """A new vertex, perhaps joined to an old one."""

    changes_graph: ClassVar[bool] = True
    x: Coordinate
    y: Coordinate
    neighbor: Text | None = None

    def apply(self, draft: Draft, context: Context) -> Draft:
        graph = draft.scenario.load_graph()
        numbers = (label for label in graph.labels if isinstance(label, int))
        new = next(str(k) for k in range(max(numbers, default=-1) + 1, 1 << 62) if graph.find(k) is None)

        def grow(names: list[str], edges: dict[frozenset[str], float]) -> None:
            if self.neighbor is not None:
                edges[frozenset((_known(names, self.neighbor), new))] = 1
            names.append(new)

        return _reshaped(Draft(draft.scenario, {**context.places, new: (self.x, self.y)}), grow)


class Remove(Edit):
    changes_graph: ClassVar[bool] = True
    vertex: Text

    def apply(self, draft: Draft, context: Context) -> Draft:
        def remove(names: list[str], edges: dict[frozenset[str], float]) -> None:
            names.remove(_known(names, self.vertex))
            if not names:
                raise InputError("a graph needs at least one vertex.")
            for edge in [edge for edge in edges if self.vertex in edge]:
                del edges[edge]

        return _reshaped(Draft(draft.scenario, context.places), remove)


class Toggle(Edit):
    """Add the edge, or remove it if it is there."""

    changes_graph: ClassVar[bool] = True
    ends: tuple[Text, Text]

    def apply(self, draft: Draft, context: Context) -> Draft:
        def toggle(names: list[str], edges: dict[frozenset[str], float]) -> None:
            if len(edge := frozenset(_known(names, end) for end in self.ends)) < 2:
                raise InputError("an edge joins two different vertices.")
            if edges.pop(edge, None) is None:
                edges[edge] = 1

        return _reshaped(Draft(draft.scenario, context.places), toggle)


AnyEdit = (
    Open
    | Program
    | Family
    | Seed
    | Links
    | Param
    | Input
    | Hit
    | Stop
    | Heal
    | Next
    | Unorder
    | Toss
    | Unchoose
    | Move
    | Grow
    | Remove
    | Toggle
)


def _known(names: list[str], name: str) -> str:
    if name not in names:
        raise InputError(f"there is no vertex {quote(name)}.")
    return name


def _label(graph: Graph, name: str) -> Hashable:
    names = label_texts(graph.labels)
    label = graph.labels[names.index(_known(names, name))]
    return label if isinstance(label, int | str) else name


def _inputs(scenario: Scenario, graph: Graph) -> dict[Hashable, Any]:
    """Spelt out, however the scenario makes them."""
    names, made = label_texts(graph.labels), prepare(scenario.load_program(), graph, scenario).inputs
    return {_label(graph, names[vertex]): value for vertex, value in made.items()}


def _with_fault(draft: Draft, fault: Fault) -> Draft:
    return draft.with_options(faults=[*draft.scenario.faults, fault])


def _reshaped(draft: Draft, change: Callable[[list[str], dict[frozenset[str], float]], None]) -> Draft:
    old = draft.scenario.load_graph()
    names = label_texts(old.labels)
    weights = [1] * old.m if old.weights is None else old.edge_weights
    edges = {frozenset((names[u], names[v])): w for (u, v), w in zip(old.edge_pairs(), weights, strict=True)}
    change(names, edges)
    place = {name: number for number, name in enumerate(names)}
    listed = [
        (*sorted(ends, key=place.__getitem__), None if old.weights is None else w)
        for ends, w in edges.items()
    ]
    spec = labelled_inline(names, listed)  # type: ignore[arg-type]
    return _on_graph(draft, Scenario(program="", graph=spec).load_graph(), spec)


def _on_graph(draft: Draft, graph: Graph, spec: str) -> Draft:
    """The draft on another graph, without whatever named a vertex or an edge that is gone."""
    old, faults = draft.scenario, []
    for fault in old.faults:
        with suppress(InputError):
            ends = BoundFault(fault, 0, graph, 0)
            if not (ends.senders and ends.receivers) or any(
                ends.receivers.intersection(graph.neighbors(v)) for v in ends.senders
            ):
                faults.append(fault)
    inputs, coins = _still_there(old.inputs, graph), _still_there(old.coins, graph)
    tables = {name: Options().arguments()[name] for name in ("ids", "ports") if is_chosen(getattr(old, name))}
    return draft.with_options(
        graph=spec,
        faults=faults,
        inputs=inputs,
        coins=coins,
        choices=_still_there(old.choices, graph),
        order=[],
        **tables,
        **Options().arguments(GraphOptions),
    )


def _still_there(by_label: str | dict[Any, Any], graph: Graph) -> str | dict[Any, Any]:
    if isinstance(by_label, str):
        return by_label
    return {label: value for label, value in by_label.items() if graph.find(label) is not None}
