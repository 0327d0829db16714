"""From command to verdict: `netsim explore`, against SPIN with its generating and compiling."""

import json
import os
import subprocess
import sys
import time
from typing import NamedTuple

from tests.benchmarks.measure import in_fresh_process
from tests.netsim.explorer.second_opinion import spin

REPEATS = 3
# netsim's arguments, SPIN's model, and its macros
CASES = [
    ("ricart-agrawala complete:3 -p entries=2", "ricart_agrawala", {"N": 3, "ENTRIES": 2, "TIE_BREAK": True}),
    ("ricart-agrawala complete:4", "ricart_agrawala", {"N": 4, "ENTRIES": 1, "TIE_BREAK": True}),
    ("paxos complete:3 --links unordered", "paxos", {"N": 3, "HEEDS_ACCEPTED": True}),
]


class Proof(NamedTuple):
    seconds: float
    cpu_seconds: float  # which a busy machine changes less
    states: int

    def __str__(self):
        return f"{self.states:,} states in {self.seconds:.2f} s ({self.cpu_seconds:.2f} s of CPU)"


def cpu_of_children():
    times = os.times()
    return times.children_user + times.children_system


def timed(search):
    started, cpu_before = time.perf_counter(), cpu_of_children()
    verdict, states = search()
    assert verdict == "holds", verdict
    return Proof(time.perf_counter() - started, cpu_of_children() - cpu_before, states)


def explore(arguments):
    found = json.loads(subprocess.check_output([sys.executable, "-m", "netsim", *arguments]))
    return found["verdict"], found["states"]


def peak_megabytes(arguments):
    setup = "from contextlib import suppress; from netsim.cli.main import main"
    _, peak = in_fresh_process(f"with suppress(SystemExit): main({arguments})", setup)
    return peak


def compare(command, model, macros):
    arguments = ["explore", *command.split(), "--json"]
    contenders = {
        "netsim": lambda: explore(arguments),
        "SPIN, gcc -O2": lambda: spin.verify(model, optimize=True, **macros),
        "SPIN, gcc -O0": lambda: spin.verify(model, **macros),  # quicker in all, on searches this small
    }
    proofs = {name: [] for name in contenders}
    for _ in range(REPEATS):  # they take turns, so a slow spell hits them all
        for name, search in contenders.items():
            proofs[name].append(timed(search))
    ours = min(proofs.pop("netsim"))
    print(f"{command}\n  netsim: {ours}, {peak_megabytes(arguments):.0f} MB")
    for name, own in proofs.items():
        best = min(own)
        ratios = (
            f"{ours.seconds / best.seconds:.1f}× that ({ours.cpu_seconds / best.cpu_seconds:.1f}× the CPU)"
        )
        print(f"  {name}: {best}; netsim takes {ratios}", flush=True)


def main():
    if not spin.IS_INSTALLED:
        print("Skipped: spin or gcc is not on PATH.")
        return
    for case in CASES:
        compare(*case)
