"""One job to one row. The same code runs in a local process and on a Dask worker."""

import os
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from netsim.core.errors import NetsimError, Notice
from netsim.core.graph import Graph
from netsim.core.options import GraphOptions
from netsim.files.values import jsonable, printable
from netsim.result.result import Result
from netsim.runner.simulation import run
from netsim.scenario.scenario import Scenario
from netsim.sweep.jobs import Job
from netsim.vector.execution import SAMPLE_REMARK
from netsim.vector.shadow import KernelMismatch

Row = dict[str, Any]
_MOST_SERIES_ENTRIES = 1000
DIED, TIMED_OUT, OUT_OF_MEMORY = "its process died", "it took longer than the timeout", "out of memory"
# Any other error's reason starts with its type, so a program's own words cannot pass for these.
_VERTEX_OUT_OF_MEMORY = r"ProgramError: vertex [^:]*, round \d+: the program raised \w*MemoryError\b"
_CUT_SHORT = re.compile("|".join((DIED, TIMED_OUT, OUT_OF_MEMORY, _VERTEX_OUT_OF_MEMORY)))
_last_graph: dict[str, Graph] = {}


def _graph(scenario: Scenario) -> Graph:
    modified = os.stat(scenario.graph).st_mtime_ns if os.path.isfile(scenario.graph) else 0
    key = repr((scenario.graph, modified, scenario.arguments(GraphOptions)))
    if (graph := _last_graph.get(key)) is None:
        _last_graph.clear()
        graph = _last_graph[key] = scenario.load_graph()
    return graph


def was_cut_short(row: Row) -> bool:
    """Whether the machine ended the run, so that another try may go differently."""
    return row.get("status") == "error" and _CUT_SHORT.match(row.get("reason", "")) is not None


def had_wrong_kernel(row: Row) -> bool:
    return row["status"] == "error" and str(row["reason"]).startswith(f"{KernelMismatch.__name__}:")


def failed_row(reason: str) -> Row:
    return {"status": "error", "ok": False, "reason": reason}


def run_job(job: Job, moved: Mapping[str, str]) -> Row:
    """`moved` says where each of the job's files is, if not where the job has it."""
    scenario = job.scenario.with_paths(lambda path: moved.get(path, path), moved.__contains__)
    warnings.simplefilter("ignore", Notice)  # the row has the counts; a thousand runs need not each say so
    try:
        row = _measure(scenario, job.input, job.detailed)
    except NetsimError as error:
        row = failed_row(f"{type(error).__name__}: {error}")
    except MemoryError:
        row = failed_row(OUT_OF_MEMORY)
    # A reason must read the same wherever the files were.
    for file in sorted((moved.get(file, file) for file in job.files), key=len, reverse=True):
        for spelling in (os.path.realpath(file), os.path.relpath(os.path.realpath(file)), file):
            row["reason"] = row["reason"].replace(spelling, os.path.basename(file))
    return row | {"reason": printable(row["reason"], one_line=True) or None}


def _measure(scenario: Scenario, input: Any, detailed: bool) -> Row:
    graph = _graph(scenario)
    options = scenario.options()
    if input is not None:
        options["inputs"] = dict.fromkeys(graph.labels, input)
    result = run(scenario.load_program(), graph, **options)
    row: Row = {
        "status": "ok" if result.ok else "failed",
        "ok": result.ok,
        "reason": (result.reason or "").partition("\n")[0],
    }
    row |= {"n": graph.n, "m": graph.m, "max_degree": graph.max_degree}
    row |= {name: getattr(result, name) for name in ("rounds", "messages", "bits", "max_message_bits")}
    if result.faults:
        row["fault_hits"] = sum(count.hits for count in result.faults)
    if scenario.engine == "vector" and SAMPLE_REMARK in result.remarks:
        row["kernel_check"] = result.remarks[SAMPLE_REMARK]
    for name, value in (*result.params.items(), *result.metrics.items()):
        is_series = isinstance(value, list) and len(value) <= _MOST_SERIES_ENTRIES
        if is_series or isinstance(value, int | float | str | np.generic):
            row.setdefault(name, jsonable(value))
    return row | _details(result) if detailed else row


def _details(result: Result) -> Row:
    """`class_sizes` are those of the colours in use, largest first."""
    counts = result.metrics.get("frequencies")
    sizes = [size for size in counts.values() if type(size) is int] if isinstance(counts, dict) else []
    return {
        "checks": [{"name": c.name, "kind": c.kind, "status": c.status} for c in result.checks.values()],
        "class_sizes": sorted(filter(None, sizes), reverse=True),
    }
