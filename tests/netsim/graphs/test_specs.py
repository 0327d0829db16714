import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

import netsim
from netsim.core.randomness import root_key, to_unit, words
from tests.support import edge_set, seeds


@pytest.mark.parametrize(
    ("spec", "truth"),
    [
        ("ring:7", nx.cycle_graph(7)),
        ("path:1", nx.path_graph(1)),
        ("path:n=5", nx.path_graph(5)),
        ("star:6", nx.star_graph(5)),
        ("tree:13,arity=3", nx.balanced_tree(3, 2)),
        ("grid:3x4", nx.grid_2d_graph(3, 4)),
        ("torus:4", nx.grid_2d_graph(4, 4, periodic=True)),
        ("hypercube:4", nx.hypercube_graph(4)),
        ("hypercube:0", nx.empty_graph(1)),
        ("complete:5", nx.complete_graph(5)),
        ("cliques:count=3,size=4", nx.caveman_graph(3, 4)),
        ("clique-path:2,5", nx.barbell_graph(5, 0)),
        ("clique-path:count=6,size=1", nx.path_graph(6)),
        ("clique-path:3,2", nx.path_graph(6)),
        ("clique-path:1,4", nx.complete_graph(4)),
        ("bipartite:3x5", nx.complete_bipartite_graph(3, 5)),
        ("complete-bipartite:4", nx.complete_bipartite_graph(4, 4)),
        ("bipartite:2,3,count=3", nx.disjoint_union_all([nx.complete_bipartite_graph(2, 3)] * 3)),
        ("gnp:6,1", nx.complete_graph(6)),
        ("gnp:6,0", nx.empty_graph(6)),
        ("Petersen", nx.petersen_graph()),
        ("karate", nx.karate_club_graph()),
    ],
)
def test_families_match_networkx(spec, truth):
    graph = netsim.load_graph(spec)
    assert nx.is_isomorphic(graph.to_networkx(), truth) and not graph.notices


@pytest.mark.parametrize("spec", ["clique-path:4,5", "clique-path:3,1", "bipartite:1,4", "bipartite:3,2,5"])
def test_uneven_families_give_each_vertex_a_place_of_its_own(spec):
    graph = netsim.load_graph(spec)
    assert len(np.unique(np.round(graph.positions, 6), axis=0)) == graph.n


@given(st.integers(1, 40), st.integers(0, 39), seeds)
def test_regular_graphs_are_simple_and_regular(n, d, seed):
    d = d % n - (d % n * n) % 2
    graph = netsim.load_graph(f"regular:n={n},d={d},seed={seed}")
    assert set(graph.degrees) == {d} and not graph.notices


def test_gnp_gives_each_pair_its_probability():
    counts = sum(
        nx.to_numpy_array(netsim.load_graph(f"gnp:6,0.3,{seed}").to_networkx()) for seed in range(600)
    )
    pairs = counts[np.triu_indices(6, 1)]
    assert chisquare(pairs).pvalue > 1e-3 and pairs.mean() / 600 == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("r", [0, 0.05, 0.25, 0.6, 3])
def test_geometric_joins_exactly_the_near_points(r):
    points = to_unit(words(root_key(0, "graph"), 200)).reshape(2, 100).T
    truth = nx.random_geometric_graph(100, r, pos=dict(enumerate(points)))
    graph = netsim.load_graph(f"geometric:100,{r}")
    assert edge_set(graph) == edge_set(truth) and not graph.notices


def test_random_trees_and_preferential_attachment():
    assert all(nx.is_tree(netsim.load_graph(f"tree:{n},seed=2").to_networkx()) for n in (1, 2, 3, 50))
    graph = netsim.load_graph("preferential:n=2000,m=3")
    assert graph.m == nx.barabasi_albert_graph(2000, 3).number_of_edges() and graph.max_degree > 60


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("peterson", "Did you mean 'petersen'"),
        ("ring", "n is missing"),
        ("ring:2", "at least 3"),
        ("ring:2.5", "whole number"),
        ("ring:nan", "whole number"),
        ("ring:x", "must be a number"),
        ("ring:3,4", "too many"),
        ("regular:n=5,d=3", "n·d even"),
        ("regular:n=6,deg=3", "no key 'deg'"),
        ("gnp:5,1.5", "probability"),
        ("ring:1e12", "limit of 50,000,000"),
        ("complete:1000000", "limit of 200,000,000"),
        ("hypercube:1e9", "limit"),
        ("missing.col", "no file"),
    ],
)
def test_bad_specs(spec, message):
    with pytest.raises(netsim.InputError, match=message):
        netsim.load_graph(spec)
