"""What a service's users ask of it, and when: the *history* of a run's operations.

A vertex only *marks* where each of its operations begins and ends. Whoever runs the network puts the marks of all
vertices in the order in which they were made, and `history_of` turns them into operations.
"""

import copy
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from types import TracebackType
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, Self

from netsim.core.errors import ModelError, quote

if TYPE_CHECKING:
    from netsim.core.async_node import AsyncNode


class Begin(NamedTuple):
    # The least number that none of the vertex's open operations has. A serial number would grow for ever, and
    # then the states of a vertex that keeps working would never repeat.
    slot: int
    name: str
    args: tuple[Any, ...]


class End(NamedTuple):
    slot: int
    result: Any


Mark = Begin | End


class Call:
    """What `node.operation` gives. Use it in a `with`, and set its `result` there."""

    __slots__ = ("_args", "_is_open", "_name", "_node", "_result", "_slot")

    def __init__(self, node: "AsyncNode", name: str, args: tuple[Any, ...]) -> None:
        self._node, self._name, self._args = node, name, args
        self._slot: int | None = None
        self._is_open = False
        self._result: Any = None

    @property
    def result(self) -> Any:
        return self._result

    @result.setter
    def result(self, value: object) -> None:
        if not self._is_open:
            raise ModelError(
                "call.result is set outside its `with node.operation(...) as call:`, where nothing records it. "
                "Put this line inside."
            )
        self._result = value

    def __enter__(self) -> Self:
        if self._slot is not None:
            raise ModelError("one call of node.operation is one operation. Call it again for each `with`.")
        node, self._is_open = self._node, True
        self._slot = min(set(range(len(node._open_slots) + 1)).difference(node._open_slots))
        node._open_slots = tuple(sorted((*node._open_slots, self._slot)))
        node._mark(Begin(self._slot, self._name, copy.deepcopy(self._args)))
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, stack: TracebackType | None
    ) -> None:
        """An exception, like a crash, leaves the operation without an end."""
        assert self._slot is not None
        node, self._is_open = self._node, False
        node._open_slots = tuple(slot for slot in node._open_slots if slot != self._slot)
        if kind is None:
            node._mark(End(self._slot, copy.deepcopy(self.result)))

    def __aenter__(self, *exception: object) -> NoReturn:
        raise ModelError("write `with node.operation(...) as call:`, without `async`.")

    __aexit__ = __aenter__


@dataclass(frozen=True, slots=True)
class Operation:
    """One operation of a history, as `with node.operation(name, *args) as call` recorded it.

    `began` and `ended` are no steps or ticks. They only give the order: one operation was over before another
    began just if its `ended` is less than the other's `began`.
    """

    vertex: Hashable
    """The label of the vertex that called it."""
    number: int
    """Its place among that vertex's operations, from 1."""
    name: str
    args: tuple[Any, ...]
    result: Any
    """What `call.result` was at its end. None if it is pending."""
    began: int
    ended: int | None
    """None if it is *pending*: a crash, an exception or the end of the run came first."""

    def __str__(self) -> str:
        call = f"{self.name}({', '.join(map(quote, self.args))})"
        return (
            call
            if self.ended is None or (self.result is None and self.args)
            else f"{call} → {quote(self.result)}"
        )

    @property
    def is_pending(self) -> bool:
        """Whether it has no end. It may have taken effect all the same."""
        return self.ended is None

    def precedes(self, other: "Operation") -> bool:
        """Whether it was over before the other began."""
        return self.ended is not None and self.ended < other.began


def history_of(marks: Iterable[tuple[int, Mark]], labels: Sequence[Hashable]) -> tuple[Operation, ...]:
    """From each mark with its vertex's number. Operations come in the order of `began`, and then of their vertices.

    The clock ticks only between a begin and an end. So schedules that differ only in the order of two begins, or of
    two ends, give the same history, and a search need not tell them apart.
    """
    operations: dict[tuple[int, int], Operation] = {}  # by vertex and number
    numbers: dict[tuple[int, int], int] = {}  # by vertex and slot
    counts: Counter[int] = Counter()
    clock = 0  # even while operations begin, and odd while they end
    for vertex, mark in marks:
        if isinstance(mark, End) != (clock % 2 == 1):
            clock += 1
        if isinstance(mark, Begin):
            counts[vertex] += 1
            number = numbers[vertex, mark.slot] = counts[vertex]
            operations[vertex, number] = Operation(
                labels[vertex], number, mark.name, mark.args, None, clock, None
            )
        else:
            key = vertex, numbers[vertex, mark.slot]
            operations[key] = replace(operations[key], result=mark.result, ended=clock)
    return tuple(operations[key] for key in sorted(operations, key=lambda key: (operations[key].began, key)))
