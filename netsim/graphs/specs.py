"""Specs such as `petersen`, `ring:100`, `grid:4x5` and `regular:n=1000,d=16,seed=3`."""

import inspect
import re
from collections.abc import Callable

from netsim.core.errors import InputError, quote, suggest
from netsim.core.graph import Graph
from netsim.graphs import families, inline, random_families
from netsim.graphs.build import simple_graph
from netsim.graphs.layouts import LAYOUTS, MOST_PLACED

FAMILIES: dict[str, Callable[..., families.Edges]] = {
    family.__name__.replace("_", "-"): family
    for family in (
        families.ring,
        families.path,
        families.star,
        random_families.tree,
        families.grid,
        families.torus,
        families.hypercube,
        families.complete,
        families.cliques,
        families.clique_path,
        families.bipartite,
        random_families.regular,
        random_families.gnp,
        random_families.geometric,
        random_families.preferential,
        families.petersen,
        families.karate,
    )
}
_ALIASES = {
    "cycle": "ring",
    "disjoint-cliques": "cliques",
    "complete-bipartite": "bipartite",
    "ba": "preferential",
    "preferential-attachment": "preferential",
}


def _family_name(spec: str) -> str:
    name = spec.partition(":")[0].strip().lower()
    return _ALIASES.get(name, name)


def is_spec(text: str) -> bool:
    return _family_name(text) in (*FAMILIES, "edges")


def usage(name: str) -> str:
    """How a family's spec is written, with what may be left out in brackets."""
    if name == "edges":
        return inline.USAGE
    parameters = inspect.signature(FAMILIES[name]).parameters.values()
    needed = ",".join(f"{p.name}={p.name.upper()}" for p in parameters if p.default is p.empty)
    optional = "".join(f"[,{p.name}={p.name.upper()}]" for p in parameters if p.default is not p.empty)
    return f"{name}:{needed}{optional}" if needed else name


def generate(spec: str) -> Graph:
    name = _family_name(spec)
    if name == "edges":
        return inline.from_inline(spec)
    try:
        arguments = _arguments(name, spec.partition(":")[2])
        heaviest = arguments.pop("weights", None)
        n, u, v = FAMILIES[name](**arguments)
        weights = (
            None if heaviest is None else random_families.weights(len(u), heaviest, arguments.get("seed", 0))
        )
    except InputError as error:
        raise InputError(f"{spec}: {error}") from None
    positions = LAYOUTS[name](**arguments) if name in LAYOUTS and n <= MOST_PLACED else None
    return simple_graph(spec, range(n), u, v, weights=weights, positions=positions)


def _arguments(name: str, text: str) -> dict[str, float]:
    parameters = inspect.signature(FAMILIES[name]).parameters
    remedy = f"Write {usage(name)}."
    given: dict[str, float] = {}
    items = re.split(r",|(?<=\d)[x×](?=\d)", text) if text.strip() else []
    for position, item in enumerate(items):
        key, _, value = (part.strip() for part in item.rpartition("="))
        if not key and position >= len(parameters):
            raise InputError(f"too many values. {remedy}")
        key = key or list(parameters)[position]
        if key not in (*parameters, "weights"):
            raise InputError(f"there is no key {quote(key)}. {suggest(key, parameters, most=0)} {remedy}")
        if key in given:
            raise InputError(f"{key} is given twice. {remedy}")
        given[key] = _number(key, value)
    for key, parameter in parameters.items():
        if key not in given and parameter.default is parameter.empty:
            raise InputError(f"{key} is missing. {remedy}")
    return given


def _number(key: str, text: str) -> float:
    try:
        return int(text)
    except ValueError:
        pass
    try:
        number = float(text)
    except ValueError:
        raise InputError(f"{key} must be a number, not {quote(text)}.") from None
    return int(number) if number.is_integer() else number
