"""Loops, fairness, chances and worst cases of random automata, against `automata.Truth`."""

import os
import random
from collections import Counter

import networkx as nx
import pytest

import netsim
from netsim.explorer.state_graph import components
from tests.netsim.explorer.automata import BACKLOG, Automata, Truth
from tests.netsim.explorer.searching import quietly_explored

CASES = range(int(os.environ.get("NETSIM_CASES", "100")) // 2)
MODELS = pytest.mark.parametrize("asynchronous", [False, True], ids=["rounds", "asynchronous"])


def explored(automata, **options):
    options |= {"backlog": BACKLOG, "links": automata.links} if automata.asynchronous else {}
    return quietly_explored(automata.program(), coins="all" if automata.sides > 1 else {}, **options)


@MODELS
@pytest.mark.parametrize("sides", [1, 2], ids=["no coins", "coins"])
def test_the_same_verdicts(asynchronous, sides):
    kinds = Counter()
    for seed in CASES:
        automata = Automata(seed, asynchronous=asynchronous, sides=sides)
        found, truth = explored(automata), Truth(automata)
        assert found.verdict == truth.verdict(), automata
        if found.scenario is not None:
            assert not netsim.run(automata.program(), "path:2", **found.scenario.options()).ok
        kinds[
            found.verdict, bool(found.loop) or (bool(found) and not nx.is_directed_acyclic_graph(truth.graph))
        ] += 1
    assert kinds.keys() >= {("holds", True), ("fails", True), ("fails", False)}


def test_the_same_chance_of_failure():
    chances = set()
    for seed in CASES:
        automata = Automata(seed, asynchronous=False, sides=2)
        found = explored(automata)
        assert float(found.failure_probability) == pytest.approx(
            Truth(automata).failure_probability(), abs=1e-6
        )
        assert sum(found.distribution.values()) == 1
        chances.add(found.failure_probability)
    assert len(chances) > 10


@MODELS
def test_the_same_worst_case(asynchronous):
    worsts = set()
    for seed in CASES:
        automata = Automata(seed, asynchronous=asynchronous)
        truth = Truth(automata)
        if not truth.left_out:
            worsts.add(worst := explored(automata, worst="messages").worst)
            assert worst == truth.most_messages(), automata
    assert None in worsts and len(worsts) > 3


def test_components_are_networkx_s_and_in_order():
    for seed in range(200):
        graph = nx.gnp_random_graph(12, random.Random(seed).uniform(0.05, 0.3), seed=seed, directed=True)
        found = components(graph, graph.successors)
        assert set(map(frozenset, found)) == set(map(frozenset, nx.strongly_connected_components(graph)))
        place = {node: number for number, component in enumerate(found) for node in component}
        assert sum(map(len, found)) == 12 and all(place[u] <= place[v] for u, v in graph.edges)
