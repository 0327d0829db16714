"""Running a user's sequential class, one operation at a time and from any state that it has been in."""

import inspect
import queue
from collections.abc import Callable, Iterable
from enum import Enum
from functools import lru_cache
from types import ModuleType
from typing import Any, Final, NamedTuple

import numpy as np

from netsim.core.checks import Slip
from netsim.core.errors import inline, plural, quote, suggest
from netsim.core.frames import raised_at
from netsim.core.operations import Operation
from netsim.core.snapshots import copy_of
from netsim.linearizability.copies import Copier, shared_state


class _Wildcard(Enum):
    ANY_RESULT = "any"

    def __repr__(self) -> str:
        return self.name


ANY_RESULT: Final = _Wildcard.ANY_RESULT
"""What a model's method returns to say that the operation's result does not matter, as with a write."""

State = bytes
# These say "not in this state", as `pop` on an empty list does. Such an order is ruled out, so they cannot make a
# history pass. Any other exception, such as a NameError, is a mistake in the model.
_REFUSALS = (LookupError, ValueError, ArithmeticError, AssertionError, StopIteration, queue.Empty, queue.Full)


class Effect(NamedTuple):
    """What the model does with one operation in one state."""

    state: State | None  # the next. None if it refuses.
    result: Any = None
    refusal: str = ""

    def gives(self, result: object) -> bool:
        if self.result is ANY_RESULT:
            return True
        if isinstance(self.result, np.ndarray) or isinstance(result, np.ndarray):
            return np.array_equal(self.result, result)  # type: ignore[arg-type]
        try:
            return bool(self.result == result)
        except ValueError:  # numpy's, for an array within a list or a number against a tuple
            return False


class Model:
    """The user's class or object, which is itself never changed."""

    def __init__(self, given: object, operations: Iterable[Operation]) -> None:
        instance = _instance_of(given)
        self._kind, self._name = type(instance), inline(type(instance).__name__)
        for name, count in dict.fromkeys((each.name, len(each.args)) for each in operations):
            self._require_method(instance, name, count)
        self._copier = Copier()
        self._shared = shared_state(self._kind)
        self.start = self._freeze(instance)

    def apply(self, state: State, operation: Operation) -> Effect:
        instance = self._thaw(state)
        try:
            result = getattr(instance, operation.name)(*copy_of(operation.args))
        except _REFUSALS as error:
            effect = Effect(None, refusal=_told(error))
        except Exception as error:
            where = raised_at(error)
            raise Slip(
                f"the model {self._name} raised {_told(error)}, in {call_text(operation)}, at {where}. "
                "To say that an operation cannot happen in some state, raise ValueError."
            ) from error
        else:
            effect = Effect(self._freeze(instance), result)
        if self._shared:
            self._require_own_state()
        return effect

    def _require_method(self, instance: object, name: str, count: int) -> None:
        method = getattr(instance, name, None)
        if not callable(method):
            methods = [it for it in dir(self._kind) if it[0] != "_" and callable(getattr(self._kind, it))]
            raise Slip(
                f"the history has an operation {quote(name)}, but the model {self._name} has no such method. "
                f"{suggest(name, methods) or 'Give it one for each name in node.operation(name, ...).'}"
            )
        function = getattr(method, "__func__", method)
        if inspect.isfunction(function) and (flaw := _flaw(function, count, function is not method)):
            raise Slip(f"the model's method {self._name}.{inline(name)} {flaw}")

    def _require_own_state(self) -> None:
        now = shared_state(self._kind)
        if changed := [name for name in now if now[name] != self._shared.get(name)]:
            raise Slip(
                f"the model {self._name} changes {changed[0]}, which all its copies share. Keep its state "
                "in attributes of `self`, and create them in __init__, as in `self.items = []`."
            )

    def _freeze(self, instance: object) -> State:
        try:
            return self._copier.freeze(instance)
        except Exception as error:
            raise self._uncopyable(error) from error

    def _thaw(self, state: State) -> object:
        try:
            return self._copier.thaw(state)
        except Exception as error:
            raise self._uncopyable(error) from error

    def _uncopyable(self, error: Exception) -> Slip:
        return Slip(
            f"the model {self._name} cannot be copied ({inline(error)}), and each order is tried on a copy. "
            "Keep only plain data in it, such as numbers, lists and dicts."
        )


def call_text(operation: Operation) -> str:
    return f"{inline(operation.name)}({', '.join(map(quote, operation.args))})"


def _told(error: Exception) -> str:
    return inline(f"{type(error).__name__}: {error}".removesuffix(": "))


def _instance_of(given: object) -> object:
    if given is None or isinstance(given, str | int | ModuleType) or inspect.isroutine(given):
        raise Slip(
            "a model is a class with a method for each operation, such as netsim.Register, or an object of "
            f"such a class, not {quote(given)}."
        )
    if not isinstance(given, type):
        return given
    try:
        return given()
    except Exception as error:
        name = inline(given.__name__)
        raise Slip(
            f"the model {name}() raised {_told(error)}. If it needs arguments, give an object: {name}(...)."
        ) from error


@lru_cache(maxsize=256)
def _flaw(function: Callable[..., object], count: int, takes_self: bool) -> str | None:
    """Why it cannot stand for an operation with that many arguments."""
    if inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function):
        return "is an `async def`. A model does each operation at once, so write a plain `def`."
    if inspect.isgeneratorfunction(function):
        return "has a `yield`. It should `return` the operation's result."
    signature = inspect.signature(function)
    try:
        signature.bind(*range(takes_self + count))
    except TypeError:
        return (
            f"takes ({', '.join(signature.parameters)}), but the history has it with {plural(count, 'argument')}. "
            "After `self`, it gets those that follow the name in node.operation(name, ...)."
        )
    return None
