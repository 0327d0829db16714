"""First-fit and defective colouring, and the checkers of all the colourings that the paper compares."""

import dataclasses

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

import netsim
from netsim.engine.catalog import find_program
from nodes.theory.defective import bad_chance
from nodes.theory.first_fit import PRIORITIES
from tests.support import graphs, seeds


async def echo(node):
    return node.input


def failures(name, graph, outputs, **options):
    cheat = dataclasses.replace(find_program(name), function=echo, requires=None)
    checks = netsim.run(cheat, graph, inputs=dict(enumerate(outputs)), **options).checks
    return [name for name, check in checks.items() if check.status == "failed"]


@given(graphs(most=20), seeds)
def test_first_fit_is_the_sequential_greedy_colouring(graph, seed):
    async def priority(node):
        return node.rng.randint(1, PRIORITIES)

    drawn = netsim.run(priority, graph, seed=seed).outputs
    expected = nx.greedy_color(graph, lambda *_: sorted(graph, key=drawn.get, reverse=True))
    result = netsim.run("first-fit", graph, seed=seed)
    assert result.outputs == {v: color + 1 for v, color in expected.items()}
    assert result.ok and result.rounds <= result.scheduled_rounds


def test_first_fit_does_not_blame_a_vertex_for_a_crashed_neighbour():
    options = {"faults": ["crash:vertices=0"]}
    assert failures("first-fit", "path:3", [1, 2, 3], **options) == ["least free colour"]
    assert failures("first-fit", "path:3", [1, 3, 1], **options) == []


@given(graphs(most=14), seeds, st.integers(0, 3))
def test_defective_colouring_keeps_its_defect(graph, seed, defect):
    result = netsim.run("defective-coloring", graph, seed=seed, params={"defect": defect}, ids="random")
    color = result.outputs
    most = max(sum(color[u] == color[v] for u in graph[v]) for v in graph)
    assert result.ok and result.metrics["largest_defect"] == most <= defect


def test_redrawing_repairs_a_palette_outside_the_theorem():
    def run(**params):
        return netsim.run("defective-coloring", "regular:100,8", params={"colors": 6, "defect": 3, **params})

    assert not run(iterations=0).ok
    assert (result := run()).ok and "does not promise" in result.remarks["theorem"]


@given(st.integers(1, 300), st.integers(0, 40), st.integers(1, 1000))
def test_the_chance_of_a_bad_vertex_is_the_binomial_tail(degree, defect, colors):
    found, exact = bad_chance(degree, defect, colors), binom.sf(defect, degree, 1 / colors)
    assert found == pytest.approx(exact, rel=1e-9) or (found == 1 and exact >= 0.5)


def test_the_proven_defective_palette():
    assert (
        netsim.plan("defective-coloring", n=2000, max_degree=16, params={"defect": 4}).params["colors"] == 68
    )


@pytest.mark.parametrize(
    ("name", "graph", "outputs", "params", "failed"),
    [
        ("first-fit", "path:4", [1, 2, 3, 1], {}, []),
        ("first-fit", "path:3", [1, 3, 1], {}, ["least free colour"]),
        ("first-fit", "path:3", [1, 1, 2], {}, ["proper"]),
        ("flip-dynamics", "path:3", [4, 4, 2], {}, ["proper"]),
        ("flip-dynamics", "path:3", [5, 4, None], {}, ["complete", "in palette"]),
        ("defective-coloring", "path:3", [1, 1, 2], {"defect": 1}, []),
        ("defective-coloring", "path:3", [1, 1, 1], {"defect": 1}, ["defect"]),
        ("local-glauber", "ring:1000", [1, 2] * 500, {"delta": 50}, ["largest class"]),
        ("luby-glauber", "ring:1000", [1, 2] * 500, {"delta": 50}, ["largest class"]),
    ],
)
def test_wrong_outputs_fail_the_right_check(name, graph, outputs, params, failed):
    assert failures(name, graph, outputs, params=params) == failed


def test_a_defect_that_cannot_be_passed_is_vacuous():
    assert (
        netsim.run("defective-coloring", "ring:5", params={"defect": 2}).checks["defect"].status == "vacuous"
    )
