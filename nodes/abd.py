"""An atomic register. See Attiya, Bar-Noy and Dolev, Sharing Memory Robustly in Message-Passing Systems (1995)."""

from typing import NamedTuple

import netsim
from nodes import topics
from nodes.checks.register import Script, check_register, script_of, scripted


class Copy(NamedTuple):
    """A value with its timestamp, which is the first two fields. Of two copies, the larger is the newer."""

    time: int
    writer: int
    value: int


INITIAL = Copy(0, 0, 0)


@netsim.program(
    topic=topics.REPLICATION,
    asynchronous=True,
    knows_neighbors=True,
    requires=scripted,
    check=check_register,
    picture=netsim.Picture("value"),
)
async def abd(node: netsim.Node, *, write_back: bool = True) -> None:
    """Keep a copy of one variable at each vertex, so that it acts as one although a minority may crash.

    On a complete graph without restarts, reads and writes are linearizable, and each ends if more than half of the
    vertices stay up. The value is 0 at first. A vertex's input is its script, such as [("write", 5), ("read",)], and
    it decides on the values that it read. Without an input, the least id writes 1, and the next reads twice. An
    operation is two quorum rounds of 2(n − 1) messages each.

    Without `write_back`, a read may return an older value than the read before it. That takes five vertices, or
    three on unordered links.

    >>> netsim.run(abd, "complete:3", inputs={0: [("write", 5), ("read",)], 1: []}).outputs
    {0: (5,), 1: (), 2: ()}
    """
    rank = sum(other < node.id for other in node.neighbor_ids)
    await netsim.together(server(node), client(node, script_of(node.input, rank), rank, write_back))


async def server(node: netsim.Node) -> None:
    """Keep the newest copy that was ever offered, and tell it to whoever asks."""
    stored = INITIAL
    while True:
        node.show(stored.value)
        match await node.receive():
            case port, ("query", int(round)):
                node.channel("ack").send(port, (round, *stored))
            case port, ("store", int(round), int(time), int(writer), int(value)):
                stored = max(stored, Copy(time, writer, value))
                node.channel("ack").send(port, (round,))


async def client(node: netsim.Node, script: Script, rank: int, write_back: bool) -> None:
    """Carry out the script, one operation after another."""
    servers = Servers(node)
    seen = []
    for name, *args in script:
        with node.operation(name, *args) as call:
            if name == "write":
                await write(servers, rank, *args)
            else:
                call.result = await read(servers, write_back)
                seen.append(call.result)
    node.decide(tuple(seen))
    while True:  # late answers would pile up
        await node.channel("ack").receive()


async def write(servers: "Servers", writer: int, value: int) -> None:
    """Any two majorities share a server, so the new timestamp is above that of every operation that has ended."""
    newest = await servers.quorum_round("query")
    await servers.quorum_round("store", newest.time + 1, writer, value)


async def read(servers: "Servers", write_back: bool) -> int:
    """The newest copy may be at only one server so far. Once a majority has it, no later read can miss it."""
    newest = await servers.quorum_round("query")
    if write_back:
        await servers.quorum_round("store", *newest)
    return newest.value


class Servers:
    """All the servers, as one client sees them. Its own vertex's is among them."""

    def __init__(self, node: netsim.Node) -> None:
        self.node = node
        self.round = 0  # tells the answers to this request from late ones to an earlier request

    async def quorum_round(self, request: str, *copy: int) -> Copy:
        """Ask all, wait until a majority has answered, and give the newest copy in the answers."""
        self.round += 1
        self.node.broadcast((request, self.round, *copy), to_self=True)
        answered: set[int | netsim.Port] = set()
        newest = INITIAL
        while len(answered) <= self.node.n // 2:
            match await self.node.channel("ack").receive():
                case port, (self.round, int(time), int(writer), int(value)):  # to a query
                    answered.add(port)
                    newest = max(newest, Copy(time, writer, value))
                case port, (self.round,):  # to a store
                    answered.add(port)
        return newest
