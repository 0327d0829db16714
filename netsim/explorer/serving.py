"""Programs that only serve: they answer for ever, and are judged by their `always` and `sometimes` alone.

It would be a false proof to take a deadlock for that. So the program must have no way to return, and nothing that
looks at outputs. If a vertex decides all the same, the search starts again, and every vertex then has to.
"""

import ast
import dataclasses
import dis
import inspect
import linecache
import textwrap
from types import CodeType, FunctionType
from typing import Any

from netsim.core.program import Program, underlying
from netsim.core.properties import Moment


def only_serves(program: Program[Any]) -> bool:
    if program.check or program.eventually or program.problem or program.wraps:
        return False
    function = underlying(program.function)
    code = getattr(function, "__code__", None)
    if code is None or not (program.always or program.sometimes) or "decide" in code.co_names:
        return False
    return _is_endless(code) or _ends_in_an_endless_layer(function)


def _ends_in_an_endless_layer(function: FunctionType) -> bool:
    """Whether it has no `return`, and its last line awaits `together` on functions of its file, of which one has none.

    Layers call helpers and methods, any of which might decide. So the word must be nowhere in the file.
    """
    try:
        has_decide = "decide" in "".join(linecache.getlines(function.__code__.co_filename))
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    except (OSError, TypeError, SyntaxError, ValueError):
        return False
    if has_decide or any(isinstance(part, ast.Return) for part in ast.walk(definition)):
        return False
    match definition:
        case ast.AsyncFunctionDef(body=[*_, ast.Expr(ast.Await(ast.Call(func=called, args=calls)))]):
            names = [ast.unparse(call.func) for call in calls if isinstance(call, ast.Call)]
            layers = [
                function.__globals__.get(name) for name in names if name not in function.__code__.co_varnames
            ]
            own = [
                it for it in layers if isinstance(it, FunctionType) and it.__globals__ is function.__globals__
            ]
            is_together = ast.unparse(called) in ("together", "netsim.together")
            return is_together and len(own) == len(calls) and any(_is_endless(it.__code__) for it in own)
    return False


def _is_endless(code: CodeType) -> bool:
    """The compiler leaves out the return after an endless loop."""
    return not any(each.opname in ("RETURN_VALUE", "RETURN_CONST") for each in dis.get_instructions(code))


def excused_from_halting(program: Program[Any]) -> Program[Any]:
    return dataclasses.replace(program, eventually=_anything_goes)


def is_excused(program: Program[Any]) -> bool:
    return program.eventually is _anything_goes


def must_settle(program: Program[Any]) -> bool:
    """Whether it has an `eventually` of its own."""
    return program.eventually is not None and not is_excused(program)


def _anything_goes(moment: Moment) -> bool:
    return True
