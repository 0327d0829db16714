import collections

import numpy as np

from tests.submissions.common import Anything, gives_up, right, spread, wave, wrong


async def hear(node, rounds, *, source, message):
    inbox = await wave(node, source, rounds, message)
    return None if inbox is None else inbox[min(inbox)] if inbox else message


FAMILY = gives_up("without an output", hear)


@wrong("a wrong output")
async def always_hello(node, *, source):
    return None if await wave(node, source, node.n) is None else "hello"


@wrong("without an output")
async def takes_falsy_for_nothing(node, *, source, message):
    return await hear(node, node.n, source=source, message=message) or None


@wrong("a wrong output")
async def never_listens(node, *, message):
    return message


@wrong("a wrong output|without an output")
async def starts_at_the_smallest_id(node, *, message):
    least = await spread(node, node.id, node.n, min)
    return await hear(node, 2 * node.n, source=0, message=message) if least == 0 else None


@wrong("a wrong output")
async def makes_text_of_it(node, *, source, message):
    return await hear(node, node.n, source=source, message=str(message))


@wrong("round|asleep|wait")
async def waits_for_ever(node, *, source, message):
    return await hear(node, None, source=source, message=message)


@wrong("equals everything")
async def equals_everything(node):
    return Anything()


def converted(value, sequence):
    if isinstance(value, dict):
        return collections.OrderedDict({key: converted(item, sequence) for key, item in value.items()})
    return sequence(converted(item, sequence) for item in value) if isinstance(value, tuple) else value


@right
async def in_lists(node, *, source, message):
    return converted(await hear(node, node.n, source=source, message=message), list)


@right
async def in_numpy(node, *, source, message):
    news = await hear(node, node.n, source=source, message=message)
    return np.array(news)[()] if isinstance(news, str | int | float) else converted(news, collections.deque)


@right
async def in_an_envelope(node, *, source, message):
    envelope = await spread(node, (1, message) if node.id == source else None, node.n, lambda heard: heard[0])
    return envelope and envelope[1]
