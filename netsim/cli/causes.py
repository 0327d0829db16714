"""`netsim why` and `netsim diff`."""

from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netsim.cli import options
from netsim.cli.traces import TraceFile
from netsim.core.errors import inline, plural, some

if TYPE_CHECKING:
    from netsim.causality.cone import Cause

_MOST_LINES, _MOST_FAULTS, _MOST_LABELS = 25, 10, 20
Everything = Annotated[bool, typer.Option("--all", help="List everything, however long.")]


def why(
    trace: TraceFile,
    node: Annotated[str, typer.Option("--node", metavar="V", help="The vertex's label.")],
    round: Annotated[
        int | None,
        typer.Option("--round", metavar="R", help="After this round or step.  [default: its last]"),
    ] = None,
    all: Everything = False,
    json: options.Json = False,
) -> None:
    """Show what could have led to a vertex's state.

    These are the messages, draws, choices, timers and faults from which a chain of messages leads to it, nearest first.
    """
    from netsim.causality.cone import why
    from netsim.report.terminal import Cell, columns, show, text

    cone = why(trace, node, round)
    if json:
        print(dumps(cone.to_json()))
        return

    def listing(heading: str, causes: list["Cause"], most: int) -> None:
        shown = causes if all else causes[:most]
        rows: list[list[Cell]] = [
            [
                f"{cone.unit} {c.round}",
                plural(c.hops, "hop"),
                text(str(c), "red" if c.kind == "fault" else ""),
            ]
            for c in shown
        ]
        if rows:
            show(text(heading, "bold"), columns(rows, indent=2))
        if more := len(causes) - len(shown):
            show(text(f"  and {more:,} more; --all lists them", "dim"))

    show(cone.summary)
    listing("Nearest first:", cone.causes, _MOST_LINES)
    if not all and any(cause.kind == "fault" for cause in cone.causes[_MOST_LINES:]):
        listing("The faults among them:", cone.faults, _MOST_FAULTS)
    show(*(text(inline(caveat), "yellow") for caveat in cone.caveats))


def diff(
    first: Annotated[Path, typer.Argument(metavar="A.trace")],
    second: Annotated[Path, typer.Argument(metavar="B.trace")],
    all: Everything = False,
    json: options.Json = False,
) -> None:
    """Show which vertices can tell two runs apart, and from when."""
    from netsim.causality.difference import diff
    from netsim.report.terminal import columns, show, text

    found = diff(first, second)
    if json:
        print(dumps(found.to_json()))
        return
    most_lines, most_labels = (1 << 62,) * 2 if all else (_MOST_LINES, _MOST_LABELS)
    spread = [
        (f"{found.unit} {r:,}", some(vs, len(vs), most=most_labels)) for r, vs in found.by_round().items()
    ]
    sections = {"Who can tell, and from when:": spread}
    for heading, changes in (
        ("Faulty or missing in one run:", found.faulty),
        ("Acting differently on the same view, so the programs differ or are not local:", found.acting),
    ):
        sections[heading] = [
            (f"{found.unit} {c.round:,}", inline(f"vertex {c.vertex}: {c.how}")) for c in changes
        ]
    show(found.summary)
    for heading, rows in sections.items():
        if rows:
            show(text(heading, "bold"), columns(rows[:most_lines], indent=2))
        if rows[most_lines:]:
            show(text(f"  and {len(rows) - most_lines:,} more; --all lists them", "dim"))
    if found.spread:
        never = some(found.never, len(found.never), most=most_labels)
        show(f"Never can: {never}." if never else "No vertex has the same view of both to the end.")
    show(*(text(inline(caveat), "yellow") for caveat in found.caveats))
