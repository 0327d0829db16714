"""A running network, as a property sees it."""

from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import Any

from msgpack import packb

from netsim.core.codec import decode
from netsim.core.frames import globals_of, variables_of
from netsim.core.graph import Graph
from netsim.core.guest import hosted
from netsim.core.links import Sent
from netsim.core.network import Network
from netsim.core.node import packets_by_port
from netsim.core.operations import Operation
from netsim.core.properties import Message
from netsim.core.snapshots import copy_of
from netsim.engine.setup import Setup


def message(graph: Graph, sender: int, port: int, data: bytes) -> Message:
    receiver = graph.targets[graph.offsets[sender] + port]
    return Message(graph.labels[sender], graph.labels[receiver], port, decode(data), 8 * len(data))


def in_flight(setup: Setup, found: Iterable[tuple[int, int, bytes]]) -> list[Message]:
    """From the sender, its port and the bytes of each message, with each link's in their order of arrival."""
    # A garbled message may spell its value in an unusual way, and a link with rounds keeps only the value.
    plain = [(sender, port, packb(decode(data))) for sender, port, data in found]
    # An unordered link has no order to tell of, and must not give away the one that the seed has in mind.
    plain.sort(key=itemgetter(0, 1) if setup.links == "fifo" else None)
    return [message(setup.graph, *each) for each in plain]


class LiveScene:
    """`unposted` is what has been sent, and is not yet on the links."""

    def __init__(
        self,
        setup: Setup,
        network: Network,
        is_faulty: Callable[[int], bool],
        history: Callable[[], tuple[Operation, ...]],
        unposted: Sent,
    ) -> None:
        self.history = history
        self._setup, self._network, self._is_faulty, self._unposted = setup, network, is_faulty, unposted

    def _sound(self, vertices: Iterable[int]) -> list[int]:
        return [vertex for vertex in vertices if not self._is_faulty(vertex)]

    def shown(self) -> dict[int, Any]:
        return {vertex: self._network.shown(vertex) for vertex in self._sound(range(self._setup.graph.n))}

    def outputs(self) -> dict[int, Any]:
        outputs = self._network.outputs_so_far()
        return {vertex: outputs[vertex] for vertex in self._sound(outputs)}

    def variables(self, vertex: int) -> dict[str, Any]:
        coroutine = None if self._is_faulty(vertex) else hosted(self._network.coroutines.get(vertex))
        variables: dict[str, Any] = copy_of(variables_of(coroutine), own=True, module=globals_of(coroutine))
        return variables

    def in_flight(self) -> list[Message]:
        links, found = self._network.links, list(self._network.links.waiting())
        for sender, outbox in self._unposted.items():
            found += [(sender, *packet) for packet in packets_by_port(outbox, len(links.neighbors[sender]))]

        def can_be_read(sender: int, port: int) -> bool:
            receiver = links.neighbors[sender][port]
            return not (
                self._is_faulty(sender) or self._is_faulty(receiver) or receiver in self._network.outputs
            )

        return in_flight(self._setup, [each for each in found if can_be_read(*each[:2])])
