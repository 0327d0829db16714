"""The program of v4.trace."""

import netsim


@netsim.program(asynchronous=True)
async def tally(node):
    lives = node.storage["lives"] = node.storage.get("lives", 0) + 1
    for word in ("a", "b"):
        node.broadcast((word, lives))
    heard = []
    while (got := await node.receive(timeout=50)) is not None:
        heard.append(got[1][0])
        node.show(len(heard))
    return "".join(heard)
