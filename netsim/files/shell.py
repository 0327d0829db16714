"""Commands written so that they can be pasted into the user's shell.

On Windows nobody knows whether that is cmd or PowerShell, so one spelling has to serve both. The only quotes that they
share are double ones. Inside those, cmd still reads %NAME%, PowerShell reads $name, the backtick and curly quotes, and
PowerShell before 7.3 loses a double quote. No escape suits both, so `respelled` keeps such characters out of a value.
"""

import glob
import os
import re
import shlex
from collections.abc import Iterable, Iterator

IS_WINDOWS = os.name == "nt"

# PowerShell cuts a word that starts with a hyphen at its first dot or colon.
_NEEDS_NO_QUOTES = re.compile(r"-[\w-]*|[\w./\\][\w./\\:=+-]*", re.ASCII)
_STRING_LITERAL = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\"""")
_ESCAPES = {ord(sign): f"\\x{ord(sign):02x}" for sign in '"$%`'}
_ESCAPES |= {ord(sign): f"\\u{ord(sign):04x}" for sign in "“”„"}


def quoted(word: str) -> str:
    """One argument of a command, in quotes if it needs them."""
    if not IS_WINDOWS:
        is_safe_in_double_quotes = not set(word) & set('"$`\\!\n')
        # shlex would write each single quote as five characters.
        return f'"{word}"' if "'" in word and is_safe_in_double_quotes else shlex.quote(word)
    if _NEEDS_NO_QUOTES.fullmatch(word):
        return word
    # Backslashes count double before a quote, the closing one included.
    word = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word)
    # A quote is doubled, since cmd would take \" for the end and obey a > after it.
    return '"' + word.replace('"', '""') + '"'


def command_line(words: Iterable[str]) -> str:
    return " ".join(map(quoted, words))


def respelled(literal: str) -> str:
    """A value as `repr` writes it, with Python's escapes for what `quoted` cannot protect."""
    return _STRING_LITERAL.sub(_in_single_quotes, literal) if IS_WINDOWS else literal


def _in_single_quotes(string: re.Match[str]) -> str:
    opening, inside = string[0][0], string[0][1:-1]
    if opening == '"':
        inside = inside.replace("'", r"\'")
    return f"'{inside.translate(_ESCAPES)}'"


def expanded(words: Iterable[str]) -> Iterator[str]:
    """A command's arguments with ~, variables and wildcards filled in, which Windows leaves to the program."""
    for word in words:
        # The quotes are gone by now, and run[1].trace must not be taken for a pattern that fits run1.trace.
        if not IS_WINDOWS or os.path.exists(word):
            yield word
        else:
            pattern = os.path.expandvars(os.path.expanduser(word))
            yield from glob.glob(pattern, recursive=True) or [pattern]
