"""One program with rounds as a phase of another."""

import networkx as nx
import pytest
from hypothesis import given, settings

import netsim
from nodes.bellman_ford import bellman_ford
from nodes.convergecast import convergecast
from nodes.echo import echo
from nodes.luby_mis import luby_mis
from tests.netsim.explorer.searching import explore
from tests.support import graphs, is_proper, largest_id, seeds


async def color_by_sets(node):
    active, color = set(node.ports), 1
    while not await node.phase(luby_mis, ports=active):
        active -= set(await node.next_round())
        color += 1
    node.broadcast("coloured")
    return color


@settings(max_examples=25)
@given(graphs(), seeds)
def test_one_independent_set_after_another_is_a_proper_colouring(graph, seed):
    colors = netsim.run(color_by_sets, graph, seed=seed, ports="shuffled").outputs
    assert is_proper(graph, colors) and all(color <= graph.degree(v) + 1 for v, color in colors.items())


@pytest.mark.parametrize("options", [{"alpha": True}, {"reliable": True, "faults": ["drop:rate=0.1"]}])
def test_phases_run_under_a_synchronizer(options):
    assert (
        netsim.run(color_by_sets, "path:3", **options).outputs == netsim.run(color_by_sets, "path:3").outputs
    )


def test_it_runs_on_the_subgraph_with_its_weights():
    graph = nx.gnp_random_graph(12, 0.5, seed=1)
    nx.set_edge_attributes(graph, {(u, v): 1 + (u * v) % 7 for u, v in graph.edges}, "weight")
    light = nx.Graph([(u, v, data) for u, v, data in graph.edges(data=True) if data["weight"] < 5])

    async def on_light_edges(node):
        ports = [port for port in reversed(node.ports) if node.weights[port] < 5]
        return await node.phase(bellman_ford, ports=ports, source=0)

    assert netsim.run(on_light_edges, graph).outputs == nx.single_source_dijkstra_path_length(light, 0)


def test_all_leave_in_the_same_round_and_idle_rounds_take_no_steps():
    async def naps(node):
        await node.sleep(until=1 + node.id * 1000)
        return node.round

    async def host(node):
        await node.next_round()
        return (
            await node.phase(naps, rounds=10**6),
            await node.phase(largest_id, rounds=2, hops=2),
            node.round,
        )

    with netsim.Simulation(host, "path:3", max_rounds=10**7) as simulation:
        assert len(list(simulation)) < 10
        assert simulation.finish().outputs == {v: (1 + 1000 * v, 2, 10**6 + 3) for v in range(3)}


def test_nothing_leaks_into_the_next_phase():
    async def chatters(node):
        node.decide("early")
        while True:
            node.broadcast("old")
            await node.next_round()

    async def host(node):
        return await node.phase(chatters, rounds=2), await node.next_round()

    result = netsim.run(host, "path:2")
    assert result.outputs[0] == ("early", {}) and result.messages == 4


def test_a_crash_can_fall_between_a_send_and_a_write_inside_a_phase():
    async def tells(node):
        if not node.storage:
            node.broadcast("once")
            node.storage["told"] = True

    async def host(node):
        if node.id == 0:
            return await node.phase(tells, rounds=1)
        return sum([len(await node.next_round()) for _ in range(4)])

    crash = "crash:at_most=1,vertices=0,restart_after=1"
    found = explore(host, "path:2", crash, check=lambda outcome: outcome.outputs[1] < 2)
    assert found.verdict == "fails" and found.scenario.faults[0].cut == 1


def test_a_stall_and_a_look_see_inside_the_phase():
    async def host(node):
        outer = "seen"
        return await node.phase(largest_id, rounds=9, hops=9), outer

    with netsim.Simulation(host, "path:2", max_rounds=3) as simulation:
        simulation.step()
        assert simulation.variables(0).items() >= {"outer": "seen", "best": 0}.items()
        assert "in largest_id" in simulation.finish().reason


async def sends_first(node):
    node.send(0, 1)
    await node.phase(luby_mis)


@netsim.program(anonymous=True)
async def peeks(node):
    return node.id


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda node: node.phase(largest_id, hops=1), "does not say how many rounds.*rounds=2 \\* node.n"),
        (
            lambda node: node.phase(largest_id, rounds=2, hops=3),
            "phase of 2 rounds is over .it waits in largest_id.*otherwise=None",
        ),
        (lambda node: node.phase(largest_id, rounds=2), "node.phase: .*hops"),
        (lambda node: node.phase(luby_mis, rounds=-1), "a whole number of rounds"),
        (lambda node: node.phase(luby_mis, ports=[5]), "port 5 does not exist"),
        (lambda node: node.phase(luby_mis, ports=[0, 0]), "one port twice"),
        (lambda node: node.phase(luby_mis, ports=0), "a list or a set"),
        (lambda node: node.phase(luby_mis(node)), "without calling it"),
        (lambda node: node.phase("luby-mis"), "import the program"),
        (lambda node: node.phase(echo, rounds=3), "cannot be a phase"),
        (lambda node: node.phase(peeks, rounds=0), "anonymous program cannot read"),
        (sends_first, "would take that message for its own"),
    ],
)
def test_misuse(call, words):
    async def host(node):
        await call(node)

    with pytest.raises(netsim.ModelError, match=words):
        netsim.run(host, "path:2")


def test_otherwise_stands_in_for_a_late_output():
    async def host(node):
        return await node.phase(largest_id, rounds=2, otherwise="late", hops=3), node.round

    assert netsim.run(host, "path:2").outputs[0] == ("late", 2)


def test_one_phases_output_is_the_input_of_the_next():
    async def counts(node):
        is_member = await node.phase(luby_mis)
        return is_member, await node.phase(convergecast, input=int(is_member)), node.input

    outputs = netsim.run(counts, "petersen").outputs
    assert outputs[0][1:] == (sum(is_member for is_member, *_ in outputs.values()), None)
