"""`Result`: the findings of a run, which a notebook displays as a table."""

from html import escape

from netsim.result import summary
from netsim.result.findings import Findings

_COLORS = {"OK": "#1a7f37", "passed": "#1a7f37", "FAILED": "#cf222e", "failed": "#cf222e"}
_CELL = 'style="text-align:left;vertical-align:top;white-space:pre-wrap"'


class Result(Findings):
    """A run's outputs, cost and verdict. Two runs with the same arguments give equal results."""

    def _repr_html_(self) -> str:
        return _html(self)


def _html(result: Findings) -> str:
    rows = summary.rows(result)
    if result.trace is not None:
        rows.insert(1, summary.Row("trace", f"{result.trace}; netsim.view(result) shows it here"))
    table = "".join(
        f"<tr><th {_CELL}>{escape(row.heading)}</th><td {_CELL}>{_status(row)}{_text(row)}</td></tr>"
        for row in rows
    )
    picture = escape("\n".join(summary.picture(result)))
    return (
        f"<div><b>{escape(summary.headline(result))}</b><table>{table}</table>"
        f'<pre style="line-height:1;color:#3b6fd4">{picture}</pre></div>'
    )


def _text(row: summary.Row) -> str:
    if not row.has_drawing:
        return escape(row.text)
    sentence, _, drawing = row.text.partition("\n")
    return f'{escape(sentence)}<pre style="text-align:left;white-space:pre">{escape(drawing)}</pre>'


def _status(row: summary.Row) -> str:
    return row.status and f'<b style="color:{_COLORS.get(row.status, "#9a6700")}">{escape(row.status)}</b> '
