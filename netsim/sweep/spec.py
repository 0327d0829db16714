"""A sweep file. docs/scale.md describes its keys."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec

from netsim.core.errors import InputError, quote
from netsim.core.options import Options, defaults
from netsim.core.window import parse_window
from netsim.files.toml import read_toml, to_record
from netsim.scenario.scenario import bundled, bundled_folder, find_file

VERSION = 3
_PLURALS = {"programs": "program", "graphs": "graph", "engines": "engine", "seed": "seeds"}


@dataclass(frozen=True)
class Grid:
    """Each key with the values to try for it."""

    seeds: Sequence[int]
    vars: dict[str, list[Any]]
    settings: dict[str, list[Any]]  # the program, the graph, `input` and the run's options
    params: dict[str, list[Any]]


# These have a column in every sweep's results, and other options only if the file gives them.
# The graph comes first, so that runs in a row can share it.
ALWAYS_SET = ("graph", "program", "engine", "reliable", "bandwidth", "input", "faults")
_OWN_KEYS: dict[str, tuple[Any, ...]] = {
    "program": (str | list[str],),
    "graph": (str | list[str],),
    "seeds": (int | str | list[int], 1),
    "input": (Any, None),
    "faults": (str | list[Any], []),
    "params": (dict[str, Any], {}),
    "vars": (dict[str, Any], {}),
}
# The type of an option's value is checked once its {formulas} are filled in.
_OPTIONS = [name for name in Options.__struct_fields__ if name != "seed" and name not in _OWN_KEYS]
_FIELDS: list[Any] = [(name, *rest) for name, rest in _OWN_KEYS.items()]
_FIELDS += [(name, Any, msgspec.UNSET) for name in _OPTIONS]
_GridKeys = msgspec.defstruct("_GridKeys", _FIELDS, kw_only=True)


class Plot(msgspec.Struct, kw_only=True):
    x: str
    y: str | list[str]
    by: str | list[str] | None = None
    where: str | None = None
    title: str = ""
    y_label: str = ""
    log: str = ""  # the axes that are logarithmic: x, y or xy
    labels: dict[str, str] = {}  # what to call columns in the legend and on the axes

    @property
    def names(self) -> list[str]:
        return [self.x, *as_names(self.y), *as_names(self.by)]


def as_names(value: str | list[str] | None) -> list[str]:
    return [value] if isinstance(value, str) else value or []


class _Extras(msgspec.Struct, kw_only=True):
    version: int = VERSION
    description: str = ""
    columns: dict[str, str] = {}
    summary: list[str] = msgspec.field(default_factory=lambda: ["rounds", "messages"])
    grid: list[dict[str, Any]] = []
    plots: list[Any] = []


@dataclass(frozen=True)
class Sweep:
    path: Path
    description: str
    grids: list[Grid]
    columns: dict[str, str]
    summary: list[str]
    plots: list[Plot]


def bundled_sweeps() -> dict[str, Path]:
    return bundled(bundled_folder() / "paper")


def find_sweeps(name: str) -> list[Path]:
    """A file, a bundled sweep, or with "paper" all the bundled ones."""
    if name == "paper" and not Path(name).is_file():
        return list(bundled_sweeps().values())
    return [find_file(name, bundled_sweeps(), "sweep")]


def _singular(table: dict[str, Any]) -> dict[str, Any]:
    return {_PLURALS.get(key.lower(), key.lower()): value for key, value in table.items()}


def load_sweep(path: Path) -> Sweep:
    table = read_toml(path, VERSION)
    if "expect" in table:
        raise InputError(f"{path} is a scenario. Use netsim run, or remove [expect] to sweep over it.")
    if type(table.get("seed")) is int:
        table["seed"] = [table["seed"]]
    shared = _singular(table)
    own = [key for key in _Extras.__struct_fields__ if key in shared]
    if "columns" in own and "columns" in _OPTIONS and not isinstance(shared["columns"], dict):
        own.remove("columns")  # those of the graph's file, not a table of formulas
    extras = to_record({key: shared.pop(key) for key in own}, _Extras, str(path))
    grids = []
    for number, block in enumerate(map(_singular, extras.grid or [{}]), 1):
        both = [
            key
            for key in ("params", "vars")
            if all(isinstance(part.get(key), dict) for part in (shared, block))
        ]
        merged = {**shared, **block, **{key: shared[key] | block[key] for key in both}}
        grids.append(_grid(merged, f"{path}, grid {number}" if extras.grid else str(path)))
    plots = [to_record(plot, Plot, f"{path}, plot {number}") for number, plot in enumerate(extras.plots, 1)]
    return Sweep(path, extras.description, grids, extras.columns, extras.summary, plots)


def _grid(table: dict[str, Any], place: str) -> Grid:
    given = msgspec.structs.asdict(to_record(table, _GridKeys, place))
    given = {name: value for name, value in given.items() if value is not msgspec.UNSET}
    seeds = _seeds(given.pop("seeds"), place)
    variables, params = (
        {name: each(value) for name, value in given.pop(key).items()} for key in ("vars", "params")
    )
    settings = {name: defaults().get(name) for name in ALWAYS_SET} | given
    return Grid(seeds, variables, {name: _to_try(name, value) for name, value in settings.items()}, params)


def each(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _to_try(name: str, value: Any) -> list[Any]:
    if name == "faults":  # a list of tables, as [[faults]] gives, is one set of faults
        return [value] if all(isinstance(fault, dict) for fault in value) else each(value)
    return [value] if name in _OPTIONS and _is_one_list(name, value) else each(value)


def _is_one_list(option: str, value: Any) -> bool:
    """Whether the option is declared to take such a list as its value."""
    declared = next(field.type for field in msgspec.structs.fields(Options) if field.name == option)
    if not isinstance(value, list) or isinstance(
        msgspec.inspect.type_info(declared), msgspec.inspect.AnyType
    ):
        return False
    try:
        msgspec.convert(value, declared)
    except msgspec.ValidationError:
        return False
    return True


def _seeds(given: int | str | list[int], place: str) -> Sequence[int]:
    if not isinstance(given, str):
        return range(min(given, 1 << 62)) if isinstance(given, int) else given
    if re.fullmatch(r"\d+", number := given.replace(" ", "")):
        raise InputError(
            f"{place}: seeds = {quote(given)} could be a count or one seed. Write seeds = {number} for that "
            f"many seeds, or seeds = [{number}] for that one."
        )
    try:
        return parse_window(given)
    except InputError:
        raise InputError(
            f'{place}: seeds cannot be {quote(given)}. Give a count, a list, or a rising range such as "10..19".'
        ) from None
