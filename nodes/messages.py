"""Reading an inbox. Without faults these change nothing; with them, they drop what makes no sense."""

import math

import netsim

LIMIT = 1 << 32


def is_number(value: object) -> bool:
    return type(value) is int and 0 <= value < LIMIT


def is_tuple(value: object, length: int) -> bool:
    return type(value) is tuple and len(value) == length and all(map(is_number, value))


def numbers_in(inbox: netsim.Inbox) -> dict[int, int]:
    """The messages that are one number, such as an id or a count, by port."""
    return {port: message for port, message in inbox.items() if is_number(message)}


def bits_in(inbox: netsim.Inbox) -> dict[int, int]:
    """The messages that are 0 or 1, by port."""
    return {port: message for port, message in numbers_in(inbox).items() if message <= 1}


def tuples_in(inbox: netsim.Inbox, length: int) -> dict[int, tuple[int, ...]]:
    """The messages that are `length` numbers, by port."""
    return {port: message for port, message in inbox.items() if is_tuple(message, length)}


async def wait_until(node: netsim.Node, round: int) -> None:
    """Ignore all messages until `round`, so that vertices start their next phase together."""
    while node.round < round:
        await node.sleep(until=round)


def is_real(value: object) -> bool:
    """A weight or a distance."""
    return (type(value) is int and abs(value) < 1 << 63) or (type(value) is float and math.isfinite(value))
