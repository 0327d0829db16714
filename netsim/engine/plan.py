"""A program's parameters and bounds for a network of a given size, without a run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from netsim.core.codec import default_bandwidth
from netsim.core.errors import InputError
from netsim.core.parameters import whole
from netsim.core.program import Setting
from netsim.engine.blame import blaming
from netsim.engine.catalog import find_program
from netsim.engine.setup import resolve


@dataclass(frozen=True)
class Plan:
    program: str
    n: int
    max_degree: int
    params: dict[str, Any]
    scheduled_rounds: int | None
    bandwidth: int
    bounds: dict[str, str]


def plan(program: Any, *, n: int, max_degree: int, params: Mapping[str, Any] | None = None) -> Plan:
    """The parameters, scheduled rounds and bandwidth that a run would have, without running it.

    They are those for a graph with `n` vertices and this maximum degree.
    """
    found = find_program(program)
    if whole("max_degree", max_degree, least=0) >= whole("n", n, least=1):
        raise InputError(f"a graph with n = {n:,} has maximum degree at most {n - 1:,}, not {max_degree:,}.")
    if n >= 1 << 63:
        raise InputError("n is past the limit of 2^63.")
    setting = Setting(n, max_degree, n)
    resolved, scheduled = resolve(found, setting, params or {})
    with blaming(f"the bounds of {found.name}"):
        bounds = dict(found.bounds(setting, resolved)) if found.bounds else {}
    return Plan(found.name, n, max_degree, resolved, scheduled, default_bandwidth(n), bounds)
