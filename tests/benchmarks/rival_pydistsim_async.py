"""The asynchronous workloads on PyDistSim, in its own environment: a workload on stdin, seconds on stdout."""

import json
import sys
import time

from pydistsim import Simulation
from pydistsim.algorithm.node_algorithm import NodeAlgorithm, StatusValues
from pydistsim.message import Message
from pydistsim.network.network import BidirectionalNetwork

workload, neighbors, tokens, laps = json.load(sys.stdin)
n = len(neighbors)


class Workload(NodeAlgorithm):
    class Status(StatusValues):
        IDLE = "IDLE"

    S_init = S_term = (Status.IDLE,)

    def initializer(self):
        for me, node in enumerate(vertices):
            node.status = self.Status.IDLE
            node.memory |= {"heard": 0, "me": me, "parent": None}
        for node in vertices[:1] if workload == "echo" else vertices[:: n // tokens]:
            node.push_to_inbox(Message(meta_header=NodeAlgorithm.INI, destination=node))

    @Status.IDLE
    def spontaneously(self, node, message):
        others = list(node.neighbors())
        self.send(node, data=1, destination=others if workload == "echo" else others[:1])

    @Status.IDLE
    def receiving(self, node, message):
        memory = node.memory
        memory["heard"] += 1
        onward = [other for other in node.neighbors() if other != message.source]
        if workload == "tokens":
            if message.data < laps * n:
                self.send(node, data=message.data + 1, destination=onward)
        elif memory["me"] and memory["heard"] == 1:
            memory["parent"] = message.source
            self.send(node, data=1, destination=onward)
        elif memory["me"] and memory["heard"] == len(neighbors[0]):
            self.send(node, data=1, destination=memory["parent"])


network = BidirectionalNetwork()
vertices = [network.add_node() for _ in neighbors]
network.add_edges_from((vertices[u], vertices[v]) for u, others in enumerate(neighbors) for v in others)
simulation = Simulation(network, (Workload,), check_restrictions=False)
started = time.perf_counter()
simulation.run()
print(time.perf_counter() - started)
expected = len(neighbors[0]) if workload == "echo" else tokens * laps
assert all(node.memory["heard"] == expected for node in vertices)
