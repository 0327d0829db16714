"""Fitting a run's length to its faults, and its faults to its length."""

import dataclasses

import msgspec

from netsim.core.node import NEVER
from netsim.core.window import parse_window
from netsim.engine.setup import Setup
from netsim.model.fault import Fault


def fitted(faults: list[Fault], setup: Setup, *, is_limit_given: bool) -> tuple[list[Fault], Setup]:
    """A run waits out its faults. One that must `eventually` settle is also left time to do so after them."""
    if setup.program.asynchronous:  # its limit counts steps, and waiting takes none
        return faults, setup
    base, wait = setup.max_rounds, max(map(_wait, faults), default=0)
    if not is_limit_given:
        limit = base + wait if setup.program.eventually is None else max(base, wait + base // 2)
        setup = dataclasses.replace(setup, max_rounds=min(limit, NEVER - 1))
    if setup.program.eventually is not None:
        faults = [_early(fault, setup.max_rounds // 2) for fault in faults]
    return faults, setup


def last_step_to_hit(fault: Fault, setup: Setup) -> int:
    """Without rounds, a window cannot name the first half of the run. So the engine is given this limit."""
    must_settle = setup.program.asynchronous and setup.program.eventually is not None
    return (
        setup.max_rounds // 2 if must_settle and _chooses_its_time(fault) and fault.rounds is None else NEVER
    )


def _chooses_its_time(fault: Fault) -> bool:
    return fault.lasts is not None or (fault.at_most is not None and fault.family in ("message", "crash"))


def overrun(fault: Fault) -> int:
    """For how long it goes on after its window, if it ever ends."""
    return 0 if fault.duration == NEVER else fault.duration - 1


def _wait(fault: Fault) -> int:
    window = parse_window(fault.rounds)
    end = window.stop if window.stop != NEVER else 0
    return end + overrun(fault) + (fault.restart_after or 0) + fault.delays.stop - 2


def _early(fault: Fault, middle: int) -> Fault:
    window = parse_window(fault.rounds)
    if _chooses_its_time(fault) and window.stop == NEVER and window.start < middle:
        last = max(window.start, middle - 1 - overrun(fault))
        return msgspec.structs.replace(fault, rounds=f"{window.start}..{last}")
    return fault
