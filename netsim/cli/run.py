"""`netsim run`."""

from pathlib import Path
from typing import Annotated

import typer

from netsim.cli import options
from netsim.core.options import RunOptions


@options.with_flags(RunOptions)
def run(
    target: options.ProgramOrScenario,
    graph: options.OptionalGraph = None,
    *,
    flags: options.Flags,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Save the outputs as .csv, .json or .graphml."),
    ] = None,
    json: options.Json = False,
) -> None:
    """Run a program on a graph, or run a scenario.

    Flags override a scenario's values. Exit 0: all is well, or as the scenario expects. Exit 1: a check
    failed or the program broke the model. Exit 2: bad input.
    """
    from netsim.cli.arguments import scenario_from
    from netsim.cli.running import run_and_report

    tracing = {name: flags.pop(name, None) for name in ("trace", "trace_nodes", "trace_rounds")}
    scenario = scenario_from(target, graph, flags, outputs=[tracing["trace"], output])
    raise typer.Exit(0 if run_and_report(scenario, tracing, output=output, as_json=json) else 1)
