"""The operations of an execution so far, as a part of its state.

Which operation was over before which other began depends on the order of steps at different vertices, so no vertex's
own history has it. Two begins in a row can be swapped without changing that, and so can two ends. Each such stretch is
kept sorted by vertex, so that executions which differ only there have the same ledger.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from netsim.core.operations import Operation, history_of
from netsim.explorer.histories import Kept
from netsim.explorer.limits import Limits

_LEDGER_BYTES, _ENTRY_BYTES = 400, 8


class Entry(NamedTuple):
    vertex: int
    mark: Kept


@dataclass(slots=True, eq=False)
class Ledger:
    entries: tuple[Entry, ...] = ()
    following: dict[tuple[int, tuple[Kept, ...]], "Ledger"] = field(default_factory=dict)

    def history(self, labels: Sequence[Hashable]) -> tuple[Operation, ...]:
        return history_of(((vertex, mark.value) for vertex, mark in self.entries), labels)


class Ledgers:
    """Makes each ledger once, so that they compare by identity."""

    def __init__(self, limits: Limits) -> None:
        self.empty = Ledger()
        self._limits = limits
        self._made: dict[tuple[Entry, ...], Ledger] = {}

    def after(self, ledger: Ledger, vertex: int, marks: tuple[Kept, ...]) -> Ledger:
        if not marks:
            return ledger
        if (vertex, marks) not in ledger.following:
            entries = list(ledger.entries)
            for mark in marks:
                _insert(entries, Entry(vertex, mark))
            made = Ledger(tuple(entries))
            ledger.following[vertex, marks] = self._made.setdefault(made.entries, made)
            self._limits.kept_bytes += _LEDGER_BYTES + _ENTRY_BYTES * len(entries)
        return ledger.following[vertex, marks]


def _insert(entries: list[Entry], new: Entry) -> None:
    place = len(entries)
    while (
        place
        and type((last := entries[place - 1]).mark.value) is type(new.mark.value)
        and last.vertex > new.vertex
    ):
        place -= 1
    entries.insert(place, new)
