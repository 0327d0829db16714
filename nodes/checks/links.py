"""A stream of items from the first vertex, the sender, to its neighbours. Each shows the items that it has delivered.

The items are the sender's input and no parameter, since every vertex can read a parameter.
"""

from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import Any

import netsim
from nodes.checks import preconditions
from nodes.checks.reading import FEW_ITEMS, read
from nodes.messages import LIMIT, is_number

USUAL_ITEMS = (7, 7, 8)  # of a sender without an input
_MOST_ITEMS = 100  # which leaves steps for retries within the horizon


def with_sender(setting: netsim.Setting) -> dict[str, Any]:
    return {"sender": setting.id_of(None)}


def a_stream(graph: netsim.Graph, params: netsim.Params, inputs: preconditions.Inputs) -> str | None:
    sender = graph.labels[0]
    if not graph.neighbors(0):
        return f"a neighbour for the sender, vertex {sender!r}"
    items = inputs.get(sender)
    is_stream = isinstance(items, tuple | list) and len(items) <= _MOST_ITEMS and all(map(is_number, items))
    if items is None or is_stream:
        return None
    return (
        f"a tuple of up to {_MOST_ITEMS} whole numbers from 0 to 2^32 − 1 as the sender's input, "
        f"and vertex {sender!r} has {items!r:.40}"
    )


def one_link(graph: netsim.Graph, params: netsim.Params, inputs: preconditions.Inputs) -> str | None:
    if graph.n != 2:
        return f"just two vertices, as in path:2, and this graph has {graph.n:,}"
    return a_stream(graph, params, inputs)


def secret_items(graph: netsim.Graph, rng: netsim.Stream) -> dict[Hashable, tuple[int, ...]]:
    """Four to twenty-two, too large to guess or to fit into one message. One comes twice running, and 0 may occur."""
    items = [rng.randrange(LIMIT // 2, LIMIT) for _ in range(rng.choice((3, 3, 11, 19)))]
    for extra in rng.sample([0, *items], rng.randrange(3)):
        items.insert(rng.randrange(len(items) + 1), extra)
    place = rng.randrange(len(items))
    items.insert(place, items[place])
    return {graph.labels[0]: tuple(items)}


def _items_sent(moment: netsim.Moment) -> tuple[int, ...]:
    items = moment.inputs[moment.graph.labels[0]]
    return USUAL_ITEMS if items is None else tuple(items)


def _as_items(shown: object) -> Any:
    """A vertex that has shown nothing has delivered nothing."""
    return () if shown is None else read(shown, _MOST_ITEMS + FEW_ITEMS)


def _deliveries(moment: netsim.Moment) -> dict[Hashable, Any]:
    """By each of the sender's neighbours that is up."""
    receivers = (moment.graph.labels[vertex] for vertex in moment.graph.neighbors(0))
    return {label: _as_items(moment.shown[label]) for label in receivers if label in moment.shown}


def _has_finished(moment: netsim.Moment) -> bool:
    return moment.graph.labels[0] in moment.outputs


def delivered_in_order(moment: netsim.Moment) -> bool:
    """Items are delivered once each and in order, and all before the sender finishes."""
    sent = _items_sent(moment)
    for label, delivered in _deliveries(moment).items():
        if not isinstance(delivered, tuple):
            return moment.false_because(f"vertex {label} shows {delivered!r:.40}, which is no tuple of items")
        for place, item in enumerate(delivered):
            if place == len(sent):
                return moment.false_because(
                    f"vertex {label} delivered {item!r:.40} after the end of the stream"
                )
            if item != sent[place]:
                return moment.false_because(
                    f"vertex {label} delivered {item!r:.40} as item {place + 1}, which should be {sent[place]}"
                )
        if len(delivered) < len(sent) and _has_finished(moment):
            return moment.false_because(
                f"the sender has finished, but vertex {label} has delivered {len(delivered)} of {len(sent)}"
            )
    return True


def all_delivered(moment: netsim.Moment) -> bool:
    """Every item is delivered, and the sender has finished."""
    sent = _items_sent(moment)
    for label, delivered in _deliveries(moment).items():
        # The rest is up to `delivered_in_order`.
        if isinstance(delivered, tuple) and len(delivered) < len(sent):
            return moment.false_because(f"vertex {label} has delivered {len(delivered)} of {len(sent)}")
    return _has_finished(moment) or moment.false_because("all is delivered, but the sender has not finished")


def _takes_back(receiver: netsim.Vertex) -> bool:
    deliveries = [items for items in map(_as_items, receiver.showed) if isinstance(items, tuple)]
    return any(len(later) < len(earlier) for earlier, later in pairwise(deliveries))


def check_deliveries(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    """What a property cannot see, since it has only one moment."""
    vertices = list(outcome.vertices.values())
    fickle = [number for number in sorted(outcome.graph.neighbors(0)) if _takes_back(vertices[number])]
    yield outcome.no_vertex("final", fickle, "that took back a delivery")
