"""Fitting a run's length to its faults, and its faults to its length."""

import dataclasses

import msgspec

from netsim.core.node import NEVER
from netsim.core.window import parse_window
from netsim.engine.setup import Setup
from netsim.faults.spec import Fault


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


def _wait(fault: Fault) -> int:
    window = parse_window(fault.rounds)
    return (window.stop if window.stop != NEVER else 0) + (fault.restart_after or 0) + fault.delays.stop - 2


def _early(fault: Fault, middle: int) -> Fault:
    window = parse_window(fault.rounds)
    is_brief = fault.at_most is not None and (fault.is_on_messages or fault.kind == "crash")
    if is_brief and window.stop == NEVER and window.start < middle:
        return msgspec.structs.replace(fault, rounds=f"{window.start}..{middle - 1}")
    return fault
