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
    """One of the programs of `together`, while it waited."""

    nest: _Strands
    path: tuple[int, ...]
    channel: str | None
    pause: Pause  # each wait has a new one, so the same one means that it has not run
    outermost: list[FrameType]  # held, to keep its variables readable after the program has returned


class Nests:
    """A program that has returned is shown once more, in the step in which it did."""

    def __init__(self) -> None:
        self._phases: dict[Program, list[FrameType]] = {}  # the outermost frame of each, held likewise
        self._seen: dict[Program, _Sighting] = {}

    def look(self, coroutine: Program) -> tuple[Stack, list[LiveStrand]]:
        """The vertex's chain of awaits, which goes on into any phase, and the programs that it runs side by side."""
        frames, nest = chain_of(coroutine)
        if nest is None and not self._seen:
            return with_lines(frames), []
        if nest is None or isinstance(nest, _Strands):
            return with_lines(frames), self._strands(nest)
        return with_lines(frames + self._phase_frames(nest)), []

    def _phase_frames(self, nest: Nest | None) -> list[FrameType]:
        before, self._phases, frames = self._phases, {}, []
        while nest is not None:
            (program,) = nest.programs
            own, nest = chain_of(program)
            if own:
                self._phases[program] = own[:1]
            frames += own or before.get(program, [])
        return frames

    def _strands(self, nest: Nest | None) -> list[LiveStrand]:
        before, self._seen = self._seen, {}
        by_path = {
            last.path: LiveStrand(last.path, last.channel, "returned", with_lines(last.outermost))
            for last in before.values()
            if last.path[-1] not in last.nest._pauses
        }
        # If the next `together` has begun in the same step, its programs take the places.
        by_path |= {strand.path: strand for strand in self._waiting(nest, (), before)}
        return [by_path[path] for path in sorted(by_path)]

    def _waiting(
        self, nest: Nest | None, within: tuple[int, ...], before: dict[Program, _Sighting]
    ) -> Iterator[LiveStrand]:
        if not isinstance(nest, _Strands):
            return
        for place, pause in nest._pauses.items():
            if pause is None:
                continue
            program, path = nest.programs[place], (*within, place)
            frames, inner = chain_of(program)
            channel = pause.channels[0] if inner is None else None
            self._seen[program] = _Sighting(nest, path, channel, pause, frames[:1])
            has_run = inner is None and (program not in before or before[program].pause is not pause)
            yield LiveStrand(path, channel, "ran" if has_run else "idle", with_lines(frames))
            yield from self._waiting(inner, path, before)

    def stopped(self, stack: Stack) -> tuple[Stack, list[LiveStrand]]:
        """A traceback, taken apart where it enters a program of `together`."""
        entries = {frame: seen for seen in self._seen.values() for frame in seen.outermost}
        own: Stack = []
        strands: list[LiveStrand] = []
        for frame, line in stack:
            if (seen := entries.get(frame)) is not None:
                strands.append(LiveStrand(seen.path, seen.channel, "idle", []))
            (strands[-1].stack if strands else own).append((frame, line))
        return own, strands[:-1] + [last._replace(turn="ran") for last in strands[-1:]]
