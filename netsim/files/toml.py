"""TOML files read into typed records, with errors that give the place and the nearest valid key."""

import re
import tomllib
import warnings
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from netsim.core.errors import InputError, Notice, quote, suggest
from netsim.core.parameters import parse_float
from netsim.files.literals import from_toml
from netsim.files.text import read_bytes, to_utf8

MAX_BYTES = 16 << 20
MAX_NESTING = 32
Record = TypeVar("Record", bound=msgspec.Struct)

_TYPE_NAMES = {"int": "a whole number", "float": "a number", "str": "text", "bool": "true or false"}
_TYPE_NAMES |= {"object": "a table", "array": "a list"}


def read_toml(path: Path, newest_version: int) -> dict[str, Any]:
    notices: list[str] = []
    text = to_utf8(read_bytes(path, MAX_BYTES), str(path), notices).decode()
    too_deep = InputError(f"{path} nests values deeper than the limit of {MAX_NESTING} levels.")
    if re.search(rf"(?m)^[\[ \t]*(?:[\w\"'-]+[ \t]*\.[ \t]*){{{MAX_NESTING}}}", text):
        raise too_deep  # tomllib takes quadratic time over a long dotted key
    try:
        table = tomllib.loads(text, parse_float=parse_float)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_syntax_hint(text, str(error))}") from None
    if _deeper_than(table, MAX_NESTING):
        raise too_deep
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=3)
    _require_version(table, newest_version, path)
    try:
        return {key: from_toml(value) for key, value in table.items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _syntax_hint(text: str, problem: str) -> str:
    found = re.search(r"at line (\d+)", problem)
    line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
    if "\\" in line:
        hint = "Write paths with / or in 'single quotes'."
    elif re.search("[“”‘’]", line):
        hint = 'Use straight quotes, "like these".'
    elif "Invalid value" in problem:
        hint = 'Text goes in "quotes"; true and false are lower case.'
    else:
        hint = ""
    return f" {hint}".rstrip() + (f"\n    {line[:200]}" if line else "")


def _deeper_than(value: object, levels: int) -> bool:
    inside = list(value.values()) if isinstance(value, dict) else value
    return isinstance(inside, list) and (
        levels == 0 or any(_deeper_than(item, levels - 1) for item in inside)
    )


def to_record(table: object, kind: type[Record], place: str) -> Record:
    """Check a table against a record type. Its keys may be in any letter case, with - for _."""
    if not isinstance(table, dict):
        raise InputError(f"{place} must be a table of keys and values, not {quote(table)}.")
    fields = {field.encode_name: field for field in msgspec.structs.fields(kind)}
    values: dict[str, Any] = {}
    for typed, value in table.items():
        key = str(typed).lower().replace("-", "_")
        if key not in fields:
            raise InputError(f"{place}: unknown key {quote(typed)}. {suggest(key, fields, most=24)}")
        if fields[key].name in values:
            raise InputError(f"{place}: {key} is given twice.")
        try:
            plain = float(value) if isinstance(value, float) else value
            values[fields[key].name] = msgspec.convert(plain, fields[key].type)
        except msgspec.ValidationError as error:
            raise InputError(f"{place}: {key} cannot be {quote(value)}. {_in_words(error)}") from None
    for key, field in fields.items():
        if field.required and field.name not in values:
            raise InputError(f"{place}: the key {key!r} is missing.")
    try:
        return kind(**values)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _in_words(error: msgspec.ValidationError) -> str:
    found = re.match(r"Expected `([^`]*)`, got", str(error))
    if not found:
        return f"{error}."
    names = [_TYPE_NAMES.get(name, name) for name in found[1].split(" | ") if name != "null"]
    return f"{'Its entries' if ' - at ' in str(error) else 'It'} must be {' or '.join(names)}."


def _require_version(table: dict[str, Any], newest: int, path: Path) -> None:
    version = table.get("version", 1)
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: version must be a whole number from 1, not {quote(version)}.")
    if version > newest:
        raise InputError(
            f"{path} has format version {version}; this netsim reads up to {newest}. Upgrade it."
        )
