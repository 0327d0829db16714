"""The program of scenario-v3.toml."""

import netsim


@netsim.program(asynchronous=True)
async def retry(node):
    """Vertex 0 asks until an answer comes in time."""
    if node.id == 1:
        node.decide(node.rng.randrange(1000))
        while True:
            await node.receive()
            node.send(0, "yes")
    while True:
        node.send(0, "ready?")
        if await node.receive(timeout=100) is not None:
            return "done"
        await node.receive()
