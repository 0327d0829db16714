"""Executions covered per second, against a plain run for each."""

import warnings

import netsim
from tests.benchmarks.measure import best_times, target

PLAIN_RUNS = 500


def main():
    warnings.simplefilter("ignore", netsim.Notice)
    graph, params, found = netsim.load_graph("petersen"), {"colors": 4}, []
    lost = [netsim.Fault("drop", sender=u, receiver=u + 5, rounds=u % 2) for u in range(4)]

    def plain():
        for _ in range(PLAIN_RUNS):
            netsim.run("slack-greedy", graph, params=params, faults=lost)

    def explore():
        found.append(
            netsim.explore("slack-greedy", graph, params=params, faults=["drop:at_most=4"], all=True)
        )

    seconds = best_times({"plain": plain, "explore": explore})
    ratio = found[0].executions / seconds["explore"] * seconds["plain"] / PLAIN_RUNS
    figures = f"{found[0].executions:,} in {seconds['explore']:.1f} s, {ratio:.0f}×"
    target("slack-greedy on petersen with drop:at_most=4, 50× a plain run each", figures, ratio >= 50)
