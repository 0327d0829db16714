"""What a checker gives back. A slip in making a `Check` is refused, since it could turn into a false OK."""

import dis
import sys
from collections.abc import Collection, Hashable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import lru_cache
from inspect import isawaitable
from itertools import islice
from types import CodeType, FrameType
from typing import Any, Literal, get_args

import numpy as np

from netsim.core.errors import InputError, quote, suggest
from netsim.core.frames import is_machinery

Status = Literal["passed", "failed", "vacuous", "not applicable"]
Kind = Literal["safety", "liveness", "bound"]
MOST_CULPRITS = 100
HONEST_TYPES = {type(None), bool, int, float, str, bytes}
_MOST_DEPTH, _MOST_ITEMS = 4, 100
checking = ContextVar("checking", default=False)  # a checker is running


class Slip(InputError):
    """A checker used `Check` or `Outcome` in a way that cannot be what its author meant."""


@dataclass(frozen=True, slots=True)
class Check:
    """One verdict of a checker, the function that judges a run's outputs.

    name: what was checked, as the report shows it.
    status: "passed", "failed", "vacuous" (it could not have failed) or "not applicable".
    detail: an explanation for the reader.
    kind: "safety" (nothing wrong was output), "liveness" (there was an output) or "bound" (a theorem's
        bound was kept).
    vertices, edges: where it failed, by label.
    """

    name: str
    status: Status
    detail: str = ""
    kind: Kind = "safety"
    vertices: tuple[Hashable, ...] = ()
    edges: tuple[tuple[Hashable, Hashable], ...] = ()

    def __post_init__(self) -> None:
        _require_name(self.name)
        require_kept(self.name, sys._getframe(2))
        if not isinstance(self.status, str) or self.status not in get_args(Status):
            raise Slip(
                f"a Check's status is one of {', '.join(map(repr, get_args(Status)))}, not "
                f"{quote(self.status)}. For a condition, write Check.that(name, condition)."
            )
        if not isinstance(self.kind, str) or self.kind not in get_args(Kind):
            raise Slip(f"a Check's kind cannot be {quote(self.kind)}. {suggest(self.kind, get_args(Kind))}")
        if isinstance(self.detail, bool | np.bool_):
            raise Slip(f"a Check's detail is text, not {self.detail}. The order is name, condition, detail.")
        object.__setattr__(self, "detail", "" if self.detail is None else str(self.detail))

    @classmethod
    def that(cls, name: str, holds: object, detail: str = "", kind: Kind = "safety") -> "Check":
        """Passed if the condition `holds`, and otherwise failed."""
        _require_name(name)
        check = cls(name, "passed" if truth(holds) else "failed", detail, kind)
        if isinstance(holds, Ruling) and not holds:  # its own explanation is too good to lose
            return replace(holds, name=name, detail=f"{check.detail}\n{holds.detail}".lstrip(), kind=kind)
        return check


@dataclass(frozen=True, slots=True)
class Ruling(Check):
    """A check of what has happened so far, which nothing that happens later can put right.

    So it is also a condition, for a property to return, and its failure is one of safety even in a run that did
    not finish. Its detail is a sentence, and may go on with a drawing that needs letters of equal width.
    """

    def __bool__(self) -> bool:
        return self.status != "failed"

    def __str__(self) -> str:
        return f"{self.name} {self.status}: {self.detail}"


def require_kept(name: str, caller: FrameType) -> None:
    if checking.get() and is_thrown_away(caller):
        raise Slip(f"the check {name!r} is made and then thrown away. Put `yield` before it.")


def is_thrown_away(frame: FrameType) -> bool:
    """Whether the user's call that has led here, such as one that makes a `Check`, is a statement on its own."""
    while is_machinery(frame) and frame.f_back is not None:
        frame = frame.f_back
    return _is_statement(frame.f_code, frame.f_lasti)


@lru_cache(maxsize=256)
def _is_statement(code: CodeType, offset: int) -> bool:
    instructions = list(dis.get_instructions(code))
    current = [i.opname for i in instructions if i.offset <= offset][-1]
    following = [i.opname for i in instructions if i.offset > offset]
    return "CALL" in current and following[current == "PRECALL"] == "POP_TOP"  # 3.11 calls in two steps


def _require_name(name: object) -> None:
    if not isinstance(name, str):
        raise Slip(f"a Check's first argument is its name, not {quote(name)}: Check.that(name, condition).")


def truth(condition: object) -> bool:
    """`bool(condition)`, unless it is something that Python would call true whatever it says."""
    if isinstance(condition, bool | np.bool_ | Ruling):
        return bool(condition)
    if isinstance(condition, Check):
        problem = "a Check. Yield that itself"
    elif isinstance(condition, str):
        problem = f"the text {quote(condition)}. The order is name, condition, detail"
    elif isinstance(condition, Iterator):
        problem = "a generator, which always counts as true. Put all(...) or any(...) around it"
    elif callable(condition) or isawaitable(condition):
        getattr(condition, "close", lambda: None)()
        problem = "a function that has not run, which always counts as true. Call a plain `def`"
    elif isinstance(condition, Collection) and not isinstance(condition, np.ndarray) and _has_bool(condition):
        problem = "a collection of conditions, which counts as true. Put all(...) or any(...) around it"
    else:
        return bool(condition)
    raise Slip(f"the condition is {problem}.")


def _has_bool(items: Collection[object]) -> bool:
    values = items.values() if isinstance(items, dict) else items
    return any(isinstance(item, bool | np.bool_ | Ruling) for item in values)


def equals_everything(value: Any, depth: int = _MOST_DEPTH) -> bool:
    """Whether it would pass any comparison that a checker makes, or has a part that would."""
    if type(value) in HONEST_TYPES:
        return False
    if type(value) in (tuple, list, set, frozenset, dict):
        items = islice(value.values() if type(value) is dict else value, _MOST_ITEMS if depth else 0)
        return any(equals_everything(item, depth - 1) for item in items)
    try:
        return (value == object()) is True or (value != object()) is False
    except Exception:
        return False
