"""The step counts of the two Glauber chains. They are netsim's own, and docs/colorings.md derives them."""

import math
from typing import Any

import netsim
from nodes.theory import sampler
from nodes.theory.common import failure_exponent, log_n

PRIORITIES = 2**32 - 1


def resolve_local(
    setting: netsim.Setting,
    *,
    delta: float = 1,
    eta: float | None = None,
    steps: int | None = None,
    lam: float = 1,
) -> dict[str, Any]:
    """delta > 0 sets the palette; eta in (0, 1] asks for relative balance; steps overrides the count."""
    return sampler.resolve(setting, delta=delta, eta=eta, steps=steps, lam=lam, p="best")


def resolve_luby(
    setting: netsim.Setting,
    *,
    delta: float = 1,
    eta: float | None = None,
    steps: int | None = None,
    lam: float = 1,
) -> dict[str, Any]:
    """delta > 0 sets the palette; eta in (0, 1] asks for relative balance; steps overrides the count."""
    lam, degree, chi = failure_exponent(lam), setting.max_degree, sampler.palette(setting, delta)
    gain = 1 - degree / (chi - degree) - (degree + 1) / PRIORITIES  # the last term pays for ties
    if gain <= 0:
        raise netsim.InputError(sampler.DELTA_TOO_SMALL)
    proven = (
        math.ceil((degree + 1) * ((lam + 5) * log_n(setting) + math.log(degree + 1)) / gain) if degree else 0
    )
    return {"colors": chi} | sampler.guarantee(
        setting, chi, proven, delta=delta, eta=eta, steps=steps, lam=lam
    )
