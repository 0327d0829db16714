"""Users' labels and values, made safe for JSON, a terminal or a spreadsheet."""

import dataclasses
import json
import math
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from netsim.core.errors import MOST_DECIMAL_BITS, inline
from netsim.core.errors import printable as printable

_MOST_NESTING = 40
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?")


def label_texts(labels: Iterable[Hashable], form: Callable[[Hashable], str] = str) -> list[str]:
    """A text for each label. Labels that print alike, such as 1 and "1", are told apart by `repr`."""
    labels = list(labels)
    texts = [form(label) for label in labels]
    if len(set(texts)) == len(texts):
        return texts
    uses = Counter(texts)
    return [repr(label) if uses[text] > 1 else text for label, text in zip(labels, texts, strict=True)]


def jsonable(value: Any, inside: tuple[int, ...] = ()) -> Any:
    """`value` in JSON's types. What has no counterpart there becomes its `repr`."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, int):
        return value if value.bit_length() < MOST_DECIMAL_BITS else hex(value)
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else repr(value)
    if len(inside) > _MOST_NESTING or id(value) in inside:
        return "..."
    inside = (*inside, id(value))
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        items = zip(label_texts(value), value.values(), strict=True)
        return {key: jsonable(item, inside) for key, item in items}
    if isinstance(value, set | frozenset):
        members = list(value)
        value = [members[position] for position in order_of(members)]
    if isinstance(value, list | tuple):
        return [jsonable(item, inside) for item in value]
    return repr(value)


def order_of(items: Sequence[Any]) -> list[int]:
    """The positions of labels of any mix of types, in an order that does not depend on the hash seed."""
    keys = items if set(map(type, items)) in ({int}, {str}) else [_order_key(item) for item in items]
    return sorted(range(len(items)), key=keys.__getitem__)


def _order_key(item: object) -> tuple[int, Any]:
    if isinstance(item, int | float | np.integer | np.floating) and item == item:
        return 0, item
    if isinstance(item, str):
        return 1, item
    if isinstance(item, tuple):
        return 2, [_order_key(part) for part in item]
    if isinstance(item, frozenset):
        return 3, sorted(_order_key(part) for part in item)
    # The default repr holds an address, so such objects keep the order in which they came.
    return 4, "" if " at 0x" in repr(item) else repr(item)


def as_text(value: object) -> str:
    """A string as it is, None as nothing, and anything else as JSON."""
    plain = jsonable(value)
    return "" if plain is None else plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)


def cell(value: object) -> str:
    """`value` for a CSV cell, on one line. What a spreadsheet would take for a formula gets an apostrophe."""
    text = as_text(value)
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return inline(f"'{text}" if is_formula and not _PLAIN_NUMBER.fullmatch(text) else text)
