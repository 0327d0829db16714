"""The observer that turns an asyncio run into records."""

from collections import Counter, defaultdict
from collections.abc import Coroutine
from typing import Any

import msgspec

from netsim.asynchronous.network import AsyncNetwork
from netsim.core.addresses import RANG
from netsim.core.async_node import AsyncNode
from netsim.core.codec import decode
from netsim.core.network import Network
from netsim.core.node import Inbox, Node
from netsim.trace.clerk import Clerk
from netsim.trace.format import Record, Timing
from netsim.trace.probe import Probe, encode_inbox
from netsim.trace.writer import Writer


class Recorder:
    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._probes: dict[int, Probe] = {}
        self._clerks: defaultdict[int, Clerk] = defaultdict(Clerk)
        self._received: dict[int, list[tuple[int, bytes]]] = {}  # of the traced vertices that run this round

    def round_begins(self, network: Network, running: list[int], inboxes: dict[int, Inbox]) -> None:
        chosen = self._writer.vertices
        traced = running if chosen is None else sorted(chosen.intersection(running))
        wanted = network.round in self._writer.rounds
        self._received = {
            vertex: encode_inbox(inboxes.get(vertex, {})) if wanted else [] for vertex in traced
        }

    def vertex_starts(self, vertex: int, node: Node, coroutine: Coroutine[Any, Any, Any]) -> None:
        if vertex in self._received:
            clerk = self._clerks[vertex] if isinstance(node, AsyncNode) else None
            self._probes[vertex] = Probe(node, coroutine, self._writer.name_source, clerk)

    def round_ends(self, network: Network) -> None:
        # A vertex has no probe if its program could not even be called.
        traced = [vertex for vertex in self._received if vertex in self._probes]
        if network.round in self._writer.rounds:
            self._writer.add_round(
                network.round, [(vertex, self._record(network, vertex)) for vertex in traced]
            )
        else:
            for vertex in traced:
                self._probes[vertex].skip()
        network.links.origins = {}

    def _record(self, network: Network, vertex: int) -> Record:
        record = self._probed(network, vertex)
        if isinstance(network, AsyncNetwork):
            return msgspec.structs.replace(record, timing=_timing(network, vertex, record))
        if origins := network.links.origins:
            sent_in = ((port, origins.get((vertex, port), network.round - 1)) for port, _ in record.received)
            late = [(port, round) for port, round in sent_in if round != network.round - 1]
            return msgspec.structs.replace(record, origins=late)
        return record

    def _probed(self, network: Network, vertex: int) -> Record:
        probe, received, sent = self._probes[vertex], self._received[vertex], network.sent.get(vertex)
        if vertex in network.just_cut:
            return probe.cut(received, sent, network.just_cut[vertex])
        if vertex in network.failures:
            return probe.raised(received, sent, network.failures[vertex])
        if vertex in network.outputs:
            del self._probes[vertex]
            return probe.returned(received, sent, network.outputs[vertex])
        return probe.waiting(received, sent, network.asleep.get(vertex))


def _timing(network: AsyncNetwork, vertex: int, record: Record) -> Timing:
    """Taken before the links have what was sent."""
    event, links, numbers, earlier = network.event, network.links, [], Counter[int]()
    for port, _ in record.sent:
        earlier[port] += 1
        numbers.append(links.numbers[links.first_arc[vertex] + port] + earlier[port])
    name = "" if event is None else event.name(network.labels)
    origin = (event.sent_in, event.place) if event is not None and event.port >= 0 else None
    timer = decode(event.data) if event is not None and event.port == RANG else None
    return Timing(name, network.counts[vertex] - 1, links.scheduler.tick, origin, numbers, timer)
