"""How much of a trace a page can hold without freezing the browser."""

from dataclasses import dataclass, field

from netsim.core.errors import inline, plural
from netsim.trace.reader import Trace
from netsim.trace.step import Step

MAX_VERTICES = 300
MAX_EDGES = 4000
_LEGIBLE_VERTICES, _LEGIBLE_EDGES = 120, 400  # for a neighbourhood, beyond the centre's own neighbours
MAX_RECORDS = 600_000  # steps, and the messages that they received


@dataclass
class Selection:
    steps: dict[int, list[Step]] = field(default_factory=dict)  # by vertex number, nearest the centre first
    last_round: int = 0
    notices: list[str] = field(default_factory=list)


def select(trace: Trace, centre: int, rounds: range) -> Selection:
    """The whole trace if it fits. Otherwise the vertices nearest `centre`, and if need be fewer rounds."""
    graph = trace.graph
    chosen = Selection(last_round=min(trace.last_round, rounds.stop - 1))
    nearest, traced = _nearest(trace, centre), set(trace.traced) if len(trace.traced) < graph.n else None
    # The centre and its neighbours always appear, so they share the budget and may lose later rounds.
    essential = nearest[: 1 + graph.degrees.item(centre)]
    cost = {
        vertex: 1 + graph.degrees.item(vertex) if traced is None or vertex in traced else 0
        for vertex in nearest
    }
    most = max(1, MAX_RECORDS // max(1, sum(cost[vertex] for vertex in essential)))
    budget = MAX_RECORDS
    for position, vertex in enumerate(nearest):
        steps = trace.steps_of(vertex, rounds, most + 1) if cost[vertex] else []
        budget -= len(steps) + sum(len(step.record.received) for step in steps)
        if position >= len(essential) and (budget < 0 or len(steps) > most):
            break
        chosen.steps[vertex] = steps
        if len(steps) > most:
            chosen.last_round = min(chosen.last_round, steps[-1].round - 1)

    if len(chosen.steps) < graph.n:
        chosen.notices.append(
            f"This is too large to show whole. Here are the {plural(len(chosen.steps), 'vertex', 'vertices')} "
            f"nearest {inline(graph.labels[centre])}, of {graph.n:,}; --node chooses another centre."
        )
    if chosen.last_round < min(trace.last_round, rounds.stop - 1):
        unit = "Steps" if trace.header.links else "Rounds"
        chosen.notices.append(f"{unit} after {chosen.last_round:,} are left out; --rounds chooses others.")
    return chosen


def _nearest(trace: Trace, centre: int) -> list[int]:
    """Vertices in breadth-first order from `centre`, as many as can be drawn."""
    graph = trace.graph
    fits = graph.n <= MAX_VERTICES and graph.m <= MAX_EDGES
    found, edges = {centre}, 0
    queue = [centre]
    for vertex in queue:
        generous = fits or vertex == centre
        most_vertices, most_edges = (
            (MAX_VERTICES, MAX_EDGES) if generous else (_LEGIBLE_VERTICES, _LEGIBLE_EDGES)
        )
        for other in graph.neighbors(vertex):
            if other not in found:
                edges += sum(beyond in found for beyond in graph.neighbors(other))
                if len(queue) >= most_vertices or edges > most_edges:
                    return queue
                found.add(other)
                queue.append(other)
    return queue + [vertex for vertex in range(graph.n) if vertex not in found] if fits else queue
