"""Which messages a fault aims at."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netsim
from netsim import Fault
from netsim.model.targets import BoundFault
from tests.support import greets

ARCS = list(nx.complete_graph(4).to_directed().edges)


def hit(fault, graph="complete:4"):
    return {
        (event.vertex, event.receiver) for event in netsim.run(greets, graph, faults=[fault]).fault_events
    }


def both_ways(*edges):
    return {*edges, *((v, u) for u, v in edges)}


@pytest.mark.parametrize(
    ("keys", "arcs"),
    [
        ({"vertices": 0}, both_ways((0, 1), (0, 2), (0, 3))),
        ({"sender": "0+1", "receiver": [1, 2]}, {(0, 1), (0, 2), (1, 2)}),
        ({"vertices": 0, "receiver": "1, 2"}, {(0, 1), (0, 2)}),
        ({"edges": (0, 1)}, both_ways((0, 1))),
        ({"edges": [(0, 1)]}, both_ways((0, 1))),
        ({"edges": [(0, 1), [2, 3]]}, both_ways((0, 1), (2, 3))),
        ({"edges": ["0>1", "2 – 3"]}, {(0, 1), (2, 3), (3, 2)}),
        ({"edges": "0->1+2-3"}, {(0, 1), (2, 3), (3, 2)}),
    ],
)
def test_the_targets_narrow_each_other(keys, arcs):
    assert hit(Fault("drop", **keys)) == arcs


@pytest.mark.parametrize(
    "sides", ["0+1", "0+1/2+3", "0+1|2+3", [0, 1], [[0, 1], [2, 3]], ["0+1", "2+3"], {"left": [0, 1]}]
)
def test_each_way_to_write_two_sides(sides):
    assert hit(Fault("partition", sides=sides)) == both_ways((0, 2), (0, 3), (1, 2), (1, 3))


def test_a_side_may_be_one_vertex_or_be_named_like_one():
    apart = set(ARCS) - both_ways((2, 3))
    for sides in ("0/1", [0, [1]], {2: [0], 3: [1]}):
        assert hit(Fault("partition", sides=sides)) == apart
    events = netsim.run(greets, "path:3", faults=["partition:sides=0/1"]).fault_events
    assert {"0 was lost between side 1 and side 2", "0 was lost between side 2 and the rest"} <= {
        event.effect for event in events
    }


def test_an_edge_whose_labels_hold_what_otherwise_parts_them():
    graph = nx.Graph([("a+b", "c-d"), ("c-d", "e"), ("e", (0, 1)), (0, 1)])
    assert hit(Fault("drop", edges="a+b-c-d"), graph) == both_ways(("a+b", "c-d"))
    assert hit(Fault("drop", edges=("e", (0, 1))), graph) == both_ways(("e", (0, 1)))
    assert hit(Fault("drop", sender=[0, 1]), graph) == both_ways((0, 1))


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ("0", "an edge is a pair"),
        ([0, 1, 2], "an edge is a pair"),
        ([(0, 1, 2)], "an edge is a pair"),
        ("9-0", "no vertex '9'"),
        ("0-1", "neighbours of 0 are: none"),
    ],
)
def test_what_is_no_edge(edges, message):
    with pytest.raises(netsim.InputError, match=message):
        hit(Fault("drop", edges=edges), nx.empty_graph(3))


def test_a_script_needs_no_neighbours_while_the_liar_is_yet_to_be_chosen():
    events = netsim.run(greets, "path:3", faults=["byzantine:rate=1,says=0:1:5"]).fault_events
    assert {event.vertex for event in events} == {0, 1, 2}


some_vertices = st.none() | st.lists(st.integers(0, 3), min_size=1, max_size=3)
drops = st.builds(
    Fault,
    st.just("drop"),
    rate=st.sampled_from([0.5, 1]),
    vertices=some_vertices,
    sender=some_vertices,
    receiver=some_vertices,
    edges=st.none() | st.sampled_from(["0>1", "2>0", "1>3"]),
)


@given(fault=drops | st.builds(Fault, st.just("partition"), rate=st.just(0.5)), key=st.integers(0, 99))
def test_a_batch_of_messages_is_hit_as_each_would_be_alone(fault, key):
    bound = BoundFault(fault, 0, netsim.load_graph("complete:4"), key)
    alone = [bound.covers(2, *arc) and bound.key(2, *arc) < bound.threshold for arc in ARCS]
    assert bound.hits_messages(2, *np.array(ARCS).T).tolist() == alone
