"""What `--ids all`, `--ports all` and `connected:N` stand for."""

from collections import Counter
from itertools import combinations
from pathlib import Path

import networkx as nx
import pytest

import netsim
from netsim.cli.arguments import savable_scenario
from netsim.engine.setup import Unsuitable, prepare
from netsim.explorer.variants import Variants
from netsim.hunt.search import hunt
from netsim.scenario.saving import save_scenario
from netsim.scenario.scenario import Scenario, load_scenario


@netsim.program
async def idle(node):
    return node.id


def variants(graph, program=idle, **options):
    scenario = Scenario(program=program, graph=graph, **options)
    return Variants(scenario, scenario.load_program())


def naming(scenario):
    """The ids and ports that a run of it really has."""
    setup = prepare(idle, scenario.load_graph(), scenario)
    return tuple(setup.ids.tolist()), tuple(setup.graph.targets.tolist())


def test_with_nothing_to_vary_there_is_just_the_scenario():
    scenario = Scenario(program=idle, graph="ring:4", ids="shuffled")
    found = Variants(scenario, idle)
    assert [each.scenario for each in found] == [scenario]
    assert (found.count, found.covered()) == (1, [])
    assert not (found.varies_ids or found.varies_ports or found.varies_graphs)


def test_the_connected_graphs_are_as_many_as_are_known():
    sizes = [each.graph.n for each in variants("connected:7")]
    assert sizes == sorted(sizes)
    assert Counter(sizes) == {1: 1, 2: 1, 3: 2, 4: 6, 5: 21, 6: 112, 7: 853}


def test_the_connected_graphs_are_connected_and_all_differ():
    found = variants("connected:5")
    graphs = [each.scenario.load_graph().to_networkx() for each in found]
    assert all(map(nx.is_connected, graphs))
    assert not any(nx.is_isomorphic(*pair) for pair in combinations(graphs, 2))
    assert found.covered() == ["all 31 connected graphs of up to 5 vertices"]


@pytest.mark.parametrize(
    ("graph", "options", "count", "covered"),
    [
        ("ring:6", {"ids": "all"}, 720, ["all 720 orders of ids"]),
        ("star:4", {"ports": "all"}, 6, ["all 6 numberings of ports"]),
        ("path:2", {"ports": "all"}, 1, ["the only numbering of ports"]),
        ("ring:3", {"ids": "all", "ports": "all"}, 48, ["all 6 orders of ids", "all 8 numberings of ports"]),
        (
            "connected:3",
            {"ids": "all", "ports": "all"},
            1 + 2 + 6 * 2 + 6 * 8,
            [
                "all 4 connected graphs of up to 3 vertices",
                "every order of ids on each",
                "every numbering of ports on each",
            ],
        ),
    ],
)
def test_each_variant_comes_once_and_the_default_first(graph, options, count, covered):
    found = variants(graph, **options)
    listed = [each.scenario for each in found]
    assert found.count == len(listed) == len(set(map(naming, listed))) == count
    assert (listed[0].ids, listed[0].ports) == ("labels", "sorted")
    assert [each.scenario for each in found] == listed
    assert found.covered() == covered


def test_the_ids_are_those_of_the_default():
    assert {naming(each.scenario)[0] for each in variants("edges:10-30", ids="all")} == {(10, 30), (30, 10)}


def test_ids_reach_an_anonymous_program_through_its_parameters():
    @netsim.program(anonymous=True, resolve=lambda setting: {"first": setting.id_of(None)})
    async def told(node, first):
        return first

    assert {each.scenario.run().outputs[0] for each in variants("path:3", told, ids="all")} == {0, 1, 2}


@pytest.mark.parametrize("graph", ["connected:3", "edges:a-b,b-New%20York"])
def test_a_variant_survives_saving(graph, tmp_path):
    for each in variants(graph, "luby-mis", ids="all", ports="all"):
        save_scenario(each.scenario, tmp_path / "saved.toml")
        assert naming(load_scenario(tmp_path / "saved.toml")) == naming(each.scenario)


def needing(requires):
    return netsim.program(requires=requires)(idle.function)


def test_a_precondition_rules_graphs_out():
    on_trees = needing(lambda graph, params, inputs: None if graph.m < graph.n else "a tree")
    found = variants("connected:5", on_trees)
    assert found.covered() == [
        "8 of the 31 connected graphs of up to 5 vertices (the precondition rules out 23)"
    ]
    with pytest.raises(Unsuitable, match="it needs luck"):
        variants("connected:3", needing(lambda graph, params, inputs: "luck"))


def test_a_bug_in_a_precondition_is_not_taken_for_a_refusal():
    with pytest.raises(netsim.InputError, match=r"on edges:0, .*ZeroDivisionError"):
        variants("connected:3", needing(lambda graph, params, inputs: None if 1 / graph.m else "edges"))


@pytest.mark.parametrize("options", [{"faults": ["crash:vertices=2"]}, {"inputs": {2: "x"}}])
def test_a_graph_without_a_vertex_that_is_named_is_left_out(options):
    found = variants("connected:4", **options)
    assert found.count == 8
    assert "the options do not fit 2" in found.covered()[0] and "has no vertex" in found.covered()[0]
    with pytest.raises(netsim.InputError, match="has no vertex"):
        variants("connected:2", **options)


@pytest.mark.parametrize(
    ("graph", "option"), [("ring:10", "ids"), ("ring:100000", "ids"), ("connected:5", "ports")]
)
def test_too_many_are_refused(graph, option):
    with pytest.raises(netsim.InputError, match=f"over 1,000,000 .* --{option} shuffled"):
        variants(graph, **{option: "all"})


@pytest.mark.parametrize("graph", ["connected", "connected:0", "connected:8", "connected:x"])
def test_a_bad_size_is_refused(graph):
    with pytest.raises(netsim.InputError, match="N from 1 to 7"):
        variants(graph)


@pytest.mark.parametrize(
    ("graph", "flags"), [("connected:3", {}), ("ring:3", {"ids": "all"}), ("ring:3", {"ports": "all"})]
)
def test_they_are_only_for_explore(graph, flags, tmp_path):
    scenario = savable_scenario("luby-mis", graph, flags, Path(tmp_path, "found.toml"))
    assert Variants(scenario, scenario.load_program()).count > 1
    with pytest.raises(netsim.InputError, match="is for `netsim explore`"):
        scenario.run()
    with pytest.raises(netsim.InputError, match="is for `netsim explore`"):
        hunt(scenario, tries=1, seconds=None, progress=print)
