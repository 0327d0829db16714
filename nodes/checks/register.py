"""A shared register: every vertex keeps to its script of operations, and together they are linearizable."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import netsim
from nodes.checks.preconditions import Inputs, complete

Script = Sequence[Sequence[Any]]
"""Operations in turn, each ("read",) or ("write", value)."""

Operations = Sequence[netsim.Operation]

VALUE_BOUND = 1 << 16
READ = ("read",)
_SMALLEST_TEST: tuple[Script, ...] = ([("write", 1)], [READ, READ])  # of the write-back


def script_of(given: Script | None, rank: int) -> Script:
    """That of a vertex with this input, and with `rank` smaller ids around it."""
    if given is not None:
        return given
    return _SMALLEST_TEST[rank] if rank < len(_SMALLEST_TEST) else []


def scripted(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    for label, script in inputs.items():
        if script is not None and not (isinstance(script, list | tuple) and all(map(_is_operation, script))):
            return (
                "scripts as inputs, such as [('write', 5), ('read',)], with whole values from 0 to "
                f"{VALUE_BOUND - 1:,}, and vertex {label!r} has {script!r}"
            )
    return complete(graph, params, inputs)


def all_scripted(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    for label in graph.labels:
        if inputs.get(label) is None:
            return (
                f"a script at every vertex (give them with --inputs problem), and vertex {label!r} has none"
            )
    return scripted(graph, params, inputs)


def _is_operation(entry: object) -> bool:
    match entry:
        case ["read"]:
            return True
        case ["write", value]:
            return type(value) is int and 0 <= value < VALUE_BOUND
    return False


def scripts(graph: netsim.Graph, rng: netsim.Stream) -> dict[Hashable, Script]:
    """The values cannot be guessed, and differ, so that a read shows which write it has seen."""
    plans = _plans(graph.n, rng)
    values = iter(rng.sample(range(1, VALUE_BOUND), sum(map(len, plans))))
    drawn: dict[Hashable, Script] = {label: [] for label in graph.labels}
    for label, plan in zip(rng.sample(graph.labels, len(plans)), plans, strict=True):
        drawn[label] = [READ if letter == "r" else ("write", next(values)) for letter in plan]
    return drawn


def _plans(n: int, rng: netsim.Stream) -> list[str]:
    """The reads and writes of some vertices. The grader explores up to three, so there they are few and pointed."""
    if n == 1:
        return ["rwr"]
    if n == 2:
        return ["rwwrr", "rwrr"]  # writes that tie, and one by a vertex that has written less often
    if n == 3:
        return ["w", "rr"]  # a read that could go back in time
    if rng.random() < 0.5:
        return ["www", "rrrrrr", "rrrrrr"]
    return ["".join(rng.choices("rw", k=rng.randint(1, 4))) for _ in range(4)]


def check_register(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    yield _scripts_are_followed(outcome)
    yield netsim.linearizable(outcome.history, netsim.Register(0))


def _scripts_are_followed(outcome: netsim.Outcome) -> netsim.Check:
    by_vertex = defaultdict(list)
    for operation in outcome.history:
        by_vertex[operation.vertex].append(operation)
    places = {label: place for place, label in enumerate(outcome.vertices)}
    for rank, vertex in enumerate(sorted(outcome.vertices.values(), key=lambda vertex: vertex.id)):
        script, begun = script_of(vertex.input, rank), by_vertex[vertex.label]
        fault = _departure(script, begun) or _delay(begun, outcome.history, places)
        if fault is None and vertex.finished:
            fault = _unfinished(script, begun)
        if fault is not None:
            return netsim.Check(
                "scripts", "failed", f"vertex {vertex.label} {fault}", vertices=(vertex.label,)
            )
    return netsim.Check("scripts", "passed")


def _departure(script: Script, begun: Operations) -> str | None:
    for operation, entry in zip(begun, script, strict=False):
        if (operation.name, *operation.args) != tuple(entry):
            return f"began {_call(operation)} where its script has {_text(entry)}"
    if len(begun) > len(script):
        return f"began {_call(begun[len(script)])} after the end of its script"
    for earlier, later in pairwise(begun):
        if not earlier.precedes(later):
            return f"began {_call(later)} before its {_call(earlier)} had ended"
    return None


def _delay(begun: Operations, history: Operations, places: dict[Hashable, int]) -> str | None:
    """A vertex that could wait between operations could do its work there, or pick a quiet time for each.

    A history has no times, so a wait shows only when all of another operation fits into it.
    """
    if not begun:
        return None
    # The vertices start in turn, so only an earlier one may end an operation before this one starts.
    later_starters = [each for each in history if places[each.vertex] > places[begun[0].vertex]]
    for place, operation in enumerate(begun):
        since_due = filter(begun[place - 1].precedes, history) if place else later_starters
        for other in since_due:
            if other.precedes(operation):
                return (
                    f"did not begin {_call(operation)} at once: it waited for all of {_call(other)} at vertex "
                    f"{other.vertex}. Wait only inside `with node.operation(...)`"
                )
    return None


def _unfinished(script: Script, begun: Operations) -> str | None:
    if begun and begun[-1].is_pending:
        return f"has an output, but its {_call(begun[-1])} never ended"
    if len(begun) < len(script):
        return f"has an output, but never began {_text(script[len(begun)])} in a `with node.operation(...)`"
    return None


def _call(operation: netsim.Operation) -> str:
    return _text((operation.name, *operation.args))


def _text(entry: Sequence[Any]) -> str:
    return f"{entry[0]}({', '.join(map(repr, entry[1:]))})"
