"""Messages as msgpack bytes: encoded and measured at `send`, and decoded a round at a time."""

import inspect
from collections.abc import Sequence
from functools import partial
from typing import Any

import msgpack
import numpy as np

from netsim.core.errors import BandwidthError, EncodingError, quote

REFUSALS = (TypeError, ValueError, OverflowError, BufferError)  # what msgpack raises
_MOST_REMEMBERED, _MOST_REMEMBERED_BYTES = 10_000, 16
decode = partial(msgpack.unpackb, use_list=False, strict_map_key=False, timestamp=2)


def default_bandwidth(n: int) -> int:
    """16·⌈lg n⌉ bits, and at least 128."""
    return max(128, 16 * (n - 1).bit_length())


def decode_all(encoded: Sequence[bytes]) -> Sequence[Any]:
    """One call decodes them all, as the items of an array."""
    if not encoded:
        return ()
    try:
        return tuple(decode(b"\xdd" + len(encoded).to_bytes(4, "big") + b"".join(encoded)))
    except REFUSALS:
        return tuple(map(decode, encoded))  # the array may be the one level too many


def is_immutable(decoded: object) -> bool:
    try:
        hash(decoded)  # of what msgpack decodes to, only dicts are mutable, and only they fail this
    except TypeError:
        return False
    return True


class Decoder(dict[bytes, Any]):
    """Indexing it decodes. It remembers the short messages that cannot be changed, since most are sent often."""

    def __missing__(self, data: bytes) -> Any:
        value = decode(data)
        is_worth_keeping = len(data) <= _MOST_REMEMBERED_BYTES and len(self) < _MOST_REMEMBERED
        # A NaN is equal only to its very self, so a program could tell that it was given the same one twice.
        if is_worth_keeping and is_immutable(value) and value == decode(data):
            self[data] = value
        return value


class Codec:
    """An encoder, and the budget in bits that its messages are held to (`None` for no budget)."""

    __slots__ = ("bandwidth", "encode", "most_bytes")

    def __init__(self, bandwidth: int | None) -> None:
        self.bandwidth = bandwidth
        self.most_bytes = 1 << 62 if bandwidth is None else bandwidth // 8
        self.encode = msgpack.Packer(default=_plain_scalar, buf_size=1024).pack

    def too_large(self, message: object, data: bytes) -> BandwidthError:
        return BandwidthError(
            f"the message {quote(message)} takes {8 * len(data):,} bits, over the budget of "
            f"{self.bandwidth:,}. Send less, spread it over several rounds, or raise the budget "
            f"with --bandwidth {8 * len(data)} (--bandwidth none is the LOCAL model)."
        )


def unsendable(message: object, error: Exception) -> EncodingError:
    return EncodingError(f"cannot send {quote(message)}: {error}.")


def _plain_scalar(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, int):
        raise OverflowError("msgpack integers have at most 64 bits; send the number in parts")
    if isinstance(value, set | frozenset):
        remedy = "send sorted(the_set)"
    elif isinstance(value, np.ndarray):
        remedy = "send array.tolist()"
    elif inspect.isawaitable(value):
        remedy = "an `await` is missing before the call that made it"
    else:
        remedy = "build messages from None, bool, int, float, str, bytes, tuple, list and dict"
    raise TypeError(f"msgpack cannot encode a value of type {type(value).__name__}; {remedy}")
