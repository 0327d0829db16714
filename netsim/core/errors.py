"""Every error netsim raises, sorted by whose fault it is.

`InputError` is the caller's: a bad file, flag or parameter, found before the run.
`VertexError` is the node program's, and names the vertex, the round and the line.
"""

import difflib
import os
import re
import reprlib
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass

MOST_DECIMAL_BITS = 14_000  # Python refuses to write much longer integers in decimal
# Control characters, line separators and the marks that reverse the direction of text.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str, *, one_line: bool = False) -> str:
    """`text` with whatever a terminal would obey written as an escape."""
    text = _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)
    return text.replace("\n", "\\n") if one_line else text


def inline(value: object) -> str:
    """A label or a name as it prints, but unable to start a line of its own."""
    return printable(str(value), one_line=True)


class _Short(reprlib.Repr):
    def repr_instance(self, x: object, level: int) -> str:
        return inline(super().repr_instance(x, level))

    def repr_int(self, x: int, level: int) -> str:
        return (
            super().repr_int(x, level)
            if x.bit_length() < MOST_DECIMAL_BITS
            else f"<{x.bit_length():,}-bit int>"
        )


_short = _Short()
_short.maxstring = _short.maxother = 70
_short.maxlist = _short.maxtuple = _short.maxset = 10
_short.maxlevel = 3


def quote(value: object) -> str:
    """`repr`, cut short where it is long."""
    # Faults quote every message that they hit, and most messages are a few small numbers.
    is_tiny = (
        type(value) is tuple and len(value) < 4 and all(type(x) is int and 0 <= x < 1 << 64 for x in value)
    )
    return repr(value) if is_tiny else _short.repr(value)


class NetsimError(Exception):
    """The base of every error that netsim raises."""


class InputError(NetsimError, ValueError):
    """A graph, file, program name or parameter cannot be used as given."""


class Notice(UserWarning):
    """The input was changed or interpreted in a way that its author should know about."""


@dataclass(frozen=True, slots=True)
class Location:
    """A line of a node program."""

    file: str
    line: int
    function: str
    text: str

    def __str__(self) -> str:
        return f"{self.file.removeprefix(os.getcwd() + os.sep)}:{self.line}, in {self.function}"


class VertexError(NetsimError):
    """A vertex did something that ends the run. The engine fills in where and when."""

    def __init__(self, problem: str, location: Location | None = None) -> None:
        super().__init__(problem)
        self.problem = problem
        self.location = location
        self.vertex: Hashable = None
        self.round: int | None = None
        self.unit = "round"  # what `round` counts: in an asynchronous run, steps

    def __str__(self) -> str:
        if self.round is None:
            return self.problem
        text = f"vertex {inline(repr(self.vertex))}, {self.unit} {self.round}: {self.problem}"
        if self.location is not None:
            text += f"\n  at {self.location}\n    {self.location.text}".rstrip()
        return text


class ProgramError(VertexError):
    """The program raised an exception of its own, which is this error's `__cause__`."""


class CoinError(VertexError):
    """An entry of the run's `coins` or `choices` does not fit the call that it was to decide."""


class ModelError(VertexError):
    """The program broke a rule of the model."""


class BandwidthError(ModelError):
    """A message is larger than the budget."""


class PortError(ModelError):
    """A port does not exist, or was used twice in one round."""


class EncodingError(ModelError):
    """msgpack cannot encode a message."""


class AwaitError(ModelError):
    """An `await` is missing, or waits for something outside the model."""


class AnonymityError(ModelError):
    """An anonymous program read `node.id`."""


def suggest(word: object, choices: Iterable[str], *, most: int = 16) -> str:
    """A sentence that offers the nearest valid choice, and lists them all when they are few."""
    choices = list(choices)
    nearest = difflib.get_close_matches(str(word)[:100].lower(), choices, n=1, cutoff=0.5)
    sentences = [f"Did you mean {nearest[0]!r}?"] if nearest else []
    if choices and len(choices) <= most:
        sentences.append(f"Choose from: {', '.join(map(inline, choices))}.")
    return " ".join(sentences)


def plural(count: int, noun: str, many: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else many or noun + 's'}"


def some(items: Iterable[object], total: int, *, most: int = 5) -> str:
    """The first few of `total` items, and how many were left out."""
    shown = [inline(item) for item, _ in zip(items, range(most), strict=False)]
    return ", ".join(shown) + (f" and {total - len(shown):,} more" if total > len(shown) else "")


def some_vertices(labels: Collection[object]) -> str:
    """With the word in front, since a label alone can read like a count."""
    return f"{'vertices' if len(labels) > 1 else 'vertex'} {some(labels, len(labels))}"
