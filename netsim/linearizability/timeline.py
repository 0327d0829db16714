"""A few operations as bars, in a row for each vertex.

A drawing must survive any console and the indentation of any report. So the lines with bars are narrow and in ASCII,
and whatever could be wide or be printed wider, such as a long value or a label in another script, stands apart.
"""

from collections.abc import Hashable, Sequence
from string import ascii_lowercase
from typing import NamedTuple

from netsim.core.errors import inline, quote
from netsim.core.operations import Operation

WIDTH = 62  # what a run's report leaves of 80 columns
MOST_BARS = 8  # so many fit in a row, if each has only a letter
_LONGEST_HEADING = 12
_LONGEST_LABEL = 40
_GAP = 2  # between one begin or end and the next
_FRAME = len("[==]")


class Bar(NamedTuple):
    operation: Operation
    text: str
    is_marked: bool


class _Span(NamedTuple):
    left: int
    drawing: str

    @property
    def right(self) -> int:
        return self.left + len(self.drawing)


def timeline(bars: Sequence[Bar]) -> list[str]:
    bars = sorted(bars, key=lambda bar: bar.operation.began)
    names = vertex_names([bar.operation.vertex for bar in bars])
    for padding in (" ", ""):
        if all(bar.text.isascii() for bar in bars):
            lines = _rows([bar._replace(text=f"{padding}{bar.text}{padding}") for bar in bars], names)
            if max(map(len, lines)) <= WIDTH:
                return lines
    lettered = list(zip(ascii_lowercase, bars, strict=False))
    lines = _rows([bar._replace(text=letter) for letter, bar in lettered], names)
    return lines + [f"{letter}: {bar.text}" for letter, bar in lettered]


def vertex_names(labels: Sequence[Hashable]) -> dict[Hashable, str]:
    """In the order of the rows. Labels that print alike, such as 1 and "1", are told apart."""
    ordered = sorted(dict.fromkeys(labels), key=lambda it: (0, it) if isinstance(it, int) else (1, str(it)))
    form = inline if len(set(map(inline, ordered))) == len(ordered) else quote
    return {label: f"vertex {_shortened(form(label))}" for label in ordered}


def _shortened(label: str) -> str:
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}...{label[-half:]}"


def _rows(bars: Sequence[Bar], names: dict[Hashable, str]) -> list[str]:
    spans = _spans(bars)
    margin = max(map(len, names.values()))
    is_beside = all(name.isascii() for name in names.values())
    is_beside &= margin <= _LONGEST_HEADING or margin + _GAP + max(span.right for span in spans) <= WIDTH
    lines = []
    for label, name in names.items():
        lanes = _lanes([span for span, bar in zip(spans, bars, strict=True) if bar.operation.vertex == label])
        if is_beside:
            lines += [(name if i == 0 else "").ljust(margin + _GAP) + lane for i, lane in enumerate(lanes)]
        else:
            lines += [name, *(" " * _GAP + lane for lane in lanes)]
    return lines


def _lanes(spans: Sequence[_Span]) -> list[str]:
    """One, unless the vertex ran operations side by side."""
    lanes: list[str] = []
    for span in spans:
        free = next((i for i, lane in enumerate(lanes) if len(lane) < span.left), len(lanes))
        if free == len(lanes):
            lanes.append("")
        lanes[free] = lanes[free].ljust(span.left) + span.drawing
    return lanes


def _spans(bars: Sequence[Bar]) -> list[_Span]:
    """Each begin and end goes as far left as their order and the texts allow. So bars overlap just if operations do."""
    begins = {bar.operation.began for bar in bars}
    ends = {bar.operation.ended for bar in bars if bar.operation.ended is not None}
    lefts: dict[int, int] = {}
    rights: dict[int | None, int] = {}

    def room_for(ended: int | None) -> list[int]:
        ending = [bar for bar in bars if bar.operation.ended == ended]
        return [lefts[bar.operation.began] + len(bar.text) + _FRAME - 1 for bar in ending]

    column = 0
    for time in sorted(begins | ends):
        if time in begins:
            lefts[time] = column
            column += _GAP
        if time in ends:
            rights[time] = max(column, *room_for(time))
            column = rights[time] + _GAP
    rights[None] = max([column, *room_for(None)])
    return [_span(bar, lefts[bar.operation.began], rights[bar.operation.ended]) for bar in bars]


def _span(bar: Bar, left: int, right: int) -> _Span:
    line = "=" if bar.is_marked else "-"
    body = (line + bar.text).ljust(right - left - 1, line)
    return _Span(left, f"[{body}{'>' if bar.operation.is_pending else ']'}")
