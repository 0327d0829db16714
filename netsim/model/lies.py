"""What a Byzantine vertex without a program, a *liar*, can say.

With `says` it follows a script. Otherwise each port in each round is a choice, between silence and its `values`.
A *mimic* has no values: it may send whatever the honest program sends in that round, at any vertex.

In an asynchronous run a liar sends its whole script in step 0 and returns, and the schedule decides when each
message arrives. There a mimic may send whatever the honest program sends at any time.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, cast

from netsim.core.addresses import is_tagged
from netsim.core.async_node import AsyncNode
from netsim.core.codec import REFUSALS, Codec, decode
from netsim.core.errors import InputError, quote, some
from netsim.core.node import NEVER, Node
from netsim.core.randomness import Stream
from netsim.model.fault import Fault
from netsim.model.targets import BoundFault

UNCONVINCING = "lies"  # the heading of the remark that `Lies.doubt` gives
ANY_TIME = 0  # the round to give to `Lies.hear` and `Lies.options` in an asynchronous run
_MOST_EXAMPLES = 3


async def lie(node: Node, script: Mapping[tuple[int, int], object], last: int) -> None:
    """A liar's program. `script` is by round and port. One that has none only waits, and is spoken for."""
    while True:
        for port in node.ports:
            if (node.round, port) in script:
                node.send(port, script[node.round, port])
        if node.round >= last:
            return
        await node.next_round()


async def lie_at_once(node: Node, script: Mapping[tuple[int, int], object]) -> None:
    """A liar's program without rounds. `script` is by number and port, and the numbers only order each port's."""
    for port in node.ports:
        for number in sorted(number for number, to in script if to == port):
            # Past `send`, which would keep a lie that has a channel's tag from getting onto that channel.
            cast(AsyncNode, node)._post(port, encoded([script[number, port]], node._codec.bandwidth)[0])


def script_of(fault: BoundFault, neighbors: Sequence[int]) -> tuple[dict[tuple[int, int], object], int]:
    """The arguments of `lie` for a vertex with these neighbours."""
    port_to = {neighbor: port for port, neighbor in enumerate(neighbors)}
    script = {(round, port_to[to]): value for (round, to), value in fault.says.items() if to in port_to}
    if fault.fault.lies_freely or fault.fault.stays:
        return script, NEVER
    return script, max((round for round, _ in fault.says), default=0)


def encoded(values: Iterable[Any], bandwidth: int | None) -> list[bytes]:
    codec, found = Codec(bandwidth), []
    for value in values:
        try:
            decode(data := codec.encode(value))
        except REFUSALS as error:
            raise InputError(f"a liar cannot send {quote(value)}: {error}.") from None
        if len(data) > codec.most_bytes:
            raise InputError(
                f"a liar is held to the bandwidth of {bandwidth:,} bits, and {quote(value)} takes "
                f"{8 * len(data):,}. Choose a smaller value, or raise --bandwidth."
            )
        found.append(data)
    return found


class Lies:
    """The liars' options. It has to `hear` what honest vertices send."""

    def __init__(self, faults: Iterable[Fault], bandwidth: int | None) -> None:
        free = {number: fault for number, fault in enumerate(faults) if fault.lies_freely}
        self.has_free_liar = bool(free)
        self.has_mimic = any(fault.is_mimic for fault in free.values())
        self._values = {number: encoded(fault.lies, bandwidth) for number, fault in free.items()}
        self._heard: defaultdict[int, set[bytes]] = defaultdict(set)  # by round
        # By fault, until an honest message has had one of them: the shapes of its values.
        self._unmatched = {
            n: {_shape(decode(data)) for data in own} for n, own in self._values.items() if own
        }
        self._examples: dict[Hashable, bytes] = {}  # an honest message of each shape
        self._sayable = {data for own in self._values.values() for data in own}
        self._unsayable: set[bytes] = set()  # a few honest messages that are no liar's value

    @property
    def is_listening(self) -> bool:
        """Whether anything more that it hears can change its `options` or its `doubt`."""
        return self.has_mimic or bool(self._unmatched)

    def hear(self, round: int, messages: Iterable[bytes]) -> None:
        distinct = set(messages)
        if self.has_mimic:
            self._heard[round] |= distinct
            if not self._unmatched:
                return  # beside a mimic, only `doubt` needs the shapes
        for data in sorted(distinct):
            try:
                shape = _shape(decode(data))
            except REFUSALS:
                continue  # the engine tells its sender off
            self._examples.setdefault(shape, data)
            if data not in self._sayable and len(self._unsayable) < _MOST_EXAMPLES:
                self._unsayable.add(data)
            self._unmatched = {n: shapes for n, shapes in self._unmatched.items() if shape not in shapes}

    def options(self, fault: BoundFault, round: int) -> list[bytes]:
        """What it may send on each port, besides nothing."""
        return sorted(self._heard[round]) if fault.fault.is_mimic else self._values[fault.number]

    def doubt(self) -> str | None:
        """A warning if some liar's values look like nothing that the program has sent."""
        if not (self._unmatched and self._examples):
            return None
        values = [quote(decode(data)) for number in self._unmatched for data in self._values[number]]
        examples = [quote(decode(data)) for data in self._examples.values()]
        return (
            f"The liar's values ({some(values, len(values))}) resemble nothing that the program sends "
            f"({some(examples, len(examples), most=_MOST_EXAMPLES)}), so it may simply ignore them. Leave out "
            "values, and the liar will send what the program itself could."
        )

    def gap(self) -> str | None:
        """A warning if the program has sent a kind of message, or else a message, that no liar can send."""
        if self.has_mimic:
            return None
        shapes = {_shape(decode(data)) for data in self._sayable}
        if missing := [quote(decode(data)) for shape, data in self._examples.items() if shape not in shapes]:
            return (
                f"The liar has no value like {some(missing, len(missing), most=_MOST_EXAMPLES)}, which the program "
                "also sends. Leave out values, and it will have."
            )
        if self._unsayable:
            examples = ", ".join(quote(decode(data)) for data in sorted(self._unsayable))
            return (
                f"The program sends messages that the liar cannot, such as {examples}. Leave out values, and the "
                "liar can send those too."
            )
        return None

    @property
    def has_mimic_without_choice(self) -> bool:
        """Whether no round has offered it two messages, so that it could never contradict itself."""
        return self.has_mimic and all(len(heard) < 2 for heard in self._heard.values())

    def strays(self) -> list[bytes]:
        """The values that look like nothing that it has heard. One good value keeps them out of `doubt`."""
        if self.has_mimic:
            return []  # it stops noting shapes, and the mimic makes up for a mistyped value
        return [data for data in sorted(self._sayable) if _shape(decode(data)) not in self._examples]


def drawn_lie(
    fault: BoundFault, options: Sequence[bytes], vertex: int, round: int, receiver: int
) -> bytes | None:
    return Stream(fault.key(vertex, round, receiver)).choice([*options, None])


def _shape(message: object) -> Hashable:
    """What a program is likely to tell its messages by: the type, and a tuple's length and opening word."""
    if isinstance(message, tuple):
        if is_tagged(message):
            return message[0], _shape(message[1])
        word = message[0] if message and isinstance(message[0], str) else None
        return len(message), word
    return "number" if isinstance(message, int | float) else type(message).__name__
