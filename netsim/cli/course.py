"""The commands for a course: `new` and `grade`."""

import keyword
import re
import sys
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Annotated, Any

import typer

from netsim.cli import options
from netsim.core.errors import InputError, quote

_STARTER = Path(__file__).parent / "starter"


def new(name: Annotated[str, typer.Argument(metavar="NAME", help="Such as my-election.")]) -> None:
    """Write a working program, scenario and test to start from."""
    from netsim.files.atomic import write_text
    from netsim.report.terminal import show

    module = name.replace("-", "_")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,60}", module):
        raise InputError(
            f"{quote(name)} cannot name a program. Use letters, digits and hyphens, as in my-election."
        )
    if keyword.iskeyword(module) or module in {
        *sys.stdlib_module_names,
        "netsim",
        "nodes",
        "pytest",
        "numpy",
        "networkx",
    }:
        raise InputError(f"Python already uses the name {module}. Try my-{name}.")
    files = {
        Path(f"{module}.py"): "program",
        Path(f"{module}.toml"): "scenario",
        Path(f"test_{module}.py"): "test",
    }
    if taken := [str(path) for path in files if path.exists()]:
        raise InputError(
            f"{', '.join(taken)} would be overwritten, so nothing was written. Choose another name."
        )
    for path, kind in files.items():
        write_text(path, Template((_STARTER / f"{kind}.txt").read_text("utf-8")).substitute(name=module))
    show(
        f"Wrote {', '.join(map(str, files))}. Try:",
        f"  netsim run {module}.toml",
        f"  pytest test_{module}.py" + ("" if find_spec("pytest") else "    (after pip install pytest)"),
    )


@options.with_flags(but=("problem",))
def grade(
    programs: Annotated[
        list[str],
        typer.Argument(metavar="PROGRAM...", help="A name or file.py:function, or one for each student."),
    ],
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="A problem from `netsim list`.")],
    *,
    flags: options.Flags,
    graph: Annotated[
        list[str] | None, typer.Option(metavar="GRAPH", help="Use this graph. Repeatable.")
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", min=1, help="Seeds for each graph.")] = 3,
    bits: Annotated[int | None, typer.Option(metavar="N", help="The same as --bandwidth.")] = None,
    time_limit: Annotated[float, typer.Option(metavar="S", min=0.001, help="Seconds for one run.")] = 20,
    function: Annotated[
        str | None, typer.Option(metavar="NAME", help="The function to grade in each file.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE.csv", help="Write a row for each program.")
    ] = None,
) -> None:
    """Try programs on a problem, over many small graphs.

    With several programs it writes a CSV row for each, to --output or else to standard output. It runs them
    with your rights: this is no security sandbox. Exit 0: all passed. Exit 1: not all did.
    """
    from netsim.cli.arguments import options_from
    from netsim.core.options import Options
    from netsim.report.progress import ProgressLine
    from netsim.report.terminal import show
    from netsim.testing import grade

    given = options_from(flags, Options())
    given |= {"graphs": graph or None, "seeds": seeds, "bits": bits, "time_limit": time_limit}
    if function:
        programs = [f"{name}:{function}" if name.lower().endswith(".py") else name for name in programs]
    if len(programs) > 1 or output is not None:
        raise typer.Exit(0 if _grade_class(programs, problem, given, output) else 1)
    with ProgressLine() as progress:
        found = grade(programs[0], problem, progress=progress.say, **given)
    show(found.message)
    raise typer.Exit(0 if found.ok else 1)


def _grade_class(programs: list[str], problem: str, given: dict[str, Any], output: Path | None) -> bool:
    from netsim.files.atomic import require_distinct, require_writable, write_text
    from netsim.files.values import printable
    from netsim.report.progress import ProgressLine
    from netsim.report.terminal import show
    from netsim.testing.marks import mark, to_csv

    if output is not None:
        if output.suffix.lower() != ".csv":
            raise InputError(f"the table's name must end in .csv, unlike {output}.")
        require_writable(output)
        require_distinct([output], [*(given["graphs"] or []), str(given.get("inputs"))])
    marks = []
    for number, program in enumerate(programs, 1):
        with ProgressLine() as progress:
            marks.append(mark(program, problem, progress=progress.say, **given))
        show(
            f"{number} of {len(programs)}: {marks[-1].status:6} {printable(program, one_line=True)}",
            stderr=True,
        )
    table, passed = to_csv(marks), sum(each.ok for each in marks)
    if output is None:
        print(table, end="")
    else:
        # Excel reads anything beyond ASCII correctly only after a byte-order mark.
        write_text(output, table, "utf-8" if table.isascii() else "utf-8-sig")
        show(f"{passed} of {len(marks)} passed. Wrote {output}.")
    return passed == len(marks)
