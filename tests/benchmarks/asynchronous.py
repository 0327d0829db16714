"""An echo wave on 2,000 vertices of degree 16, and 20 tokens that each go twice round a ring of 2,000."""

import json
import random
import subprocess
from functools import partial
from pathlib import Path

import simpy

import netsim
from tests.benchmarks.engine import GRAPH, PYDISTSIM_PYTHON
from tests.benchmarks.measure import best_times, target

N, TOKENS, LAPS = 2000, 20, 2


@netsim.program(asynchronous=True)
async def echo(node):
    parent = (await node.receive())[0] if node.id else None
    for port in node.ports:
        if port != parent:
            node.send(port, "wave")
    for _ in range(node.degree - (parent is not None)):
        await node.receive()
    if parent is not None:
        node.send(parent, "wave")


@netsim.program(asynchronous=True)
async def tokens(node):
    onward = node.successor
    if node.id % (N // TOKENS) == 0:
        node.send(onward, 1)
    for _ in range(TOKENS * LAPS):
        _, hops = await node.receive()
        if hops < LAPS * N:
            node.send(onward, hops + 1)


def with_simpy(workload, neighbors):
    """A Store per vertex and a timeout per message, as long as netsim's. No encoding, and no order on a link."""
    environment, delay = simpy.Environment(), partial(random.Random(0).randint, 1, 10)
    stores = [simpy.Store(environment) for _ in neighbors]

    def send(receiver, message):
        environment.timeout(delay()).callbacks.append(lambda event: stores[receiver].put(message))

    def echo(me):
        parent = (yield stores[me].get()) if me else None
        for other in neighbors[me]:
            if other != parent:
                send(other, me)
        for _ in range(len(neighbors[me]) - (parent is not None)):
            yield stores[me].get()
        if parent is not None:
            send(parent, me)

    def tokens(me):
        if me % (N // TOKENS) == 0:
            send((me + 1) % N, 1)
        for _ in range(TOKENS * LAPS):
            if (hops := (yield stores[me].get())) < LAPS * N:
                send((me + 1) % N, hops + 1)

    processes = [environment.process({"echo": echo, "tokens": tokens}[workload](me)) for me in range(N)]
    environment.run()
    assert not any(process.is_alive for process in processes)


def main():
    for program, spec in ((echo, GRAPH), (tokens, f"ring:{N}")):
        graph, name = netsim.load_graph(spec), program.name
        neighbors, result = graph.by_vertex(graph.targets), netsim.run(program, graph)
        assert result.ok
        contenders = {
            "netsim": partial(netsim.run, program, graph),
            "SimPy": partial(with_simpy, name, neighbors),
        }
        seconds = best_times(contenders, 5)
        if PYDISTSIM_PYTHON.exists():
            command = [PYDISTSIM_PYTHON, Path(__file__).with_name("rival_pydistsim_async.py")]
            given = json.dumps([name, neighbors, TOKENS, LAPS]).encode()
            seconds["PyDistSim"] = float(subprocess.check_output(command, input=given))
        else:
            print("PyDistSim is left out: `make bench` installs it.")
        ours = seconds.pop("netsim")
        for rival, theirs in seconds.items():
            least = {"SimPy": 2, "PyDistSim": 10}[rival]
            figures = f"{theirs / ours:.1f}× ({ours / result.messages * 1e6:.1f} µs per message)"
            target(f"{name}, {least}× {rival}", figures, theirs / ours >= least)
