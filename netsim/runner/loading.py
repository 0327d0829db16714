"""From the names of a program and a graph to the things themselves, as the options ask for them."""

import warnings
from typing import Any

from netsim.asynchronous.alpha import alpha
from netsim.core.errors import InputError, Notice
from netsim.core.graph import Graph
from netsim.core.options import GraphOptions, Options
from netsim.core.program import Program
from netsim.engine.catalog import find_problem, find_program
from netsim.engine.execution import LIMITS
from netsim.engine.setup import Setup, prepare
from netsim.faults.synchronizer import reliable
from netsim.graphs.build import tighter_limits
from netsim.graphs.load import load_graph

# Those that `program_for` and `graph_for` have dealt with.
LOADING_OPTIONS = frozenset({"problem", "reliable", "alpha", *GraphOptions.__struct_fields__})


def program_for(program: Any, options: Options) -> Program[Any]:
    found = reliable(program) if options.reliable else find_program(program)
    found = alpha(found) if options.alpha else found
    if options.engine == "vector" and found.kernel is None:  # said before a large graph is built
        raise InputError(
            f"the vector engine cannot do this run: {found.name} has no numpy kernel. "
            "The default, --engine asyncio, can."
        )
    if options.problem is None:
        return found
    problem = find_problem(options.problem)
    if problem.inputs is not None and not options.inputs:
        message = f"no inputs were given, so all are None. For those of {problem.name}, add --inputs problem."
        warnings.warn(message, Notice, stacklevel=2)
    return found.solving(problem)


def graph_for(graph: Any, options: Options) -> Graph:
    token = tighter_limits.set(LIMITS if options.engine == "asyncio" else None)
    try:
        return load_graph(graph, **options.arguments(GraphOptions))
    finally:
        tighter_limits.reset(token)


def set_up(program: Any, graph: Any, options: Options) -> Setup:
    return prepare(program_for(program, options), graph_for(graph, options), options)
