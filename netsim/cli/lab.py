"""`netsim lab`."""

import signal
from typing import Annotated

import typer

from netsim.cli import options
from netsim.core.errors import InputError


@options.with_flags(but=("engine",))
def lab(
    target: Annotated[
        str | None,
        typer.Argument(metavar="[PROGRAM|SCENARIO]", help="As for run. Without it, a gallery of scenarios."),
    ] = None,
    graph: options.OptionalGraph = None,
    *,
    flags: options.Flags,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 picks a free one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page.")] = True,
    time_limit: Annotated[float, typer.Option(metavar="S", min=0.1, help="Stop a run after this long.")] = 10,
) -> None:
    """Break a run with the mouse, in the browser.

    It prints its address, and serves only this computer until Ctrl-C. Saving the program runs it again.
    """
    from netsim.cli.arguments import savable_scenario
    from netsim.lab.server import serve

    if target is None and flags:
        raise InputError("the options of a run need a program and a graph, or a scenario.")
    scenario = None if target is None else savable_scenario(target, graph, flags, None)
    # A script's background job starts with Ctrl-C ignored, and `kill` should clear the lab's files away too.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, lambda number, frame: signal.raise_signal(signal.SIGINT))
    serve(scenario, port=port, opens_browser=browser, time_limit=time_limit)
