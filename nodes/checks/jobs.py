"""A computation on a ring whose end must be detected: what its vertices do, and how that is checked.

Each vertex begins with one job. Its input is a *plan*, with a letter for each thing that it does while it has a job.
The plans fix how many jobs each vertex gets, whatever the schedule. So the computation is over just when each has
finished that many, and none can know its number without hearing from the others.
"""

from collections.abc import Hashable, Iterator, Mapping

import netsim
from nodes.checks.outputs import check_equal, explained
from nodes.checks.preconditions import Inputs, ring
from nodes.checks.reading import read
from nodes.checks.termination import DONE

ACTIVE, PASSIVE, JOB = "active", "passive", "job"
TO_SUCCESSOR, TO_PREDECESSOR, FINISH = LETTERS = ("s", "p", "f")
# Enough to wake a vertex behind the token, and to have it send a job ahead of the token.
SMALL_PLANS = ("f", "p", "fs")
_LONGEST_PLAN = 200  # a checker is told only the first 1,000 things that a vertex showed


def any_plans(graph: netsim.Graph, rng: netsim.Stream) -> dict[Hashable, str]:
    return {label: "".join(rng.choices(LETTERS, k=rng.randint(1, 6))) for label in graph.labels}


def _is_plan(value: object) -> bool:
    return isinstance(value, str) and len(value) <= _LONGEST_PLAN and set(value) <= set(LETTERS)


def planned_ring(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    if lacking := ring(graph, params, inputs):
        return lacking
    for label in graph.labels:
        if not _is_plan(value := inputs.get(label)):
            return (
                f"a plan of up to {_LONGEST_PLAN} letters s, p and f as each vertex's input (as with --inputs "
                f"f+p+fs), and vertex {label!r} has {'none' if value is None else repr(value)}"
            )
    return None


def ring_with_or_without_plans(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    return planned_ring(graph, params, inputs) if _has_plans(inputs) else ring(graph, params, inputs)


def _has_plans(inputs: Inputs) -> bool:
    return any(value is not None for value in inputs.values())


def _in_ring_order(graph: netsim.Graph) -> list[Hashable]:
    """From the first vertex towards its smaller neighbour, which is the direction of `node.successor`."""
    order = [0, min(graph.neighbors(0))]
    while len(order) < graph.n:
        order += [other for other in graph.neighbors(order[-1]) if other != order[-2]]
    return [graph.labels[vertex] for vertex in order]


def jobs_in_all(graph: netsim.Graph, plans: Mapping[Hashable, str]) -> dict[Hashable, int]:
    """How many jobs each vertex does, found by doing them one after another."""
    order = _in_ring_order(graph)
    actions = [iter(plans[label]) for label in order]
    done, waiting = [0] * graph.n, list(range(graph.n))
    while waiting:
        place = waiting.pop()
        done[place] += 1
        while (action := next(actions[place], FINISH)) != FINISH:
            waiting.append((place + (1 if action == TO_SUCCESSOR else -1)) % graph.n)
    return dict(zip(order, done, strict=True))


def idle_once_announced(moment: netsim.Moment) -> bool:
    """Once any vertex has an output, all are passive and no job is left."""
    if not moment.outputs:
        return True
    # Without plans the number of jobs is not known, so it takes a look at the links.
    job_left = _unfinished_job if _has_plans(moment.inputs) else _job_in_flight
    if unrest := _restless_vertex(moment) or job_left(moment):
        return moment.false_because(f"vertex {next(iter(moment.outputs))} has an output, but {unrest}")
    return True


def _restless_vertex(moment: netsim.Moment) -> str | None:
    for label, shown in moment.shown.items():
        match read(shown):
            case "passive", int():
                continue
            case "active", int():
                return f"vertex {label} is still active"
            case other:
                return f"vertex {label} shows {other!r:.40}, and not ('passive', its number of finished jobs)"
    return None


def _unfinished_job(moment: netsim.Moment) -> str | None:
    due = jobs_in_all(moment.graph, moment.inputs)
    for label, shown in moment.shown.items():
        if (finished := read(shown)[1]) != due[label]:
            return f"the number of jobs that vertex {label} has finished is {finished}, and should be {due[label]}"
    return None


def _job_in_flight(moment: netsim.Moment) -> str | None:
    for message in moment.in_flight:
        if message.value == JOB:
            return f"a job from {message.sender} to {message.receiver} is still on its way"
    return None


def check_announced(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    """That it was not too soon is `idle_once_announced`."""
    yield from check_equal(outcome, "announced", [DONE] * outcome.graph.n)


def check_jobs(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    """Each job must also have taken some time, or a detector would never meet an active vertex."""
    yield from check_announced(outcome)
    vertices = list(outcome.vertices.values())
    due = jobs_in_all(outcome.graph, {vertex.label: vertex.input for vertex in vertices})

    def skipped(vertex: netsim.Vertex) -> list[tuple[str, int]]:
        showed = list(map(read, vertex.showed))
        return [(ACTIVE, job) for job in range(due[vertex.label]) if (ACTIVE, job) not in showed]

    yield explained(
        outcome,
        outcome.every("worked", lambda vertex: not skipped(vertex), "with a job that took no time"),
        lambda v: f"vertex {vertices[v].label} never waited while it showed {skipped(vertices[v])[0]}",
    )
