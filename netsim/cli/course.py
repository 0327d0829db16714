"""The commands for a course: `new` and `grade`."""

import keyword
import re
import sys
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Annotated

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


def grade(
    program: Annotated[str, typer.Argument(metavar="PROGRAM", help="A name or file.py:function.")],
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="A problem from `netsim list`.")],
    graph: Annotated[
        list[str] | None, typer.Option(metavar="GRAPH", help="Use this graph. Repeatable.")
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", min=1, help="Seeds for each graph.")] = 3,
    param: options.Params = None,
    fault: list[str] | None = None,
    max_rounds: int | None = None,
    bits: Annotated[int | None, typer.Option(metavar="N", help="The budget per message.")] = None,
    time_limit: Annotated[float, typer.Option(metavar="S", min=0.001, help="Seconds for one run.")] = 20,
) -> None:
    """Try a program on a problem, over many small graphs.

    It runs the program with your rights: this is no security sandbox. Exit 0: passed. Exit 1: failed.
    """
    from netsim.cli.arguments import assignments
    from netsim.report.terminal import show
    from netsim.testing import grade

    params = assignments("-p", param)
    found = grade(
        program,
        problem,
        graphs=graph or None,
        seeds=seeds,
        params=params,
        rounds=max_rounds,
        bits=bits,
        faults=fault,
        time_limit=time_limit,
    )
    show(found.message)
    raise typer.Exit(0 if found.ok else 1)
