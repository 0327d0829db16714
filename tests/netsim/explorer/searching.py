"""Searches of the tests' own programs. They skip the locality audit, which has tests of its own."""

import netsim


def quietly_explored(program, graph="path:2", **options):
    return netsim.explore(program, graph, audit=False, **options)


def explore(function, graph, *faults, options=None, **traits):
    program = netsim.program(function, **traits)
    return quietly_explored(program, graph, faults=list(faults), **options or {})


def outcomes(function, graph, *faults, options=None, read=lambda outcome: outcome.outputs, **traits):
    """Each that the checker is given, as text."""
    seen = set()
    explore(
        function, graph, *faults, options=options, check=lambda it: not seen.add(repr(read(it))), **traits
    )
    return seen
