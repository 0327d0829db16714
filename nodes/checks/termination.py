"""Checkers for problems in which a vertex announces that something is over. It must not be too soon."""

import math
from collections.abc import Iterator

import netsim
from nodes.checks.outputs import check_answered, expecting, port_target, source_of
from nodes.checks.preconditions import Inputs, connected, lengths
from nodes.checks.reading import read, read_outputs

DONE = "done"


def connected_lengths(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    return connected(graph, params, inputs) or lengths(graph, params, inputs)


def check_wave(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    graph, source, values = outcome.graph, source_of(outcome), read_outputs(outcome)
    children: dict[int | None, list[int]] = {}
    for vertex, value in enumerate(values):
        if vertex != source:
            children.setdefault(port_target(graph, vertex, value), []).append(vertex)
    # The parent of a vertex without an output is not known, so those below it are not to blame.
    tree = [v for v, value in enumerate(values) if v == source or value is None]
    for vertex in tree:
        tree += [child for child in children.get(vertex, ()) if values[child] is not None]
    yield check_answered(outcome)
    wrong = [source] * (values[source] not in (None, DONE))
    check = outcome.no_vertex("announced", wrong, f"that is the source and should return {DONE!r}")
    yield expecting(outcome, check, repr(DONE))
    astray = sorted(set(range(graph.n)).difference(tree))
    problem = (
        "outside the tree (going from parent to parent must lead to the source, but from here it does not)"
    )
    yield outcome.no_vertex("tree", astray, problem)


def source_is_last(moment: netsim.Moment) -> bool:
    outputs = moment.outputs
    return DONE not in map(read, outputs.values()) or len(outputs) == len(moment.shown)


def quiet_once_announced(moment: netsim.Moment) -> bool:
    """From the first output on, only the news travels, and no distance that is shown can be improved."""
    if not moment.outputs:
        return True
    if any(message.value != DONE for message in moment.in_flight):
        return False
    graph = moment.graph
    shown = {graph.index(label): read(value) for label, value in moment.shown.items()}
    if not all(isinstance(value, int | float) for value in shown.values()):
        return False
    if any(read(output) != shown[graph.index(label)] for label, output in moment.outputs.items()):
        return False
    for vertex, distance in shown.items():
        for arc, other in enumerate(graph.neighbors(vertex), int(graph.offsets[vertex])):
            offer = distance + (1 if graph.weights is None else graph.weights.item(arc))
            if other in shown and offer < shown[other] and not math.isclose(offer, shown[other]):
                return False
    return True
