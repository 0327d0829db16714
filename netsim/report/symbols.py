"""Readable stand-ins for the symbols that an output's encoding lacks."""

import codecs
import unicodedata

PLAIN = "netsim.plain"  # for the `errors` argument of an encoder

# What is drawn in a picture keeps its width.
_STAND_INS = dict(zip("▁▂▃▄▅▆▇█│┄−–—×·“”‘’", "__===###|----x*\"\"''", strict=True)) | {
    "…": "...",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "±": "+/-",
    "→": "->",
    "²": "^2",
    "√": "sqrt ",
    "∞": "infinity",
    "∝": "proportional to",
    "⌈": "ceil(",
    "⌉": ")",
    "⌊": "floor(",
    "⌋": ")",
    "λ": "lambda",  # which Unicode spells without the b
}


def _stand_in(character: str) -> str:
    if character in _STAND_INS:
        return _STAND_INS[character]
    match unicodedata.name(character, "").split():
        case ["GREEK", case, "LETTER", name]:
            return name.lower() if case == "SMALL" else name.capitalize()
    return ascii(character)[1:-1]


def _replace(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_stand_in, error.object[error.start : error.end])), error.end


codecs.register_error(PLAIN, _replace)


def encodable(text: str, encoding: str | None) -> str:
    return text if text.isascii() or not encoding else text.encode(encoding, PLAIN).decode(encoding)
