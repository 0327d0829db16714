"""Checkers for problems that choose vertices or edges: independent sets, matchings, spanning trees."""

import math
from collections.abc import Iterator

import netsim
from nodes.checks.outputs import check_answered, expecting, explained, port_target
from nodes.checks.reading import FALSE, FEW_ITEMS, TRUE, read_outputs


def check_independent_set(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    graph, values = outcome.graph, read_outputs(outcome)
    yield check_answered(outcome)
    odd = [vertex for vertex, value in enumerate(values) if value not in (None, TRUE, FALSE)]
    yield expecting(
        outcome, outcome.no_vertex("boolean", odd, "with an output of the wrong type"), "True or False"
    )
    yield outcome.no_edge(
        "independent",
        [(u, v) for u, v in graph.edge_pairs() if values[u] is values[v] is TRUE],
        "with both ends inside the set (two neighbours must not both return True)",
    )
    # A vertex may have stepped back for a neighbour that then failed, or has yet to answer.
    alone = [
        vertex
        for vertex, value in enumerate(values)
        if value is FALSE
        and not any(
            values[other] in (TRUE, None) or not outcome.judged[other] for other in graph.neighbors(vertex)
        )
    ]
    yield outcome.no_vertex(
        "maximal",
        alone,
        "that could still join the set (a vertex may return False only if a neighbour returns True)",
    )
    outcome.metrics["size"] = size = sum(value is TRUE for value in values)
    outcome.remarks["set"] = f"{size:,} of {graph.n:,} vertices"


def check_matching(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    graph, values = outcome.graph, read_outputs(outcome)
    partner = [port_target(graph, vertex, value) for vertex, value in enumerate(values)]
    odd = [vertex for vertex, value in enumerate(values) if value is not None and partner[vertex] is None]
    check = outcome.no_vertex("ports", odd, "with an output that is neither a port nor None")
    yield expecting(outcome, check, lambda v: f"None or a port number below {len(graph.neighbors(v))}")
    chosen = [(vertex, other) for vertex, other in enumerate(partner) if other is not None]
    waiting = outcome.fates.unfinished  # their None does not mean that they stay free
    yield _check_mutual(outcome, [(u, v) for u, v in chosen if partner[v] != u and v not in waiting])
    free = {vertex for vertex, value in enumerate(values) if value is None and vertex not in waiting}
    yield outcome.no_edge(
        "maximal",
        [(u, v) for u, v in graph.edge_pairs() if u in free and v in free],
        "with both ends free (two neighbours must not both return None, since they could be partners)",
    )
    outcome.metrics["size"] = size = sum(partner[v] == u for u, v in chosen) // 2
    outcome.remarks["matching"] = f"{size:,} of {graph.m:,} edges"


def check_spanning_tree(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    import networkx as nx

    graph, labels = outcome.graph, outcome.graph.labels
    values = read_outputs(outcome, FEW_ITEMS + 2 * graph.max_degree)
    arcs, odd = set(), []
    for vertex, value in enumerate(values):
        ports = value if isinstance(value, tuple | frozenset) else [] if value is None else [None]
        targets = [port_target(graph, vertex, port) for port in ports]
        arcs |= {(vertex, other) for other in targets if other is not None}
        odd += [vertex] * (None in targets)
    yield (answered := check_answered(outcome))
    check = outcome.no_vertex("ports", odd, "with an output that is not a collection of ports")
    yield expecting(outcome, check, lambda v: f"port numbers below {len(graph.neighbors(v))}")
    yield _check_mutual(
        outcome, sorted((u, v) for u, v in arcs if (v, u) not in arcs and values[v] is not None)
    )

    whole = graph.to_networkx().subgraph(outcome.outputs)
    tree = nx.Graph(
        whole.edge_subgraph((labels[u], labels[v]) for u, v in arcs if whole.has_edge(labels[u], labels[v]))
    )
    tree.add_nodes_from(whole)
    best = nx.minimum_spanning_tree(whole)
    is_complete = answered.status != "failed"
    spans = is_complete and (len(tree) == 0 or (nx.is_forest(tree) and tree.size() == best.size()))
    if is_complete:
        detail = (
            f"the chosen edges are not a spanning forest (expected {best.size():,} of the edges and no cycle "
            f"but found {tree.size():,}"
        )
        if not spans:
            detail += " and no cycle)" if nx.is_forest(tree) else " and a cycle)"
        yield netsim.Check.that("spanning", spans, "" if spans else detail)
    else:
        yield _check_no_cycle(outcome, [(u, v) for u, v in sorted(arcs) if (v, u) in arcs])
    # All minimum trees have the same weights, so comparing them needs no tolerance for rounding.
    weights, least = (
        sorted(weight for *_, weight in edges.edges(data="weight", default=1)) for edges in (tree, best)
    )
    total = outcome.metrics["weight"] = math.fsum(weights)
    outcome.remarks["tree"] = f"{len(weights):,} edges of total weight {total:,.10g}"
    if spans:
        detail = (
            ""
            if weights == least
            else f"the chosen edges weigh {total:,.10g}, but a minimum spanning forest weighs {math.fsum(least):,.10g}"
        )
        yield netsim.Check.that("minimum", weights == least, detail)


def _check_mutual(outcome: netsim.Outcome, one_sided: list[tuple[int, int]]) -> netsim.Check:
    labels = outcome.graph.labels
    return explained(
        outcome,
        outcome.no_edge("mutual", one_sided, "chosen at one end only"),
        lambda u, v: (
            f"both ends must return their port of it: vertex {labels[u]} did, but {labels[v]} did not"
        ),
    )


def _check_no_cycle(outcome: netsim.Outcome, agreed: list[tuple[int, int]]) -> netsim.Check:
    """A part of a tree need not span, but no later answer can mend a cycle."""
    import networkx as nx

    try:
        return outcome.no_edge(
            "spanning", nx.find_cycle(nx.Graph(agreed)), "in a cycle (a tree must have none)"
        )
    except nx.NetworkXNoCycle:
        return netsim.Check("spanning", "not applicable", "not every vertex has an output")
