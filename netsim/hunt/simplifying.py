"""Taking from pinned faults the details that a failure does not need."""

from collections.abc import Callable, Iterator
from typing import Any

from msgspec.structs import replace

from netsim.hunt.shrink import shrink
from netsim.model.fault import Fault


def simplified(faults: list[Fault], fails: Callable[[list[Fault]], bool]) -> list[Fault]:
    faults = list(faults)
    for position in range(len(faults)):

        def fails_with(fault: Fault, position: int = position) -> bool:
            return fails([*faults[:position], fault, *faults[position + 1 :]])

        faults[position] = _simplest(faults[position], fails_with)
    return faults


def _simplest(fault: Fault, fails_with: Callable[[Fault], bool]) -> Fault:
    def fails_saying(says: list[Any]) -> bool:
        return fails_with(replace(fault, says=says))

    if fault.says:
        fault = replace(fault, says=shrink(list(fault.says), fails_saying))
    return next(filter(fails_with, _with_a_key_less(fault)), fault)


def _with_a_key_less(fault: Fault) -> Iterator[Fault]:
    if fault.stays:
        yield replace(fault, stays=None)
    if fault.cut is not None and fault.reaches is not None:
        yield replace(fault, cut=None)
        yield replace(fault, reaches=None)
