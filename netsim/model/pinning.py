"""From what the faults hit to faults that do just that, with no chance and no choice left in them."""

from collections.abc import Hashable, Sequence
from typing import Any, assert_never

from msgspec.structs import replace

from netsim.core.codec import decode
from netsim.core.events import FaultEvent
from netsim.core.graph import Graph
from netsim.core.window import Window, window_text
from netsim.model.fault import Fault, as_list
from netsim.model.messages import MESSAGE_KINDS
from netsim.model.targets import BoundFault


def has_choices(fault: BoundFault) -> bool:
    """Of a fault without a rate. If it has none, it does the same in every execution and needs no pinning."""
    given, kind = fault.fault, MESSAGE_KINDS.get(fault.kind)
    has_amounts = kind is not None and kind.has_several_amounts(fault)
    return fault.is_optional or has_amounts or given.lies_freely or given.lasts is not None


def pinned(events: Sequence[FaultEvent], faults: Sequence[BoundFault], graph: Graph) -> list[Fault]:
    """Each is of the kind that caused it, and together they keep to any budget.

    The `faults` are those of the run that had these events, so partitions and pauses have been placed.
    """
    found: dict[tuple[int, str], Fault] = {}  # a long pause hits in many rounds, but is one fault
    seen: set[int] = set()
    for event in events:
        fault = faults[event.fault]
        is_same_partition = fault.family == "partition" and fault.number in seen
        if not (event.is_sequel or is_same_partition):
            exact = _exact(event, fault, events, graph)
            found[fault.number, repr(exact)] = exact
            seen.add(fault.number)
    return list(found.values())


def _exact(event: FaultEvent, fault: BoundFault, events: Sequence[FaultEvent], graph: Graph) -> Fault:
    given = fault.fault

    def on_vertex(**keys: Any) -> Fault:
        return replace(given, rate=None, at_most=None, vertices=[event.vertex], **keys)

    match fault.family:
        case "message":
            keys = MESSAGE_KINDS[fault.kind].pin(fault, event.amount)
            ends = {"sender": _target(event.vertex), "receiver": _target(event.receiver)}
            return Fault(fault.kind, rounds=event.place, **ends, **keys)
        case "partition":
            sides = [[graph.labels[v] for v in fault.far_side()]] if given.sides is None else given.sides
            return Fault(fault.kind, sides=sides, rounds=_window(fault))
        case "pause":
            return on_vertex(rounds=_window(fault) if given.rate in (None, 1) else event.place, lasts=None)
        case "crash":
            reaches = [graph.labels[vertex] for vertex in event.amount] if given.is_mid_round else None
            return on_vertex(rounds=event.place, reaches=reaches, cut=event.cut)
        case "byzantine":
            if not given.is_liar:
                return on_vertex()
            if not given.lies_freely:  # a script for several vertices may name strangers to this one
                around = graph.neighbors(graph.index(event.vertex))
                return on_vertex(
                    says=[said for said in as_list(given.says) if graph.index(said[1]) in around]
                )
            own = [
                lie
                for lie in events
                if (lie.kind, lie.vertex, lie.fault) == ("lie", event.vertex, event.fault)
            ]
            says = [[lie.place, lie.receiver, decode(bytes(lie.amount))] for lie in own]
            return on_vertex(values=None, says=says, stays=True)
        case _:
            assert_never(fault.family)


def _target(label: Hashable) -> Any:
    return label if isinstance(label, int | str) else [label]


def _window(fault: BoundFault) -> Window:
    return fault.fault.rounds if fault.fault.lasts is None else window_text(fault.window)
