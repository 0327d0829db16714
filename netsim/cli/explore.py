"""`netsim explore`."""

import sys
from json import dumps
from pathlib import Path
from typing import Annotated, Any

import typer

from netsim.cli import options
from netsim.files.lent_streams import printing_to

_EXIT_CODES = {"holds": 0, "fails": 1, "incomplete": 3}


@options.with_flags()
def explore(
    target: options.ProgramOrScenario,
    graph: options.OptionalGraph = None,
    *,
    flags: options.Flags,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="FILE.toml", help="Save the failure or worst case as a scenario."
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", min=1, help="Seeds for the program's own coins.")] = 1,
    seconds: Annotated[float | None, typer.Option(metavar="S", help="Give up after this long.")] = None,
    memory: Annotated[float, typer.Option(metavar="MB", help="Give up past about this much.")] = 2000,
    all: Annotated[bool, typer.Option("--all", help="Go on past the first failure, and count.")] = False,
    backlog: Annotated[
        int | None,
        typer.Option(metavar="K", min=1, help="Leave out states with over K messages waiting on one link."),
    ] = None,
    worst: Annotated[
        str | None,
        typer.Option(metavar="messages|rounds|bits", help="Find the most that any execution takes."),
    ] = None,
    json: options.Json = False,
) -> None:
    """Try every choice of the faults and the inputs.

    Give each fault a budget, as in crash:at_most=2. Fewer hits are tried first, so a counterexample is a
    smallest one. To try more, add --coins all, --ids all or --ports all, or give a graph such as connected:5.
    Exit 0: it holds. Exit 1: it fails. Exit 3: a limit was reached.
    """
    from netsim.workers.starting import warm_up

    if ".py" in target.lower():  # a program of the user's own is audited first
        warm_up("netsim.audit.jobs")

    from netsim.cli.arguments import savable_scenario
    from netsim.cli.hunt import hand_over
    from netsim.cli.story import exploration_lines
    from netsim.explorer.exploration import explore
    from netsim.report.progress import ProgressLine
    from netsim.report.terminal import show
    from netsim.scenario.saving import save_scenario

    scenario = savable_scenario(target, graph, flags, output)
    with ProgressLine() as progress, printing_to(sys.stderr if json else sys.stdout):
        limits: dict[str, Any] = {
            "seeds": seeds,
            "seconds": seconds,
            "memory": memory,
            "all": all,
            "backlog": backlog,
            "worst": worst,
            "progress": progress.say,
        }
        found = explore(scenario.program, scenario.graph, **(limits | scenario.arguments()))
    example = found.scenario or found.worst_scenario or found.cut_off_scenario
    if json:
        print(dumps(found.to_json()))
        if example is not None and output is not None:
            save_scenario(example, output)
    else:
        show(*exploration_lines(found, scenario, worst))
        if example is not None and (found.scenario is not None or output is not None):
            hand_over(example, output)
        elif example is not None:
            show("To save such an execution as a scenario, add -o FILE.toml.")
    raise typer.Exit(_EXIT_CODES[found.verdict])
