"""One vertex of degree 2, which hears one message a step on port 0."""

from contextlib import contextmanager

from netsim.core.async_node import AsyncNode
from netsim.core.codec import Codec, decode
from netsim.core.node import Brief, Node, packets_by_port
from netsim.core.randomness import Stream
from netsim.core.solo import Solo, Suspension


def new_solo(function, *, asynchronous=False, input=None):
    brief = Brief(degree=2, n=3, max_degree=2, id=5000, input=input)
    return Solo((AsyncNode if asynchronous else Node)(brief, Stream(7), Codec(None), Suspension), function)


def step(solo, round, message):
    """All that can be seen of the step, as text, so that 1 and True differ."""
    outbox = solo.step(round, {0: decode(solo.node._codec.encode(message))} if round else {})
    return repr((packets_by_port(outbox, 2), solo.node._shown, solo.returned, solo.output))


@contextmanager
def after(function, messages, **options):
    solo = new_solo(function, **options)
    try:
        for round, message in enumerate([None, *messages]):
            step(solo, round, message)
        yield solo
    finally:
        solo.close()


async def get(node):
    return (await node.next_round())[0]
