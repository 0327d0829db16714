"""Checks that many problems share."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import netsim
from nodes.checks.reading import FEW_ITEMS, count_items, read, read_outputs


def source_of(outcome: netsim.Outcome) -> int:
    """The number of the vertex whose id is the parameter `source`."""
    ids: list[int] = outcome.ids.tolist()
    return ids.index(outcome.params["source"])


def port_target(graph: netsim.Graph, vertex: int, port: object) -> int | None:
    """Where an output that should be a port leads."""
    neighbors, port = graph.neighbors(vertex), read(port)
    return neighbors[port] if type(port) is int and 0 <= port < len(neighbors) else None


def explained(outcome: netsim.Outcome, check: netsim.Check, explain: Callable[..., str]) -> netsim.Check:
    """Adds to a failed check what was expected and what was found, at the first vertex or edge that it names.

    `explain` gets that vertex's number, or the numbers of that edge's ends.
    """
    if check.status != "failed":
        return check
    first = check.edges[0] if check.edges else check.vertices[:1]
    return dataclasses.replace(check, detail=f"{check.detail} ({explain(*map(outcome.graph.index, first))})")


def expecting(
    outcome: netsim.Outcome, check: netsim.Check, wanted: str | Callable[[int], str]
) -> netsim.Check:
    """`explained`, where an output is not what is `wanted`: words, or a function from the vertex to words."""

    def explain(vertex: int) -> str:
        label, found = outcome.graph.labels[vertex], read(outcome.values[vertex])
        words = wanted if isinstance(wanted, str) else wanted(vertex)
        return f"at vertex {label}, expected {words} but found {found!r:.60}"

    return explained(outcome, check, explain)


def check_answered(outcome: netsim.Outcome) -> netsim.Check:
    silent = [vertex for vertex, value in enumerate(read_outputs(outcome)) if value is None]
    return outcome.no_vertex("complete", silent, "without an output", "liveness")


def check_equal(
    outcome: netsim.Outcome,
    name: str,
    right: Sequence[Any],
    same: Callable[[Any, Any], bool] | None = None,
) -> Iterator[netsim.Check]:
    """Each vertex has one right output, which may be None. `same(output, right)` may accept others too."""
    answers = {id(wanted): wanted for wanted in right}  # often one object for all vertices
    most = FEW_ITEMS + max(map(count_items, answers.values()))
    answers = {key: read(wanted, most) for key, wanted in answers.items()}
    values = read_outputs(outcome, most)
    pairs = list(enumerate(zip(values, right, strict=True)))
    silent = [vertex for vertex, (value, wanted) in pairs if value is None and wanted is not None]
    yield outcome.no_vertex("complete", silent, "without an output", "liveness")
    wrong = [
        vertex
        for vertex, (value, wanted) in pairs
        if value is not None
        and value != answers[id(wanted)]
        and (wanted is None or same is None or not same(value, wanted))
    ]
    labels = outcome.graph.labels
    yield explained(
        outcome,
        outcome.no_vertex(name, wrong, "with a wrong output"),
        lambda v: f"the output of vertex {labels[v]} is {values[v]!r:.40}, not {right[v]!r:.200} as expected",
    )
