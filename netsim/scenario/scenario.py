"""Reading a scenario, and turning it into the arguments of a run."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

import msgspec

from netsim.core.errors import InputError, quote, suggest
from netsim.core.graph import Graph
from netsim.core.options import Options, parse_bandwidth
from netsim.core.program import Program
from netsim.engine import inputs
from netsim.engine.catalog import split_reference
from netsim.faults.spec import listed_faults, to_fault
from netsim.files.toml import read_toml, to_record
from netsim.graphs.specs import is_spec
from netsim.model.fault import Fault
from netsim.result.result import Result
from netsim.runner.loading import LOADING_OPTIONS, graph_for, program_for
from netsim.runner.simulation import run
from netsim.scenario.expectation import Expectation

VERSION = 4


class Scenario(Options, kw_only=True):
    """A run written down. Once loaded, its paths are relative to the current folder."""

    version: int = VERSION
    description: str = ""
    program: str
    graph: str
    expect: Any = None  # an Expectation, once loaded

    def options(self) -> dict[str, Any]:
        """The keyword arguments that go with `load_program()` and `load_graph()`."""
        given = {name: value for name, value in self.arguments().items() if name not in LOADING_OPTIONS}
        return {**given, "bandwidth": parse_bandwidth(self.bandwidth)}

    def load_graph(self) -> Graph:
        return graph_for(self.graph, self)

    def load_program(self) -> Program[Any]:
        return program_for(self.program, self)

    def run(self, **overrides: Any) -> Result:
        """Run it, with any of `netsim.run`'s options replaced."""
        return run(self.program, self.graph, **{**self.arguments(), **overrides})

    def with_paths(self, move: Callable[[str], str], is_file: Callable[[str], bool] = os.path.isfile) -> Self:
        """A copy with `move(path)` for each file that it names. `is_file` tells a graph's file from a spec."""

        def code(reference: Any) -> Any:
            parts = split_reference(reference) if isinstance(reference, str) else None
            return reference if parts is None else f"{move(parts[0])}:{parts[1]}".removesuffix(":")

        return msgspec.structs.replace(
            self,
            program=code(self.program),
            problem=code(self.problem),
            faults=[
                msgspec.structs.replace(fault, program=code(fault.program)) if fault.program else fault
                for fault in listed_faults(self.faults)
            ],
            graph=move(self.graph) if is_file(self.graph) else self.graph,
            inputs=move(str(self.inputs)) if inputs.is_file(self.inputs) else self.inputs,
        )

    def files(self) -> list[str]:
        """The files that it names."""
        found: list[str] = []

        def note(path: str) -> str:
            found.append(path)
            return path

        self.with_paths(note)
        return found

    def beside(self, folder: Path) -> Self:
        """A copy whose paths, written for a file in `folder`, are relative to the current folder."""

        def is_file(graph: str) -> bool:
            looks_like_path = "." in graph.partition(":")[0] or "/" in graph or "\\" in graph
            return os.path.isfile(folder / graph) or (looks_like_path and not is_spec(graph))

        return self.with_paths(lambda path: str(folder / path.replace("\\", "/")), is_file)


def bundled_folder() -> Path:
    in_wheel = Path(__file__).parent / "bundled"
    return in_wheel if in_wheel.is_dir() else Path(__file__).parents[2] / "scenarios"


def bundled(folder: Path | None = None) -> dict[str, Path]:
    return {path.stem: path for path in sorted((folder or bundled_folder()).glob("*.toml"))}


def find_file(name: str | os.PathLike[str], known: dict[str, Path], noun: str) -> Path:
    """The file at that path, or else the bundled one with that name."""
    text = os.fspath(name)
    if os.path.exists(text) and not os.path.isdir(text):
        return Path(text)
    if (path := known.get(text.removesuffix(".toml"))) is None:
        offer = suggest(Path(text).stem, known, most=0) or "`netsim list` shows the bundled ones."
        raise InputError(f"there is no {noun} file or bundled {noun} {quote(text)}. {offer}")
    return path


def load_scenario(path_or_name: str | os.PathLike[str]) -> Scenario:
    """Read a TOML file, or a bundled scenario by name. Nothing is run or imported."""
    path = find_file(path_or_name, bundled(), "scenario")
    table = read_toml(path, VERSION)
    if isinstance(table.get("faults"), dict):
        raise InputError(f"{path}: start each fault with [[faults]], in double brackets.")
    scenario = to_record(table, Scenario, str(path))
    if scenario.expect is not None:
        scenario.expect = to_record(scenario.expect, Expectation, f"{path}, [expect]")
    if not isinstance(scenario.problem, str | None):
        raise InputError(f"{path}: problem cannot be {quote(scenario.problem)}. It must be text.")
    scenario.faults = faults_in(path, scenario.faults)
    return scenario.beside(path.parent)


def faults_in(path: Path, tables: list[Any]) -> list[Fault]:
    return [to_fault(table, f"{path}, fault {number}") for number, table in enumerate(tables, 1)]
