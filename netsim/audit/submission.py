"""The program being graded: loading it afresh, and naming it in a command."""

import inspect
import os
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from netsim.core.program import Program, underlying
from netsim.engine import imports
from netsim.engine.catalog import find_program, load_module, reference_to, relative_path, split_reference


def _top_level(thing: Any, function: Any) -> tuple[ModuleType, str] | None:
    """The module that defines `function`, and the name under which that module has `thing`."""
    module = sys.modules.get(getattr(underlying(function), "__module__", ""))
    if module is None or not os.path.isfile(getattr(module, "__file__", None) or ""):
        return None
    return next(((module, name) for name, value in vars(module).items() if value is thing), None)


def _function_of(program: Any) -> Any:
    while isinstance(program, Program):
        program = program.wraps or program.function
    return program


def is_reloadable(program: Any) -> bool:
    if isinstance(program, str | os.PathLike):
        return split_reference(os.fspath(program)) is not None
    found = _top_level(program, _function_of(program))
    return found is not None and found[0].__name__ != "__main__"


def fresh(program: Any) -> Program[Any]:
    """The program from a new run of its module and its helpers, if it has one. A closure has to do as it is."""
    found = None if isinstance(program, str | os.PathLike) else _top_level(program, _function_of(program))
    imports.forget_all()
    if found is not None and found[0].__name__ != "__main__":
        module, name = found
        program = getattr(load_module(Path(inspect.getfile(module)), module.__package__), name)
    return find_program(program)


def program_argument(program: Any) -> str:
    if isinstance(program, str | os.PathLike):
        return os.fspath(program)
    known = find_program(program)
    if known.wraps is None and (reference := reference_to(known, Path())):
        return reference
    return _file_argument(program, _function_of(program))


def problem_argument(problem: Any) -> str:
    return (
        problem if isinstance(problem, str) else _file_argument(problem, getattr(problem, "check", problem))
    )


def _file_argument(thing: Any, function: Any) -> str:
    if (found := _top_level(thing, function)) is None:
        return f"FILE.py:{getattr(underlying(function), '__name__', 'NAME')}"
    return f"{relative_path(inspect.getfile(found[0]), Path())}:{found[1]}"
