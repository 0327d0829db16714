"""The part of the page's data about what no neighbour sees: timers, mail to oneself and operations."""

from collections.abc import Callable, Hashable
from typing import Any

from netsim.files.values import jsonable
from netsim.trace.format import Frame
from netsim.trace.reader import Trace
from netsim.trace.spans import settings
from netsim.trace.step import Step
from netsim.trace.words import operation_lines, timer_lines, unread_lines

Texts = Callable[[str], int]  # gives a text's position in the page's table


def packed_desk(step: Step, texts: Texts, pack_frame: Callable[[Frame], list[int]]) -> list[Any]:
    """A `PackedDesk` of `assets/types.js`."""
    notes = (
        [str(draw) for draw in step.draws if draw.is_choice],
        [mail.words for mail in step.sent_to_self],
        timer_lines(step),
        unread_lines(step),
        operation_lines(step),
    )
    programs, woken = step.programs, step.woken
    return [
        -1 if step.timer is None else texts(str(step.timer)),
        int(step.only_filed),
        [[texts(line) for line in lines] for lines in notes],
        [
            [
                texts(str(program.path)),
                texts(str(program)),
                int(program.has_run),
                [*map(pack_frame, program.frames)],
            ]
            for program in programs
        ],
        -1 if woken is None else programs.index(woken),
    ]


def has_desk(step: Step) -> bool:
    """A choice alone needs none in the trace, but the page keeps it there."""
    return step.record.desk is not None or any(draw.is_choice for draw in step.draws)


def timers(steps: list[Step], texts: Texts) -> list[list[Any]]:
    """Each is a `PackedTimer`."""
    return [[texts(str(one.timer)), one.set_in, one.ended_in, texts(one.fate)] for one in settings(steps)]


def operations(trace: Trace, label: Hashable, steps: list[Step]) -> list[dict[str, Any]]:
    """Each is an `Operation`. Within a step, its marks are spread out in the order of their making."""
    shifts = {
        (mark.call.number, mark.is_end): round(place / (len(step.marks) + 1) - 0.5, 4)
        for step in steps
        for place, mark in enumerate(step.marks, 1)
    }
    found = trace.operations_in(steps)
    blamed = _blamed(trace, label) if found else []
    return [
        {
            "text": str(one),
            "number": one.number,
            "began": one.began_in,
            "ended": one.ended_in,
            "left": one.left_in,
            "shifts": [shifts.get((one.number, is_end), 0) for is_end in (False, True)],
            "conflict": one.number in blamed,
        }
        for one in found
    ]


def _blamed(trace: Trace, label: Hashable) -> list[object]:
    """The numbers of this vertex's operations that some check of the stored result names."""
    checks, numbers = (trace.summary or {}).get("checks"), []
    for check in checks.values() if isinstance(checks, dict) else ():
        match check:
            case {"operations": list(pairs)}:
                own = (pair for pair in pairs if isinstance(pair, list) and pair[:1] == [jsonable(label)])
                numbers += [pair[-1] for pair in own]
    return numbers
