"""Programs that only serve: they answer for ever, and are judged by their `always` and `sometimes` alone.

It would be a false proof to take a deadlock for that. So the program must have no way to return, and nothing that
looks at outputs. If a vertex decides all the same, the search starts again, and every vertex then has to.
"""

import dataclasses
import dis
import inspect
from types import CodeType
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
    if "together" in code.co_names:  # which does not return if one of its programs does not
        layers = [function.__globals__.get(name) for name in code.co_names]
        layers = [layer.function if isinstance(layer, Program) else layer for layer in layers]
        codes = [
            layer.__code__
            for layer in layers
            if inspect.iscoroutinefunction(layer) and inspect.isfunction(layer)
        ]
        if not any("decide" in each.co_names for each in codes) and any(map(_is_endless, codes)):
            return True
    return _is_endless(code)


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
