"""`netsim.linearizable`, and what it gives back."""

import sys
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field

from netsim.core.checks import Ruling, Slip, equals_everything, require_kept
from netsim.core.errors import InputError, plural, quote
from netsim.core.operations import Operation
from netsim.linearizability.conflict import conflict_in
from netsim.linearizability.model import ANY_RESULT, Model, call_text
from netsim.linearizability.search import OutOfSteps, Searcher
from netsim.linearizability.timeline import vertex_names
from netsim.linearizability.wording import explanation

_NAME = "linearizable"


@dataclass(frozen=True, slots=True)
class Linearizability(Ruling):
    """What `netsim.linearizable` gives: a `Check` that is also a condition, and is false only if it failed."""

    operations: tuple[tuple[Hashable, int], ...] = ()
    """If it failed, the operations in the conflict, each as its `vertex` and `number`."""
    witness: tuple[Operation, ...] = field(default=(), repr=False)
    """If it passed, an order that explains the results. It has only those pending operations that take effect."""


def linearizable(history: Iterable[Operation], model: object, *, limit: int = 1_000_000) -> Linearizability:
    """Whether each operation could have happened at one instant between its begin and its end, as the model says.

    A pending operation may take effect at any time after its begin, with any result, or never. If no operation has
    ended, the check is "vacuous". If it fails, its detail draws the operations that conflict.

    history: `outcome.history`, `moment.history` or `result.history`, or a part of one.
    model: a class or an object, such as `netsim.Register(0)`, with a method for each name of an operation. A method
        returns the right result, or `netsim.ANY_RESULT`. It may rule an order out by raising an error such as
        IndexError, KeyError or ValueError.
    limit: the most steps that the search may take, each of which tries one operation. Then it raises an `InputError`.
    """
    require_kept(_NAME, sys._getframe(1))
    if not isinstance(limit, int) or limit < 1:
        raise Slip(f"the limit of netsim.linearizable is a number of steps, not {quote(limit)}.")
    operations = _sorted_operations(history)
    searcher = Searcher(operations, Model(model, operations), limit)
    if all(each.is_pending for each in operations):
        return Linearizability(_NAME, "vacuous", "no operation has ended")
    for each in operations:
        if any(value is ANY_RESULT or equals_everything(value) for value in (each.result, *each.args)):
            where = vertex_names([each.vertex])[each.vertex]
            return _failure(f"{call_text(each)} at {where} has a value that equals everything", [each])
    try:
        order = searcher.ask(searcher.whole()).order
    except OutOfSteps:
        raise InputError(
            f"netsim.linearizable gave up on a history of {plural(len(operations), 'operation')} after "
            f"{plural(limit, 'step')}, with no verdict. Have fewer operations overlap or stay pending, check each "
            "key or object by itself, or raise `limit=`."
        ) from None
    if order is not None:
        witness = tuple(operations[place] for place in order)
        detail = f"an order explains {plural(len(operations), 'operation')}"
        return Linearizability(_NAME, "passed", detail, witness=witness)
    searcher.allow_more_questions()
    conflict = conflict_in(searcher)
    return _failure(explanation(conflict), [*reversed(conflict.accomplices), conflict.culprit])


def _failure(detail: str, blamed: list[Operation]) -> Linearizability:
    return Linearizability(
        _NAME,
        "failed",
        detail,
        vertices=tuple(dict.fromkeys(each.vertex for each in blamed)),
        operations=tuple((each.vertex, each.number) for each in blamed),
    )


def _sorted_operations(history: object) -> list[Operation]:
    expected = (
        "the first argument of netsim.linearizable is a history, such as outcome.history or moment.history"
    )
    if not isinstance(history, Iterable) or isinstance(history, str | bytes | Mapping):
        kind = "a class" if isinstance(history, type) else f"of the type {type(history).__name__}"
        raise Slip(f"{expected}, but this one is {kind}.")
    operations = list(history)
    for each in operations:
        if not isinstance(each, Operation):
            raise Slip(f"{expected}. It holds what node.operation has recorded, and not {quote(each)}.")
        if not _is_well_formed(each):
            raise Slip(
                "an Operation has a text as its `name`, a tuple as its `args`, a number as `began`, and None or "
                f"a number no smaller as `ended`. Operation {each.number} of vertex {quote(each.vertex)} does not."
            )
    if len({(each.vertex, each.number) for each in operations}) < len(operations):
        raise Slip("two operations have the same vertex and number. A history is that of one run.")
    return sorted(operations, key=lambda each: each.began)


def _is_well_formed(operation: Operation) -> bool:
    began, ended = operation.began, operation.began if operation.ended is None else operation.ended
    has_times = isinstance(began, int | float) and isinstance(ended, int | float)
    is_call = isinstance(operation.name, str) and isinstance(operation.args, tuple)
    return is_call and has_times and began <= ended < float("inf")
