"""Recorded text as values that an expression can look into. The program's classes are never imported.

Where the trace does not hold the answer, these raise: a guess would show the user a run that never was.
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn

from netsim.core.errors import quote, suggest
from netsim.trace.literals import Described, Opaque, from_text

_MOST_DEPTH = 20
_TOKEN = re.compile(r"""'(?:\\.|[^'\\])*+'?|"(?:\\.|[^"\\])*+"?|[()\[\]{}<>,:]""")
_BRACKETED = re.compile(r"(\w*)([(\[{])(.*)[)\]}]", re.DOTALL)
_FIELD = re.compile(r"(\w+)=(.*)", re.DOTALL)
_MEMBER = re.compile(r"[^\W\d]\w*\.[\w|]+")
_NUMBERS: dict[str, tuple[Any, type]] = {
    "range": (range, int),
    "Fraction": (Fraction, int),
    "Decimal": (Decimal, str),
}


class NotRecorded(ValueError):
    """The run had an answer, but the trace does not."""


class Unknown(Described):
    """A value that was cut short, or of which only the type was recorded."""

    def refuse(self, *_: object) -> NoReturn:
        raise NotRecorded(f"the trace keeps only {quote(Opaque(self.text))}, not the whole value")

    def attribute(self, name: str) -> Any:
        self.refuse()

    __len__ = __iter__ = __getitem__ = __bool__ = __lt__ = __gt__ = __le__ = __ge__ = refuse

    def __eq__(self, other: object) -> bool:
        return other is not None and self.refuse()

    __hash__ = object.__hash__


class Member(Described):
    """A member of an enum, such as `Role.LEADER`."""

    def attribute(self, name: str) -> Any:
        return self.text.partition(".")[2] if name == "name" else self._refuse()

    def _refuse(self, *_: object) -> NoReturn:
        raise NotRecorded(f"the trace keeps an enum's name and not its value. Compare as in x == {self.text}")

    __bool__ = __lt__ = __gt__ = __le__ = __ge__ = _refuse

    def __eq__(self, other: object) -> bool:
        if isinstance(other, int | float | str):  # an IntEnum or a StrEnum may well equal it
            self._refuse()
        return isinstance(other, Member) and self.text == other.text

    def __hash__(self) -> int:
        return hash((Member, self.text))


class Instance(Described):
    """An object's stored attributes. A named tuple is recorded alike, so they also go by position."""

    def __init__(self, text: str, fields: dict[str, Any], *, is_whole: bool = True) -> None:
        super().__init__(text)
        self.kind = text.partition("(")[0]
        self.fields = fields
        self._is_whole = is_whole

    def attribute(self, name: str) -> Any:
        if name not in self.fields:
            offer = suggest(name, self.fields).removesuffix(".")
            raise ValueError(f"the trace keeps no attribute {name!r} of this {self.kind}. {offer}")
        return self.fields[name]

    def _values(self) -> tuple[Any, ...]:
        return tuple(self.fields.values()) if self._is_whole else Unknown(self.text).refuse()

    def __getitem__(self, position: int) -> Any:
        return self._values()[position]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values())

    def __len__(self) -> int:
        return len(self._values())

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Instance):
            return self.kind == other.kind and self._values() == other._values()
        return isinstance(other, tuple) and self._values() == other

    def __hash__(self) -> int:
        return hash(self._values())


def rebuild(text: str, depth: int = 0) -> Any:
    """The value that `to_text` wrote, with stand-ins for whatever is no literal."""
    if not isinstance(value := from_text(text), Opaque):
        return value
    if _MEMBER.fullmatch(text):
        return Member(text)
    if depth < _MOST_DEPTH and (found := _BRACKETED.fullmatch(text)):
        try:
            return _compound(found[1], found[2], _split(found[3], ","), text, depth + 1)
        except (ValueError, TypeError, ArithmeticError):
            pass
    return Unknown(text)


def _compound(kind: str, bracket: str, parts: list[str], text: str, depth: int) -> Any:
    if kind in _NUMBERS:
        make, argument_type = _NUMBERS[kind]
        arguments = [from_text(part) for part in parts]
        if all(type(argument) is argument_type for argument in arguments):
            return make(*arguments)
    if kind:
        fields = [found for part in parts if (found := _FIELD.fullmatch(part))]
        values = {field[1]: rebuild(field[2], depth) for field in fields}
        return Instance(text, values, is_whole=len(fields) == len(parts))
    if "..." in parts:
        return Unknown(text)
    pairs = [_split(part, ":") for part in parts]
    if bracket == "{" and any(len(pair) > 1 for pair in pairs):
        return {rebuild(key, depth): rebuild(item, depth) for key, item in pairs}
    items = [rebuild(part, depth) for part in parts]
    return items if bracket == "[" else tuple(items) if bracket == "(" else set(items)


def _split(text: str, separator: str) -> list[str]:
    """At each separator that is outside all brackets and quotes."""
    parts, start, depth = [], 0, 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in "([{<") - (token[0] in ")]}>")
        if token[0] == separator and not depth:
            parts.append(text[start : token.start()])
            start = token.end()
    return [part.strip() for part in (*parts, text[start:]) if part.strip()]
