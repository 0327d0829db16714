"""The one-screen report of a run, as rows that a terminal or a page can lay out."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from netsim.core.errors import inline, plural, printable, quote, some
from netsim.core.events import FaultCount
from netsim.core.graph import Graph
from netsim.result.findings import Findings
from netsim.result.histogram import histogram

_MOST_OUTPUTS = 8
_MOST_FAULTS = 5
_FAULT_UNITS = dict.fromkeys(("crash", "byzantine"), ("vertex", "vertices")) | {"pause": ("turn", "turns")}


@dataclass(frozen=True, slots=True)
class Row:
    heading: str
    text: str
    status: str = ""  # a check's, shown before the text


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
        return Row("verdict", "every vertex returned; the program has no checker", "OK")
    return Row("verdict", f"verified: {inline(', '.join(passed))}" if passed else "no check failed", "OK")


def parameters(params: Mapping[str, Any]) -> str:
    def shown(value: object) -> str:
        return f"{value:.6g}" if isinstance(value, float) else quote(value)

    return ", ".join(f"{inline(name)}={shown(value)}" for name, value in params.items())


def rows(result: Findings) -> list[Row]:
    found = [verdict(result)]
    found += [
        Row(name, check.detail, check.status)
        for name, check in result.checks.items()
        if check.status == "failed" and check.kind != "bound"
    ]
    found += _faults(result)
    if result.params:
        found.append(Row("parameters", parameters(result.params)))
    scheduled = "" if result.scheduled_rounds is None else f" used of {result.scheduled_rounds:,} scheduled"
    budget = "no budget (LOCAL)" if result.bandwidth is None else f"budget {result.bandwidth:,}"
    found += [
        Row("rounds", f"{result.rounds:,}{scheduled}"),
        Row("messages", f"{result.messages:,} ({result.bits:,} bits)"),
        Row("largest message", f"{result.max_message_bits:,} bits, {budget}"),
        *(Row(heading, text) for heading, text in result.remarks.items()),
    ]
    found += [
        Row(name, check.detail, check.status)
        for name, check in result.checks.items()
        if check.kind == "bound"
        or (name, check.status) == ("eventually", "passed")
        or check.status in ("vacuous", "not applicable")
    ]
    return [
        Row(inline(row.heading), _escaped(row.text, result), row.status) for row in (*found, _outputs(result))
    ]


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
    found = (
        [Row("faults", "\n".join(f"{inline(count.fault)} {_hits(count)}" for count in counts))]
        if counts
        else []
    )
    if result.faulty:
        found.append(Row("not judged", f"{some(result.faulty, len(result.faulty))} (crashed or Byzantine)"))
    return found


def _hits(count: FaultCount) -> str:
    if not count.hits:
        return "hit NOTHING"
    units = _FAULT_UNITS.get(count.kind, ("message", "messages"))
    return f"hit {plural(count.hits, *units)}" + (
        f", of which {count.discarded:,} no longer decoded" if count.discarded else ""
    )


def _outputs(result: Findings) -> Row:
    metrics = result.metrics
    if {"frequencies", "colors", "ideal_class"} <= metrics.keys():
        return Row("colours", f"{len(metrics['frequencies']):,} used of {metrics['colors']:,}; class sizes:")
    first = islice(result.outputs.items(), _MOST_OUTPUTS)
    listed = ", ".join(f"{inline(label)}: {quote(value)}" for label, value in first)
    more = len(result.outputs) - _MOST_OUTPUTS
    rest = f" and {plural(more, 'other')} (--output FILE.csv saves all)" if more > 0 else ""
    return Row("outputs", listed + rest or "none")


def picture(result: Findings) -> list[str]:
    """The histogram, for a checker that measured colour frequencies."""
    metrics = result.metrics
    if not {"frequencies", "colors", "ideal_class"} <= metrics.keys():
        return []
    return histogram(metrics["frequencies"], metrics["colors"], metrics["ideal_class"])
