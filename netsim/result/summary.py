"""The one-screen report of a run, as rows that a terminal or a page can lay out."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

from netsim.core.checks import Ruling
from netsim.core.errors import inline, plural, printable, quote, some, some_vertices
from netsim.core.events import FaultCount
from netsim.core.graph import Graph
from netsim.model.fault import traits
from netsim.model.lies import UNCONVINCING
from netsim.result.findings import Findings
from netsim.result.histogram import histogram

_MOST_OUTPUTS = 8
_MOST_FAULTS = 5
_MOST_HITS = 4
_PROPERTIES = ("always", "eventually", "sometimes")


@dataclass(frozen=True, slots=True)
class Row:
    heading: str
    text: str
    status: str = ""  # a check's, shown before the text
    has_drawing: bool = False  # so it needs letters of equal width


def headline(result: Findings) -> str:
    return inline(f"{result.program} on {result.graph.name} ({size(result.graph)}), seed {result.seed}")


def size(graph: Graph) -> str:
    return f"n = {graph.n:,}, m = {graph.m:,}, Δ = {graph.max_degree:,}"


def verdict(result: Findings) -> Row:
    if not result.ok:
        kinds = dict.fromkeys(check.kind for check in result.checks.values() if check.status == "failed")
        return Row("verdict", f"({', '.join(kinds)})", "FAILED")
    passed = [
        name for name, check in result.checks.items() if check.status == "passed" and check.kind != "bound"
    ]
    if result.faulty and len(result.faulty) == result.graph.n:
        return Row("verdict", "every vertex was faulty, so this run shows nothing", "NOT JUDGED")
    if not result.checks:
        who = "every vertex that was not faulty" if result.faulty else "every vertex"
        return Row("verdict", f"{who} returned; the program has no checker", "OK")
    # A property's key says nothing, so it gets a line with its detail.
    names = ", ".join(name for name in passed if name not in _PROPERTIES)
    properties = [result.checks[name].detail or name for name in passed if name in _PROPERTIES]
    verified = "\n".join(inline(line) for line in (names, *properties) if line)
    text = f"verified: {verified}" if passed else "no check failed"
    if UNCONVINCING in result.remarks:
        text += "; but the liar's values resemble nothing that the program sends"
    return Row("verdict", text, "OK")


def parameters(params: Mapping[str, Any]) -> str:
    def shown(value: object) -> str:
        return f"{value:.6g}" if isinstance(value, float) else quote(value)

    return ", ".join(f"{inline(name)}={shown(value)}" for name, value in params.items())


def rows(result: Findings) -> list[Row]:
    found = [verdict(result)]
    found += [
        Row(name, check.detail, check.status, has_drawing=isinstance(check, Ruling))
        for name, check in result.checks.items()
        if check.status == "failed" and check.kind != "bound"
    ]
    found += _faults(result)
    if result.params:
        found.append(Row("parameters", parameters(result.params)))
    scheduled = "" if result.scheduled_rounds is None else f" used of {result.scheduled_rounds:,} scheduled"
    budget = "no budget (LOCAL)" if result.bandwidth is None else f"budget {result.bandwidth:,}"
    found += [
        Row("rounds", f"{result.rounds:,}{scheduled}") if result.steps is None else _time(result),
        Row("messages", f"{result.messages:,} ({result.bits:,} bits)"),
        Row("largest message", f"{result.max_message_bits:,} bits, {budget}"),
        *(Row(heading, text) for heading, text in result.remarks.items()),
    ]
    found += [
        Row(name, check.detail, check.status)
        for name, check in result.checks.items()
        if check.kind == "bound"
        or ((name, check.status) == ("eventually", "passed") and not result.ok)  # or the verdict has it
        or check.status in ("vacuous", "not applicable")
    ]
    if shown := {label: value for label, value in result.shown.items() if label not in result.outputs}:
        found.append(Row("last shown", _by_label(shown)))
    if result.outputs or not shown:
        found.append(_outputs(result))
    return [replace(row, heading=inline(row.heading), text=_escaped(row.text, result)) for row in found]


def _time(result: Findings) -> Row:
    steps = plural(result.steps or 0, "step")
    return Row("time", f"{result.rounds:,} (the longest chain of messages); {steps} on {result.links} links")


def _escaped(text: str, result: Findings) -> str:
    """A checker may write several lines, but the labels and outputs that it quotes may not add any."""
    if "\n" in text:
        quoted = chain([result.graph.name], result.graph.labels, result.outputs.values())
        broken = {value for value in quoted if isinstance(value, str) and "\n" in value and value.strip()}
        for value in sorted(broken, key=lambda value: (-len(value), value)):
            text = text.replace(value, inline(value))
    return printable(text)


def _faults(result: Findings) -> list[Row]:
    counts = result.faults
    details = _details(result) if len(counts) <= _MOST_FAULTS else {}
    if len(counts) > _MOST_FAULTS:  # a long explicit list, so sum it up by kind
        by_kind = defaultdict(list)
        for count in counts:
            by_kind[count.kind].append(count)
        counts = [
            FaultCount(
                f"{len(alike):,} × {kind}", kind, sum(c.hits for c in alike), sum(c.discarded for c in alike)
            )
            for kind, alike in by_kind.items()
        ]
    lines = [f"{inline(count.fault)} {_hits(count)}{details.get(i, '')}" for i, count in enumerate(counts)]
    found = [Row("faults", "\n".join(lines))] if lines else []
    if result.faulty:
        found.append(Row("not judged", f"{some_vertices(result.faulty)} (crashed or Byzantine)"))
    if decided := result.decided_before_crash:
        lines = [
            f"{inline(v)} had decided on {', then '.join(map(quote, decided[v]))}"
            for v in islice(decided, _MOST_HITS)
        ]
        found.append(Row("before crashing", some(lines, len(decided), most=_MOST_HITS)))
    return found


def _details(result: Findings) -> dict[int, str]:
    """By fault: how many lies it told, and where its budget went, since its keys do not say."""
    lies = Counter(event.fault for event in result.fault_events if event.kind == "lie")
    details = {number: f", and told {plural(count, 'lie')}" for number, count in lies.items()}
    for number, count in enumerate(result.faults):
        if "at_most=" in count.fault:
            hits = (
                event for event in result.fault_events if (event.fault, event.kind) == (number, count.kind)
            )
            lines = [f"\n  {inline(str(event))}" for event in islice(hits, _MOST_HITS)]
            more = f"; and {count.hits - len(lines):,} more" if lines and count.hits > len(lines) else ""
            details[number] = details.get(number, "") + "".join(lines) + more
    return details


def _hits(count: FaultCount) -> str:
    if not count.hits:
        return "hit NOTHING"
    units = traits(count.kind).unit
    return f"hit {plural(count.hits, *units)}" + (
        f", of which {count.discarded:,} no longer decoded" if count.discarded else ""
    )


def _outputs(result: Findings) -> Row:
    metrics = result.metrics
    if {"frequencies", "colors", "ideal_class"} <= metrics.keys():
        return Row("colours", f"{len(metrics['frequencies']):,} used of {metrics['colors']:,}; class sizes:")
    return Row("outputs", _by_label(result.outputs, " (--output FILE.csv saves all)") or "none")


def _by_label(values: Mapping[Hashable, Any], advice: str = "") -> str:
    first = islice(values.items(), _MOST_OUTPUTS)
    listed = ", ".join(f"{inline(label)}: {quote(value)}" for label, value in first)
    more = len(values) - _MOST_OUTPUTS
    return listed + (f" and {plural(more, 'other')}{advice}" if more > 0 else "")


def picture(result: Findings) -> list[str]:
    """The histogram, for a checker that measured colour frequencies."""
    metrics = result.metrics
    if not {"frequencies", "colors", "ideal_class"} <= metrics.keys():
        return []
    return histogram(metrics["frequencies"], metrics["colors"], metrics["ideal_class"])
