"""Programs with timers, channels, operations and phases, for the tests of the tools that read traces."""

from dataclasses import dataclass

import netsim


async def echo(node, root):
    parent, heard = None, 0
    if node.id == root:
        node.broadcast(root)
    while heard < node.degree:
        port, _ = await node.receive()
        heard += 1
        if parent is None and node.id != root:
            parent = port
            for other in set(node.ports) - {port}:
                node.send(other, root)
    if parent is not None:
        node.send(parent, root)
    return parent


@netsim.program(asynchronous=True)
async def waves(node):
    return await netsim.together(echo(node.channel("a"), 0), echo(node.channel("b"), 2))


async def serve(requests, answers):
    while True:
        port, number = await requests.receive()
        answers.send(port, number)


async def ask(requests, answers, name):
    for number in range(3):
        answers.set_timer("think", answers.choose([5, 90]))
        while (await answers.receive())[0] is not netsim.TIMER:
            pass
        with answers.operation(name, number) as call:
            requests.send(0, number)
            call.result = (await answers.receive())[1]


async def clients(node):
    await netsim.together(*(ask(node.channel(name), node.channel((name, 1)), name) for name in "xy"))
    node.decide("done")


@netsim.program(asynchronous=True)
async def service(node):
    """Each vertex has two operations at a time, inside a `together` within a `together`."""
    servers = [serve(node.channel(name), node.channel((name, 1))) for name in "xy"]
    await netsim.together(*servers, clients(node))


@dataclass(frozen=True, slots=True)
class Blame(netsim.Check):
    operations: tuple = ()


def blame(outcome):
    yield Blame(
        "order", "failed", "it is wrong\nvertex 0  [== <b> ==]" + " " * 300 + "[=]", operations=((0, 2),)
    )


@netsim.program(asynchronous=True, check=blame)
async def blamed(node):
    for number in range(40):
        with node.operation("read") as call:
            node.set_timer("wait", 10)
            await node.receive()
            call.result = number
    node.decide(None)
    with node.operation("write", "<i>"):
        await node.receive()
