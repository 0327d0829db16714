"""Checking a program's parameters, for the engine and for `resolve` functions."""

import ast
import inspect
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self
from weakref import WeakKeyDictionary

from netsim.core.errors import InputError, quote, suggest

_signatures: WeakKeyDictionary[Any, inspect.Signature] = WeakKeyDictionary()  # slow to make
_WORDS = {"true": True, "false": False, "none": None}
_SIMPLE_TYPES: dict[str, tuple[type, str]] = {
    "int": (numbers.Integral, "a whole number"),
    "float": (numbers.Real, "a number"),
    "bool": (bool, "true or false"),
    "str": (str, "text"),
}


class TypedFloat(float):
    """A float that remembers the digits it was typed with, which may be more than it can hold."""

    text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        number.text = str(text)
        return number

    def __getnewargs__(self) -> tuple[Any]:
        return (self.text,)


def parse_float(text: str) -> float:
    number = float(text)
    loses_digits = math.isfinite(number) and number and Decimal(repr(number)) != Decimal(text)
    return TypedFloat(text) if loses_digits else number


def parse_value(text: str) -> Any:
    """A number, true, false, none or a Python literal; anything else is text."""
    text = text.strip()
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        if re.fullmatch(r"[-+]?(\d+\.\d*|\.\d+|\d+(?=[eE]))([eE][-+]?\d+)?", text):
            return parse_float(text)
        tree = ast.parse(text, mode="eval")
        is_bracketed = text.startswith(("(", "[", "{"))
        return ast.literal_eval(_NamedFloats().visit(tree) if is_bracketed else tree)
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return text


class _NamedFloats(ast.NodeTransformer):
    """Python prints (1, inf) and (nan,), and cannot read them back. Outside brackets, such a word stays text."""

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return ast.Constant(float(node.id)) if node.id in ("inf", "nan") else node


def value_text(value: object) -> str:
    """What to type for `parse_value` to give this value."""
    return value.text if isinstance(value, TypedFloat) else repr(value)


def split_values(text: str, *, parse: bool = True) -> list[Any]:
    """The values in "0+1". A + inside quotes, brackets or a number such as 1e+3 parts nothing."""
    parts, depth = [""], 0
    for token in re.findall(r"""'[^']*'|"[^"]*"|(?<![A-Za-z])\d[eE]\+|.""", text, re.DOTALL):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == "+" and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return [parse_value(part) if parse else part for part in parts]


def is_finite_number(value: Any) -> bool:
    is_number = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
    return is_number and bool(value == value and abs(value) < 1e100)


def exact(name: str, value: Any) -> Fraction:
    """The parameter `name` as the exact fraction that was typed: 0.2 is one fifth, not the nearest float."""
    if is_finite_number(value):
        return Fraction(getattr(value, "text", str(value)))
    raise InputError(f"{name} must be a finite number (under 1e100 in size), not {quote(value)}.")


def whole(name: str, value: object, *, least: int | None = None) -> int:
    """The parameter `name` as an int. It raises `InputError` if `value` is not whole, or is below `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {quote(value)}.")
    if least is not None and int(value) < least:
        raise InputError(f"{name} must be at least {least:,}, not {quote(value)}.")
    return int(value)


def _parameters(function: Callable[..., Any]) -> Iterable[inspect.Parameter]:
    if not inspect.isfunction(function):
        return inspect.signature(function).parameters.values()
    if function not in _signatures:
        _signatures[function] = inspect.signature(function)
    return _signatures[function].parameters.values()


def named_parameters(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """The parameters of `function` after the first that can be given by name."""
    rest = list(_parameters(function))[1:]
    return {p.name: p for p in rest if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}


def takes_any_name(function: Callable[..., Any]) -> bool:
    return any(p.kind is p.VAR_KEYWORD for p in _parameters(function))


def bind(owner: str, function: Callable[..., Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """`given`, checked against the signature of `function` and filled up with its defaults."""
    known = named_parameters(function)
    for name in given:
        if name not in known and not takes_any_name(function):
            offer = suggest(name, known) or "It takes none."
            raise InputError(f"{owner} has no parameter {quote(name)}. {offer}")
    bound = {}
    for name, parameter in known.items():
        if name in given:
            bound[name] = _of_declared_type(owner, parameter, given[name])
        elif parameter.default is not parameter.empty:
            bound[name] = parameter.default
        else:
            raise InputError(
                f"{owner} needs the parameter {name!r}. Give it as -p {name}=VALUE, or in Python as "
                f"params={{{name!r}: ...}}."
            )
    return {**given, **bound}


def _of_declared_type(owner: str, parameter: inspect.Parameter, value: object) -> object:
    declared = getattr(parameter.annotation, "__name__", parameter.annotation)
    if not isinstance(declared, str) or declared not in _SIMPLE_TYPES or value is parameter.default:
        return value
    kind, description = _SIMPLE_TYPES[declared]
    if not isinstance(value, kind) and not (declared == "float" and isinstance(value, Decimal)):
        raise InputError(f"{owner}: {parameter.name} must be {description}, not {quote(value)}.")
    return value
