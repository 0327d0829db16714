"""The program of v7.trace, scenario-v4.toml and sweep-file-v3.toml."""

import netsim


async def store(node, upper):
    """It keeps the latest value, and passes it up."""
    while True:
        port, value = await node.receive()
        upper.send(netsim.SELF, ("stored", value))
        node.send(port, "ok")
        if value == "last":
            return value


async def client(node):
    """It writes twice, each time with a timer that the answer cancels."""
    for value in (node.choose(["red", "blue"]), "last"):
        with node.operation("write", value) as call:
            node.send(0, value)
            node.set_timer(("retry", 1), 500)
            _, call.result = await node.receive()
            node.cancel_timer(("retry", 1))


async def log(node):
    seen = []
    while len(seen) < 2:
        _, (_, value) = await node.receive()
        seen.append(value)
    return seen


@netsim.program(asynchronous=True)
async def desk(node):
    """On path:2. Vertex 1 is late, so the first write waits for it."""
    lower, upper = node.channel("store"), node.channel("log")
    if node.id == 0:
        return await client(lower)
    node.set_timer("wake", 200)
    await node.receive()
    _, seen = await netsim.together(store(lower, upper), log(upper))
    return seen
