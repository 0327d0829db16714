"""Slack_Greedy's palettes, p, T and Ψ (Theorem B)."""

import math
from collections.abc import Iterator
from typing import Any

import netsim
from nodes.checks.coloring import SAYS_NOTHING, balance_check, check_palette
from nodes.theory.common import failure_exponent, log_n, require_encodable


def resolve(
    setting: netsim.Setting, *, colors: int | str | None = None, rho: float | None = None, lam: float = 1
) -> dict[str, Any]:
    """colors: an integer above Δ, "near-exact" (the default) or "high-slack". Or else rho in (0, 1]."""
    lam = failure_exponent(lam)
    degree, n = setting.max_degree, setting.true_n
    chi = _palette(setting, colors, rho)
    require_encodable(chi)
    if degree == 0:
        return {"colors": chi, "p": 1.0, "iterations": 0, "cap": n, "lam": lam}
    p = min(1.0, chi / (2 * degree))
    iterations = _ceil((lam + 3) * log_n(setting) / -math.log(survival(p, degree, chi)))
    mu = proposal_budget(p, n, iterations, chi - degree)
    tail = (lam + 3) * log_n(setting) + math.log(chi)
    cap = min(n, math.ceil(mu + math.sqrt(2 * mu * tail) + 2 * tail / 3))
    return {"colors": chi, "p": p, "iterations": iterations, "cap": cap, "lam": lam}


def survival(p: float, degree: int, colors: int) -> float:
    """θ: the most that a vertex's chance of staying uncoloured through an iteration can be."""
    return 1 - p + p * p * degree / colors


def proposal_budget(p: float, n: int, iterations: int, slack: int) -> float:
    """μ: the proposals of one colour that the analysis allows for."""
    return p * n * iterations / slack


def _ceil(ratio: float) -> int:
    # A ratio of logarithms can be a whole number, as with n = 8 and θ = 1/2. Rounding must not add one.
    return math.ceil(ratio * (1 - 1e-13))


def _palette(setting: netsim.Setting, colors: int | str | None, rho: float | None) -> int:
    degree = setting.max_degree
    if rho is not None:
        if colors is not None:
            raise netsim.InputError("colors and rho both set the palette. Give one of them.")
        if not 0 < netsim.exact("rho", rho) <= 1:
            raise netsim.InputError(f"rho must be in (0, 1], not {rho}. For a larger palette give colors.")
        return degree + math.ceil(netsim.exact("rho", rho) * (degree + 1))
    if colors is None or colors == "near-exact":
        return degree + -(-(degree + 1) // math.ceil(log_n(setting)))
    if colors == "high-slack":
        if setting.n < 3:
            raise netsim.InputError(
                "colors=high-slack divides by ln ln n, so it needs n ≥ 3. Use near-exact."
            )
        return degree + math.ceil((degree + 1) * log_n(setting) / math.log(log_n(setting)))
    if isinstance(colors, str):
        raise netsim.InputError(f"colors must be a whole number, near-exact or high-slack, not {colors!r}.")
    if netsim.whole("colors", colors) <= degree:
        raise netsim.InputError(f"colors must exceed Δ = {degree}: give at least {degree + 1}, not {colors}.")
    return int(colors)


def rounds(setting: netsim.Setting, params: netsim.Params) -> int:
    return int(2 * params["iterations"])


def bounds(setting: netsim.Setting, params: netsim.Params) -> dict[str, str]:
    note = f"{SAYS_NOTHING} (Ψ = n)" if params["cap"] >= setting.true_n else " (Ψ)"
    return {
        "ideal class": f"{setting.true_n / params['colors']:,.2f} (n/χ)",
        "largest class": f"at most {params['cap']:,}{note}",
    }


def check(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    params = outcome.params
    yield from check_palette(outcome)
    used = outcome.metrics["iterations_used"] = -(-outcome.rounds // 2)
    outcome.remarks["iterations"] = f"{used:,} used of {params['iterations']:,} allowed (T)"
    largest, cap = outcome.metrics["largest_class"], params["cap"]
    yield balance_check(
        outcome,
        "largest class",
        f"{largest:,}; the theorem allows up to {cap:,}",
        symbols="Ψ",
        holds=largest <= cap,
        vacuous="Ψ = n" if cap >= outcome.graph.n else None,
    )
