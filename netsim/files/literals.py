"""Values that TOML has no type for, such as a tuple or None, kept as { "$python" = "(1, 2)" }."""

from typing import Any

from netsim.core.errors import InputError, quote
from netsim.core.parameters import parse_value, value_text

KEY = "$python"


def for_toml(value: Any) -> Any:
    if type(value) in (bool, int, float) or (type(value) is str and not _has_surrogate(value)):
        return value
    if type(value) is list:
        return [for_toml(item) for item in value]
    if type(value) is dict and KEY not in value and all(type(key) is str for key in value):
        return {key: for_toml(item) for key, item in value.items()}
    text = value_text(value)
    again = parse_value(text)
    if type(again) is not type(value) or (again != value and value_text(again) != text):  # NaN != NaN
        raise InputError(f"a scenario cannot keep {quote(value)}. Use numbers, text and collections of them.")
    return {KEY: text}


def _has_surrogate(text: str) -> bool:
    return any("\ud800" <= character <= "\udfff" for character in text)


def from_toml(value: Any) -> Any:
    """Undoes `for_toml`. Only literals are evaluated, so no code can run."""
    if isinstance(value, list):
        return [from_toml(item) for item in value]
    if not isinstance(value, dict):
        return value
    if list(value) != [KEY]:
        return {key: from_toml(item) for key, item in value.items()}
    text = value[KEY]
    if not isinstance(text, str) or (found := parse_value(text)) == text.strip():
        raise InputError(f'{KEY} takes a Python literal in quotes, such as "(1, 2)", not {quote(text)}.')
    return found
