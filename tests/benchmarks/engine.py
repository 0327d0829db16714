"""2,000 vertices of degree 16 send pairs of integers for 30 rounds."""

import json
import subprocess
from functools import partial
from pathlib import Path

import netsim
from tests.benchmarks.measure import best_times, target
from tests.benchmarks.rival_engines import textbook, with_simpy
from tests.benchmarks.workloads import ROUNDS, WORKLOADS, silent

GRAPH = "regular:n=2000,d=16"
PYDISTSIM_ROUNDS = 3  # it is too slow for more
PYDISTSIM_PYTHON = Path(".venv-pydistsim/bin/python")


def main():
    graph = netsim.load_graph(GRAPH)
    neighbors = graph.by_vertex(graph.targets)
    taken = {}
    for name, (program, ports, least) in WORKLOADS.items():
        contenders = {"textbook": partial(textbook, neighbors, ROUNDS, ports)}
        # netsim's runs are short, so it takes more turns to meet a quiet spell.
        contenders |= {turn: partial(netsim.run, program, graph) for turn in range(3)}
        seconds = best_times(contenders)
        theirs, ours = taken[name] = seconds.pop("textbook"), min(seconds.values())
        each = ours / graph.n / ROUNDS * 1e6
        figures = f"{theirs / ours:.1f}× ({each:.1f} µs per vertex and round)"
        target(f"{name}, {least}× the textbook engine", figures, theirs / ours >= least)
    rivals = best_times({"no messages (the floor)": lambda: netsim.run(silent, graph)})
    rivals |= best_times({"SimPy, all broadcast": lambda: with_simpy(neighbors, ROUNDS)}, 1)
    if PYDISTSIM_PYTHON.exists():
        command = [PYDISTSIM_PYTHON, Path(__file__).with_name("rival_pydistsim.py")]
        printed = subprocess.check_output(command, input=json.dumps([neighbors, PYDISTSIM_ROUNDS]).encode())
        rivals["PyDistSim, all broadcast"] = float(printed) * ROUNDS / PYDISTSIM_ROUNDS
    else:
        print("PyDistSim is left out: `make bench` installs it.")
    for name, seconds in rivals.items():
        each = seconds / graph.n / ROUNDS * 1e6
        print(
            f"{name}: {taken['all broadcast'][0] / seconds:.2f}× the textbook's all broadcast ({each:.1f} µs)"
        )
