"""A sweep's figure: one panel per plot, with means and their 95% intervals. This needs matplotlib."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from netsim.files.atomic import replacing
from netsim.sweep.formulas import evaluate_or_none
from netsim.sweep.spec import Plot, as_names
from netsim.sweep.statistics import estimate
from netsim.sweep.summary import grouped, numbers
from netsim.sweep.table import to_cell
from netsim.sweep.worker import Row

_COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "os^Dv"
# Labels are users' text, so a $ in one is not mathematics.
_STYLE = {"text.parse_math": False, "font.size": 11, "svg.hashsalt": "netsim", "svg.fonttype": "none"}


def save_figure(plots: Sequence[Plot], rows: Sequence[Row], paths: Sequence[Path]) -> None:
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        columns = min(2, len(plots))
        lines = math.ceil(len(plots) / columns)
        figure = Figure(figsize=(6 * columns, 4.4 * lines), layout="constrained")
        for place, plot in enumerate(plots, 1):
            _draw(figure.add_subplot(lines, columns, place), plot, rows)
        for path in paths:
            with replacing(path) as temporary:
                metadata = {"Date": None, "Creator": None} if path.suffix == ".svg" else {"Software": None}
                figure.savefig(temporary, dpi=110, metadata=metadata)


def _unrolled(rows: Sequence[Row], plot: Plot) -> list[Row]:
    """Where x is a series, such as a value per iteration, a row for each of its entries."""
    flat: list[Row] = []
    for row in rows:
        if not isinstance(row.get(plot.x), list):
            flat.append(row)
            continue
        series = {name: row[name] for name in (plot.x, *as_names(plot.y)) if isinstance(row.get(name), list)}
        flat += [
            row | dict(zip(series, entries, strict=True)) for entries in zip(*series.values(), strict=False)
        ]
    return flat


def _draw(axes: Any, plot: Plot, rows: Sequence[Row]) -> None:
    chosen = [row for row in rows if plot.x in row and (not plot.where or evaluate_or_none(plot.where, row))]
    rows, by, measures = _unrolled(chosen, plot), as_names(plot.by), as_names(plot.y)
    is_numeric = all(type(row[plot.x]) in (int, float) for row in rows)
    series = grouped(rows, by)
    for i, group in enumerate(series):
        points = grouped(group, [plot.x])
        if is_numeric:
            points.sort(key=lambda point: point[0][plot.x])
        for j, measure in enumerate(measures):
            found = [
                (point[0][plot.x], estimate(values))
                for point in points
                if (values := numbers(point, measure))
            ]
            if "y" in plot.log:
                found = [(x, figures) for x, figures in found if figures.mean > 0]
            name = ", ".join(
                [
                    *_describe(group[0], by),
                    *([plot.labels.get(measure, measure)] if len(measures) > 1 or not by else []),
                ]
            )
            axes.errorbar(
                [x if is_numeric else to_cell(x) for x, _ in found],
                [figures.mean for _, figures in found],
                [
                    [
                        abs(figures.mean - bound) if (bound := getattr(figures, end)) is not None else 0
                        for _, figures in found
                    ]
                    for end in ("low", "high")
                ],
                color=_COLORS[(i if len(series) > 1 else j) % len(_COLORS)],
                linestyle=_DASHES[j % len(_DASHES)] if is_numeric else "",
                marker=_MARKERS[(j if len(measures) > 1 else i) % len(_MARKERS)],
                markersize=4 if is_numeric else 7,
                capsize=3,
                label=name if found else None,
            )
    _finish(axes, plot, is_numeric)


def _describe(row: Row, by: list[str]) -> list[str]:
    texts = {name: to_cell(row[name]) for name in by if name in row}
    return [
        text if text == row[name] else f"{name.removeprefix('param_')} = {text}"
        for name, text in texts.items()
    ]


def _finish(axes: Any, plot: Plot, is_numeric: bool) -> None:
    labelled = axes.get_legend_handles_labels()[0]
    for letter, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if letter in plot.log and labelled and (is_numeric or letter == "y"):
            axes.set(**{f"{letter}scale": "log"})
            low, high = axis.get_view_interval()
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,)))
            axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
            axis.set_minor_formatter(lambda value, _: "")
    if "y" not in plot.log and axes.get_ylim()[0] > 0:
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    if not is_numeric and len(axes.get_xticks()) > 4:
        axes.tick_params(axis="x", labelrotation=30)
    axes.set(
        title=plot.title,
        xlabel=plot.labels.get(plot.x, plot.x.removeprefix("param_")),
        ylabel=plot.y_label or ", ".join(as_names(plot.y)),
    )
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    if len(labelled) > 1:
        axes.legend(fontsize=9)
