"""A run's report on the terminal."""

from rich.text import Text

from netsim.report.terminal import columns, show, text
from netsim.result import summary
from netsim.result.result import Result

_STYLES = {"OK": "bold green", "passed": "green", "FAILED": "bold red", "failed": "red"}


def show_result(result: Result) -> None:
    show(
        text(summary.headline(result), "bold"),
        columns((text(row.heading, "dim"), _with_status(row)) for row in summary.rows(result)),
        *(text(f"  {line}", "cyan") for line in summary.picture(result)),
    )


def _with_status(row: summary.Row) -> Text:
    if not row.status:
        return text(row.text)
    joint = " " if row.status.isupper() else ": " if row.text else ""
    return Text.assemble(text(row.status, _STYLES.get(row.status, "yellow")), joint, text(row.text))
