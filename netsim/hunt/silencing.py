"""Shrinking an asynchronous run together with its liars' scripts.

A message is named by its place on its link. So to strike out one lie renames those behind it, and the order has to
follow suit, or it would speak of other messages.
"""

from collections import Counter
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

from msgspec.structs import replace

from netsim.asynchronous.events import message_name
from netsim.asynchronous.schedulers import AS_SENT, BEFORE
from netsim.core.graph import Graph
from netsim.hunt.orderings import Run, Shrunk, StepBudget, shrink_schedule
from netsim.hunt.shrink import shrink
from netsim.model.fault import Fault


class _Said(NamedTuple):
    fault: int  # its place in the list
    liar: Hashable
    receiver: Hashable
    number: int  # on its link
    value: Any

    @property
    def name(self) -> str:
        return message_name(self.liar, self.receiver, self.number)


def shrink_with_lies(
    faults: list[Fault], schedule: list[str], failure: str, graph: Graph, run: Run
) -> Shrunk | None:
    """As `shrink_schedule`. Fewer lies may need fewer orderings, and the other way round."""
    budget = StepBudget(run, failure)
    faults, schedule = _with_fewer_lies(faults, schedule, graph, budget) or (faults, schedule)
    while shrunk := shrink_schedule(faults, schedule, run):
        if (fewer := _with_fewer_lies(shrunk.faults, shrunk.order, graph, budget)) is None:
            shrunk.is_minimal &= not budget.is_spent
            return shrunk
        faults, schedule = fewer[0], run(*fewer).schedule
    return None


def _with_fewer_lies(
    faults: list[Fault], order: list[str], graph: Graph, budget: StepBudget
) -> tuple[list[Fault], list[str]] | None:
    """None if each lie is needed."""
    lies = list(_lies_of(faults, graph))

    def telling(kept: list[_Said]) -> tuple[list[Fault], list[str]]:
        moved = list(_renumbered(kept))
        names: dict[str, str | None] = dict.fromkeys(lie.name for lie in lies)
        names |= {old.name: new.name for old, new in zip(kept, moved, strict=True)}
        return _with_scripts(faults, moved), list(_renamed(order, names)) or [AS_SENT]

    needed = shrink(lies, lambda kept: budget.fails(*telling(kept)))
    return telling(needed) if len(needed) < len(lies) else None


def _scripted(faults: list[Fault]) -> Iterator[tuple[int, Fault]]:
    """Those that give one vertex a script, as `pinned` writes them, and their places."""
    for place, fault in enumerate(faults):
        if fault.says and isinstance(fault.vertices, list) and len(fault.vertices) == 1:
            yield place, fault


def _lies_of(faults: list[Fault], graph: Graph) -> Iterator[_Said]:
    def label(written: Any) -> Hashable:
        return graph.labels[graph.index(written)]

    for place, fault in _scripted(faults):
        script = [
            _Said(place, label(fault.vertices[0]), label(receiver), number, value)
            for number, receiver, value in fault.says
        ]
        yield from _renumbered(sorted(script, key=lambda lie: (graph.index(lie.receiver), lie.number)))


def _renumbered(lies: list[_Said]) -> Iterator[_Said]:
    """Each link's from 1, without gaps."""
    counts: Counter[tuple[int, Hashable]] = Counter()
    for lie in lies:
        counts[lie.fault, lie.receiver] += 1
        yield lie._replace(number=counts[lie.fault, lie.receiver])


def _with_scripts(faults: list[Fault], lies: list[_Said]) -> list[Fault]:
    scripts: dict[int, list[Any]] = {place: [] for place, _ in _scripted(faults)}
    for lie in lies:
        scripts[lie.fault].append([lie.number, lie.receiver, lie.value])
    return [replace(f, says=scripts[place]) if place in scripts else f for place, f in enumerate(faults)]


def _renamed(order: list[str], names: dict[str, str | None]) -> Iterator[str]:
    """Without the items that speak of a lie whose new name is None."""
    for item in order:
        events = [names.get(name, name) for name in item.split(BEFORE)]
        if None not in events:
            yield BEFORE.join(map(str, events))
