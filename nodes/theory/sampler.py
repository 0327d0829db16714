"""Sampler_Balance's palette, step count and deviation B (Theorem A). docs/colorings.md derives κ."""

import functools
import math
import numbers
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import netsim
from nodes.checks.coloring import SAYS_NOTHING, balance_check, check_palette
from nodes.theory.common import failure_exponent, log_n, require_encodable

DELTA_TOO_SMALL = "delta is too small for any number of steps to be proven enough. Raise it."


def resolve(
    setting: netsim.Setting,
    *,
    delta: float = 1,
    eta: float | None = None,
    steps: int | None = None,
    lam: float = 1,
    p: float | str | None = None,
) -> dict[str, Any]:
    """delta > 0 sets the palette; eta in (0, 1] asks for relative balance; steps overrides the count;
    p in (0, 1], or "best", replaces the paper's activation probability."""
    lam, degree, chi = failure_exponent(lam), setting.max_degree, palette(setting, delta)
    chance = _activation(degree, chi, delta, p)
    proven = _proven_steps(setting, chi, chance, lam)
    if proven is None and p in (None, "best"):
        raise netsim.InputError(DELTA_TOO_SMALL)
    if proven is None and steps is None:
        raise netsim.InputError(
            f"no number of steps is proven enough for p = {p} with {chi:,} colours. Use p=best, which is "
            f"{best_activation(degree, chi)} here, raise delta, or give steps to run without the theorem."
        )
    return {"colors": chi, "p": chance} | guarantee(
        setting, chi, proven, delta=delta, eta=eta, steps=steps, lam=lam
    )


def palette(setting: netsim.Setting, delta: float) -> int:
    if netsim.exact("delta", delta) <= 0:
        raise netsim.InputError(f"delta must be above 0, not {delta}.")
    chi = max(1, math.ceil((2 + netsim.exact("delta", delta)) * setting.max_degree))
    require_encodable(chi)
    return chi


def guarantee(
    setting: netsim.Setting,
    chi: int,
    proven: int | None,
    *,
    delta: float,
    eta: float | None,
    steps: int | None,
    lam: float,
) -> dict[str, Any]:
    """The parameters of any chain that is within n^−(λ+4) of uniform after `proven` steps."""
    if eta is not None and not 1e-100 < netsim.exact("eta", eta) <= 1:
        raise netsim.InputError(f"eta must be in (0, 1], not {eta}.")
    degree = setting.max_degree
    steps = proven if steps is None else netsim.whole("steps", steps, least=0)
    spread = ((lam + 4) * log_n(setting) + math.log(2 * chi)) / (1 - degree / (chi - degree))  # R / γ
    resolved = {
        "steps": steps if degree else 0,
        "deviation": math.sqrt(8 * setting.true_n / chi * spread) + 2 * spread,
        "proven_steps": proven,
        "delta": delta,
        "lam": lam,
    }
    if eta is not None:
        resolved |= {"eta": eta, "required_load": 8 * spread / float(eta) ** 2}
    return resolved


def contraction(degree: int, q: int, p: float) -> float:
    """κ: the share of their expected Hamming distance that two coupled chains lose in a step."""
    return p * (1 - degree / q) * (1 - 3 * p / q) ** degree - p * degree / (q - 2 * p * (degree - 1))


@functools.cache
def best_activation(degree: int, q: int) -> float:
    """The p with the largest κ, to three digits. κ is concave in p."""
    low, high = 0.0, 1.0
    for _ in range(100):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (
            (left, high) if contraction(degree, q, left) < contraction(degree, q, right) else (low, right)
        )
    return float(f"{high:.3g}")


def _activation(degree: int, chi: int, delta: float, p: float | str | None) -> float:
    if p is None:
        return min(float(delta) / 3, 0.5)
    if p == "best":
        return best_activation(degree, chi)
    if isinstance(p, str) or not 0 < netsim.exact("p", p) <= 1:
        raise netsim.InputError(f"p must be a probability in (0, 1], or best, not {p!r}.")
    return float(p)


def _proven_steps(setting: netsim.Setting, chi: int, p: float, lam: float) -> int | None:
    if setting.max_degree == 0:
        return 0
    kappa = contraction(setting.max_degree, chi, p)
    return None if kappa < 1e-100 else math.ceil((lam + 5) * log_n(setting) / kappa)


def requires(graph: netsim.Graph, params: netsim.Params, inputs: Mapping[Hashable, Any]) -> str | None:
    for label, color in inputs.items():
        is_whole = isinstance(color, numbers.Integral) and not isinstance(color, bool)
        if color is not None and not (is_whole and 1 <= color <= params["colors"]):
            return f"starting colours in 1..{params['colors']}, and vertex {label!r} has the input {color!r}"
    return None


def rounds(setting: netsim.Setting, params: netsim.Params) -> int:
    return int(params["steps"] + 1) if setting.max_degree else 0


def _unproven(params: netsim.Params) -> str | None:
    if params["proven_steps"] is None:
        return f"no number of steps is proven enough for p = {params['p']}"
    if params["steps"] >= params["proven_steps"]:
        return None
    return f"{params['steps']:,} steps are fewer than the proven {params['proven_steps']:,}"


def bounds(setting: netsim.Setting, params: netsim.Params) -> dict[str, str]:
    n = setting.true_n
    ideal, deviation = n / params["colors"], params["deviation"]
    low, high = ideal - deviation, ideal + deviation
    lines = {
        "ideal class": f"{ideal:,.2f} (σ = n/χ)",
        "largest class": f"at most {math.floor(high):,}{SAYS_NOTHING if high >= n else ''} (σ + B = {high:,.1f})",
        "smallest class": f"at least {max(0, math.ceil(low)):,}{SAYS_NOTHING if low <= 0 else ''} (σ − B = {low:,.1f})",
    }
    if "eta" in params:
        lines["load condition"] = _load_condition(ideal, params)
    if reason := _unproven(params):
        lines["theorem"] = f"does not apply: {reason}"
    return lines


def _load_condition(ideal: float, params: netsim.Params) -> str:
    verdict = "holds" if ideal >= params["required_load"] else "does not hold"
    return f"{verdict}: the ideal class is {ideal:,.1f}, and eta = {params['eta']} needs {params['required_load']:,.1f}"


def check(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    params, metrics, n = outcome.params, outcome.metrics, outcome.graph.n
    yield from check_palette(outcome)
    ideal, unproven = n / params["colors"], _unproven(params)
    low, high = ideal - params["deviation"], ideal + params["deviation"]
    largest, smallest = metrics["largest_class"], metrics["smallest_class"]
    yield balance_check(
        outcome,
        "largest class",
        f"{largest:,}; the theorem allows up to {math.floor(high):,}",
        symbols=f"σ + B = {high:,.1f}",
        holds=largest <= math.floor(high),
        vacuous=f"σ + B = {high:,.1f} ≥ n" if high >= n else None,
        unproven=unproven,
    )
    yield balance_check(
        outcome,
        "smallest class",
        f"{smallest:,}; the theorem allows down to {max(0, math.ceil(low)):,}",
        symbols=f"σ − B = {low:,.1f}",
        holds=smallest >= math.ceil(low),
        vacuous=f"σ − B = {low:,.1f}" if low <= 0 else None,
        unproven=unproven,
    )
    if "eta" in params:
        loaded = metrics["load_condition"] = ideal >= params["required_load"]
        outcome.remarks["load condition"] = _load_condition(ideal, params)
        yield balance_check(
            outcome,
            "relative balance",
            f"{100 * metrics['least_eta']:.4g}% off the ideal; the theorem allows {100 * float(params['eta']):g}%",
            symbols=f"η = {params['eta']}",
            holds=metrics["least_eta"] <= params["eta"],
            vacuous="there is one colour" if params["colors"] == 1 else None,
            unproven=unproven or (None if loaded else "the load condition does not hold"),
        )
