"""How much of a run is shadowed when its kernel is not a bundled one.

A run starts with as many vertices as `START_WORK` pays for, which on most graphs is all of them. Nobody knows
beforehand how many rounds they will take, so once `TOTAL_WORK` is spent, only a few are followed to the end.
A run that was not shadowed in full is backed by a few runs on small graphs that are.
"""

import warnings
from collections.abc import Iterator

import numpy as np

from netsim.core.batch import Broadcast
from netsim.core.errors import InputError, Notice, plural
from netsim.core.options import RunOptions
from netsim.core.randomness import Stream, root_key
from netsim.engine.setup import Setup, prepare
from netsim.graphs.load import load_graph
from netsim.vector.shadow import STEP_WORK, mismatch

# In the units of `STEP_WORK`.
TOTAL_WORK = 20_000_000  # a few seconds
START_WORK = 1_500_000  # for each round, until the total is spent
LATE_WORK = 5_000  # for each round after that
SMALL_GRAPHS = ("path:2", "ring:9", "star:6", "complete:5", "petersen", "karate")
_LEAST_SAMPLE = 8


def sample(setup: Setup, work: int) -> list[int]:
    """All the vertices if a round of them costs at most `work`, and otherwise as many as that pays for.

    Those of the least and the largest degree come first, and the seed chooses the rest. A smaller sample is
    the start of a larger one.
    """
    graph = setup.graph
    if STEP_WORK * graph.n + 2 * graph.m <= work:
        return list(range(graph.n))
    extremes = [int(graph.degrees.argmin()), int(graph.degrees.argmax())]
    rng = Stream(root_key(setup.seed, "kernel check"))
    drawn = rng.sample(range(graph.n), min(graph.n, work // STEP_WORK))
    candidates = list(dict.fromkeys(extremes + drawn))
    costs = np.cumsum(STEP_WORK + graph.degrees[candidates])
    affordable = int(np.count_nonzero(costs <= work))
    return candidates[: max(affordable, _LEAST_SAMPLE)]


def small_runs(setup: Setup, options: RunOptions) -> Iterator[Setup]:
    """The same run on each small graph that suits the program and its parameters."""
    for spec in SMALL_GRAPHS:
        graph = load_graph(spec)
        alike = RunOptions(
            seed=setup.seed,
            params=options.params,
            inputs={graph.labels[v]: setup.inputs[v] for v in range(graph.n) if v in setup.inputs},
            bandwidth=setup.bandwidth,
            max_rounds=options.max_rounds,
        )
        try:
            # The user did not ask for this run.
            with warnings.catch_warnings(action="ignore", category=Notice):
                small = prepare(setup.program, graph, alike)
        except InputError:
            continue
        yield small


def require_well_formed(setup: Setup, round: int, sent: Broadcast | None) -> None:
    """The engine counts bits on these assumptions, so without them even the right messages would cost wrong."""
    if sent is None or len(sent.senders) == 0:
        return
    if sent.senders[0] < 0 or np.any(sent.senders[1:] <= sent.senders[:-1]):
        raise mismatch(setup, f"in round {round}, the kernel's senders are not in increasing order")
    for field in sent.values if isinstance(sent.values, tuple) else (sent.values,):
        if field.shape != sent.senders.shape or field.dtype.kind not in "biu" or field.min() < 0:
            raise mismatch(
                setup, f"in round {round}, the kernel lacks a non-negative integer for each sender"
            )


def sample_remark(checked: int, n: int, small_graphs: int) -> str:
    return (
        f"checked against the program at only {checked:,} of {n:,} vertices, and in full on "
        f"{plural(small_graphs, 'small graph')}. A difference that rarely matters may have been missed."
    )
