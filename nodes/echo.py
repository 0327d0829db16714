"""The echo algorithm of Chang (1982) and Segall (1983)."""

import netsim
from nodes import topics
from nodes.checks.preconditions import connected
from nodes.checks.spreading import from_source
from nodes.checks.termination import DONE, check_wave, source_is_last


@netsim.program(
    topic=topics.ASYNCHRONY,
    asynchronous=True,
    resolve=from_source,
    requires=connected,
    check=check_wave,
    always=source_is_last,
    picture=netsim.Picture("edges", ports="parent"),
)
async def echo(node: netsim.Node, *, source: int) -> int | str:
    """Send a wave out from a source and back, so that it knows when everyone has been reached.

    A vertex's parent is the first neighbour that it hears. It answers its parent once it has heard all the others.
    That takes exactly 2m messages. The output is the port to the parent, and at the source "done".

    >>> netsim.run(echo, "path:3").outputs
    {0: 'done', 1: 0, 2: 0}
    """
    parent: int | None = None
    if node.id != source:
        parent, _ = await node.receive()
    others = [port for port in node.ports if port != parent]
    for port in others:
        node.send(port, "wave")
    silent = set(others)
    while silent:
        port, _ = await node.receive()
        silent.discard(port)
    if parent is None:
        return DONE
    node.send(parent, "echo")
    return parent
