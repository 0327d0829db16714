"""A conflict in a sentence and a drawing."""

from collections.abc import Hashable

from netsim.core.errors import plural, quote
from netsim.core.operations import Operation
from netsim.linearizability.conflict import Conflict
from netsim.linearizability.model import ANY_RESULT, call_text
from netsim.linearizability.timeline import MOST_BARS, Bar, timeline, vertex_names

_MOST_NAMED = 2
_ROOM_FOR_CONTEXT = 2


def explanation(conflict: Conflict) -> str:
    """The first line stands on its own, since a sweep or a saved scenario keeps only that."""
    most_marked = MOST_BARS - min(len(conflict.context), _ROOM_FOR_CONTEXT)
    marked = [conflict.culprit, *conflict.accomplices][:most_marked]
    context = conflict.context[: MOST_BARS - len(marked)]
    bars = [Bar(each, _text(each), True) for each in marked]
    bars += [Bar(each, _text(each), False) for each in context]
    names = vertex_names([bar.operation.vertex for bar in bars])
    return "\n".join([_sentence(conflict, names), *timeline(bars), _key(conflict, bars), *_advice(conflict)])


def _text(operation: Operation) -> str:
    if operation.is_pending or operation.result is ANY_RESULT:
        return call_text(operation)
    return f"{call_text(operation)} -> {quote(operation.result)}"


def _sentence(conflict: Conflict, names: dict[Hashable, str]) -> str:
    culprit = conflict.culprit
    given = [f"{_text(each)} at {names[each.vertex]}" for each in conflict.accomplices[:_MOST_NAMED]]
    given.reverse()
    if (more := len(conflict.accomplices) - len(given)) > 0:
        given = [", ".join(given), f"{more:,} more"]
    sentence = f"no order of the operations lets {call_text(culprit)} at {names[culprit.vertex]} "
    sentence += "happen" if conflict.refusal else f"return {quote(culprit.result)}"
    if given:
        sentence += f", given {' and '.join(given)}"
    if conflict.refusal:
        return f"{sentence}. The model raises {conflict.refusal}"
    if conflict.alternatives:
        return f"{sentence}. It could only return {' or '.join(map(quote, conflict.alternatives))}."
    return f"{sentence}."


def _key(conflict: Conflict, bars: list[Bar]) -> str:
    parts = ["Time runs to the right", "[==] is in the conflict"]
    if any(bar.operation.is_pending for bar in bars):
        parts.append("[--> has not ended")
    if hidden := conflict.count - len(bars):
        parts.append(f"{plural(hidden, 'other')} not drawn")
    return f"({'; '.join(parts)}.)"


def _advice(conflict: Conflict) -> list[str]:
    """A method without a `return` gives None, which its author may not have meant as a result."""
    alternatives = conflict.alternatives or []
    if (
        conflict.culprit.args
        and len(alternatives) == 1
        and alternatives[0] is None
        and not conflict.accomplices
    ):
        return ["If this result does not matter, have the model's method return netsim.ANY_RESULT."]
    return []
