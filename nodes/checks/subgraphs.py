"""Checkers for problems that choose vertices or edges: independent sets, matchings, spanning trees."""

import math
from collections.abc import Iterator

import netsim
from nodes.checks.outputs import check_answered, port_target
from nodes.checks.reading import FALSE, FEW_ITEMS, TRUE, read_outputs


def check_independent_set(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    graph, values = outcome.graph, read_outputs(outcome)
    yield check_answered(outcome)
    odd = [vertex for vertex, value in enumerate(values) if value not in (None, TRUE, FALSE)]
    yield outcome.no_vertex("boolean", odd, "with an output other than True or False")
    yield outcome.no_edge(
        "independent",
        [(u, v) for u, v in graph.edge_pairs() if values[u] is values[v] is TRUE],
        "inside the set",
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
    yield outcome.no_vertex("maximal", alone, "outside the set with no neighbour in it")
    outcome.metrics["size"] = size = sum(value is TRUE for value in values)
    outcome.remarks["set"] = f"{size:,} of {graph.n:,} vertices"


def check_matching(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    graph, values = outcome.graph, read_outputs(outcome)
    partner = [port_target(graph, vertex, value) for vertex, value in enumerate(values)]
    odd = [vertex for vertex, value in enumerate(values) if value is not None and partner[vertex] is None]
    yield outcome.no_vertex("ports", odd, "with an output that is neither a port nor None")
    chosen = [(vertex, other) for vertex, other in enumerate(partner) if other is not None]
    waiting = outcome.fates.unfinished  # their None does not mean that they stay free
    yield outcome.no_edge(
        "mutual",
        [(u, v) for u, v in chosen if partner[v] != u and v not in waiting],
        "chosen at one end only",
    )
    free = {vertex for vertex, value in enumerate(values) if value is None and vertex not in waiting}
    yield outcome.no_edge(
        "maximal", [(u, v) for u, v in graph.edge_pairs() if u in free and v in free], "with both ends free"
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
    yield outcome.no_vertex("ports", odd, "with an output that is no collection of ports")
    yield outcome.no_edge(
        "mutual",
        sorted((u, v) for u, v in arcs if (v, u) not in arcs and values[v] is not None),
        "chosen at one end only",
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
        yield netsim.Check.that(
            "spanning", spans, "" if spans else "the edges have a cycle, or do not span each component"
        )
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
            else f"the tree weighs {total:,.10g}, and the lightest {math.fsum(least):,.10g}"
        )
        yield netsim.Check.that("minimum", weights == least, detail)


def _check_no_cycle(outcome: netsim.Outcome, agreed: list[tuple[int, int]]) -> netsim.Check:
    """A part of a tree need not span, but no later answer can mend a cycle."""
    import networkx as nx

    try:
        return outcome.no_edge("spanning", nx.find_cycle(nx.Graph(agreed)), "in a cycle")
    except nx.NetworkXNoCycle:
        return netsim.Check("spanning", "not applicable", "not every vertex has an output")
