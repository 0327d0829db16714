"""Each vertex's input: from a table, a file, a few values to draw from, or the problem."""

import csv
import io
import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from netsim.core.checks import Slip
from netsim.core.errors import InputError, Notice, inline, quote
from netsim.core.graph import Graph
from netsim.core.parameters import parse_value, split_values
from netsim.core.program import Problem
from netsim.core.randomness import Stream, root_key, word
from netsim.engine.blame import blaming
from netsim.files.text import read_bytes, to_utf8

_MAX_BYTES = 256 << 20
_VERTEX_HEADINGS = ("vertex", "vertices", "node", "label", "id", "name")
_FORMS = "values to draw from such as 0+1, the word problem, a .csv file, or a dict by vertex"


def is_file(given: object) -> bool:
    return isinstance(given, os.PathLike) or (
        isinstance(given, str) and given.lower().endswith((".csv", ".tsv", ".txt"))
    )


def choices(given: object) -> list[Any] | None:
    """The values that "0+1" offers each vertex, or None if the inputs are given in another way."""
    if not isinstance(given, str) or given == "problem" or is_file(given):
        return None
    values = split_values(given)
    if "" in values or values == [given.strip()]:  # a lone word is more likely misspelt than meant
        raise InputError(f"inputs cannot be {quote(given)}. Give {_FORMS}.")
    if len(values) == 1 and isinstance(values[0], tuple) and not given.lstrip().startswith("("):
        raise InputError(f"inputs cannot be {quote(given)}. Join values with +, or put a tuple in brackets.")
    return values


def case_stream(seed: int, purpose: str, graph: Graph) -> Stream:
    """What a problem draws from. It differs between graphs, so that few seeds give many cases."""
    return Stream(word(word(root_key(seed, purpose), graph.n), graph.m))


def assign_inputs(given: Any, graph: Graph, seed: int, problem: Problem | None) -> dict[int, Any]:
    """By vertex number."""
    if (values := choices(given)) is not None:
        rng = Stream(root_key(seed, "inputs"))
        return {vertex: rng.choice(values) for vertex in range(graph.n)}
    if is_file(given):
        return _read_table(Path(given), graph)
    if isinstance(given, str):
        given = _made_by(problem, graph, seed)
    if not isinstance(given, Mapping):
        raise InputError(f"inputs must be a dict by vertex, not {quote(given)}. It takes {_FORMS}.")
    return {graph.index(label): value for label, value in given.items()}


def _made_by(problem: Problem | None, graph: Graph, seed: int) -> object:
    if problem is None:
        raise InputError("--inputs problem needs a problem to make them. Add --problem NAME.")
    if problem.inputs is None:
        raise InputError(f"the problem {problem.name} makes no inputs. Leave out --inputs problem.")
    with blaming(f"making the inputs of {problem.name}"):
        made = problem.inputs(graph, case_stream(seed, "inputs", graph))
        if not isinstance(made, Mapping) or any(graph.find(label) is None for label in made):
            raise Slip(f"it returns a dict whose keys are from graph.labels, not {quote(made)}.")
    return made


def _read_table(path: Path, graph: Graph) -> dict[int, Any]:
    notices: list[str] = []
    text = to_utf8(read_bytes(path, _MAX_BYTES), str(path), notices).decode()
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=2)
    rows = _two_columns(path, text)
    if rows and _is_heading(rows[0][1], rows[0][2], graph):
        del rows[0]
    if not rows:
        raise InputError(f"{path} has no inputs. Write a row of vertex,input for each vertex.")
    inputs: dict[int, Any] = {}
    for line, label, value in rows:
        try:
            if (vertex := graph.index(label)) in inputs:
                raise InputError(f"vertex {inline(label)} has an input already. Keep one of its rows.")
            if re.fullmatch(r"[-+]?\d[\d.]*(,\d+)+", value):
                raise InputError(f"{value} could be one number or several. Write 1.5, 1500 or (1, 5).")
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        inputs[vertex] = parse_value(value) if value else None
    if len(inputs) < graph.n:
        message = f"{path} lists {len(inputs):,} of {graph.n:,} vertices. The others have the input None."
        warnings.warn(message, Notice, stacklevel=2)
    return inputs


def _is_heading(label: str, value: str, graph: Graph) -> bool:
    return label.lower() in _VERTEX_HEADINGS and (graph.find(label) is None or value.lower() == "input")


def _two_columns(path: Path, text: str) -> list[tuple[int, str, str]]:
    """Each row's line, vertex and value, under the separator that leaves no row with more than those."""
    worst = 0
    for separator in "\t;,":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}.") from None
        rows = [(line, cells) for line, cells in rows if any(cells)]
        bad = [line for line, cells in rows if len(cells) < 2 or any(cells[2:])]
        if not bad:
            return [(line, cells[0], cells[1]) for line, cells in rows]
        worst = max(worst, bad[0])
    raise InputError(
        f'{path}, line {worst}: a row must have two cells, vertex,input. Put "quotes" around one with a comma.'
    )
