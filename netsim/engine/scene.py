"""A running network, as a property sees it."""

from collections.abc import Callable, Iterable
from typing import Any

from netsim.core.codec import decode
from netsim.core.frames import variables_of
from netsim.core.graph import Graph
from netsim.core.guest import hosted
from netsim.core.network import Network
from netsim.core.node import packets_by_port
from netsim.core.properties import Message


def message(graph: Graph, sender: int, port: int, data: bytes) -> Message:
    receiver = graph.targets[graph.offsets[sender] + port]
    return Message(graph.labels[sender], graph.labels[receiver], port, decode(data), 8 * len(data))


class LiveScene:
    def __init__(self, graph: Graph, network: Network, is_faulty: Callable[[int], bool]) -> None:
        self._graph, self._network, self._is_faulty = graph, network, is_faulty

    def _sound(self, vertices: Iterable[int]) -> list[int]:
        return [vertex for vertex in vertices if not self._is_faulty(vertex)]

    def shown(self) -> dict[int, Any]:
        return {vertex: self._network.shown(vertex) for vertex in self._sound(range(self._graph.n))}

    def outputs(self) -> dict[int, Any]:
        outputs = self._network.decisions | self._network.outputs
        return {vertex: outputs[vertex] for vertex in self._sound(outputs)}

    def variables(self, vertex: int) -> dict[str, Any]:
        return {} if self._is_faulty(vertex) else variables_of(hosted(self._network.coroutines.get(vertex)))

    def in_flight(self) -> list[Message]:
        network, links = self._network, self._network.links
        found = [
            *links.waiting(),
            *(
                (sender, port, data)
                for sender, outbox in network.sent.items()
                for port, data in packets_by_port(outbox, len(links.neighbors[sender]))
            ),
        ]
        return [
            message(self._graph, sender, port, data)
            for sender, port, data in sorted(found, key=lambda found: found[:2])
            if not self._is_faulty(sender)
            and not self._is_faulty(receiver := links.neighbors[sender][port])
            and receiver not in network.outputs
        ]
