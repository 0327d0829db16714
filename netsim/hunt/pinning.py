"""From what the faults hit to faults that do just that, with no chance in them."""

from collections.abc import Callable, Hashable
from typing import Any

import msgspec

from netsim.core.codec import decode
from netsim.core.errors import InputError
from netsim.core.events import FaultEvent
from netsim.core.graph import Graph
from netsim.faults.log import MOST_EVENTS
from netsim.faults.spec import Fault
from netsim.hunt.shrink import shrink

SEQUELS = ("restart", "lie", "lost")  # events that only follow from a hit


def _when(event: FaultEvent) -> int:
    return event.round if event.count is None else event.count


def pinned(events: list[FaultEvent], faults: list[Fault], graph: Graph) -> list[Fault]:
    """Each is of the kind that caused it, and together they keep to any budget.

    A partition without sides needs an event of the kind "cut" for each vertex on its far side.
    """
    if len(events) >= MOST_EVENTS:
        raise InputError(
            f"the faults hit over {MOST_EVENTS:,} times, too many to shrink. Use a smaller graph."
        )
    found: dict[Hashable, Fault] = {}
    for event in events:
        fault = faults[event.fault]
        if fault.kind == "partition":
            if event.fault not in found:
                found[event.fault] = _partition(
                    fault, [other for other in events if other.fault == event.fault], graph
                )
        elif event.kind not in SEQUELS:
            exact = (
                _on_vertex(event, fault, events, graph)
                if event.receiver is None
                else _on_message(event, fault)
            )
            found[event.fault, repr(exact)] = exact  # a long pause hits in every round but is one fault
    return list(found.values())


def _partition(fault: Fault, events: list[FaultEvent], graph: Graph) -> Fault:
    if fault.sides is not None:
        return fault
    far = [event.vertex for event in events if event.kind == "cut"]
    return Fault("partition", sides=[sorted(far, key=graph.index)], rounds=fault.rounds)


def _on_vertex(event: FaultEvent, fault: Fault, events: list[FaultEvent], graph: Graph) -> Fault:
    lasting = event.kind == "byzantine" or (event.kind == "pause" and fault.rate in (None, 1))
    exact: dict[str, Any] = {"vertices": [event.vertex], "rounds": fault.rounds if lasting else _when(event)}
    if fault.is_mid_round:
        exact["reaches"] = [graph.labels[vertex] for vertex in event.amount]
    if event.kind == "byzantine" and fault.program is None:
        lies = [
            lie for lie in events if (lie.kind, lie.vertex, lie.fault) == ("lie", event.vertex, event.fault)
        ]
        exact |= {
            "values": None,
            "says": [[lie.round, lie.receiver, decode(bytes(lie.amount))] for lie in lies],
        }
    return msgspec.structs.replace(fault, rate=None, at_most=None, **exact)


def _on_message(event: FaultEvent, fault: Fault) -> Fault:
    def target(label: Any) -> Any:
        return label if isinstance(label, int | str) else [label]

    return Fault(
        event.kind,
        sender=target(event.vertex),
        receiver=target(event.receiver),
        rounds=_when(event),
        by=event.amount[0] if event.kind == "delay" else None,
        flip=list(event.amount) if event.kind == "corrupt" else None,
        copies=fault.copies,
    )


def simplified(faults: list[Fault], fails: Callable[[list[Fault]], bool]) -> list[Fault]:
    """The same faults, with each liar telling only the lies that the failure needs."""
    for position, fault in enumerate(faults):
        if fault.says:

            def saying(
                says: list[Any], position: int = position, faults: list[Fault] = faults
            ) -> list[Fault]:
                return [
                    *faults[:position],
                    msgspec.structs.replace(faults[position], says=says),
                    *faults[position + 1 :],
                ]

            faults = saying(shrink(list(fault.says), lambda says: fails(saying(says))))
    return faults
