"""Programs in layers. The file has no way to fix an output but to return it, which `explore` looks for."""

import netsim


async def waits(node):
    await node.receive()


async def serves(node):
    while True:
        await node.receive()


async def gives_up(node):
    await node.receive()
    raise KeyError


async def with_a_server(node):
    await netsim.together(waits(node.channel(1)), serves(node.channel(2)))


async def without_a_server(node):
    await netsim.together(waits(node.channel(1)), waits(node.channel(2)))


async def only_one_serves(node):
    if node.id == 0:
        await serves(node)
    await netsim.together(waits(node.channel(1)), waits(node.channel(2)))


async def stops_by_an_exception(node):
    try:
        await netsim.together(waits(node.channel(1)), gives_up(node.channel(2)))
    except KeyError:
        return "done"
