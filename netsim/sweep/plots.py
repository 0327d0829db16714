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
_MOST_BARS = 60
_MOST_LEVEL_LETTERS = 45  # of the names along an axis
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
            _save(figure, path)


def save_histograms(title: str, panels: Sequence[tuple[str, Sequence[int]]], path: Path) -> None:
    """A panel for each caption and its class sizes, all to one scale."""
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        columns = len(panels) if len(panels) <= 4 else 3
        lines = math.ceil(len(panels) / columns)
        figure = Figure(figsize=(max(6, 3.4 * columns), 2.8 * lines + 0.8), layout="constrained")
        most = max(len(sizes) for _, sizes in panels)
        tallest = max(max(sizes, default=0) for _, sizes in panels)
        for place, (caption, sizes) in enumerate(panels):
            axes: Any = figure.add_subplot(lines, columns, place + 1)
            if most <= _MOST_BARS:
                axes.bar(range(1, len(sizes) + 1), sizes, color=_COLORS[0])
            elif sizes:
                axes.stairs(sizes, [i + 0.5 for i in range(len(sizes) + 1)], fill=True, color=_COLORS[0])
            if sizes:
                axes.axhline(sum(sizes) / len(sizes), color=_COLORS[1], linestyle="--", linewidth=1)
            axes.set(xlim=(0.3, most + 0.7), ylim=(0, 1.05 * tallest))
            axes.set_title(caption, fontsize=10)
            axes.locator_params(integer=True, nbins=5)
            axes.spines[["top", "right"]].set_visible(False)
        figure.suptitle(title)
        figure.supxlabel("colours in use, largest first (dashed: an even split)", fontsize=10)
        figure.supylabel("vertices", fontsize=10)
        _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    with replacing(path) as temporary:
        ending = path.suffix.lower()
        metadata = {"Date": None, "Creator": None} if ending == ".svg" else {"Software": None}
        figure.savefig(temporary, format=ending[1:], dpi=110, metadata=metadata)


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
    ticks = [] if is_numeric else axes.get_xticklabels()
    if len(ticks) > 4 or sum(len(tick.get_text()) for tick in ticks) > _MOST_LEVEL_LETTERS:
        for tick in ticks:
            tick.set(rotation=30, horizontalalignment="right", rotation_mode="anchor")
    axes.set(
        title=plot.title,
        xlabel=plot.labels.get(plot.x, plot.x.removeprefix("param_")),
        ylabel=plot.y_label or ", ".join(as_names(plot.y)),
    )
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    if len(labelled) > 1:
        axes.legend(fontsize=9)
