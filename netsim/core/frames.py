"""Looking into a program from outside: the line where it stands, and its local variables."""

import inspect
import linecache
import traceback
from collections import defaultdict
from collections.abc import Coroutine, Iterable, Sequence
from types import CodeType, FrameType
from typing import Any, NoReturn

from netsim.core.errors import Location

_MACHINERY = ("netsim.core.", "netsim.engine.", "netsim.testing.", "asyncio.", "contextlib")
_NODES = ("netsim.core.node", "netsim.core.async_node", "netsim.core.views", "netsim.core.phase")
Stack = list[tuple[FrameType, int]]  # each frame with its line


class Nest:
    """Programs that netsim drives by hand inside another, as `together` and `phase` do.

    No chain of awaits leads to them. So the driver keeps a nest in a variable, where `chain_of` finds it.
    """

    __slots__ = ("programs",)

    def __init__(self, programs: Sequence[Coroutine[Any, Any, Any]]) -> None:
        self.programs = programs


def locate(code: CodeType, line: int) -> Location:
    return Location(code.co_filename, line, code.co_name, linecache.getline(code.co_filename, line).strip())


def locate_instruction(code: CodeType, offset: int) -> Location:
    line = next((line for start, end, line in code.co_lines() if start <= offset < end), None)
    return locate(code, line or code.co_firstlineno)


def chain_of(coroutine: Any) -> tuple[list[FrameType], Nest | None]:
    """The frames of a suspended coroutine and of those it awaits, outermost first, and the nest that they lead to.

    The frames of netsim's own drivers are left out.
    """
    frames, nest = [], None
    while (frame := getattr(coroutine, "cr_frame", None)) is not None:
        if str(frame.f_globals.get("__name__")).startswith("netsim.core."):
            nest = next((value for value in frame.f_locals.values() if isinstance(value, Nest)), nest)
        else:
            frames.append(frame)
        coroutine = coroutine.cr_await
    return frames, nest


def awaiting_frames(coroutine: Any) -> list[FrameType]:
    """Those of its chain, and then those of the programs in its nest, one after another."""
    frames, nest = chain_of(coroutine)
    if nest is not None:
        frames += [frame for program in nest.programs for frame in awaiting_frames(program)]
    return frames


class Ambiguous:
    """Stands for a variable that several programs of one `together` have. To pick one would hide the others."""

    def __init__(self, keys: list[str]) -> None:
        self.keys = keys

    def __repr__(self) -> str:
        return f"<one of {', '.join(self.keys)}>"

    def _refuse(self, *arguments: object) -> NoReturn:
        raise TypeError(
            f"several programs of `together` have this variable. Read {' or '.join(map(repr, self.keys))}"
        )

    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = _refuse
    __bool__ = __len__ = __iter__ = __contains__ = __getitem__ = _refuse


def variables_of(coroutine: Any) -> dict[str, Any]:
    """The local variables of a suspended program, but for its node. The innermost of a name wins.

    Those of a program of `together` also come under its place there, as in "0.count".
    """
    frames, nest = chain_of(coroutine)
    own = {name: value for frame in frames for name, value in frame.f_locals.items()}
    found = {name: value for name, value in own.items() if type(value).__module__ not in _NODES}
    if nest is None:
        return found
    if len(nest.programs) == 1:
        return found | variables_of(nest.programs[0])
    keys: defaultdict[str, list[str]] = defaultdict(list)
    for place, program in enumerate(nest.programs):
        for name, value in variables_of(program).items():
            found[f"{place}.{name}"] = value
            keys[name].append(f"{place}.{name}")
    for name, (first, *others) in keys.items():
        if name.isidentifier():
            found[name] = Ambiguous([first, *others]) if others else found[first]
    return found


def globals_of(coroutine: Any) -> dict[str, Any]:
    """Those of the module in which a suspended program was written."""
    return next((frame.f_globals for frame in awaiting_frames(coroutine)), {})


def with_lines(frames: Iterable[FrameType]) -> Stack:
    """Each frame with its current line, as `traceback.walk_tb` gives them."""
    return [(frame, frame.f_lineno) for frame in frames]


def waiting_at(coroutine: Any) -> Location | None:
    return _innermost_program_line(with_lines(awaiting_frames(coroutine)))


def raised_at(error: BaseException) -> Location | None:
    return _innermost_program_line(traceback.walk_tb(error.__traceback__))


def _innermost_program_line(stack: Iterable[tuple[FrameType, int]]) -> Location | None:
    own = program_frames(stack)
    return locate(own[-1][0].f_code, own[-1][1]) if own else None


def program_frames(stack: Iterable[tuple[FrameType, int]]) -> Stack:
    # The program is the files that define its coroutines; deeper frames belong to libraries it called.
    lines = [(frame, line) for frame, line in stack if not is_machinery(frame)]
    files = {frame.f_code.co_filename for frame, _ in lines if frame.f_code.co_flags & inspect.CO_COROUTINE}
    return [(frame, line) for frame, line in lines if frame.f_code.co_filename in files] or lines


def is_machinery(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).startswith(_MACHINERY)
