"""State-machine replication: all servers apply the same commands in the same order.

What was applied is read from the history of operations. Unlike what the vertices show, that still has what a server
applied before it crashed or restarted.
"""

import dataclasses
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import netsim
from nodes.checks import preconditions
from nodes.checks.agreement import agree_so_far
from nodes.checks.outputs import check_answered
from nodes.checks.reading import read

MOST_COMMANDS = 50
COMMAND_LIMIT = 1 << 16
_OFFERED = 5  # commands in each of the grader's inputs


class Applied(NamedTuple):
    vertex: Hashable
    slot: Any  # its index in the log
    command: Any


def with_commands(setting: netsim.Setting, *, commands: int = 3) -> dict[str, Any]:
    if netsim.whole("commands", commands, least=1) > MOST_COMMANDS:
        raise netsim.InputError(f"commands is past the limit of {MOST_COMMANDS}.")
    return {"commands": commands}


def any_commands(graph: netsim.Graph, rng: netsim.Stream) -> dict[str, Any]:
    return {"commands": rng.randint(1, _OFFERED)}


def rival_commands(graph: netsim.Graph, rng: netsim.Stream) -> dict[Hashable, tuple[int, ...]]:
    """All different and hard to guess, so that a server can learn another's only from a message."""
    drawn = rng.sample(range(max(1000, _OFFERED * graph.n)), _OFFERED * graph.n)
    return {label: tuple(drawn[number :: graph.n]) for number, label in enumerate(graph.labels)}


def commands_of(given: Sequence[int] | None, rank: int, count: int) -> Sequence[int]:
    """A server's input. Without one, the least id has the commands 11, 12, ..., the next 21, 22, ..., and so on."""
    if given is not None:
        return given
    base = (rank + 1) * (10 if count < 10 else 100)
    return range(base + 1, base + 1 + count)


def servers(graph: netsim.Graph, params: netsim.Params, inputs: preconditions.Inputs) -> str | None:
    if lacking := preconditions.complete(graph, params, inputs):
        return lacking
    count = params["commands"]
    given = {label: value for label, value in inputs.items() if value is not None}
    if not given:
        return None
    seen: set[int] = set()
    for label in graph.labels:
        if not _is_list_of_commands(value := given.get(label), count):
            return (
                f"as each input a list of at least {count} whole numbers from 0 to {COMMAND_LIMIT - 1:,}, and vertex "
                f"{label!r} has {'none' if value is None else repr(value)}"
            )
        for command in given[label]:
            if command in seen:
                return f"commands that all differ, and {command} comes twice in the inputs"
            seen.add(command)
    return None


def servers_with_inputs(
    graph: netsim.Graph, params: netsim.Params, inputs: preconditions.Inputs
) -> str | None:
    if all(value is None for value in inputs.values()):
        return "a list of commands at every vertex (give them with --inputs problem)"
    return servers(graph, params, inputs)


def _is_list_of_commands(value: object, count: int) -> bool:
    if not isinstance(value, tuple | list) or len(value) < count:
        return False
    return all(type(command) is int and 0 <= command < COMMAND_LIMIT for command in value)


def applied_in(history: Iterable[netsim.Operation]) -> Iterator[Applied]:
    """An "apply" with other arguments than an index and a command comes with the index None."""
    for operation in history:
        if operation.name == "apply":
            slot, command = operation.args if len(operation.args) == 2 else (None, operation.args)
            yield Applied(operation.vertex, read(slot), read(command))


def disagreement(history: Iterable[netsim.Operation]) -> str | None:
    first_at: list[Applied] = []
    reached: dict[Hashable, int] = {}
    for applied in applied_in(history):
        vertex, slot, command = applied
        if type(slot) is not int or slot < 1:
            return f'vertex {vertex} gave no index from 1 up, as in node.operation("apply", 1, command)'
        if slot > reached.get(vertex, 0) + 1:
            return f"vertex {vertex} applied index {slot} before index {reached.get(vertex, 0) + 1}"
        reached[vertex] = max(slot, reached.get(vertex, 0))
        if slot > len(first_at):
            first_at.append(applied)
        elif (first := first_at[slot - 1]).command != command:
            return (
                f"at index {slot}, vertex {first.vertex} applied {first.command!r:.40}, and then vertex {vertex} "
                f"applied {command!r:.40}"
            )
    return None


def applied_commands_agree(moment: netsim.Moment) -> bool:
    """Commands are applied in the order of their indices, and never two different ones at the same index."""
    if cause := disagreement(moment.history):
        return moment.false_because(cause)
    return True


def decided_logs_agree(moment: netsim.Moment) -> bool:
    """No two vertices have decided on different commands."""
    return agree_so_far(moment, _read_log)


def _read_log(output: object) -> Any:
    return read(output, 2 * MOST_COMMANDS)


def a_command_is_applied(moment: netsim.Moment) -> bool:
    """Some vertex has applied a command."""
    return any(operation.name == "apply" for operation in moment.history)


def check_replicated_log(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    yield from check_safety(outcome)
    yield from check_progress(outcome)


def check_safety(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    """That the servers agree is left to `applied_commands_agree`, which stops a run as soon as they do not."""
    for name, cause in (("validity", _invalid_command(outcome)), ("decisions", _unfounded_decision(outcome))):
        yield netsim.Check.that(name, cause is None, cause or "")


def _invalid_command(outcome: netsim.Outcome) -> str | None:
    by_id = sorted(outcome.vertices.values(), key=lambda vertex: vertex.id)
    count = outcome.params["commands"]
    offered = [
        command for rank, vertex in enumerate(by_id) for command in commands_of(vertex.input, rank, count)
    ]
    slot_of: dict[int, int] = {}
    for vertex, slot, command in applied_in(outcome.history):
        if command not in offered:
            return f"vertex {vertex} applied {command!r:.40}, which is no vertex's command"
        if slot_of.setdefault(command, slot) != slot:
            return f"vertex {vertex} applied {command} at index {slot}, but it is at index {slot_of[command]} already"
    return None


def _unfounded_decision(outcome: netsim.Outcome) -> str | None:
    """Every decision counts, even one before a crash."""
    count = outcome.params["commands"]
    logs: dict[Hashable, list[Any]] = {label: [] for label in outcome.vertices}
    for label, slot, command in applied_in(outcome.history):
        if slot == len(logs[label]) + 1:
            logs[label].append(command)
    for label, vertex in outcome.vertices.items():
        log = tuple(logs[label][:count])
        for decision in () if vertex.byzantine else vertex.decisions:
            if len(log) < count:
                return f"vertex {label} decided, but it has applied only {len(log)} of {count} commands"
            if (decided := _read_log(decision)) != log:
                return f"vertex {label} decided {decided!r:.60}, but it applied {log!r:.60}"
    return None


def check_progress(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    up, n = sum(vertex.judged for vertex in outcome.vertices.values()), outcome.graph.n
    if up <= n / 2:
        outcome.remarks["blocked"] = f"only {up} of {n} vertices are up, so they need not decide"
        return
    answered = check_answered(outcome)
    detail = f"{answered.detail} ({up} of {n} vertices are up, a majority, so they must decide)"
    yield dataclasses.replace(answered, detail=detail) if answered.status == "failed" else answered
