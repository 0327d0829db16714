"""The guarantees of the colourings that count over a tree, in integers, and what they need of a start.

The bounds are stated here afresh and not imported from the programs, so that a slip there is caught.
"""

from collections import Counter
from collections.abc import Callable, Iterator

import netsim
from nodes.checks.coloring import balance_check, check_coloring, check_palette
from nodes.checks.components import components
from nodes.checks.preconditions import Inputs, countable
from nodes.checks.reading import read_outputs


def proper_start(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    """The inputs that are given are a proper colouring within 1..start_colors."""
    start, most = [inputs.get(label) for label in graph.labels], params["start_colors"]
    for vertex, (label, color) in enumerate(zip(graph.labels, start, strict=True)):
        if color is None:
            continue
        if type(color) is not int or not 1 <= color <= most:
            return (
                f"inputs that are starting colours, whole numbers from 1 to Δ + 1 = {most:,}, "
                f"and vertex {label!r} has {color!r:.40}"
            )
        for other in graph.neighbors(vertex):
            if other < vertex and start[other] == color:
                return (
                    "inputs that are a proper starting colouring, "
                    f"and the neighbours {graph.labels[other]!r} and {label!r} both have {color}"
                )
    return countable(graph, {"colors": max(most, params["colors"])}, inputs)


def whole_start(graph: netsim.Graph, params: netsim.Params, inputs: Inputs) -> str | None:
    """A `proper_start` for all vertices or for none."""
    without = [label for label in graph.labels if inputs.get(label) is None]
    if 0 < len(without) < graph.n:
        return (
            f"a starting colour as the input of every vertex or of none, and vertex {without[0]!r} has none"
        )
    return proper_start(graph, params, inputs)


def check_quota_split(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    q, k = outcome.params["start_colors"], outcome.params["k"]
    yield from _check_colors_in_use(outcome, _ceil((k + 1) * q, k) - 1)
    yield from _check_sizes(outcome, q, lambda n: _ceil(k * n, q))


def check_quota_exact(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    q = outcome.params["start_colors"]
    phases = max(0, (q - 1).bit_length() - 1)  # ⌈lg q⌉ − 1
    yield from check_coloring(outcome, q)
    yield from _check_sizes(outcome, q, lambda n: _ceil(2 * n, q) + phases * _ceil(n, q))


def check_equitable(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    yield from check_palette(outcome)
    smallest, largest = outcome.metrics["smallest_class"], outcome.metrics["largest_class"]
    figures = f"classes of {smallest:,} to {largest:,}, which may differ by 1"
    vacuous = "there is one colour" if outcome.params["colors"] == 1 else None
    yield balance_check(outcome, "equitable", figures, holds=largest - smallest <= 1, vacuous=vacuous)


def check_rebalance(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    """The start is known only if it was given as inputs. Otherwise the end alone is checked."""
    yield from _check_colors_in_use(outcome, outcome.params["start_colors"])
    graph, color, start = outcome.graph, _colors(outcome, outcome.params["start_colors"]), outcome.inputs
    is_given = all(start.get(vertex) is not None for vertex in range(graph.n))
    movable = strayed = 0
    for part in components(graph):
        sizes = Counter(color[vertex] for vertex in part)
        before = Counter(start[vertex] for vertex in part) if is_given else sizes
        colors = max(1, *before)
        level = _ceil(len(part), colors)
        roomy = {c for c in range(1, colors + 1) if sizes[c] < level}
        movable += sum(
            sizes[color[vertex]] > level and not roomy <= {color[other] for other in graph.neighbors(vertex)}
            for vertex in part
        )
        for c in {*sizes, *before}:
            goal = level if c <= colors else 0
            strayed += not min(before[c], goal) <= sizes[c] <= max(before[c], goal)
    figures = f"{movable:,} of the vertices in classes above ⌈n/C⌉ could still move to one below it"
    yield balance_check(outcome, "no move left", figures, holds=not movable, vacuous=None)
    if is_given:
        figures = f"{strayed:,} of the classes ended outside the range from their starting size to ⌈n/C⌉"
        yield balance_check(outcome, "towards level", figures, holds=not strayed, vacuous=None)


def _ceil(a: int, b: int) -> int:
    return (a + b - 1) // b


def _colors(outcome: netsim.Outcome, most: int) -> list[int]:
    """Each vertex's colour, or 0 if its output is not one in 1..most."""
    return [value if type(value) is int and 1 <= value <= most else 0 for value in read_outputs(outcome)]


def _check_colors_in_use(outcome: netsim.Outcome, most: int) -> Iterator[netsim.Check]:
    """`check_coloring` up to the largest colour in use, since the rest of 1..most are no empty classes."""
    color = _colors(outcome, most)
    return check_coloring(outcome, max(color) if all(color) else most)


def _check_sizes(outcome: netsim.Outcome, q: int, cap: Callable[[int], int]) -> Iterator[netsim.Check]:
    """In each component, colours 1..χ are all used, for some χ ≥ min(n, q), by ⌊(σ + 1)/2⌋ to `cap(n)` each."""
    color, lows, highs = _colors(outcome, outcome.metrics["colors"]), [], []
    for part in components(outcome.graph):
        n, sizes = len(part), Counter(color[vertex] for vertex in part if color[vertex])
        classes = [sizes[c] for c in range(1, max(min(n, q), max(sizes, default=0)) + 1)]
        lows.append((min(classes), max(1, (n + q) // (2 * q)), n))
        highs.append((max(classes), cap(n), n))

    def where(n: int) -> str:
        return "" if n == outcome.graph.n else f", in a component of size {n:,}"

    smallest, least, n = min(lows, key=lambda low: (low[0] - low[1], -low[2]))
    figures = f"{smallest:,}, and must be at least {least:,}{where(n)}"
    vacuous = "there is one vertex" if outcome.graph.n == 1 else None
    yield balance_check(outcome, "smallest class", figures, holds=smallest >= least, vacuous=vacuous)
    biting = [(largest, most, n) for largest, most, n in highs if most < n]
    largest, most, n = max(biting or highs, key=lambda high: (high[0] - high[1], high[2]))
    figures = f"{largest:,}, and may be at most {most:,}{where(n)}"
    vacuous = None if biting else "there are no more vertices than that"
    yield balance_check(outcome, "largest class", figures, holds=largest <= most, vacuous=vacuous)
