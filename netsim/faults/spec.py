"""Reading a fault: from Python, from a scenario's table, or from the text after `--fault`."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from netsim.core.errors import InputError, quote
from netsim.core.parameters import parse_value, split_values
from netsim.model.fault import MESSAGE_TARGETS, Fault, parse_says, require_keys

_ALIASES = {"from": "sender", "to": "receiver", "edge": "edges", "round": "rounds"}
_ALIASES |= dict.fromkeys(("vertex", "node", "nodes"), "vertices")


def listed_faults(given: Iterable[object] | None) -> list[Fault]:
    is_one = isinstance(given, Fault | Mapping | str) or not isinstance(given, Iterable | None)
    items = [given] if is_one else given or []
    return [to_fault(item, f"fault {number}") for number, item in enumerate(items, 1)]


def to_fault(given: object, place: str) -> Fault:
    """A `Fault` from itself, a table or `--fault` text. `place` starts any error."""
    try:
        if isinstance(given, Fault):
            return given
        table = _parse(given) if isinstance(given, str) else given
        if not isinstance(table, Mapping):
            raise InputError(
                f'a fault is a table such as {{"kind": "drop", "rate": 0.2}}, not {quote(given)}.'
            )
        keys = [str(key).lower().replace("-", "_") for key in table]
        values = dict(zip((_ALIASES.get(key, key) for key in keys), table.values(), strict=True))
        if len(values) < len(table):
            raise InputError(f"two of the keys {', '.join(keys)} mean the same. Give one.")
        if isinstance(values.get("kind"), str):
            values["kind"] = values["kind"].strip().lower()
        require_keys(values.get("kind"), values)
        return Fault(**values)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
    kind, _, rest = text.partition(":")
    table: dict[str, Any] = {"kind": kind}
    # A comma starts a new item only before `key=`, so that values may hold commas.
    for item in re.split(r",(?=\s*[\w.-]+\s*=)", rest) if rest.strip() else []:
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals or key in table:
            raise InputError(
                f"write kind:key=value,key=value with each key once, as in drop:rate=0.2, not {quote(item)}."
            )
        if key.startswith("params."):
            table.setdefault("params", {})[key.removeprefix("params.")] = parse_value(value)
        elif _ALIASES.get(key, key) in (*MESSAGE_TARGETS, "sides") and not value.startswith(("[", "{")):
            table[key] = value  # labels, which only the graph can tell apart from separators
        elif key == "says" and not value.startswith("["):
            table[key] = parse_says(value)
        elif key == "values" and not value.startswith("["):
            table[key] = split_values(value) if value else []
        elif key == "reaches" and value.lower() in ("", "none", "nobody"):
            table[key] = []
        elif key == "flip":
            table[key] = parse_value(value.replace("+", ","))
        else:
            is_text = key == "program" or (key == "reaches" and not value.startswith("["))
            table[key] = value if is_text else parse_value(value)
    return table
