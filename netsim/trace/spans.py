"""What lasts for several steps of a vertex: an operation, a timer, and the wait of mail for its reader."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

from netsim.trace.format import Call, Mark
from netsim.trace.inner import Timer
from netsim.trace.literals import from_text
from netsim.trace.step import Step


@dataclass(frozen=True, slots=True)
class TracedOperation:
    """An operation with its steps. `vertex` and `number` are those of its `netsim.Operation`."""

    vertex: Hashable
    call: Call
    began_in: int | None = None  # None if that was before the trace begins
    ended_in: int | None = None  # None if it is pending, as far as the trace goes
    result_text: str | None = None
    left_in: int | None = None  # if it is pending: the vertex's first step that was no longer busy with it

    def __str__(self) -> str:
        return str(Mark(self.call, self.result_text))

    @property
    def number(self) -> int:
        return self.call.number

    @property
    def name(self) -> str:
        return self.call.name

    @property
    def args(self) -> tuple[Any, ...]:
        return tuple(map(from_text, self.call.args))

    @property
    def result(self) -> Any:
        return None if self.result_text is None else from_text(self.result_text)


class Operations:
    """Gathers them from steps, which must come in order for each vertex. It raises a `ValueError` at a misfit."""

    def __init__(self, steps: Iterable[Step] = ()) -> None:
        self._found: dict[tuple[Hashable, int], TracedOperation] = {}
        self._open: dict[Hashable, set[int]] = {}  # by vertex, the numbers
        for step in steps:
            self.add(step)

    def add(self, step: Step) -> None:
        if not (step.marks or step.under_way or step.vertex in self._open):
            return
        open_numbers = self._open.pop(step.vertex, set())
        for mark in step.marks:
            self._mark(step, mark)
            (open_numbers.discard if mark.is_end else open_numbers.add)(mark.call.number)
        for call in step.under_way:
            self._found.setdefault((step.vertex, call.number), TracedOperation(step.vertex, call))
            self._open.setdefault(step.vertex, set()).add(call.number)
        for number in open_numbers - self._open.get(step.vertex, set()):
            key = step.vertex, number
            self._found[key] = replace(self._found[key], left_in=step.round)

    def _mark(self, step: Step, mark: Mark) -> None:
        key, new = (step.vertex, mark.call.number), TracedOperation(step.vertex, mark.call)
        known = self._found.get(key)
        if known is not None and not (mark.is_end and known.ended_in is None and known.call == mark.call):
            raise ValueError(f"an operation of step {step.round} does not fit the steps before it")
        if mark.is_end:
            self._found[key] = replace(known or new, ended_in=step.round, result_text=mark.result)
        else:
            self._found[key] = replace(new, began_in=step.round)

    def in_order(self) -> list[TracedOperation]:
        """By the step in which each began."""
        return sorted(self._found.values(), key=lambda one: -1 if one.began_in is None else one.began_in)


Fate = Literal["ran out", "cancelled", "set again", "stopped", "running"]


@dataclass(frozen=True, slots=True)
class Setting:
    """A timer from one setting to its end. One that was "stopped" ended with its program."""

    timer: Timer
    set_in: int | None  # None if that was before the trace begins
    ended_in: int | None = None
    fate: Fate = "running"


def settings(steps: Iterable[Step]) -> list[Setting]:
    """From the steps of one vertex."""
    running: dict[Timer, int | None] = {}
    found = []
    for step in steps:
        if step.record.brief is not None:  # a new life
            found += [Setting(timer, set_in, step.round, "stopped") for timer, set_in in running.items()]
            running = {}
        if step.timer is not None:
            found.append(Setting(step.timer, running.pop(step.timer, None), step.round, "ran out"))
        changes, still_running = step.timer_changes, set(step.running_timers)
        for timer in [timer for timer in running if timer in changes or timer not in still_running]:
            fate: Fate = "stopped" if timer not in changes else "set again" if changes[timer] else "cancelled"
            found.append(Setting(timer, running.pop(timer), step.round, fate))
        for timer in step.running_timers:
            running.setdefault(timer, step.round if timer in changes else None)
    return found + [Setting(timer, set_in) for timer, set_in in running.items()]


def late_readings(steps: Iterable[Step]) -> dict[int, list[Step]]:
    """From the steps of one vertex: for each that read messages which had waited, the steps in which those came."""
    waiting: dict[str, deque[Step]] = {}
    found = defaultdict(list)
    for step in steps:
        if step.record.brief is not None:  # unread mail is lost in a crash
            waiting = {}
        if step.only_filed and step.record.received:
            waiting.setdefault(step.channel or "", deque()).append(step)
        elif waiting:
            left = {unread.channel: unread.messages for unread in step.unread}
            for channel, queue in waiting.items():
                while len(queue) > left.get(channel, 0):
                    found[step.round].append(queue.popleft())
            waiting = {channel: queue for channel, queue in waiting.items() if queue}
    return dict(found)
