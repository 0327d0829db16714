"""Running several programs inside one vertex, in turns.

Each program is a coroutine, which `together` drives by hand. One that waits for a channel without mail hands back
a `Pause`. Only when all have paused does the vertex itself wait. No two ever run at once, so they need no locks.
"""

import inspect
from collections.abc import Coroutine, Sequence
from contextlib import suppress
from typing import Any

from netsim.core import mistakes
from netsim.core.async_node import AsyncNode
from netsim.core.errors import AwaitError, ModelError, quote
from netsim.core.eviction import evicting
from netsim.core.frames import Nest, waiting_at
from netsim.core.interpreter import current_node
from netsim.core.mailroom import Mailroom, Pause


class _Strands(Nest):
    """The programs of one call of `together`. Their lists go by the place among its arguments."""

    __slots__ = ("_mailroom", "_pauses", "outputs")

    def __init__(self, programs: Sequence[Coroutine[Any, Any, Any]], mailroom: Mailroom) -> None:
        super().__init__(programs)
        self._mailroom = mailroom
        self._pauses: dict[int, Pause | None] = dict.fromkeys(range(len(programs)))  # None before its start
        self.outputs: list[Any] = [None] * len(programs)

    def run_until_all_wait(self) -> tuple[str, ...]:
        """The answer is the channels that they wait for. There are none if all have returned."""
        while any(map(self._can_run, self._pauses)):
            for place in list(self._pauses):
                if self._can_run(place):
                    self._resume(place)
        return tuple(channel for pause in self._pauses.values() if pause for channel in pause.channels)

    def _can_run(self, place: int) -> bool:
        pause = self._pauses[place]
        return pause is None or any(map(self._mailroom.has_mail, pause.channels))

    def _resume(self, place: int) -> None:
        program = self.programs[place]
        self._mailroom.depth += 1
        try:
            awaited = program.send(None)
        except StopIteration as stop:
            self.outputs[place] = stop.value
            del self._pauses[place]
            return
        finally:
            self._mailroom.depth -= 1
        if not isinstance(awaited, Pause):
            raise mistakes.foreign_await(program)
        self._pauses[place] = awaited
        self._require_one_reader(place, awaited)

    def _require_one_reader(self, place: int, pause: Pause) -> None:
        for other, theirs in self._pauses.items():
            if other != place and theirs and (shared := set(pause.channels) & set(theirs.channels)):
                names = [self.programs[each].__name__ for each in sorted((other, place))]  # type: ignore[attr-defined]
                source = f"the channel {min(shared)}" if min(shared) else "the same node"
                raise ModelError(
                    f"{' and '.join(names)} both receive from {source}, so each would take the other's mail. Give "
                    'each a channel of its own, as in together(first(node.channel("a")), second(node.channel("b"))).',
                    waiting_at(self.programs[place]),
                )


async def together(*programs: Coroutine[Any, Any, Any]) -> tuple[Any, ...]:
    """Run these calls of async functions side by side in one vertex. Awaiting gives their outputs, once all return.

    Each must receive from a `node.channel` of its own. They take turns in the order given, and a turn lasts
    until that program waits for mail that has not come.
    """
    mailroom = None
    try:
        mailroom = _mailroom_for(programs)
        strands = _Strands(programs, mailroom)
        while channels := strands.run_until_all_wait():
            await mailroom.wait_for(channels)
        return tuple(strands.outputs)
    finally:
        for program in filter(inspect.iscoroutine, programs):
            _close(program, mailroom)


def _close(program: Coroutine[Any, Any, Any], mailroom: Mailroom | None) -> None:
    """One that catches everything would go on to wait again, so that wait has to end it."""
    if mailroom is None:
        program.close()
        return
    outer, mailroom.dismissal = mailroom.dismissal, evicting(lambda: Pause(()))
    with suppress(Exception):  # this is no time for a second error
        program.close()
    mailroom.dismissal = outer


def _mailroom_for(programs: Sequence[object]) -> Mailroom:
    node = current_node.get(None)
    if not isinstance(node, AsyncNode):
        raise ModelError(
            "netsim.together is for asynchronous programs. Write @netsim.program(asynchronous=True) above the "
            "function or, with rounds, run one program after another with `await node.phase(...)`."
        )
    for program in programs:
        if isinstance(program, list | tuple) or inspect.isgenerator(program):
            for each in filter(inspect.iscoroutine, program):
                each.close()
            raise AwaitError(
                "together takes each call as an argument. Put a star before a list: together(*calls)."
            )
        if not inspect.iscoroutine(program):
            raise AwaitError(
                f"together takes calls of async functions, not {quote(program)}. Write each with its arguments "
                "and without `await`, as in `await netsim.together(first(lower), second(upper))`."
            )
    if len(set(programs)) < len(programs):
        raise AwaitError("together was given the same call twice. Call the function once for each channel.")
    return node._open_mailroom()
