"""Taking one vertex's record for one round, from its node and its suspended coroutine."""

import dataclasses
import sys
import traceback
from collections.abc import Callable, Coroutine, Iterable, MutableSequence, Sequence
from itertools import islice
from types import FrameType
from typing import Any, TypeVar

import msgpack

from netsim.core import mistakes
from netsim.core.async_node import AsyncNode
from netsim.core.coins import ChosenStream, choices_of, coins_of
from netsim.core.cut import Cut
from netsim.core.frames import Stack, awaiting_frames, program_frames, with_lines
from netsim.core.guest import Guest
from netsim.core.node import NEVER, Inbox, Node, Outbox, packets_by_port
from netsim.core.phase import PhaseNode
from netsim.core.randomness import Stream
from netsim.core.views import Channel
from netsim.model.lies import lie, lie_at_once
from netsim.trace.clerk import Clerk
from netsim.trace.format import ALL_PORTS, Desk, Draw, Frame, Record, State, Strand
from netsim.trace.literals import MOST_ITEMS, to_text
from netsim.trace.nests import LiveStrand, Nests

T = TypeVar("T")
_MOST_DRAWS = 1000
_LEAST_ITEMS = 100
_MACHINERY = (Node, AsyncNode, Channel, PhaseNode, Guest)


class RecordingStream(ChosenStream):
    """It goes on from where `stream` stands, and also notes each call and its result."""

    __slots__ = ("draws",)

    def __init__(self, stream: Stream) -> None:
        super().__init__(stream._key, coins_of(stream), choices_of(stream))
        self._drawn, self._chosen = stream._drawn, stream._chosen
        self.draws: list[Draw] = []

    def _note(self, method: str, value: T, *arguments: object, **named: object) -> T:
        if len(self.draws) < _MOST_DRAWS:
            texts = [to_text(argument, 30) for argument in arguments]
            texts += [f"{name}={to_text(given, 30)}" for name, given in named.items() if given is not None]
            self.draws.append(Draw(f"{method}({', '.join(texts)})", to_text(value)))
        elif len(self.draws) == _MOST_DRAWS:
            self.draws.append(Draw("further draws", "..."))
        return value

    def _choose(self, options: Sequence[T]) -> T:
        return self._note("choose", super()._choose(options), options)

    def random(self) -> float:
        return self._note("random", super().random())

    def getrandbits(self, k: int) -> int:
        return self._note("getrandbits", super().getrandbits(k), k)

    def randrange(self, start: int, stop: int | None = None, step: int = 1) -> int:
        arguments = (start,) if stop is None else (start, stop) if step == 1 else (start, stop, step)
        return self._note("randrange", super().randrange(start, stop, step), *arguments)

    def randint(self, a: int, b: int) -> int:
        return self._note("randint", super().randint(a, b), a, b)

    def choice(self, items: Sequence[T]) -> T:
        return self._note("choice", super().choice(items), items)

    def shuffle(self, items: MutableSequence[Any]) -> None:
        super().shuffle(items)
        self._note("shuffle", items)

    def uniform(self, a: float, b: float) -> float:
        return self._note("uniform", super().uniform(a, b), a, b)

    def sample(self, population: Sequence[T], k: int, *, counts: Iterable[int] | None = None) -> list[T]:
        return self._note(
            "sample", super().sample(population, k, counts=counts), population, k, counts=counts
        )

    def choices(
        self,
        population: Sequence[T],
        weights: Iterable[float] | None = None,
        *,
        cum_weights: Iterable[float] | None = None,
        k: int = 1,
    ) -> list[T]:
        drawn = super().choices(population, weights, cum_weights=cum_weights, k=k)
        return self._note("choices", drawn, population, weights=weights, cum_weights=cum_weights, k=k)


def encode_inbox(inbox: Inbox) -> list[tuple[int, bytes]]:
    """Taken before the program runs, since it may change its inbox."""
    encode = msgpack.Packer(buf_size=1024).pack
    return list(zip(inbox, map(encode, inbox.values()), strict=True))


def _entries(storage: dict[Any, Any]) -> list[tuple[str, str]]:
    """The entries share the limit on items, but each keeps a few."""
    share = max(MOST_ITEMS // len(storage), _LEAST_ITEMS)
    entries = [
        (to_text(key, share), to_text(value, share)) for key, value in islice(storage.items(), MOST_ITEMS)
    ]
    return entries + [("...", "...")] * (len(storage) > MOST_ITEMS)


class Probe:
    """Attach it before the coroutine's first round. `name_source` names the file of a frame.

    An asynchronous vertex that restarts keeps its `clerk`.
    """

    def __init__(
        self,
        node: Node,
        coroutine: Coroutine[Any, Any, Any],
        name_source: Callable[[FrameType], str],
        clerk: Clerk | None = None,
    ) -> None:
        self._node = node
        self._coroutine = coroutine
        self._name_source = name_source
        self._is_liar = getattr(coroutine, "cr_code", None) in (lie.__code__, lie_at_once.__code__)
        # Holding the frame keeps its variables readable after the program has returned.
        self._outermost = awaiting_frames(coroutine)[:1]
        self._guest_frames: dict[Guest, list[FrameType]] = {}  # likewise
        self._nests, self._clerk = Nests(), clerk
        if clerk is not None:
            clerk.begin_life()
        self._rng = RecordingStream(node._rng)
        node._rng = self._rng
        told = {field.name: getattr(node._brief, field.name) for field in dataclasses.fields(node._brief)}
        self._brief: dict[str, str] | None = {
            name: to_text(value, sys.maxsize) for name, value in told.items()
        }

    def skip(self) -> None:
        """Forget a round that is not recorded."""
        if self._node._mailroom is not None:  # what the next record is compared with
            self._nests.look(self._coroutine)
            self._desk([], "receiving")
        self._rng.draws, self._brief = [], None

    def waiting(self, received: list[tuple[int, bytes]], sent: Outbox | None, alarm: int | None) -> Record:
        stack, strands = self._nests.look(self._coroutine)
        if isinstance(self._node, AsyncNode):
            timeout = "" if alarm == NEVER else str(alarm)
            return self._record(received, sent, stack, "receiving", timeout, strands)
        if alarm is None:
            return self._record(received, sent, stack, "waiting", "")
        return self._record(received, sent, stack, "sleeping", "" if alarm == NEVER else str(alarm))

    def returned(self, received: list[tuple[int, bytes]], sent: Outbox | None, output: object) -> Record:
        _, strands = self._nests.look(self._coroutine)
        return self._record(received, sent, with_lines(self._outermost), "returned", to_text(output), strands)

    def raised(self, received: list[tuple[int, bytes]], sent: Outbox | None, error: BaseException) -> Record:
        stack = program_frames(traceback.walk_tb((error.__cause__ or error).__traceback__))
        stack = stack or with_lines(awaiting_frames(self._coroutine) or self._outermost)
        stack, strands = self._nests.stopped(stack)
        return self._record(
            received, sent, stack, "raised", mistakes.explain(error, self._node).problem, strands
        )

    def cut(self, received: list[tuple[int, bytes]], sent: Outbox | None, cut: Cut) -> Record:
        stack, strands = self._nests.stopped(program_frames(traceback.walk_tb(cut.error.__traceback__)))
        return self._record(received, sent, stack, "cut", "", strands)

    def _record(
        self,
        received: list[tuple[int, bytes]],
        outbox: Outbox | None,
        stack: Stack,
        state: State,
        detail: str,
        strands: Sequence[LiveStrand] = (),
    ) -> Record:
        sent = [(ALL_PORTS, outbox)] if isinstance(outbox, bytes) else packets_by_port(outbox, 0)
        if self._is_liar:  # its code is netsim's, and no part of the algorithm
            stack, state, detail = [], "lying", ""
        node = self._node
        decision = to_text(node._decision[0]) if node._decision else None
        shown = None if node._shown is None else to_text(node._shown)
        storage = _entries(node._storage) if node._storage else []
        detail = detail.encode(errors="backslashreplace").decode()
        record = Record(
            received=received,
            sent=sent,
            draws=self._rng.draws,
            frames=self._frames(stack),
            state=state,
            detail=detail,
            brief=self._brief,
            decision=decision,
            shown=shown,
            storage=storage,
            origins=[],  # the recorder adds any; None would mean that they are unknown
            desk=None if node._mailroom is None else self._desk(strands, state),
        )
        self._rng.draws, self._brief = [], None
        return record

    def _desk(self, strands: Sequence[LiveStrand], state: State) -> Desk:
        assert isinstance(self._node, AsyncNode)
        self._clerk = self._clerk or Clerk()
        written = [Strand(one.path, one.channel, one.turn, self._frames(one.stack)) for one in strands]
        return self._clerk.desk(self._node, written, goes_on=state == "receiving")

    def _frames(self, stack: Stack) -> list[Frame]:
        return [self._frame(frame, line) for frame, line in self._with_guests(stack)]

    def _frame(self, frame: FrameType, line: int) -> Frame:
        variables = {
            name: to_text(value) for name, value in frame.f_locals.items() if type(value) not in _MACHINERY
        }
        code = frame.f_code
        return Frame(self._name_source(frame), line or code.co_firstlineno, code.co_name, variables)

    def _with_guests(self, stack: Stack) -> Stack:
        """The stack, continued into the program that its innermost function hosts, if it hosts one."""
        guests = [
            value for frame, _ in stack[-1:] for value in frame.f_locals.values() if type(value) is Guest
        ]
        if not guests:
            return stack
        frames = awaiting_frames(guests[0].coroutine) or self._guest_frames.get(guests[0], [])
        self._guest_frames[guests[0]] = frames[:1]
        return stack + self._with_guests(with_lines(frames))
