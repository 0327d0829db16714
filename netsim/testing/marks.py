"""Grading a class: a row for each submission, whatever it does."""

import csv
import io
import warnings
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from typing import Any, Literal

from netsim.audit.trial import Ungradable
from netsim.core.errors import Notice
from netsim.files.values import cell, printable
from netsim.testing.grading import grade


@dataclass(frozen=True)
class Mark:
    submission: str
    ok: bool
    status: Literal["passed", "failed", "error"]  # error: it could not be run or judged
    runs: int
    reason: str
    command: str


def mark(submission: str, problem: Any, **options: Any) -> Mark:
    try:
        found = grade(submission, problem, **options)
    except Ungradable as error:
        return Mark(submission, False, "error", 0, str(error), "")
    if found.doubt:  # in the table it is easily overlooked, at the end of a cell that says "passed"
        warnings.warn(f"{submission} passed, but that may mean little. {found.doubt}", Notice, stacklevel=2)
    reason = found.message.partition("\nTo see it:")[0].partition(": ")[2]
    return Mark(
        submission, found.ok, "passed" if found.ok else "failed", found.runs, reason, found.command or ""
    )


def to_csv(marks: Iterable[Mark]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(field.name for field in fields(Mark))
    writer.writerows([printable(cell(value), one_line=True) for value in astuple(each)] for each in marks)
    return text.getvalue()
