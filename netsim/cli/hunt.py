"""`netsim hunt`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netsim.cli import options
from netsim.core.errors import plural
from netsim.files.lent_streams import printing_to
from netsim.files.shell import quoted

if TYPE_CHECKING:
    from netsim.hunt.search import Hunt
    from netsim.scenario.scenario import Scenario


@options.with_flags()
def hunt(
    target: options.ProgramOrScenario,
    graph: options.OptionalGraph = None,
    *,
    flags: options.Flags,
    output: options.SavedScenario = None,
    tries: Annotated[int, typer.Option(metavar="N", min=1, help="The most seeds to try.")] = 1000,
    seconds: Annotated[
        float | None, typer.Option(metavar="S", help="Stop searching after this long.")
    ] = None,
) -> None:
    """Find the fewest faults that break a program.

    It tries seeds until a run fails, then removes faults until each one left is needed. Without rounds, it
    also tries schedules, some of which hold messages back, and keeps only the orderings that matter. Exit 0: a
    failure was found. Exit 1: none was.
    """
    from netsim.cli.arguments import savable_scenario
    from netsim.hunt.search import hunt
    from netsim.report.progress import ProgressLine
    from netsim.report.terminal import show

    scenario = savable_scenario(target, graph, flags, output)
    with ProgressLine() as progress, printing_to(sys.stderr):
        outcome = hunt(scenario, tries=tries, seconds=seconds, progress=progress.say)
    if outcome.found is None:
        show(_nothing_found(outcome, bool(scenario.faults)), *outcome.blind_spots)
        raise typer.Exit(1)
    show(*_story(outcome))
    hand_over(outcome.found, output)


def hand_over(found: "Scenario", output: Path | None) -> None:
    from netsim.report.terminal import show
    from netsim.scenario.saving import save_scenario, scenario_text

    if output is None:
        show("", scenario_text(found, Path()).rstrip())
    else:
        save_scenario(found, output)
        show(f"Reproduce it with: netsim run {quoted(str(output))}")


def _nothing_found(outcome: "Hunt", has_faults: bool) -> str:
    text = f"No failure in {plural(outcome.seeds, 'seed')}"
    text += (
        f", in which the faults hit {plural(outcome.hits, 'time')}."
        if has_faults
        else ", with no --fault given."
    )
    if not outcome.has_checker:
        text += " The program has no checker, so only an error or a run that never ends would have counted."
    if outcome.doubt:
        text += f" {outcome.doubt}"
    return text + " That is no proof: try more --tries, another graph, or `netsim explore`."


def _story(outcome: "Hunt") -> list[str]:
    from netsim.cli.story import event_lines, ordering_lines

    assert outcome.found is not None and outcome.trial is not None
    found, events = outcome.found, outcome.trial.events
    lines = [f"Seed {found.seed} fails ({plural(outcome.seeds, 'seed')} tried)."]
    if found.faults:
        needed = f"{len(found.faults):,} of its {plural(outcome.fired, 'fault')}"
        lines[0] += f" It needs {needed} ({plural(outcome.runs, 'run')} in all):"
        lines += event_lines(events, found.faults)
    else:
        lines[0] += " It needs no fault to do so."
    lines += ordering_lines(outcome.orderings)
    lines += ["The run is too long to shrink fully, so fewer may do."] * (not outcome.is_minimal)
    return [*lines, f"Result: {outcome.trial.reason}".replace("\n", "\n  ")]
