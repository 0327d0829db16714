"""One line for each point of the grid, over its seeds."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from netsim.sweep.statistics import Estimate, estimate
from netsim.sweep.table import Cells, to_cell, to_cells
from netsim.sweep.worker import Row


@dataclass(frozen=True)
class Point:
    axes: Row
    runs: int
    errors: int
    estimates: dict[str, Estimate]


def grouped(rows: Sequence[Row], names: Sequence[str]) -> list[list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple((isinstance(value := row.get(name), str), to_cell(value)) for name in names)].append(row)
    return list(groups.values())


def varying(rows: Sequence[Row], axes: Sequence[str]) -> list[str]:
    """The axes that tell points apart. One that others determine, as variables do a graph's spec, is left out."""
    kept = [name for name in axes if len(grouped(rows, [name])) > 1]
    for name in ("graph", "faults", "engine"):
        rest = [other for other in kept if other != name]
        if len(grouped(rows, rest)) == len(grouped(rows, kept)):
            kept = rest
    return kept


def numbers(rows: Sequence[Row], name: str) -> list[float]:
    return [row[name] for row in rows if isinstance(row.get(name), int | float)]


def summarise(rows: Sequence[Row], axes: Sequence[str], measures: Sequence[str]) -> list[Point]:
    return [
        Point(
            {name: group[0].get(name) for name in axes},
            len(group),
            sum(row.get("status") == "error" for row in group),
            {name: estimate(values) for name in measures if (values := numbers(group, name))},
        )
        for group in grouped(rows, axes)
    ]


def point_cells(point: Point) -> Cells:
    figures = {
        f"{name}_{part}": value
        for name, found in point.estimates.items()
        for part, value in zip(("mean", "low", "high"), (found.mean, found.low, found.high), strict=True)
    }
    return to_cells({**point.axes, "runs": point.runs, "errors": point.errors, **figures})
