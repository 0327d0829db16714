"""Taking from pinned faults the details that a failure does not need."""

from collections.abc import Callable, Iterator
from typing import Any

from msgspec.structs import replace

from netsim.hunt.shrink import shrink
from netsim.model.fault import Fault

_Fails = Callable[[list[Fault]], bool]
_FailsWith = Callable[[Fault], bool]


def simplified(faults: list[Fault], fails: _Fails) -> list[Fault]:
    return _each_in_turn(faults, fails, _simplest)


def with_fewer_keys(faults: list[Fault], fails: _Fails) -> list[Fault]:
    """It leaves liars' scripts alone, since an order may name their messages."""
    return _each_in_turn(faults, fails, _plainest)


def _each_in_turn(
    faults: list[Fault], fails: _Fails, simplify: Callable[[Fault, _FailsWith], Fault]
) -> list[Fault]:
    faults = list(faults)
    for position in range(len(faults)):

        def fails_with(fault: Fault, position: int = position) -> bool:
            return fails([*faults[:position], fault, *faults[position + 1 :]])

        faults[position] = simplify(faults[position], fails_with)
    return faults


def _simplest(fault: Fault, fails_with: _FailsWith) -> Fault:
    def fails_saying(says: list[Any]) -> bool:
        return fails_with(replace(fault, says=says))

    if fault.says:
        fault = replace(fault, says=shrink(list(fault.says), fails_saying))
    return _plainest(fault, fails_with)


def _plainest(fault: Fault, fails_with: _FailsWith) -> Fault:
    return next(filter(fails_with, _with_a_key_less(fault)), fault)


def _with_a_key_less(fault: Fault) -> Iterator[Fault]:
    if fault.stays:
        yield replace(fault, stays=None)
    if fault.cut is not None and fault.reaches is not None:
        yield replace(fault, cut=None)
        yield replace(fault, reaches=None)
