"""Matrix Market, coordinate or array. Each entry off the diagonal that is not zero is an edge."""

import re
from collections.abc import Iterator

from netsim.core.errors import plural, quote
from netsim.core.graph import Graph
from netsim.graphs.build import require_size
from netsim.graphs.formats.collect import Edges, to_number
from netsim.graphs.formats.source import Source

_MOST_NAMED_VERTICES = 5_000_000


def _sizes_in_comment(source: Source, count: int, is_pattern: bool) -> tuple[int, str] | None:
    """Some collections comment the sizes out. They count only where the first line of data cannot be them."""
    found, lines = None, source.lines()
    for line, text in lines:
        if text[0] not in "%#":
            break
        if re.fullmatch(rf"%+\s*[0-9]{{1,18}}(?:\s+[0-9]{{1,18}}){{{count - 1}}}", text):
            found = line, text.lstrip("%")
    else:
        return None
    first = text.split()
    if found is None or len(first) != count:
        return found
    if is_pattern or count == 2 or first == found[1].split():
        return None
    rest = sum(text[0] not in "%#" for _, text in lines)
    return found if first[2] != str(rest) and int(found[1].split()[2]) == rest + 1 else None


def read(source: Source) -> Graph:
    _, banner = next(source.lines(), (1, ""))
    words = banner.lower().split() if "matrixmarket" in banner.lower() else []
    is_array, is_general = "array" in words, not {"symmetric", "skew-symmetric", "hermitian"} & set(words)
    lines = source.lines(comments="%#")
    if commented := _sizes_in_comment(source, 3 - is_array, "pattern" in words):
        source.notice("the sizes were read from this comment.", commented[0])
    start, text = commented or next(lines, (source.last_line, ""))
    if len(text.split()) != 3 - is_array:
        raise source.error(
            start, f"expected the sizes `ROWS COLUMNS{'' if is_array else ' ENTRIES'}`, not {quote(text)}."
        )
    rows, columns, *stated = (source.count(start, field, "a size") for field in text.split())
    shift = 0 if rows == columns else rows
    require_size(source.at(start), shift + columns, *stated)
    if shift and (not is_general or shift + columns > _MOST_NAMED_VERTICES):
        raise source.error(
            start,
            f"a matrix that is not square must be general, within a limit of {_MOST_NAMED_VERTICES:,} vertices.",
        )
    skew = "skew-symmetric" in words
    expected = stated[0] if stated else rows * columns if is_general else rows * (rows + 1 - 2 * skew) // 2
    cells = _cells(rows, columns, None if is_general else int(skew))

    edges, entries, zeros = Edges(source), 0, 0
    edges.directed = is_general and not shift and bool(words)
    for entries, (line, text) in enumerate(lines, 1):
        fields = text.split()
        if entries > expected or len(fields) < 2 - is_array:
            raise source.error(
                line, f"expected {expected:,} entries of the form `ROW COLUMN [VALUE]`, not {quote(text)}."
            )
        row, column = (
            next(cells)
            if is_array
            else (source.vertex(line, fields[0], rows), source.vertex(line, fields[1], columns))
        )
        values = [to_number(field.lower().replace("d", "e")) for field in fields[0 if is_array else 2 :]]
        if None in values:
            raise source.error(line, f"a value in {quote(text)} is not a finite number.")
        if values and not any(values):
            zeros += not is_array
        else:
            edges.add(line, row, shift + column, values[0] if len(values) == 1 else None)
    if entries < expected:
        raise source.cut_short(f"after {entries:,} of the {expected:,} entries that its header declares")
    if zeros:
        source.notice(f"dropped {plural(zeros, 'entry', 'entries')} whose value is 0.")
    if not shift:
        return edges.graph(range(1, rows + 1))
    source.notice("the matrix is not square, so rows are the vertices L1, L2, ... and columns R1, R2, ...")
    return edges.graph(
        [f"{side}{i + 1}" for side, size in (("L", rows), ("R", columns)) for i in range(size)]
    )


def _cells(rows: int, columns: int, below_diagonal: int | None) -> Iterator[tuple[int, int]]:
    """An array is stored column by column, and only its lower triangle if it is symmetric."""
    for column in range(columns):
        for row in range(0 if below_diagonal is None else column + below_diagonal, rows):
            yield row, column
