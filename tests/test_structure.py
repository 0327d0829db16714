"""The public names, and the direction of imports."""

import ast

import pytest

import netsim
from tests.support import ROOT

# A folder may import only from those before it.
LAYERS = [
    "core",
    "linearizability",
    "states",
    "model",
    "files",
    "workers",
    "graphs",
    "result",
    "engine",
    "faults",
    "asynchronous",
    "trace",
    "causality",
    "vector",
    "runner",
    "scenario",
    "hunt",
    "audit",
    "explorer",
    "sweep",
    "testing",
    "marking",
    "report",
    "stepper",
    "viewer",
    "lab",
    "cli",
]
RELEASED = """
AnonymityError AwaitError BandwidthError Check EncodingError Graph Inbox InputError ModelError NetsimError
Node Notice Outcome Params PortError Program ProgramError Result Setting Simulation VertexError arun exact
load_graph load_scenario plan program run whole
Picture Trace open_trace replay view
Fault Guest reliable
Batch Broadcast
Problem Stream testing
Vertex Moment Exploration explore
alpha
Cone Difference diff why
SELF TIMER Port together Operation
linearizable Linearizability Register ANY_RESULT
"""


def imported_by(folder):
    for file in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module


def test_the_public_names():
    assert sorted(netsim.__all__) == sorted(RELEASED.split())
    assert all(getattr(netsim, name) for name in netsim.__all__)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    modules = set(imported_by(ROOT / "netsim" / layer))
    used = {module.split(".")[1] for module in modules if module.startswith("netsim.")}
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])
    assert not [module for module in modules if module.split(".")[0] == "nodes"]


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in (ROOT / "netsim").glob("*/__init__.py")} == set(LAYERS)


def test_node_programs_use_only_public_names():
    assert not [module for module in imported_by(ROOT / "nodes") if module.startswith("netsim.")]
