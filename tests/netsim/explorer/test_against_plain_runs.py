"""`explore --all` must count what one plain run for each set of hits counts."""

import itertools
import zlib

import pytest

import netsim
from netsim import Fault

ROUNDS = 2


def coin(*facts, sides):
    return zlib.crc32(repr(facts).encode()) % sides


def random_program(number, always=None):
    """All that it does depends on all that it has seen, through a hash. It sends last, so cuts add nothing."""

    async def program(node):
        memory, end = (number, node.id, node.input, node.storage.get("kept")), node.round + ROUNDS
        while node.round < end:
            node.storage["kept"] = node.rng.randrange(2)
            node.show(coin(memory, "show", sides=6))
            if coin(memory, "decide", sides=9) == 0:
                node.decide(coin(memory, sides=2))
            if coin(memory, "return", sides=7) == 0:
                break
            assert coin(memory, "raise", sides=60)
            way = coin(memory, "send", sides=4)
            for port in node.ports if way else ():
                if way > 1 or coin(memory, port, sides=2):
                    node.send(port, coin(memory, port, sides=3))
            is_sleepy = coin(memory, "sleep", sides=3) == 0
            memory += (repr(await (node.sleep(until=end) if is_sleepy else node.next_round())),)
        return coin(memory, sides=2)

    def check(outcome):
        return (
            coin(
                [(v.output, v.crashed, v.decisions) for v in outcome.vertices.values() if not v.byzantine],
                sides=3,
            )
            > 0
        )

    return netsim.program(program, check=check, always=always)


def plain(program, graph, faults, inputs=None):
    """Whether it passes, what was hit, and each message sent."""
    sent = []
    with netsim.Simulation(program, graph, faults=faults, inputs=inputs) as simulation:
        try:
            for round in simulation:
                sent += [(round, message.sender, message.receiver) for message in simulation.sent]
            ok = simulation.finish().ok
        except netsim.VertexError:
            ok = False
        return ok, [event for event in simulation.fault_events if event.kind not in ("restart", "lie")], sent


def further_hits(fault, graph, sent):
    if fault.kind == "crash":
        for vertex, round in itertools.product(graph.labels, range(3 * ROUNDS + 3)):
            told = [receiver for when, sender, receiver in sent if (when, sender) == (round, vertex)]
            for reaches in itertools.chain(*(itertools.combinations(told, k) for k in range(len(told) + 1))):
                yield Fault(
                    "crash",
                    vertices=[vertex],
                    rounds=round,
                    reaches=list(reaches),
                    restart_after=fault.restart_after,
                )
        return
    ways = {"delay": [{"by": by} for by in fault.delays], "corrupt": [{"flip": bit} for bit in range(8)]}
    for (round, sender, receiver), way in itertools.product(sent, ways.get(fault.kind, [{}])):
        yield Fault(fault.kind, rounds=round, sender=sender, receiver=receiver, **way)


def by_plain_runs(program, graph, budgeted, fixed):
    """Adds one hit at a time, and keeps each set of hits in which all really hit."""
    verdicts, pending = {}, [[]]
    for hits in pending:
        ok, events, sent = plain(program, graph, hits + fixed)
        made = [event for event in events if event.fault < len(hits)]
        key = frozenset((e.round, e.kind, e.vertex, e.receiver, e.amount) for e in made)
        places = {(e.kind, e.vertex, e.receiver, e.receiver is None or e.round) for e in made}
        if len(places) == len(hits) and key not in verdicts:
            verdicts[key] = ok
            for fault in budgeted:
                if sum(hit.kind == fault.kind for hit in hits) < fault.at_most:
                    pending += [[*hits, hit] for hit in further_hits(fault, graph, sent)]
    return (
        len(verdicts),
        list(verdicts.values()).count(False),
        min((len(k) for k, ok in verdicts.items() if not ok), default=None),
    )


def shown_and_flying(moment):
    return (
        coin(
            moment.shown, moment.outputs, [(m.sender, m.receiver, m.value) for m in moment.in_flight], sides=9
        )
        > 0
    )


def by_variables(moment):
    return coin([moment.variables(label).get("memory") for label in moment.graph.labels], sides=9) > 0


CASES = [
    ("ring:3", [Fault("drop", at_most=2)], [], None),
    ("path:3", [Fault("delay", at_most=2, by="1..2")], [], shown_and_flying),
    ("path:3", [Fault("duplicate", at_most=1), Fault("drop", at_most=1)], [], by_variables),
    ("path:2", [Fault("corrupt", at_most=1)], ["duplicate:sender=0"], None),
    ("ring:3", [Fault("crash", at_most=1)], ["delay:sender=1,rounds=0"], None),
    ("path:2", [Fault("crash", at_most=2, restart_after=1)], [], None),
    ("path:2", [Fault("crash", at_most=1), Fault("drop", at_most=1)], [], None),
    ("ring:3", [Fault("drop", at_most=1)], ["crash:vertices=1,rounds=1,restart_after=1"], None),
    (
        "ring:3",
        [Fault("delay", at_most=1)],
        ["crash:vertices=0,rounds=0", "partition:sides=1,rounds=1"],
        None,
    ),
]


@pytest.mark.parametrize(("spec", "budgeted", "fixed", "always"), CASES)
def test_the_same_executions_failures_and_fewest_hits(spec, budgeted, fixed, always):
    graph = netsim.load_graph(spec)
    for number in range(6):
        program = random_program(number, always)
        found = netsim.explore(program, graph, faults=budgeted + fixed, all=True, audit=False)
        assert (found.executions, found.failing, found.faults) == by_plain_runs(
            program, graph, budgeted, fixed
        ), number
        assert found.scenario is None or not plain(program, graph, found.scenario.faults)[0]


@pytest.mark.parametrize("number", range(2))
def test_every_liar_input_and_lie(number):
    async def gossip(node):
        memory = (number, node.input)
        for _ in range(ROUNDS):
            node.broadcast(coin(memory, sides=2))
            memory += (repr(await node.next_round()),)
        return coin(memory, sides=2)

    program = netsim.program(gossip, check=lambda outcome: len(set(outcome.outputs.values())) == 1)
    graph, verdicts = netsim.load_graph("path:3"), []
    for inputs in itertools.product((0, 1), repeat=3):
        verdicts.append(plain(program, graph, [], dict(enumerate(inputs)))[0])
        for liar in range(3):
            places = list(itertools.product(range(ROUNDS), graph.neighbors(liar)))
            for lies in itertools.product((None, 0, 1), repeat=len(places)):
                says = [[*place, lie] for place, lie in zip(places, lies, strict=True) if lie is not None]
                fault = Fault("byzantine", vertices=[liar], says=says)
                verdicts.append(plain(program, graph, [fault], dict(enumerate(inputs)))[0])
    found = netsim.explore(
        program, graph, faults=["byzantine:at_most=1,values=0+1"], inputs="0+1", all=True, audit=False
    )
    assert (found.executions, found.failing) == (len(verdicts), verdicts.count(False))
