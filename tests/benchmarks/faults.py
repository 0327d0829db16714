"""The all-broadcast workload with faults, against its plain run."""

import warnings
from functools import partial

import netsim
from tests.benchmarks.engine import GRAPH
from tests.benchmarks.measure import best_times, target
from tests.benchmarks.workloads import chatter

MOST = {
    "crash:vertices=7,rounds=3": 1.3,
    "drop:sender=7,rounds=3": 1.3,
    "drop:rate=0.01": 2.5,
    "delay:rate=0.3,by=1..3": 12,
}
OTHERS = ["duplicate:rate=0.01", "corrupt:rate=0.01", "pause:rate=0.01", "partition:rate=0.5,rounds=5..9"]


def main():
    warnings.simplefilter("ignore", netsim.Notice)
    graph = netsim.load_graph(GRAPH)
    runs = {fault: partial(netsim.run, chatter, graph, faults=[fault]) for fault in (*MOST, *OTHERS)}
    seconds = best_times({"plain": partial(netsim.run, chatter, graph), **runs}, repeats=5)
    for fault in runs:
        ratio = seconds[fault] / seconds["plain"]
        if fault in MOST:
            target(f"{fault}, at most {MOST[fault]}× the time", f"{ratio:.2f}×", ratio <= MOST[fault])
        else:
            print(f"{fault}: {ratio:.2f}×")
