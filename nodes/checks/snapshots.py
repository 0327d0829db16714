"""A snapshot of payments is consistent if, on every link, what was paid has been received or is in transit."""

from collections.abc import Hashable, Iterator
from typing import Any

import netsim
from nodes.checks.outputs import check_answered, expecting, explained, source_of
from nodes.checks.preconditions import Inputs, connected
from nodes.checks.reading import FEW_ITEMS, read_outputs
from nodes.messages import is_number

OPENING_BALANCE = 100
_USUAL_PRICE, _HIGHEST_PRICE = 5, 1_000_000


def price(input: int | None) -> int:
    """A vertex's first payment to each neighbour. Its second is twice that, so a sum tells which it holds."""
    return _USUAL_PRICE if input is None else input


def prices(graph: netsim.Graph, rng: netsim.Stream) -> dict[Hashable, int]:
    return {label: 1 + rng.randrange(20) for label in graph.labels}


def payers(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    for label, value in inputs.items():
        if value is not None and not (is_number(value) and 1 <= value <= _HIGHEST_PRICE):
            return f"whole inputs from 1 to {_HIGHEST_PRICE:,}, and vertex {label!r} has {value!r}"
    return connected(graph, params, inputs)


def _is_record(value: Any, degree: int) -> bool:
    return (
        isinstance(value, tuple)
        and len(value) == 4
        and type(value[0]) is int
        and all(
            isinstance(sums, tuple) and len(sums) == degree and all(map(is_number, sums))
            for sums in value[1:]
        )
    )


def check_snapshot(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    graph, source = outcome.graph, source_of(outcome)
    values = read_outputs(outcome, FEW_ITEMS + 3 * graph.max_degree)
    records = {v: value for v, value in enumerate(values) if _is_record(value, len(graph.neighbors(v)))}
    yield check_answered(outcome)
    malformed = [v for v, value in enumerate(values) if value is not None and v not in records]
    yield expecting(
        outcome,
        outcome.no_vertex("record", malformed, "with an output of the wrong form"),
        "(balance, paid, received, in transit), the last three with one sum for each port,",
    )
    sent, accounted, impossible, mistimed = {}, {}, [], []
    for vertex, (balance, paid, received, in_transit) in records.items():
        is_possible, payments = balance == OPENING_BALANCE - sum(paid) + sum(received), 0
        for port, other in enumerate(graph.neighbors(vertex)):
            sent[vertex, other], accounted[other, vertex] = paid[port], received[port] + in_transit[port]
            # Bit 0 of `got` stands for the first payment, and bit 1 for the second.
            got, rest = divmod(received[port], price(outcome.inputs.get(other)))
            owed = price(outcome.inputs.get(vertex)) * (3 if got & 1 else 1)
            is_possible &= got <= 3 and not rest and paid[port] == owed
            payments += got.bit_count()
        impossible += [vertex] * (not is_possible)
        mistimed += [vertex] * (vertex == source and payments != min(1, len(paid)))
    yield outcome.no_vertex(
        "books",
        impossible,
        f"recording a state that it can never have had (the balance must be {OPENING_BALANCE} - paid + received, "
        "and the sums must be those of payments that the problem prescribes)",
    )
    yield outcome.no_vertex(
        "timely",
        mistimed,
        "recording at the wrong time (the source must record when it has received exactly one payment)",
    )
    torn = {
        (min(link), max(link)): link for link, amount in sent.items() if accounted.get(link, amount) != amount
    }

    def mismatch(u: int, v: int) -> str:
        payer, payee = link = torn[u, v]
        return (
            f"vertex {graph.labels[payer]} recorded {sent[link]} as paid, "
            f"but vertex {graph.labels[payee]} recorded {accounted[link]} as received or in transit"
        )

    check = outcome.no_edge("consistent", sorted(torn), "where the money paid does not add up")
    yield explained(outcome, check, mismatch)
    if len(records) == graph.n:
        total = sum(balance + sum(in_transit) for balance, _, _, in_transit in records.values())
        outcome.metrics["money"] = total
        outcome.remarks["money"] = f"{total:,} in the snapshot, {OPENING_BALANCE * graph.n:,} in the network"
