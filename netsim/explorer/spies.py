"""Moments and outcomes with blanks in them, for what a state leaves out. Whoever reads a blank ends the search."""

import dataclasses
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

from netsim.core.outcome import Outcome, Vertex
from netsim.core.properties import Moment

Alarm = Callable[[], NoReturn]


def _blank(alarm: Alarm) -> property:
    """An attribute that can be set, as a constructor does, but not read."""
    return property(lambda self: alarm(), lambda self, value: None)


def moment_without_round(alarm: Alarm) -> type[Moment]:
    return type("Moment", (Moment,), {"round": _blank(alarm)})


class _BlankTable(Mapping[int, tuple[Any, ...]]):
    def __init__(self, alarm: Alarm) -> None:
        self._alarm = alarm

    def __getitem__(self, vertex: int) -> NoReturn:
        self._alarm()

    def __iter__(self) -> Iterator[int]:
        self._alarm()

    def __len__(self) -> int:
        self._alarm()


class Blanks(NamedTuple):
    """What to call when a checker reads `outcome.rounds`, `vertex.showed` or `outcome.history`.

    Each is None if the outcome has that.
    """

    rounds: Alarm | None = None
    showed: Alarm | None = None
    history: Alarm | None = None


class Blanker:
    def __init__(self, blanks: Blanks) -> None:
        self._showed = blanks.showed
        members: dict[str, object] = {}
        if blanks.rounds is not None:
            members["rounds"] = _blank(blanks.rounds)
        if blanks.history is not None:
            members["history"] = _blank(blanks.history)
        if blanks.showed is not None:
            self._vertex = type("Vertex", (Vertex,), {"showed": _blank(blanks.showed), "__slots__": ()})
            members["vertices"] = cached_property(self._vertices)
        self._outcome: type[Outcome] = type("Outcome", (Outcome,), members)

    def __call__(self, outcome: Outcome) -> Outcome:
        fields = _fields(outcome)
        if self._showed is not None:
            fields["fates"] = dataclasses.replace(outcome.fates, showed=_BlankTable(self._showed))
        return self._outcome(**fields)

    def _vertices(self, outcome: Outcome) -> dict[Hashable, Vertex]:
        fates = dataclasses.replace(outcome.fates, showed={})
        plain = Outcome(**_fields(outcome, "rounds", "fates", "history"), rounds=0, fates=fates)
        return {label: self._vertex(**_fields(vertex)) for label, vertex in plain.vertices.items()}


def _fields(record: Outcome | Vertex, *but: str) -> dict[str, Any]:
    return {
        field.name: getattr(record, field.name)
        for field in dataclasses.fields(record)
        if field.name not in but
    }
