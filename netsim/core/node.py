"""A vertex's whole view of the world.

A `Node` holds no reference to the graph, the engine or another vertex. It only notes what its program
sent and what it waits for; whoever runs the program reads those underscored slots between rounds.
"""

import copy
import operator
import sys
from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass
from types import CodeType
from typing import Any, Final, Never, NoReturn, TypeVar, cast

import numpy as np

from netsim.core.addresses import SELF, Name, Port
from netsim.core.codec import REFUSALS, Codec, unsendable
from netsim.core.errors import AnonymityError, AwaitError, ModelError, PortError, quote
from netsim.core.eviction import evicting
from netsim.core.frames import locate_instruction
from netsim.core.mailroom import Mailroom
from netsim.core.operations import Call, Mark
from netsim.core.randomness import Stream

T = TypeVar("T")
Inbox = dict[int, Any]
"""The messages that reached a vertex in one round, as {port: message}."""
# A broadcast, messages by port, or an asynchronous vertex's in the order of sending.
Outbox = bytes | dict[int, bytes] | list[tuple[int, bytes]]
NEVER: Final = sys.maxsize
NOT_GIVEN: Final = object()
_MOST_DECISIONS = 16
_SLEEP = "wait for a round with `await node.sleep(until=ROUND)`"
_KEEP_IT = "keep the value in a variable, and put it beside the inbox's"


@dataclass(slots=True)
class Brief:
    """What a vertex is told before round 0."""

    degree: int
    n: int
    max_degree: int
    id: int | None
    input: Any
    id_bound: int | None = None
    weights: tuple[float, ...] | None = None
    successor: int | None = None
    predecessor: int | None = None
    neighbor_ids: tuple[int, ...] | None = None


@dataclass(frozen=True, slots=True)
class Legacy:
    """What a vertex's next life gets from the last: the places in its random streams, and its storage."""

    drawn: int
    chosen: int
    storage: dict[Any, Any] | None


class Node:
    """A vertex's whole view of the network, and the first argument of every node program.

    A *port* is the vertex's own number for one of its edges. Messages are sent and received by port.
    """

    __slots__ = (
        "_after_send",
        "_alarm",
        "_brief",
        "_caller",
        "_caller_offset",
        "_codec",
        "_decision",
        "_has_news",
        "_has_read_round",
        "_is_retired",
        "_mailroom",
        "_marks",
        "_new_wait",
        "_outbox",
        "_rng",
        "_round",
        "_shown",
        "_sights",
        "_storage",
        "_wait",
    )
    _caller: CodeType
    _caller_offset: int

    def __init__(self, brief: Brief, rng: Stream, codec: Codec, new_wait: Callable[[], Any]) -> None:
        self._brief = brief
        self._rng = rng
        self._codec = codec
        self._new_wait = new_wait
        self._round = 0
        self._has_read_round = False  # if it never does, a search need not tell the rounds apart
        self._outbox: Outbox | None = None
        self._after_send: Callable[[Node], None] | None = None  # where a crash may cut the step short
        self._wait: Any = None
        self._is_retired = False
        self._alarm: int | None = None
        self._shown: Any = None
        self._has_news = False  # what it shows has changed since it last waited
        self._sights: tuple[Any, ...] = ()  # without rounds: what it showed as it waited, for the checker
        self._storage: dict[Any, Any] | None = None
        self._decision: tuple[Any, ...] = ()  # the first counts; any others are changes of mind
        # Only without rounds:
        self._mailroom: Mailroom | None = None
        self._marks: tuple[Mark, ...] = ()  # of the latest step

    def __repr__(self) -> str:
        return f"<Node of degree {self.degree}>"

    @property
    def degree(self) -> int:
        """The number of neighbours, and so of ports."""
        return self._brief.degree

    @property
    def ports(self) -> range:
        """0..degree − 1. Each leads to one neighbour."""
        return range(self._brief.degree)

    @property
    def n(self) -> int:
        """The number of vertices, or the bound on it that the run was given."""
        return self._brief.n

    @property
    def max_degree(self) -> int:
        """Δ, the most neighbours that any vertex has, or the bound on it that the run was given."""
        return self._brief.max_degree

    @property
    def round(self) -> int:
        """The current round. The first is round 0."""
        self._has_read_round = True
        return self._round

    @property
    def id(self) -> int:
        """A non-negative integer that no other vertex has."""
        if self._brief.id is None:
            raise AnonymityError(
                "an anonymous program cannot read node.id. Break symmetry with node.rng, or remove "
                "anonymous=True from @netsim.program, unless it is the problem that requires it."
            )
        return self._brief.id

    @property
    def neighbor_ids(self) -> tuple[int, ...]:
        """The id behind each port, if the program or its problem has `knows_neighbors=True`."""
        if self._brief.neighbor_ids is None:
            raise AnonymityError(
                "a vertex is not told its neighbours' ids. Have them send their ids, or declare "
                "knows_neighbors=True in @netsim.program, or in the problem if there is one."
            )
        return self._brief.neighbor_ids

    @property
    def id_bound(self) -> int:
        """Every id is below this."""
        return self._brief.id_bound or self._brief.n

    @property
    def weights(self) -> tuple[float, ...]:
        """The weight of the edge on each port. In a graph without weights, all are 1."""
        return self._brief.weights or (1,) * self._brief.degree

    @property
    def successor(self) -> int:
        """On a ring or a path, the port to the next vertex: None at a path's end. All agree on the direction."""
        return cast(int, self._directions()[0])  # programs for rings are spared the None

    @property
    def predecessor(self) -> int:
        """On a ring or a path, the port to the vertex before: None at a path's start."""
        return cast(int, self._directions()[1])

    def _directions(self) -> tuple[Any, Any]:
        brief = self._brief
        if brief.degree and brief.successor is None and brief.predecessor is None:
            raise PortError(
                "only a ring or a path has a direction, and this graph is neither. Run on one, such as ring:8."
            )
        if brief.degree == 2 and brief.successor is not None:  # an older trace keeps only the successor
            return brief.successor, 1 - brief.successor
        return brief.successor, brief.predecessor

    @property
    def input(self) -> Any:
        """This vertex's entry in the run's `inputs`, or None."""
        return self._brief.input

    @property
    def rng(self) -> Stream:
        """This vertex's own random numbers. The run's seed fixes them, so a run can be repeated."""
        return self._rng

    def choose(self, options: Iterable[T], *more: Never) -> T:
        """One of the `options`: a free choice, such as a user of the protocol makes, and not a random one.

        In a run the seed decides. `explore` tries each, and assumes nothing about how often each is taken.
        """
        if isinstance(options, set | frozenset):
            raise ModelError(
                "node.choose needs its options in a fixed order. Write sorted(...) around the set."
            )
        if more or not isinstance(options, Iterable) or isinstance(options, str):
            raise ModelError(
                f'node.choose takes a list of options, as in node.choose(["stay", "go"]), not {quote(options)}.'
            )
        listed = options if isinstance(options, Sequence) else list(options)
        if not listed:
            raise ModelError("node.choose was given no option. Test for an empty list first.")
        return self.rng._choose(listed)

    @property
    def storage(self) -> dict[Any, Any]:
        """A dict that survives a crash and a restart, as a disk does. It starts empty."""
        if self._storage is None:
            self._storage = {}
        return self._storage

    def show(self, value: object) -> None:
        """Set what an outside observer sees of this vertex. It costs no bits, and neighbours cannot read it."""
        self._shown = copy.deepcopy(value)

    def send(self, port: int | Port, message: object) -> None:
        """Send `message` to the neighbour on `port`.

        It arrives in the next round or, in an asynchronous program, at some later time. There the port may also
        be `netsim.SELF`. Such a message is free, no fault hits it, and `receive` gives it before any other.
        """
        if type(port) is not int or port < 0 or port >= self._brief.degree:
            port = self._valid_port(port)
        outbox, codec = self._outbox, self._codec
        if outbox is not None and (type(outbox) is bytes or port in outbox):
            raise _second_message(port)
        # Here and in `broadcast` the encoding is spelt out: a call would add a fifth to a message's cost.
        try:
            data = codec.encode(message)
        except REFUSALS as error:
            raise unsendable(message, error) from None
        if len(data) > codec.most_bytes:
            raise codec.too_large(message, data)
        if outbox is None:
            self._outbox = {port: data}
        else:
            outbox[port] = data  # type: ignore[index]
        if self._after_send is not None:
            self._after_send(self)

    def broadcast(self, message: object, *, to_self: bool = False) -> None:
        """Send `message` on every port. In an asynchronous program, `to_self` then sends it to `netsim.SELF` too."""
        if to_self:
            _needs_no_rounds("to_self=True", _KEEP_IT)
        if self._outbox is not None:
            raise _second_message(min(self._outbox) if isinstance(self._outbox, dict) else 0)
        if self._after_send is not None:
            for port in self.ports:
                self.send(port, message)
        elif self._brief.degree:
            try:
                data = self._codec.encode(message)
            except REFUSALS as error:
                raise unsendable(message, error) from None
            if len(data) > self._codec.most_bytes:
                raise self._codec.too_large(message, data)
            self._outbox = data

    def next_round(self) -> Awaitable[Inbox]:
        """End this round. Awaiting gives what the neighbours sent in it: {port: message}, in port order."""
        if self._wait is not None and not self._is_retired:
            raise self._missing_await()
        caller = sys._getframe(1)
        self._caller, self._caller_offset = caller.f_code, caller.f_lasti
        wait: Awaitable[Inbox] = self._new_wait()
        self._wait = wait
        return wait

    def sleep(self, until: int | None = None) -> Awaitable[Inbox]:
        """Like `next_round`, but skip rounds until a message arrives or round `until` begins.

        A sleeping vertex costs the emulator nothing.
        """
        if self._wait is not None and not self._is_retired:
            raise self._missing_await()
        if until is not None and operator.index(until) <= self._round:
            raise ModelError(f"sleep(until={until}) needs a round after the current one, {self._round}.")
        wait = self.next_round()
        caller = sys._getframe(1)
        self._caller, self._caller_offset = caller.f_code, caller.f_lasti
        self._alarm = NEVER if until is None else operator.index(until)
        return wait

    def receive(self, timeout: int | None = None) -> Awaitable[Any]:
        """In an asynchronous program, wait for one message. Awaiting gives (port, message).

        With a `timeout`, it gives None if no message arrives within that many ticks. A timer that runs out
        comes as (netsim.TIMER, name), and mail from the vertex itself as (netsim.SELF, message).
        """
        _needs_no_rounds(
            "node.receive()", "get a whole round's messages with `inbox = await node.next_round()`"
        )

    def set_timer(self, name: Name, ticks: int) -> None:
        """In an asynchronous program, have `receive` give (netsim.TIMER, name) after that many ticks, once.

        Messages do not restart it. Setting it again does. A name is a string, an integer or a tuple of those.
        """
        _needs_no_rounds("node.set_timer()", _SLEEP)

    def cancel_timer(self, name: Name) -> None:
        """Stop the timer with this name, if it is running."""
        _needs_no_rounds("node.cancel_timer()", _SLEEP)

    def channel(self, name: Name) -> "Node":
        """In an asynchronous program, a node with mail and timers of its own. All else it shares with this one.

        What is sent on it arrives at the neighbour's channel of the same name, and waits there until it is read.
        The name travels with each message, and counts against the bandwidth.
        """
        _needs_no_rounds("node.channel()", "run one program after another with `await node.phase(...)`")

    def operation(self, name: str, *args: object) -> Call:
        """In an asynchronous program, record an operation for `outcome.history`.

        Write `with node.operation("write", 3) as call:` around the lines that carry it out, and set `call.result`.
        """
        _needs_no_rounds(
            "node.operation()", "return what the checker needs, with the rounds in which it happened"
        )

    def phase(
        self,
        program: Any,
        /,
        *,
        rounds: int | None = None,
        ports: Iterable[int] | None = None,
        input: object = NOT_GIVEN,
        otherwise: object = NOT_GIVEN,
        **params: Any,
    ) -> Awaitable[Any]:
        """Run `program` for exactly that many rounds, so that all vertices leave it together.

        Awaiting gives its output.

        rounds: by default, as many as the program says that it needs.
        ports: the only ones that it has, which it numbers from 0 in this order. A set is sorted first.
        input: its `node.input`, if that is not to be the vertex's own.
        otherwise: what to give if it has no output by then. Without this, that is an error.
        params: the program's parameters.
        """
        from netsim.core.phase import phase  # which needs this module

        return phase(self, program, rounds, ports, input, otherwise, params)

    def decide(self, output: object) -> None:
        """Fix this vertex's output now, and keep running for the neighbours' sake.

        The run ends once every vertex has decided or returned. Only the first decision counts, though
        a checker sees any later one that differs.
        """
        if len(self._decision) < _MOST_DECISIONS and is_new(output, self._decision):
            self._decision += (copy.deepcopy(output),)

    def _delivery(self, inbox: Inbox) -> Any:
        """What awaiting gives."""
        return inbox

    def _whole(self) -> "Node":
        """The vertex's own node, of which this may be a channel or a phase."""
        return self

    def _sent_on(self) -> set[int]:
        """The ports that have a message in this round."""
        return {port for port, _ in packets_by_port(self._outbox, self.degree)}

    def _conclude(self, returned: object) -> Any:
        """The output of a program that has returned this."""
        if not self._decision:
            return returned
        if returned is not None and is_new(returned, self._decision):
            self._decision += (returned,)
        return self._decision[0]

    def _legacy(self) -> "Legacy":
        return Legacy(self._rng._drawn, self._rng._chosen, copy.deepcopy(self._storage))

    def _inherit(self, legacy: "Legacy") -> None:
        self._rng._drawn, self._rng._chosen = legacy.drawn, legacy.chosen
        self._storage = copy.deepcopy(legacy.storage)

    def _readable_slots(self) -> dict[str, Any]:
        """What a copy needs in order to answer `id`, `storage` and the like. It cannot send or wait."""
        return {name: getattr(self, name) for name in ("_brief", "_rng", "_round", "_storage")}

    def _retire(self) -> None:
        """This life is over. A program that ignores that must not get to go on.

        It is stopped at its next wait. No send may raise on the way there, or a loop that catches everything
        would never get that far.
        """
        self._is_retired = True
        self._wait = self._outbox = None
        self._after_send = Node._discard_sent
        self._new_wait = evicting(self._new_wait)

    def _discard_sent(self) -> None:
        self._outbox = None

    def _missing_await(self) -> AwaitError:
        call = "node.next_round()" if self._alarm is None else "node.sleep()"
        return AwaitError(
            f"{call} was called but not awaited, so the round never ended. Write `await {call}`.",
            locate_instruction(self._caller, self._caller_offset),
        )

    def _valid_port(self, port: Any) -> int:
        if port is SELF:
            _needs_no_rounds("netsim.SELF", _KEEP_IT)
        if hasattr(port, "__index__") and not isinstance(port, bool) and 0 <= port < self.degree:
            return operator.index(port)
        has = f"its ports are 0..{self.degree - 1}" if self.degree else "it has no neighbours"
        raise PortError(
            f"port {quote(port)} does not exist: {has}. The call is send(port, message), and a port is "
            "a local number from node.ports, not a neighbour's name."
        )


def is_new(output: object, earlier: Sequence[Any]) -> bool:
    """Whether `output` differs from the last of the `earlier` ones, or is the first."""
    if not earlier:
        return True
    try:
        same = output == earlier[-1]
        return not (same if isinstance(same, bool) else np.all(same))
    except Exception:
        return True


def without_repeats(outputs: Iterable[Any]) -> tuple[Any, ...]:
    """Each that differs from the one before."""
    kept: list[Any] = []
    for output in outputs:
        if is_new(output, kept):
            kept.append(output)
    return tuple(kept)


def _needs_no_rounds(feature: str, remedy: str) -> NoReturn:
    raise ModelError(
        f"{feature} is for asynchronous programs. Write @netsim.program(asynchronous=True) above the function, "
        f"or {remedy}."
    )


def _second_message(port: int) -> PortError:
    return PortError(
        f"port {port} already has a message in this round. Put both values in one tuple, or "
        "`await node.next_round()` between the two sends. Only a program with asynchronous=True has no such limit."
    )


def messages_in(outbox: Outbox) -> list[bytes]:
    """Without their ports, so a broadcast is one."""
    if isinstance(outbox, dict):
        return list(outbox.values())
    if isinstance(outbox, list):
        return [data for _, data in outbox]
    return [outbox]


def packets_by_port(outbox: Outbox | None, degree: int) -> list[tuple[int, bytes]]:
    if outbox is None:
        return []
    if isinstance(outbox, dict):
        return sorted(outbox.items())
    if isinstance(outbox, list):
        return outbox
    return [(port, outbox) for port in range(degree)]
