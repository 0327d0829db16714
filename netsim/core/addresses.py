"""Where mail comes from besides a port, and the names of channels and timers.

A channel or a timer is known by a text, its *address*, such as `consensus/retry.3`: the channels that it is within,
and then its own name. Different names never get the same text. A message on a channel travels as the pair of a
*tag*, which is § and the channel's address, and the message itself.
"""

import re
from enum import Enum
from typing import Any, Final, NamedTuple, TypeAlias
from urllib.parse import quote as percent_encoded

from netsim.core.errors import ModelError, inline, quote

Name: TypeAlias = str | int | tuple[str | int, ...]
MAIN: Final = ""  # the address of a vertex's own node, which is no channel
RANG: Final = -3  # in an event, in place of a port: a named timer has run out
_TAG = "§"
TAG_BYTE: Final = _TAG.encode()[0]  # bytes without it have no tag, which is quick to see
_LONGEST_ADDRESS = 200
_NEEDS_ESCAPE = re.compile(r"[^\w-]")


class Port(Enum):
    """What `receive` gives in place of a port, for mail that no neighbour has sent."""

    SELF = -10
    TIMER = -11

    def __repr__(self) -> str:
        return self.name

    __str__ = __repr__

    def __hash__(self) -> int:
        """An enum's usual hash differs between two Pythons, and so would the order of a set of ports."""
        return self.value

    # So that ports can still be sorted. It is no integer, or `node.weights[SELF]` would give a neighbour's.
    def __lt__(self, other: object) -> bool:
        return bool(self.value < (other.value if isinstance(other, Port) else other))  # type: ignore[operator]

    def __gt__(self, other: object) -> bool:
        return other is not self and not self < other


SELF: Final = Port.SELF
"""The vertex itself: `node.send(netsim.SELF, message)`, and then `receive` gives `(netsim.SELF, message)`."""
TIMER: Final = Port.TIMER
"""`receive` gives `(netsim.TIMER, name)` when the timer with that name runs out."""


def address_of(name: object, within: str, noun: str) -> str:
    """`noun` is "channel" or "timer"."""
    parts = name if type(name) is tuple else (name,)
    if not parts or not all(type(part) in (str, int) for part in parts):
        raise ModelError(
            f'the name of a {noun} is a string, a whole number or a tuple of those, such as ("retry", 3). '
            f"It cannot be {quote(name)}."
        )
    text = ".".join(map(_text_of, parts))
    if type(name) is tuple and len(name) == 1:
        text += "."
    address = f"{within}/{text}" if within else text
    if len(address) > _LONGEST_ADDRESS:
        raise ModelError(
            f"the name {quote(name)} of a {noun} is too long: with those of the channels around it, the limit "
            f"is {_LONGEST_ADDRESS} characters."
        )
    return address


def _text_of(part: str | int) -> str:
    if isinstance(part, int):
        return str(part)
    text = _NEEDS_ESCAPE.sub(_escaped, part)
    could_be_a_number = not part or part[0] == "-" or part[0].isdigit()
    return f"'{text}'" if could_be_a_number else text


def _escaped(found: re.Match[str]) -> str:
    return percent_encoded(found[0], safe="", errors="surrogatepass").replace(".", "%2E")


def timeout_address(channel: str) -> str:
    """That of the timer behind `receive(timeout=...)` on a channel. It has the one name that a program cannot give."""
    return f"{channel}/"


def timer_in_words(address: str) -> str:
    channel, _, name = address.rpartition("/")
    return (f"the timer {name}" if name else "a timeout") + (f" of channel {channel}" if channel else "")


class Sorted(NamedTuple):
    channel: str
    message: Any


def tagged(channel: str, message: object) -> tuple[str, object]:
    return _TAG + channel, message


def is_tagged(message: object) -> bool:
    is_pair = isinstance(message, tuple | list) and len(message) == 2
    return is_pair and isinstance(message[0], str) and message[0].startswith(_TAG)  # type: ignore[index]


def untagged(message: Any) -> Sorted:
    """A message as it travels, taken apart."""
    if is_tagged(message):
        return Sorted(message[0].removeprefix(_TAG), message[1])
    return Sorted(MAIN, message)


def message_in_words(travelling: object) -> str:
    """What the program sent, and on which channel if on any."""
    channel, message = untagged(travelling)
    return quote(message) + (f" on channel {inline(channel)}" if channel else "")
