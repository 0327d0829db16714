"""The problems that `--problem` and the grader know by name."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import netsim
from netsim import Picture, Problem
from nodes.checks import agreement, cases, commit, preconditions, spreading, subgraphs, tokens
from nodes.checks.coloring import check_palette
from nodes.checks.outputs import check_equal


def _palette(setting: netsim.Setting, *, colors: int | None = None) -> dict[str, Any]:
    return {"colors": setting.max_degree + 1 if colors is None else netsim.whole("colors", colors, least=1)}


def _check_local_max_degree(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    graph = outcome.graph
    return check_equal(
        outcome, "degree", [int(graph.degrees[[v, *graph.neighbors(v)]].max()) for v in range(graph.n)]
    )


def _check_two_hop_count(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    graph = outcome.graph
    near = [{w for u in graph.neighbors(v) for w in (u, *graph.neighbors(u))} - {v} for v in range(graph.n)]
    return check_equal(outcome, "count", [len(found) for found in near])


BROADCAST = Problem(
    "broadcast",
    spreading.check_broadcast,
    "Return the `message` that starts at the id `source`, or None if there is no path from it. "
    "It may be any message, also 0 or ''.",
    params=cases.any_message,
    resolve=spreading.with_message,
)
BFS_TREE = Problem(
    "bfs-tree",
    spreading.check_bfs_tree,
    "On a connected graph, return (hops from the id `source`, port to a neighbour one hop nearer to it); "
    "the source returns (0, None).",
    params=cases.any_source,
    resolve=spreading.from_source,
    requires=preconditions.connected,
    picture=Picture("value", "depth", "parent"),
)
SUM = Problem(
    "sum",
    spreading.check_sum,
    "On a connected graph, every vertex returns the sum of all inputs, counting None as 1. "
    "The id `source` may lead.",
    params=cases.any_source,
    resolve=spreading.from_source,
    requires=preconditions.summable,
    inputs=cases.summands,
)
SHORTEST_PATHS = Problem(
    "shortest-paths",
    spreading.check_shortest_paths,
    "Return the weighted distance from the id `source`, or None if there is no path. "
    "Weights may be 0 or fractions.",
    params=cases.any_source,
    graphs=cases.WEIGHTED_GRAPHS,
    resolve=spreading.from_source,
    requires=preconditions.lengths,
    picture=Picture("value", "distance", "parent"),
)
LEADER_ELECTION = Problem(
    "leader-election",
    agreement.check_leader,
    "Return the id of a vertex in your component, the same one throughout it.",
    picture=Picture("leader", "best"),
)
RING_ELECTION = Problem(
    "ring-election",
    agreement.check_leader,
    "On a ring, every vertex returns the same id, which is one of theirs.",
    graphs=cases.RINGS,
    requires=preconditions.ring,
    picture=Picture("leader", "best"),
)
CONSENSUS = Problem(
    "consensus",
    agreement.check_consensus,
    "On a complete graph, all survivors decide on the same input (an id, where it is None) and never change "
    "it. With Byzantine vertices: on the honest vertices' input if they all have the same, else on any one "
    "whole number.",
    requires=preconditions.voters,
    inputs=cases.proposals,
    input_values=(0, 1),
    knows_neighbors=True,
    graphs=cases.COMPLETE_GRAPHS,
)
BINARY_CONSENSUS = Problem(
    "binary-consensus",
    agreement.check_binary_consensus,
    "On a complete graph with inputs 0 and 1, all survivors decide on the same bit and never change it. "
    "It must be the input of a vertex that is not Byzantine.",
    requires=preconditions.binary_voters,
    inputs=cases.bits,
    input_values=(0, 1),
    knows_neighbors=True,
    graphs=cases.COMPLETE_GRAPHS,
)
ATOMIC_COMMIT = Problem(
    "atomic-commit",
    commit.check_atomic_commit,
    "With inputs 0 and 1 (None is 1), no two decisions differ, even of vertices that crash, and they are 0 if any "
    "input is. Without faults all decide, on 1 if they may; after a fault they may wait for ever. "
    "The id `coordinator` is a neighbour of all.",
    resolve=commit.with_coordinator,
    requires=preconditions.coordinated,
    inputs=cases.votes,
    input_values=(0, 1),
    graphs=cases.COMPLETE_GRAPHS,
    eventually=commit.decisions_agree,  # in place of halting
)
NON_BLOCKING_COMMIT = dataclasses.replace(
    ATOMIC_COMMIT,
    name="non-blocking-commit",
    check=commit.check_non_blocking_commit,
    statement="As atomic-commit, on a complete graph, and every survivor decides, whatever fails.",
    requires=preconditions.committee,
    eventually=None,
)
COORDINATED_ATTACK = Problem(
    "coordinated-attack",
    commit.check_non_blocking_commit,
    "On a connected graph with inputs 0 and 1 (None is 1), all decide the same bit: 0 if any input is 0, "
    "and 1 if none is and no fault hits.",
    requires=preconditions.generals,
    inputs=cases.votes,
    input_values=(0, 1),
)
TOKEN_RING = Problem(
    "token-ring",
    tokens.check_running,
    "On a ring, start in the state that is your input, below `states` (default n), and never return. In each "
    "round show 'token', or the rounds since you had it. From some round on exactly one vertex has it, and none "
    "waits over 2n rounds. The id `leader` may act differently.",
    resolve=tokens.with_states,
    params=cases.any_ring_leader,
    requires=preconditions.numbered_ring,
    inputs=cases.ring_states,
    graphs=("ring:7", "ring:12"),
    eventually=tokens.one_token_goes_round,
)
MINIMUM_SPANNING_TREE = Problem(
    "minimum-spanning-tree",
    subgraphs.check_spanning_tree,
    "Return a collection of your ports in a minimum spanning forest; both ends name each edge. "
    "Weights may tie, and be 0 or fractions.",
    graphs=(*cases.WEIGHTED_GRAPHS, cases.LONG_WEIGHTED_RING),
    picture=Picture("value", "fragment", "tree"),
)
MIS = Problem(
    "mis",
    subgraphs.check_independent_set,
    "Return True if you are in a maximal independent set, else False (not 1 or 0).",
    picture=Picture("member"),
)
MAXIMAL_MATCHING = Problem(
    "maximal-matching",
    subgraphs.check_matching,
    "Return the port to the partner in a maximal matching, or None if you have no partner.",
    picture=Picture("edges", ports="partner"),
)
COLORING = Problem(
    "coloring",
    check_palette,
    "Return a colour in 1..`colors` (default Δ + 1) that no neighbour has.",
    resolve=_palette,
    params=cases.any_palette,
    picture=Picture("color", "color"),
)
LOCAL_MAX_DEGREE = Problem(
    "local-max-degree",
    _check_local_max_degree,
    "In one round, return the largest degree among the vertex and its neighbours.",
    rounds=lambda graph: 1,
)
TWO_HOP_COUNT = Problem(
    "two-hop-count",
    _check_two_hop_count,
    "In at most Δ + 2 rounds, return how many other vertices are within two hops.",
    rounds=lambda graph: max(degree for _, degree in graph.degree) + 2,
)
