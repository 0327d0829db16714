"""Following the programs that `together` and `phase` run inside a vertex, from one step to the next."""

from collections.abc import Coroutine, Iterator
from types import FrameType
from typing import Any, NamedTuple

from netsim.core.frames import Nest, Stack, chain_of, with_lines
from netsim.core.mailroom import Pause
from netsim.core.together import _Strands
from netsim.trace.format import Turn

Program = Coroutine[Any, Any, Any]


class LiveStrand(NamedTuple):
    """A `Strand` whose frames have yet to be written down."""

    path: tuple[int, ...]
    channel: str | None
    turn: Turn
    stack: Stack


class _Sighting(NamedTuple):
    outermost: list[
        FrameType
    ]  # holding the frame keeps its variables readable after the program has returned
    pause: Pause | None = None  # each wait has a new one, so the same one means that it has not run
    path: tuple[int, ...] = ()  # none for a phase
    channel: str | None = None


class Nests:
    """A program that has returned is shown once more, in the step in which it did."""

    def __init__(self) -> None:
        self._seen: dict[Program, _Sighting] = {}

    def waiting(self, coroutine: Program) -> tuple[Stack, list[LiveStrand]]:
        """The vertex's chain of awaits, which goes on into any phase, and the programs that it runs side by side."""
        frames, nest = chain_of(coroutine)
        if nest is None and not self._seen:
            return with_lines(frames), []
        before, self._seen = self._seen, {}
        while nest is not None and not isinstance(nest, _Strands):
            (program,) = nest.programs
            inner, nest = chain_of(program)
            if inner:
                self._seen[program] = _Sighting(inner[:1])
            elif program in before:
                inner = before[program].outermost
            frames += inner
        return with_lines(frames), list(self._strands(nest, (), before))

    def _strands(
        self, nest: Nest | None, within: tuple[int, ...], before: dict[Program, _Sighting]
    ) -> Iterator[LiveStrand]:
        if not isinstance(nest, _Strands):
            return
        for place, program in enumerate(nest.programs):
            path, last = (*within, place), before.get(program)
            if (pause := nest._pauses.get(place)) is not None:
                frames, inner = chain_of(program)
                channel = pause.channels[0] if inner is None else None
                self._seen[program] = _Sighting(frames[:1], pause, path, channel)
                has_run = inner is None and (last is None or last.pause is not pause)
                yield LiveStrand(path, channel, "ran" if has_run else "idle", with_lines(frames))
                yield from self._strands(inner, path, before)
            elif last is not None:
                yield LiveStrand(path, last.channel, "returned", with_lines(last.outermost))

    def stopped(self, stack: Stack) -> tuple[Stack, list[LiveStrand]]:
        """A traceback, taken apart where it enters a program of `together`."""
        entries = {frame: seen for seen in self._seen.values() if seen.path for frame in seen.outermost}
        own: Stack = []
        strands: list[LiveStrand] = []
        for frame, line in stack:
            if (seen := entries.get(frame)) is not None:
                strands.append(LiveStrand(seen.path, seen.channel, "idle", []))
            (strands[-1].stack if strands else own).append((frame, line))
        return own, strands[:-1] + [last._replace(turn="ran") for last in strands[-1:]]
