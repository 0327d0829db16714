"""A stretch of rounds."""

import re
from typing import Any

from netsim.core.errors import InputError, quote
from netsim.core.node import NEVER

Window = int | str | range | tuple[int, int] | list[int] | None


def parse_window(value: Any) -> range:
    """The rounds meant by 3, "3..5", "3..", "..5", [3, 5] or a range. Both ends count; None is all."""
    if value is None:
        return range(NEVER)
    if isinstance(value, range) and value.step == 1:
        value = value.start, value.stop - 1
    text = "..".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    found = re.fullmatch(
        r"(\d{1,18})|(\d{0,18})\.\.(\d{0,18})|(\d{1,18})[-–](\d{0,18})", text.replace(" ", "")
    )
    if found is None:
        raise InputError(f"rounds are written 3, 3..5 (both included), 3.. or ..5, not {quote(value)}.")
    first, last = found[1] or found[2] or found[4] or "0", found[1] or found[3] or found[5]
    window = range(int(first), int(last) + 1 if last else NEVER)
    if not window:
        raise InputError(f"rounds {text} end before they start. Write {last}..{first}.")
    return window


def window_text(window: range) -> str:
    """What `parse_window` reads as this window."""
    return f"{window.start}..{'' if window.stop == NEVER else window[-1]}"
