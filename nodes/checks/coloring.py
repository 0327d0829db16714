"""Is it a proper colouring, and how balanced is it?"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import netsim
from nodes.checks.outputs import expecting, explained
from nodes.checks.reading import read

SAYS_NOTHING = ", which says nothing here"
_NO_COLOR = 0
_NOT_A_COLOR = -1


@dataclass(frozen=True, slots=True)
class Balance:
    """Nir and Peleg's four notions. Unused colours count as classes of size 0."""

    equitable: bool  # class sizes differ by at most 1
    least_b: float  # additive: every class is within B of n/χ
    least_eta: float  # relative: every class is within η·n/χ of n/χ. The notion needs η ≤ 1.
    largest: int  # upper: the least F
    smallest: int


def balance(sizes: Collection[int], n: int, colors: int) -> Balance:
    """The balance of `n` vertices over `colors` colours, of which those in use have these `sizes`."""
    largest = max(sizes, default=0)
    smallest = min(sizes) if len(sizes) == colors else 0
    excess = max(largest * colors - n, n - smallest * colors)
    return Balance(largest - smallest <= 1, excess / colors, excess / n, largest, smallest)


def check_coloring(outcome: netsim.Outcome, colors: int) -> Iterator[netsim.Check]:
    """Check that the colouring is complete, within 1..colors and proper, and measure its balance."""
    color = _as_array(outcome.values, colors)
    yield from _check_outputs(outcome, color, colors)
    yield _check_proper(outcome, color)
    _measure(outcome, color[outcome.judged], colors)


def check_first_fit(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    """A proper colouring in which no vertex could take a lower colour. Balance is over the colours reached."""
    colors, n = outcome.params["colors"], outcome.graph.n
    color = _as_array(outcome.values, colors)
    yield from _check_outputs(outcome, color, colors)
    yield _check_proper(outcome, color)
    vertex, neighbor = _arcs(outcome.graph)
    lower = (color[neighbor] > 0) & (color[neighbor] < color[vertex])
    lower &= color[neighbor] < n  # which no first-fit colour passes, and keeps the keys below small
    owners = np.unique(vertex[lower] * n + color[neighbor[lower]]) // n
    is_faulty = np.ones(n, dtype=bool)
    is_faulty[outcome.judged] = False
    # A faulty neighbour may have announced any one colour.
    excused = np.bincount(owners, minlength=n) + np.bincount(
        vertex[is_faulty[neighbor] & ~lower], minlength=n
    )
    yield outcome.no_vertex(
        "least free colour",
        np.flatnonzero(color > excused + 1).tolist(),
        "with a lower colour free (each must take the lowest colour that no neighbour has)",
    )
    _measure(outcome, color[outcome.judged], int(color[outcome.judged].max(initial=1)))


def check_defective(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    """No vertex has more than `defect` neighbours of its own colour."""
    colors, defect, graph = outcome.params["colors"], outcome.params["defect"], outcome.graph
    color = _as_array(outcome.values, colors)
    yield from _check_outputs(outcome, color, colors)
    vertex, neighbor = _arcs(graph)
    is_judged = np.zeros(graph.n, dtype=bool)
    is_judged[outcome.judged] = True
    shared = (
        (color[vertex] == color[neighbor]) & (color[vertex] > 0) & is_judged[vertex] & is_judged[neighbor]
    )
    alike = np.bincount(vertex[shared], minlength=graph.n)
    if defect >= graph.max_degree:
        yield netsim.Check("defect", "vacuous", f"{defect:,} allowed, and no vertex has more neighbours")
    else:
        crowded = np.flatnonzero(alike > defect).tolist()
        yield outcome.no_vertex(
            "defect", crowded, f"sharing a colour with more than {defect:,} of the neighbours"
        )
    most = outcome.metrics["largest_defect"] = int(alike.max())
    outcome.remarks["same colour"] = f"at most {most:,} of a coloured vertex's neighbours; {defect:,} allowed"
    if (
        outcome.params["proven_iterations"] is None
        or outcome.params["iterations"] < outcome.params["proven_iterations"]
    ):
        outcome.remarks["theorem"] = "does not promise success with so few colours or iterations"
    _measure(outcome, color[outcome.judged], colors)


def _arcs(graph: netsim.Graph) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    u, v = graph.edges
    return np.concatenate([u, v], dtype=np.int64), np.concatenate([v, u], dtype=np.int64)


def _check_outputs(outcome: netsim.Outcome, color: NDArray[np.int64], colors: int) -> Iterator[netsim.Check]:
    yield outcome.no_vertex(
        "complete", np.flatnonzero(color == _NO_COLOR).tolist(), "without a colour", "liveness"
    )
    check = outcome.no_vertex(
        "in palette", np.flatnonzero(color == _NOT_A_COLOR).tolist(), f"outside 1..{colors}"
    )
    yield expecting(outcome, check, f"a whole number from 1 to {colors}")


def _check_proper(outcome: netsim.Outcome, color: NDArray[np.int64]) -> netsim.Check:
    u, v = outcome.graph.edges
    clashes = np.flatnonzero(color[u] == color[v])
    clashes = clashes[color[u[clashes]] > 0]
    check = outcome.no_edge(
        "proper", zip(u[clashes].tolist(), v[clashes].tolist(), strict=True), "with one colour at both ends"
    )
    labels = outcome.graph.labels
    return explained(
        outcome,
        check,
        lambda a, b: f"neighbours must differ, but {labels[a]} and {labels[b]} both have colour {color[a]}",
    )


def _as_array(values: list[object], colors: int) -> NDArray[np.int64]:
    if set(map(type, values)) == {int} and min(values) >= 1 and max(values) <= colors:  # type: ignore
        return np.array(values, dtype=np.int64)
    return np.array([_code(read(value), colors) for value in values], dtype=np.int64)


def _code(value: object, colors: int) -> int:
    if type(value) is int and 1 <= value <= colors:
        return value
    return _NO_COLOR if value is None else _NOT_A_COLOR


def _measure(outcome: netsim.Outcome, color: NDArray[np.int64], colors: int) -> None:
    used, sizes = np.unique(color[color > 0], return_counts=True)
    n = max(1, len(color))
    is_complete = int(sizes.sum()) == n
    found = balance(sizes.tolist(), n, colors)
    outcome.metrics.update(
        colors=colors,
        colors_used=len(used),
        frequencies=dict(zip(used.tolist(), sizes.tolist(), strict=True)),
        ideal_class=n / colors,
        largest_class=found.largest,
        smallest_class=found.smallest,
        equitable=found.equitable and is_complete,
        least_b=found.least_b,
        least_eta=found.least_eta,
    )
    eta = f"η = {found.least_eta:.3g}" if found.least_eta <= 1 else "no η ≤ 1"
    equitable = "incomplete" if not is_complete else "equitable" if found.equitable else "not equitable"
    span = f"{found.smallest:,}" + (f" to {found.largest:,}" if found.largest > found.smallest else "")
    symbols = f"least B = {found.least_b:,.2f}, {eta}, F = {found.largest:,}"
    ideal = f"{n / colors:,.1f}" if n >= colors else f"{n / colors:.2g}"
    outcome.remarks["balance"] = f"classes of {span}; ideal {ideal} ({equitable}; {symbols})"


def balance_check(
    outcome: netsim.Outcome,
    name: str,
    figures: str,
    *,
    holds: bool,
    vacuous: str | None,
    unproven: str | None = None,
    symbols: str = "",
) -> netsim.Check:
    """A measured figure beside its bound, in words and then in the paper's `symbols`.

    `vacuous` and `unproven` give the reason, where they apply.
    """
    if outcome.disturbed:
        unproven = unproven or "there were faults"
    elif sum(outcome.metrics["frequencies"].values()) < outcome.graph.n:
        unproven = unproven or "the colouring is incomplete"
    if unproven:
        return netsim.Check(name, "not applicable", f"{figures}; that does not apply: {unproven}", "bound")
    if vacuous:
        return netsim.Check(name, "vacuous", f"{figures}{SAYS_NOTHING} ({vacuous})", "bound")
    figures += f" ({symbols})" if symbols else ""
    return netsim.Check.that(name, holds, figures if holds else f"{name} is {figures}", "bound")


def check_palette(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    """`check_coloring`, with the palette in the parameter `colors`."""
    return check_coloring(outcome, outcome.params["colors"])
