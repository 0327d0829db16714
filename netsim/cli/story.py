"""What a search found, told in a few lines."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from netsim.core.errors import inline, plural, quote, some, some_vertices
from netsim.core.events import FaultEvent
from netsim.engine.naming import ALL
from netsim.explorer.verdict import Exploration, extent, fraction_text
from netsim.faults.spec import listed_faults
from netsim.model.fault import Fault
from netsim.report.terminal import Cell, text
from netsim.scenario.scenario import Scenario

_MOST_LISTED = 12
_LONGEST_FRACTION = 40
_ANY_COINS = "From there on the coins are only an example: however they fall, it can be kept going."


def event_lines(events: Sequence[FaultEvent], faults: Sequence[Fault]) -> list[str]:
    silent = {vertex for fault in faults if fault.says == [] for vertex in fault.vertices}
    lines = [
        f"  {inline(event)}"
        + (" and said nothing" if event.vertex in silent and event.condition == "byzantine" else "")
        for event in events[:_MOST_LISTED]
    ]
    if len(events) > _MOST_LISTED:
        lines.append(f"  and {len(events) - _MOST_LISTED:,} more")
    return [*lines, *_legend(events, faults)]


def _legend(events: Sequence[FaultEvent], faults: Sequence[Fault]) -> Iterator[str]:
    """What the events' own words leave open."""
    match [fault.sides for fault in faults if fault.family == "partition"]:
        case [[list() as cut_off]]:  # one partition with one side, as a search writes the one that it chose
            yield f"  (Side 1 is {some_vertices(cut_off)}.)"
    if any(event.cut for event in events):
        yield "  (A crash just after a send skips the rest of the step, and so any later write to storage.)"


def ordering_lines(orderings: Sequence[str] | None) -> list[str]:
    if orderings is None:
        return []
    if not orderings:
        return ["It needs no special order: it fails when messages arrive as they were sent."]
    lines = [f"It needs {plural(len(orderings), 'ordering')}. All else arrives as it was sent."]
    lines += [f"  {inline(line)}" for line in orderings[:_MOST_LISTED]]
    return lines + [f"  and {len(orderings) - _MOST_LISTED:,} more"] * (len(orderings) > _MOST_LISTED)


def exploration_lines(found: Exploration, asked: Scenario, measure: str | None = None) -> list[Cell]:
    """`measure` is that of `--worst`."""
    caveats = [text(line, "yellow") for line in found.caveats]
    figures = list(_figures(found, measure))
    if found.verdict == "holds":
        verified = [f"  {line}" for line in found.verified]
        heading = text("HOLDS: ", "bold green") + text(_all_pass(found))
        return [heading, *verified, *figures, f"Covered: {found.covered}.", *caveats]
    if found.verdict == "incomplete":
        return [*_incomplete(found, asked), *caveats]
    heading = text("FAILS: ", "bold red")
    if found.scenario is None:
        return [heading + text(f"{found.reason}."), *figures, f"Covered {extent(found)}: {found.covered}."]
    needs = "it needs only faults without a budget, whose hits are not counted."
    if found.faults:
        # An execution with fewer may have reached the limit, and might fail beyond it.
        is_least = found.complete_up_to is not None and found.complete_up_to >= found.faults - 1
        needs = f"it takes {plural(found.faults, 'hit')}{', and no fewer will do' * is_least}."
    has_coins = asked.coins == ALL and bool(found.scenario.coins)
    if not found.events:
        needed = []
        if has_coins and not found.loop:
            needed.append("coins")
        if found.scenario.choices:
            needed.append("choices")
        only = f", only these {' and '.join(needed)}" if needed else ""
        needs = f"it needs no fault to do so{only}."
    lines: list[Cell] = [
        heading + text(needs),
        *_choices(found.scenario, asked),
        *event_lines(found.events, found.scenario.faults),
        *ordering_lines(found.orderings),
        *_shortened(found.loop or ()),
        *[_ANY_COINS] * (has_coins and bool(found.loop)),
        f"Result: {found.reason}".replace("\n", "\n  "),
        *figures,
    ]
    # Executions are not equally likely, so beside a probability their counts would mislead.
    is_counted = found.executions is not None and found.failure_probability is None
    if is_counted and (found.complete or found.caveats):
        lines.append(f"{found.failing:,} of {extent(found)} fail. Covered: {found.covered}.")
    elif found.complete:
        lines.append(f"Covered {extent(found)}: {found.covered}.")
    return [*lines, *caveats]


def _all_pass(found: Exploration) -> str:
    if found.executions is None or found.executions == 0:
        return f"every execution passes, in {plural(found.states, 'state')}."
    return "the only execution passes." if found.executions == 1 else f"all {extent(found)} pass."


def _incomplete(found: Exploration, asked: Scenario) -> list[Cell]:
    sentences = []
    if found.complete_up_to == 0:
        sentences.append("Those without a hit were all tried.")
    elif found.complete_up_to is not None:
        sentences.append(f"Those with up to {plural(found.complete_up_to, 'hit')} were all tried.")
    elif any(fault.at_most for fault in listed_faults(asked.faults)):
        sentences.append("Not even those without a hit were all tried.")
    if (found.reason or "").endswith("ran out"):
        sentences.append("Use a smaller graph or budget, more --seconds or --memory, or `netsim hunt`.")
    so_far = (
        f"None of the {extent(found)} so far fails."
        if found.executions
        else f"No execution has failed in {plural(found.states, 'state')}."
    )
    heading = text("INCOMPLETE: ", "bold yellow") + text(f"{found.reason}. {so_far}")
    return [heading, " ".join(sentences)] if sentences else [heading]


def _figures(found: Exploration, measure: str | None) -> Iterator[str]:
    if found.worst is not None and measure is not None:
        if measure == "rounds" and found.worst_scenario is not None and found.worst_scenario.order:
            yield f"The worst execution takes a time of {found.worst:,} (its longest chain of messages)."
        else:
            yield f"The worst execution takes {plural(found.worst, measure.removesuffix('s'))}."
    if (chance := found.failure_probability) is not None:
        exact = fraction_text(chance)
        if chance.denominator == 1:
            yield f"The chance of failure is exactly {exact}."
        elif len(exact) <= _LONGEST_FRACTION:
            yield f"The chance of failure is exactly {exact}, or about {float(chance):.3g}."
        else:
            yield f"The chance of failure is about {float(chance):.6g}. With --json you get it exactly."


def _choices(found: Scenario, asked: Scenario) -> Iterator[str]:
    """What the search chose before the run, and how the coins fell."""
    if found.graph != asked.graph:
        yield f"  graph {inline(found.graph)}"
    tables = {"inputs": found.inputs, "choices": found.choices}
    tables |= {
        name: getattr(found, name) for name in ("ids", "ports", "coins") if getattr(asked, name) == ALL
    }
    for name, table in tables.items():
        if isinstance(table, Mapping) and table:
            listed = (f"{label}: {quote(value)}" for label, value in table.items())
            yield f"  {name} {some(listed, len(table), most=_MOST_LISTED)}"
    if found.choices:
        yield "  (Choices are a vertex's calls of node.choose in turn: the place of the option, from 0.)"
    if asked.coins == ALL and found.coins:
        yield "  (Coins are a vertex's draws in turn: the place of a choice, from 0, or what random() gave.)"


def _shortened(lines: Sequence[str]) -> Iterator[str]:
    """With a long run of indented lines cut short."""
    for is_item, group in groupby(lines, lambda line: line.startswith(" ")):
        items = list(group)
        most = 2 * _MOST_LISTED if is_item else len(items)
        yield from items[:most]
        if len(items) > most:
            yield f"  and {len(items) - most:,} more"
