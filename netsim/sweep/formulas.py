"""The arithmetic that a sweep file may contain. It can reach only the values that it is given."""

import ast
import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from simpleeval import EvalWithCompoundTypes

from netsim.core.errors import InputError, quote, suggest

_FUNCTIONS: dict[str, Any] = {
    f.__name__: f for f in (abs, min, max, len, round, int, math.sqrt, math.log, math.log2)
}
_FUNCTIONS |= {"ceil": math.ceil, "floor": math.floor}


@lru_cache(maxsize=256)
def names_in(formula: str) -> frozenset[str]:
    try:
        tree = ast.parse(formula.strip(), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"{quote(formula)} is not a formula. An example: sqrt(n) / 2") from None
    return frozenset(node.id for node in ast.walk(tree) if isinstance(node, ast.Name)) - set(_FUNCTIONS)


def evaluate(formula: str, values: Mapping[str, Any]) -> Any:
    for name in sorted(names_in(formula) - set(values)):
        raise InputError(
            f"{quote(formula)} uses {name}, which is not defined. {suggest(name, values, most=0)}"
        )
    try:
        return EvalWithCompoundTypes(names=dict(values), functions=dict(_FUNCTIONS)).eval(formula)
    except Exception as error:
        raise InputError(f"{quote(formula)} has no value: {error}.") from None


def evaluate_or_none(formula: str, values: Mapping[str, Any]) -> Any:
    """For a row, which may lack what the formula needs."""
    try:
        return evaluate(formula, values)
    except InputError:
        return None


def fill(template: Any, values: Mapping[str, Any]) -> Any:
    """`template` with each {formula} in its strings worked out. One that is the whole string keeps its type."""
    if isinstance(template, dict):
        return {key: fill(value, values) for key, value in template.items()}
    if isinstance(template, list | tuple):
        return type(template)(fill(value, values) for value in template)
    if not isinstance(template, str):
        return template
    if whole := re.fullmatch(r"\{([^{}]+)\}", template):
        return evaluate(whole[1], values)
    return re.sub(r"\{([^{}]+)\}", lambda found: str(evaluate(found[1], values)), template)
