"""Reliable broadcast despite liars: what the problem asks, and how it is checked.

To *deliver* a value is to output it. A vertex that is down at the end counts as faulty, like a liar.
"""

from collections.abc import Hashable, Iterator
from typing import Any

import netsim
from nodes.checks.agreement import check_agreement, read_bit
from nodes.checks.outputs import expecting, source_of
from nodes.checks.spreading import from_source


def with_liars(setting: netsim.Setting, *, source: Any = None, liars: int | None = None) -> dict[str, Any]:
    """By default, as many as n tolerates."""
    if liars is None:
        liars = (setting.n - 1) // 3
    return {**from_source(setting, source=source), "liars": netsim.whole("liars", liars, least=0)}


def rival_bits(graph: netsim.Graph, rng: netsim.Stream) -> dict[Hashable, int]:
    """Each by its own coin, so that a vertex's input says nothing about the source's."""
    return {label: rng.randrange(2) for label in graph.labels}


def all_or_none_deliver(moment: netsim.Moment) -> bool:
    """If one honest vertex delivers, all do."""
    done = [label for label, output in moment.outputs.items() if output is not None]
    if not done or len(done) == len(moment.shown):
        return True
    waiting = next(label for label in moment.shown if moment.outputs.get(label) is None)
    return moment.false_because(f"vertex {done[0]} has delivered, and vertex {waiting} has not")


def check_reliable_broadcast(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    """Agreement, integrity and validity. Totality is `all_or_none_deliver`."""
    values = enumerate(map(read_bit, outcome.values))
    delivered = {v: value for v, value in values if outcome.judged[v] and value is not None}
    first, chosen = next(iter(delivered.items()), (0, None))
    yield check_agreement(
        outcome, {v: value for v, value in delivered.items() if value != chosen}, first, chosen
    )
    yield outcome.every("integrity", _delivers_once, "delivering a second value")

    source = source_of(outcome)
    if outcome.judged[source]:
        yield from _check_validity(outcome, source, delivered)
    else:
        yield netsim.Check("validity", "not applicable", "the source is faulty")
        if not delivered:
            outcome.remarks["undelivered"] = "nobody delivers, which is allowed since the source is faulty"


def _delivers_once(vertex: netsim.Vertex) -> bool:
    return all(read_bit(later) == read_bit(vertex.output) for later in vertex.decisions[1:])


def _check_validity(
    outcome: netsim.Outcome, source: int, delivered: dict[int, Any]
) -> Iterator[netsim.Check]:
    sent = _value_to_send(outcome.vertices[outcome.graph.labels[source]])
    wrong = [vertex for vertex, value in delivered.items() if value != sent]
    check = outcome.no_vertex("validity", wrong, "delivering what the honest source did not send")
    yield expecting(outcome, check, repr(sent))
    waiting = [vertex for vertex in range(outcome.graph.n) if vertex not in delivered]
    yield outcome.no_vertex(
        "complete", waiting, "without a delivery, though the source is honest", "liveness"
    )


def _value_to_send(source: netsim.Vertex) -> Any:
    """Its input. The problem always gives one, but `bracha` alone can do without, and then shows its choice."""
    if source.input is None:
        return read_bit(next(iter(source.showed), None))
    return read_bit(source.input)
