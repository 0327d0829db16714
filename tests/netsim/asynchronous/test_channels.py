"""Channels, and programs that run side by side in one vertex."""

import asyncio

import networkx as nx
import pytest

import netsim
from netsim import SELF, TIMER, together
from nodes.bfs import bfs
from nodes.echo import echo
from tests.netsim.asynchronous import servers
from tests.netsim.explorer.searching import outcomes, quietly_explored


def asynchronous(function, **traits):
    return netsim.program(function, asynchronous=True, **traits)


def run(function, graph="path:2", **options):
    return netsim.run(asynchronous(function), graph, **options)


async def two_waves(node):
    return await together(echo(node.channel("a"), source=0), echo(node.channel("b"), source=2))


def is_tree_from(source, graph, parents):
    edges = [(v, graph.neighbors(v)[port]) for v, port in parents.items() if v != source]
    return parents[source] == "done" and len(edges) == graph.n - 1 and nx.is_tree(nx.Graph(edges))


def has_two_trees(outcome):
    waves = ({v: pair[wave] for v, pair in outcome.outputs.items()} for wave in (0, 1))
    return all(map(is_tree_from, (0, 2), [outcome.graph] * 2, waves))


@pytest.mark.parametrize("links", ["fifo", "unordered"])
def test_two_waves_do_not_read_each_others_mail(links):
    program = asynchronous(two_waves, check=has_two_trees)
    for seed in range(20):
        result = netsim.run(program, "petersen", seed=seed, links=links)
        assert result.ok and result.messages == 4 * 15
    assert netsim.explore(program, "complete:3", links=links).verdict == "holds"


def test_programs_with_rounds_run_side_by_side_under_synchronizers():
    async def two_searches(node):
        return await together(*(netsim.alpha(bfs)(node.channel(source), source=source) for source in (0, 7)))

    result = run(two_searches, "petersen", bandwidth=200)
    for place, source in enumerate((0, 7)):
        alone = netsim.run(bfs, "petersen", params={"source": source}).outputs
        assert {vertex: pair[place] for vertex, pair in result.outputs.items()} == alone


async def reads_late(node):
    if node.id == 0:
        node.channel("late").send(0, "first")
        node.channel("late").channel("in").send(0, "deep")
        node.channel("late").send(0, "second")
        node.send(0, ("§late", "own"))
        return None
    plain = await node.receive()
    late = node.channel("late")
    return [
        event[1]
        for event in (
            plain,
            await late.channel("in").receive(),
            await late.receive(),
            await late.receive(),
        )
    ]


def test_mail_waits_for_a_channel_that_does_not_exist_yet():
    expected = {0: None, 1: [("§late", "own"), "deep", "first", "second"]}
    assert run(reads_late).outputs == expected
    assert outcomes(reads_late, "path:2", asynchronous=True) == {repr(expected)}


def test_mail_for_another_channel_neither_ends_a_wait_nor_gives_it_a_timeout():
    async def waits(node):
        if node.id == 0:
            node.send(0, 1)
            node.send(0, 2)
            await node.receive(timeout=30)
            node.channel("other").send(0, 3)
            await node.receive(timeout=500)
            return node.send(0, 4)
        await node.receive(timeout=20)
        await node.receive()
        return await node.receive()

    assert run(waits).outputs[1] == (0, 4)


def test_a_channel_has_its_own_timers_and_timeouts_whatever_the_traffic_on_others():
    async def juggles(node):
        node.send(0, "ball")
        for _ in range(100):
            node.send(*await node.receive())

    async def waits(node, ticks, log):
        node.set_timer("same name", ticks)
        log.append((ticks, await node.receive()))
        log.append((ticks, await node.receive(timeout=25)))

    async def both(node):
        log = []
        waiting = waits(node.channel("a"), 40, log), waits(node, 20, log)
        await together(juggles(node.channel("j")), *waiting)
        return log

    rang = TIMER, "same name"
    assert run(both).outputs[0] == [(20, rang), (40, rang), (20, None), (40, None)]


def test_cancelling_takes_back_a_timer_that_ran_out_unread():
    async def cancels(node):
        (idle := node.channel("idle")).set_timer("t", 1)
        await node.receive(timeout=10)
        idle.cancel_timer("t")
        return await idle.receive(timeout=10)

    assert outcomes(cancels, "path:1", asynchronous=True) == {"{0: None}"}


def test_layers_pass_events_up_and_down_in_turns_within_one_step():
    async def passes_on(own, other, log, name):
        while (count := (await own.receive())[1]) < 4:
            log.append((name, count))
            other.send(SELF, count + 1)
        other.send(SELF, count)
        return name

    async def layers(node):
        lower, upper, log = node.channel("lower"), node.channel("upper"), []
        upper.send(SELF, 0)
        return await together(
            passes_on(lower, upper, log, "l"), together(passes_on(upper, lower, log, "u"))
        ), log

    result = run(layers, "path:1")
    assert result.outputs[0] == (("l", ("u",)), [("u", 0), ("l", 1), ("u", 2), ("l", 3)])
    assert (result.steps, result.messages) == (0, 0)


def test_the_tag_counts_against_the_bandwidth():
    async def sends(node):
        node.channel("consensus").broadcast(1)

    assert run(sends).max_message_bits == 8 * len(b"\x92\xab" + "§consensus".encode() + b"\x01")
    with pytest.raises(netsim.BandwidthError, match="tag of the channel consensus takes 104 of those bits"):
        run(sends, bandwidth=100)


def test_a_liar_reaches_a_channel_and_its_lie_is_saved():
    async def hears(node):
        node.channel("c").broadcast(node.input)
        return await node.channel("c").receive(timeout=50)

    def believes_inputs(outcome):
        return all(heard in (None, (0, outcome.inputs[1 - v])) for v, heard in outcome.outputs.items())

    program = asynchronous(hears, check=believes_inputs)
    found = quietly_explored(program, inputs="0+1", faults=["byzantine:at_most=1"])
    assert found.scenario.faults[0].says[0][2][0] == "§c"
    assert not netsim.run(program, "path:2", **found.scenario.options()).ok


def test_a_deadlock_names_the_line_and_the_channel_that_nobody_reads():
    async def listens(node):
        await node.receive()

    async def misspells(node):
        node.channel("vote").broadcast(1)
        await together(listens(node.channel("votes")))

    reason = run(misspells).reason
    assert "in listens: await node.receive()" in reason
    assert "nobody is reading the mail that waits on the channel vote" in reason


def test_a_property_sees_the_variables_of_every_layer():
    async def holds(node, name):
        if name == "lower":
            below = 1
            await node.receive()
            return below
        above = 2
        await node.receive()
        return above

    async def layers(node):
        await together(holds(node.channel("l"), "lower"), holds(node.channel("u"), "upper"))

    with netsim.Simulation(asynchronous(layers), "path:1") as simulation:
        simulation.step()
        expected = {"0.name": "lower", "1.name": "upper", "below": 1, "1.above": 2}
        assert {name: simulation.variables(0)[name] for name in expected} == expected
    for attempt in (netsim.run, quietly_explored):
        with pytest.raises(netsim.InputError, match=r"Read '0\.name' or '1\.name'"):
            attempt(
                asynchronous(layers, always=lambda moment: moment.variables(0)["name"] != "lower"), "path:1"
            )


def test_a_crash_ends_even_layers_that_catch_everything():
    async def stubborn(node):
        while True:
            try:
                node.broadcast(1, to_self=True)
                await node.receive()
                await node.receive()
            except:  # noqa: E722
                node.storage["caught"] = True

    async def layers(node):
        await together(stubborn(node.channel(1)), stubborn(node.channel(2)))

    for crash in ("crash:vertices=0,rounds=2", "crash:vertices=0,rounds=1,cut=1"):
        result = run(layers, faults=[crash])
        assert result.faulty == [0] and "deadlock" in result.reason


def test_an_error_in_one_layer_ends_another_that_catches_everything():
    async def stubborn(node):
        while True:
            try:
                await node.receive()
            except:  # noqa: E722
                continue

    async def recovers(node):
        try:
            await together(stubborn(node.channel(1)), fails(node.channel(2)))
        except KeyError:
            return await node.receive(timeout=1) or "recovered"

    assert run(recovers, "path:1").outputs == {0: "recovered"}
    assert outcomes(recovers, "path:1", asynchronous=True) == {"{0: 'recovered'}"}


async def waits(node):
    await node.receive()


def test_a_program_with_an_endless_layer_only_serves():
    found = quietly_explored(asynchronous(servers.with_a_server, always=lambda moment: True))
    assert found.verdict == "holds" and "taken for a server" in " ".join(found.caveats)


async def elects(node):
    await node.receive()
    node.decide(1)


async def serves(node):
    while True:
        await node.receive()


async def decides_in_a_layer(node):
    await together(elects(node.channel(1)), serves(node.channel(2)))


@pytest.mark.parametrize(
    "function",
    [servers.without_a_server, servers.only_one_serves, servers.stops_by_an_exception, decides_in_a_layer],
)
def test_a_deadlock_of_layers_is_not_taken_for_serving(function):
    assert quietly_explored(asynchronous(function, always=lambda moment: True)).verdict == "fails"


async def fails(node):
    await node.receive(timeout=1)
    raise KeyError("in a layer")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda node: together(waits(node), waits(node)), "waits and waits both receive from the same node"),
        (lambda node: together(waits(node.channel(1)), together(waits(node.channel(1)))), "the channel 1"),
        (lambda node: together(waits(node), waits), "calls of async functions, not <function waits"),
        (lambda node: together([waits(node)]), r"together\(\*calls\)"),
        (lambda node: together(*[waits(node)] * 2), "the same call twice"),
        (lambda node: together(asyncio.sleep(1)), "outside the model"),
        (lambda node: asyncio.gather(waits(node)), "netsim.together"),
        (lambda node: together(waits(node), fails(node.channel(1))), "KeyError: 'in a layer'\n.*in fails"),
    ],
)
def test_misuse_of_together(call, words):
    async def calls(node):
        await call(node)

    with pytest.raises(netsim.VertexError, match=words):
        run(calls, "path:1")


def test_together_with_rounds_points_to_phase():
    async def calls(node):
        await together(bfs(node), bfs(node))

    for program in (calls, netsim.alpha(calls)):
        with pytest.raises(netsim.ModelError, match=r"node\.phase"):
            netsim.run(program, "path:2")
