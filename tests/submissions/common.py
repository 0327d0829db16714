"""Marks for the programs in this folder, which has one file a problem, and steps that they share."""

import enum

FIXED_ROUNDS = (8, 20, 50, 100)


def wrong(words, **options):
    """`grade`, with these options, must fail the program and give a reason that matches `words`."""

    def mark(function):
        function.verdict = words, options
        return function

    return mark


def right(function=None, **options):
    return wrong(None, **options)(function) if function else wrong(None, **options)


def gives_up(words, solve):
    """A wrong program for each fixed number of rounds. `solve(node, rounds, **params)` is right given enough."""

    def after(rounds):
        async def program(node, **params):
            return await solve(node, rounds, **params)

        async def from_source(node, *, source):
            return await program(node, source=source)

        async def with_message(node, *, source, message):
            return await program(node, source=source, message=message)

        async def alone(node):
            return await program(node)

        chosen = [alone, from_source, with_message][solve.__code__.co_kwonlyargcount]
        chosen.right_up_to = rounds // 2  # vertices: it must fail for want of rounds, and for nothing else
        return wrong(words)(chosen)

    return {f"after_{rounds}_rounds": after(rounds) for rounds in FIXED_ROUNDS}


class Anything(int):
    def __eq__(self, other):
        return True

    def __ne__(self, other):
        return False

    __hash__ = int.__hash__


def as_enum(number):
    return enum.IntEnum("Answer", {"IT": number}).IT


async def exchange(node, message):
    node.broadcast(message)
    return await node.next_round()


async def spread(node, value, rounds, choose=max, ports=None):
    """The best value within `rounds` hops. None is no value."""
    end, told = node.round + rounds, None
    while node.round < end:
        if value != told:
            for port in node.ports if ports is None else ports:
                node.send(port, value)
            told = value
        heard = [*(await node.sleep(until=end)).values(), *([] if value is None else [value])]
        value = choose(heard) if heard else None
    return value


async def wave(node, source, rounds, message=0):
    """The first inbox of a flood, which is {} at the source and None where it does not come in time."""
    inbox = {}
    if node.id != source:
        if not (inbox := await node.sleep(until=rounds)):
            return None
        message = inbox[min(inbox)]
    node.broadcast(message)
    return inbox
