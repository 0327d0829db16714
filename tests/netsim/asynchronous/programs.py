"""Small asynchronous programs that several test files share."""

import netsim

asynchronous = netsim.program(asynchronous=True)


@asynchronous
async def wave(node):
    parent = (await node.receive())[0] if node.id else None
    for port in node.ports:
        if port != parent:
            node.send(port, "wave")
    for _ in range(node.degree - (parent is not None)):
        await node.receive()
    if parent is not None:
        node.send(parent, "back")
    return parent


@asynchronous
async def stream(node, *, count: int = 20):
    """Vertex 0 sends 1..count to its first neighbour, which returns what came before a long silence."""
    if not node.id:
        for number in range(1, count + 1):
            node.send(0, number)
        return None
    heard = []
    while (got := await node.receive(timeout=1000)) is not None:
        heard.append(got[1])
    return heard


@netsim.program(asynchronous=True, check=lambda outcome: outcome.outputs[0][:1] != [2])
async def listen(node):
    """On a star. It fails if the leaf 3 is heard first."""
    if node.id:
        node.send(0, node.id)
        return None
    return [(await node.receive())[0] for _ in node.ports]
