"""The program of v3.trace."""


async def ledger(node):
    node.storage["lives"] = node.storage.get("lives", 0) + 1
    for _ in range(3):
        node.show("fresh" if node.storage["lives"] == 1 else "recovered")
        node.broadcast((node.storage["lives"], node.rng.randrange(10)))
        node.storage["heard"] = len(await node.next_round())
    node.show("done")
    node.broadcast("bye")
    return node.storage["lives"]
