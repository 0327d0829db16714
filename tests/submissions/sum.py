import fractions

import numpy as np

from tests.submissions.common import exchange, gives_up, right, spread, wave, wrong


def own(node):
    return 1 if node.input is None else node.input


async def total(node, value, source, add=sum, rounds=None):
    """The wave takes `rounds` at most. Then the layers report, the deepest first, and the source announces."""
    rounds = rounds or node.n
    if (inbox := await wave(node, source, rounds)) is None:
        return value
    turn, parts = 2 * rounds + 3 - node.round, [value]
    while node.round < turn:
        parts += [note[0] for note in (await node.sleep(until=turn)).values() if isinstance(note, tuple)]
    if inbox:
        node.send(min(inbox), [add(parts)])
    found = (await node.sleep())[min(inbox)] if inbox else add(parts)
    node.broadcast(found)
    return found


async def within(node, rounds, *, source):
    return await total(node, own(node), source, rounds=rounds)


FAMILY = gives_up("a wrong output", within)


@wrong("a wrong output")
async def takes_0_for_none(node, *, source):
    return await total(node, node.input or 1, source)


@wrong("a wrong output")
async def takes_none_for_0(node, *, source):
    return await total(node, node.input or 0, source)


@wrong("a wrong output")
async def adds_each_value_once(node, *, source):
    return await total(node, own(node), source, lambda parts: sum(set(parts)))


@wrong("a wrong output")
async def in_16_bits(node, *, source):
    return await total(node, own(node), source) % 2**16


@wrong("a wrong output")
async def only_the_neighbours(node):
    return own(node) + sum((await exchange(node, own(node))).values())


@wrong("without an output")
async def only_the_source_answers(node, *, source):
    found = await total(node, own(node), source)
    return found if node.id == source else None


@right
async def in_floats(node, *, source):
    return await total(node, own(node) * 1.0, source, np.sum)


@right
async def a_fraction(node, *, source):
    return fractions.Fraction(await total(node, 2 * own(node), source), 2)


@right
async def elects_its_own_source(node):
    leader = await spread(node, node.id, node.n, min)
    return np.uint32(await total(node, own(node), leader, rounds=2 * node.n))
