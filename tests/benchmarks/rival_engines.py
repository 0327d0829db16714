"""The engine benchmark's workload, written the obvious way for asyncio and for SimPy."""

import asyncio

import msgpack
import simpy


def textbook(neighbors, rounds, ports):
    """A queue per edge direction, two barrier waits a round, and a codec call per message.

    `ports(me, round, degree)` gives those to send on.
    """

    async def vertex(me, queues, barrier):
        for round in range(rounds):
            for port in ports(me, round, len(neighbors[me])):
                await queues[me, neighbors[me][port]].put(msgpack.packb((me, round)))
            await barrier.wait()
            inbox = {}
            for port, other in enumerate(neighbors[me]):
                if not queues[other, me].empty():
                    inbox[port] = msgpack.unpackb(await queues[other, me].get(), use_list=False)
            await barrier.wait()
        return len(inbox)

    async def network():
        queues = {(me, other): asyncio.Queue() for me, others in enumerate(neighbors) for other in others}
        barrier = asyncio.Barrier(len(neighbors))
        return await asyncio.gather(*(vertex(me, queues, barrier) for me in range(len(neighbors))))

    last = sum(len(ports(me, rounds - 1, len(others))) for me, others in enumerate(neighbors))
    assert sum(asyncio.run(network())) == last


def with_simpy(neighbors, rounds):
    """A Store per vertex, and no encoding."""
    environment = simpy.Environment()
    stores = [simpy.Store(environment) for _ in neighbors]

    def vertex(me):
        for round in range(rounds):
            for other in neighbors[me]:
                stores[other].put((me, round))
            yield environment.timeout(1)
            for _ in neighbors[me]:
                yield stores[me].get()

    for me in range(len(neighbors)):
        environment.process(vertex(me))
    environment.run()
    assert not any(store.items for store in stores)
