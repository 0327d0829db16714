"""Bundled programs with their checkers, on 2,000 vertices of degree 16."""

from functools import partial

import netsim
from tests.benchmarks.engine import GRAPH
from tests.benchmarks.measure import best_times

PARAMS = {"sampler-balance": {"steps": 30}, "luby-mis": {}, "bfs": {}, "mst": {}}


def main():
    graph = netsim.load_graph(f"{GRAPH},weights=1000")
    for name, params in PARAMS.items():
        run = partial(netsim.run, name, graph, params=params)
        seconds = best_times({"plain": run, "crash": partial(run, faults=["crash:vertices=7,rounds=1"])})
        rate, ratio = run().messages / seconds["plain"] / 1e6, seconds["crash"] / seconds["plain"]
        print(f"{name}: {seconds['plain']:.2f} s, {rate:.2f} million messages/s; with a crash {ratio:.2f}×")
