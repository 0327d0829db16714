"""Character references such as `&#233;` and `&amp;`, which GML and Pajek use inside labels."""

import html
import re

_REFERENCE = re.compile(r"&(?:#([0-9]{1,7})|#?\w{1,10});")


def unescaped(text: str, *, numeric_only: bool = False) -> str:
    def character(found: re.Match[str]) -> str:
        if found[1] and int(found[1]) < 0xD800:  # HTML would drop or change the control characters
            return chr(int(found[1]))
        return found[0] if numeric_only and not found[1] else html.unescape(found[0])

    return _REFERENCE.sub(character, text) if "&" in text else text
