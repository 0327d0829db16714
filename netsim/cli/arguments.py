"""From what was typed on the command line to a scenario."""

import difflib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import msgspec

from netsim.core.coins import ALL_COINS, parse_choices, parse_coins
from netsim.core.errors import InputError, quote
from netsim.core.graph import Graph
from netsim.core.options import GraphOptions, Options
from netsim.core.parameters import parse_value
from netsim.engine.catalog import installed, split_reference
from netsim.faults.spec import to_fault
from netsim.files.atomic import StrPath, require_distinct, require_writable
from netsim.files.shell import quoted
from netsim.scenario.saving import scenario_text
from netsim.scenario.scenario import Scenario, bundled, load_scenario


def assignments(flag: str, items: list[str] | None) -> dict[str, Any]:
    values = {}
    for item in items or []:
        name, equals, value = item.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{flag} takes NAME=VALUE with no spaces, not {quote(item)}.")
        values[name.strip()] = parse_value(value)
    return values


def split_labels(graph: Graph, items: list[str]) -> list[str]:
    """The labels in comma-separated lists. An item that is itself a label, commas and all, stays whole."""
    labels = []
    for item in items:
        if graph.find(item) is not None:
            labels.append(item)
        else:
            labels += [part.strip() for part in item.split(",")]
    return labels


def options_from(flags: Mapping[str, Any], base: Options) -> dict[str, Any]:
    """The options that these flags set. Parameters and single inputs are added to those of `base`."""
    given = dict(flags)
    if "params" in given:
        given["params"] = {**base.params, **assignments("-p", given["params"])}
    if "input" in given:
        table = given.get("inputs", base.inputs)
        if isinstance(table, str):
            raise InputError(f"--input cannot be added to the inputs {table}. Give one or the other.")
        given["inputs"] = {**table, **assignments("--input", given.pop("input"))}
    if "faults" in given:
        given["faults"] = [to_fault(text, f"--fault {text}") for text in given["faults"] if text != "none"]
    if given.get("coins") == [ALL_COINS]:
        given["coins"] = ALL_COINS
    elif "coins" in given:
        given["coins"] = parse_coins(text for text in given["coins"] if text != "none")
    if "choices" in given:
        given["choices"] = parse_choices(text for text in given["choices"] if text != "none")
    return given


def scenario_from(
    target: str, graph: str | None, flags: Mapping[str, Any], outputs: Iterable[StrPath | None] = ()
) -> Scenario:
    """The scenario named by `target`, or one made of a program and a graph, with the flags applied.

    None of the command's `outputs` may be a file that it reads.
    """
    is_program = split_reference(target) is not None or target in installed()
    if target.lower().endswith(".toml") or (graph is None and not is_program):
        scenario = _load(target)
    elif target in bundled() and not is_program:
        scenario = load_scenario(target)
    elif graph is None:
        raise InputError(
            f"{target} needs a graph to run on. For example: netsim run {quoted(target)} ring:12"
        )
    else:
        scenario = Scenario(program=target, graph=graph)
    changes = options_from(flags, scenario)
    if graph is not None:  # the scenario's way of reading went with its own graph
        changes = {"graph": graph, **Options().arguments(GraphOptions), **changes}
    scenario = Scenario(**{**msgspec.structs.asdict(scenario), **changes})
    require_distinct(
        outputs, [target, bundled().get(target.removesuffix(".toml"), target), *scenario.files()]
    )
    return scenario


def savable_scenario(
    target: str, graph: str | None, flags: Mapping[str, Any], output: Path | None
) -> Scenario:
    """For a search. What could not be saved at its end is refused before it starts."""
    scenario = scenario_from(target, graph, flags, outputs=[output])
    if output is not None:
        if output.suffix.lower() != ".toml":
            raise InputError(f"a scenario's name must end in .toml, unlike {output}.")
        require_writable(output)
    scenario_text(scenario, Path())
    return scenario


def _load(target: str) -> Scenario:
    near_program = difflib.get_close_matches(target, installed(), n=1, cutoff=0.8)
    if near_program and target not in bundled() and not os.path.exists(target):
        raise InputError(f"there is no scenario {quote(target)}. Did you mean `{near_program[0]} GRAPH`?")
    return load_scenario(target)
