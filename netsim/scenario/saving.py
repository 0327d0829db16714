"""Writing a scenario file."""

import re
from pathlib import Path
from typing import Any

import msgspec
import tomli_w

from netsim.asynchronous.schedulers import FOR_EVER
from netsim.core.errors import InputError
from netsim.engine.catalog import relative_path
from netsim.files.atomic import write_text
from netsim.files.literals import for_toml
from netsim.scenario.scenario import Scenario

_USERS_VALUES = ("params", "inputs", "coins", "choices", "ids", "ports")


def scenario_text(scenario: Scenario, folder: Path) -> str:
    """The TOML of a scenario that will be kept in `folder`. Loading it gives the same values, types and all."""
    if scenario.graph == "-":
        raise InputError("a scenario cannot name a graph that came from standard input. Save it as a file.")
    scenario = scenario.with_paths(lambda path: relative_path(path, folder))
    table: dict[str, Any] = {"version": _version_for(scenario)}
    table |= {"description": scenario.description} if scenario.description else {}
    table |= {"program": scenario.program, "graph": scenario.graph, "seed": scenario.seed}
    table |= {name: "none" if value is None else value for name, value in scenario.changed().items()}
    faults = [_fault_text(fault.table()) for fault in table.pop("faults", [])]
    expect = [tomli_w.dumps({"expect": msgspec.to_builtins(scenario.expect)})] if scenario.expect else []
    return _with_short_lists("\n".join([tomli_w.dumps(_exactly(table)), *faults, *expect]))


def _version_for(scenario: Scenario) -> int:
    """A later version only where it is needed, so that an older netsim can open all other files."""
    if scenario.choices:
        return 4
    has_loop = any(item.split() == FOR_EVER.split() for item in scenario.order)
    return 3 if has_loop or scenario.coins else 2


def _with_short_lists(text: str) -> str:
    """tomli-w gives each item of a list a line of its own. Short lists read better on one."""

    def joined(found: re.Match[str]) -> str:
        line = "[" + " ".join(item.strip() for item in found[1].splitlines()).removesuffix(",") + "]"
        return line if len(line) <= 80 else found[0]

    for _ in range(2):  # the lists inside a list go first
        text = re.sub(r"\[\n((?: +[^\n]*[^\[\n],\n)+?) *\]", joined, text)
    return text


def _exactly(table: dict[str, Any]) -> dict[str, Any]:
    return {
        key: {str(name): for_toml(item) for name, item in value.items()}
        if key in _USERS_VALUES and isinstance(value, dict)
        else for_toml(value)
        for key, value in table.items()
    }


def _fault_text(fault: dict[str, Any]) -> str:
    return "[[faults]]\n" + tomli_w.dumps({"faults": _exactly(fault)}).removeprefix("[faults]\n")


def save_scenario(scenario: Scenario, path: Path) -> None:
    write_text(path, scenario_text(scenario, path.parent))
