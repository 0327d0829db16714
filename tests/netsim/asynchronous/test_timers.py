"""Named timers, and mail to oneself."""

import pytest

import netsim
from netsim import SELF, TIMER
from netsim.core.addresses import address_of
from netsim.hunt.orderings import told
from netsim.hunt.trial import attempt
from netsim.scenario.scenario import Scenario
from tests.netsim.explorer.searching import outcomes, quietly_explored


def run(function, graph="path:1", **options):
    return netsim.run(netsim.program(function, asynchronous=True), graph, **options)


async def under_traffic(node):
    node.set_timer("beat", 30)
    node.send(0, "ball")
    while True:
        match await node.receive():
            case netsim.TIMER, name:
                node.decide(name)
            case port, ball:
                node.send(port, ball)


def test_traffic_does_not_restart_a_timer(tmp_path):
    result = run(under_traffic, "path:2", trace=tmp_path / "run.trace")
    assert result.outputs == {0: "beat", 1: "beat"}
    with netsim.open_trace(result) as trace:
        assert [step.record.timing.tick for step in trace.history(0) if step.record.timing.timer] == [30]


def test_a_fair_loop_cannot_keep_a_timer_waiting_but_may_keep_setting_it():
    async def postpones(node):
        node.send(0, "ball")
        while True:
            node.set_timer("beat", 30)
            if (await node.receive())[0] is TIMER:
                return
            node.send(0, "ball")

    assert quietly_explored(netsim.program(under_traffic, asynchronous=True)).verdict == "holds"
    assert quietly_explored(netsim.program(postpones, asynchronous=True)).loop


@pytest.mark.parametrize("order", [[], ["as sent"]])
def test_timers_run_out_once_in_the_order_of_their_last_settings(order):
    async def several(node):
        for name, ticks in [("a", 5), ("b", 10), (("c", 1), 15), (4, 20), ("a", 30)]:
            node.set_timer(name, ticks)
        node.cancel_timer("never set")
        rang = [await node.receive()]
        node.cancel_timer(("c", 1))
        node.set_timer(4, 25)
        while event := await node.receive(timeout=100):
            rang.append(event)
        return rang

    assert run(several, order=order).outputs[0] == [(TIMER, "b"), (TIMER, "a"), (TIMER, 4)]


async def two_timers(node):
    node.set_timer("soon", 1)
    node.set_timer("late at night", 50)
    return [(await node.receive())[1] for _ in range(2)]


def test_an_order_names_a_timer_and_explore_tries_each_first():
    late_first = ["late at night", "soon"]
    assert run(two_timers, order=["timer@0#1:late%20at%20night"]).outputs[0] == late_first
    assert outcomes(two_timers, "path:1", asynchronous=True) == {
        repr({0: late_first}),
        repr({0: late_first[::-1]}),
    }


def test_a_crash_stops_the_timers():
    async def once(node):
        if not node.storage:
            node.storage["has lived"] = True
            node.set_timer("old", 10)
        return await node.receive(timeout=50)

    crash = "crash:vertices=0,rounds=0,reaches=nobody,restart_after=2"
    assert run(once, faults=[crash]).outputs == {0: None}
    assert outcomes(once, "path:1", crash, asynchronous=True) == {"{0: None}"}


def test_a_loop_of_timers_is_saved_as_an_order_that_repeats():
    async def ticks(node):
        node.set_timer("tick", 1)
        node.set_timer("tock", 9)
        while True:
            node.set_timer((await node.receive())[1], 3)

    program = netsim.program(ticks, asynchronous=True)
    found = quietly_explored(program, "path:1")
    assert found.scenario.order == ["then for ever", "timer@0#1:tick", "timer@0#1:tock"]
    assert "repeating a loop of 2 steps" in netsim.run(program, "path:1", **found.scenario.options()).reason


def test_different_names_have_different_addresses():
    parts = ["", "a", "a.b", "a/b", "a%2Fb", "1", 1, -1, "-1", "'1'", "a b", "é", "a:b", "\n", "\ud800"]
    names = [*parts, *((part,) for part in parts), *((a, b) for a in parts for b in parts)]
    addresses = [address_of(name, within, "timer") for name in names for within in ("", "a")]
    assert len(set(addresses)) == len(addresses)
    assert all(address.isprintable() and not set(address) & set(" :") for address in addresses)


def test_mail_to_oneself_is_free_comes_first_and_takes_no_step():
    async def talks_to_itself(node):
        node.broadcast([node.id], to_self=True)
        node.send(SELF, "x" * 1000)
        return [await node.receive(timeout=50) for _ in range(3)]

    result = run(talks_to_itself, "path:2", faults=["drop:sender=0"])
    assert result.outputs[0] == [(SELF, (0,)), (SELF, "x" * 1000), (0, (1,))]
    assert result.outputs[1] == [(SELF, (1,)), (SELF, "x" * 1000), None]
    assert (result.messages, result.bits, result.steps) == (2, 32, 2)


def test_self_sorts_before_the_ports_and_is_no_index():
    assert sorted([1, SELF, 0]) == [SELF, 0, 1] and max([SELF, 0]) == 0 and hash(SELF) == -10
    with pytest.raises(netsim.ProgramError, match="are no numbers"):

        async def weighs(node):
            return node.weights[SELF]

        run(weighs, "path:2")


async def for_ever_to_itself(node):
    while True:
        node.send(SELF, 0)
        await node.receive()


async def answers_a_timer(node):
    node.set_timer("a", 1)
    port, _ = await node.receive()
    node.send(port, "ack")


async def adds_a_timer(node):
    node.set_timer("a", 1)
    _, number = await node.receive()
    return number + 1


async def forgets_to_await(node):
    node.set_timer("a", 1)
    node.receive()


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (for_ever_to_itself, "over 100,000 messages in one step.*set_timer"),
        (adds_a_timer, "just received the timer 'a'"),
        (answers_a_timer, "Put `case netsim.TIMER, name:` before"),
        (forgets_to_await, "node.receive' was never awaited"),
    ],
)
def test_mistakes_in_a_program(function, words):
    with pytest.raises(netsim.VertexError, match=words):
        run(function)


@pytest.mark.parametrize(
    ("is_asynchronous", "call", "words"),
    [
        (True, lambda node: node.set_timer("a", 0), "a whole number of ticks from 1"),
        (True, lambda node: node.set_timer("a", 1.5), "a whole number of ticks from 1"),
        (True, lambda node: node.set_timer(20, "beat"), r"name comes first: node.set_timer\('beat', 20\)"),
        (True, lambda node: node.set_timer(None, 1), "a string, a whole number or a tuple"),
        (True, lambda node: node.cancel_timer(["a"]), "a string, a whole number or a tuple"),
        (True, lambda node: node.channel("x" * 201), "limit is 200 characters"),
        (True, lambda node: [node.set_timer(name, 1) for name in range(10_001)], "over 10,000 timers"),
        (True, lambda node: node.send(-1, 0), "port -1 does not exist"),
        (True, lambda node: node.send(SELF, {1}), r"send sorted\(the_set\)"),
        (True, lambda node: node.channel("a").phase(None), "no node.phase"),
        (True, lambda node: node.channel("a").round, "no node.round"),
        (False, lambda node: node.set_timer("a", 1), "for asynchronous programs.*node.sleep"),
        (False, lambda node: node.cancel_timer("a"), "for asynchronous programs"),
        (False, lambda node: node.send(SELF, 1), "for asynchronous programs.*in a variable"),
        (False, lambda node: node.broadcast(1, to_self=True), "for asynchronous programs"),
        (False, lambda node: node.channel("a"), "for asynchronous programs.*node.phase"),
        (False, lambda node: node.operation("read"), "for asynchronous programs"),
    ],
)
def test_a_wrong_call_says_what_to_write(is_asynchronous, call, words):
    async def calls(node):
        return call(node)

    with pytest.raises(netsim.ModelError, match=words) as raised:
        netsim.run(netsim.program(calls, asynchronous=is_asynchronous), "path:2")
    assert raised.value.location.file == __file__


def test_a_timeout_may_double_for_ever():
    async def backs_off(node):
        for doublings in range(70):
            await node.receive(timeout=2**doublings)

    assert run(backs_off).ok


def test_a_backlog_that_leaves_out_every_hit_proves_nothing():
    async def tells(node):
        node.send(0, "once")
        await node.receive()

    program, faults = netsim.program(tells, asynchronous=True), ["duplicate:at_most=1"]
    found = quietly_explored(program, faults=faults, backlog=1)
    assert found.verdict == "incomplete" and "every execution with 1 hit" in found.reason
    assert found.complete_up_to == 0 and "Raise --backlog" in found.caveats[0]
    assert quietly_explored(program, faults=faults, backlog=2).verdict == "holds"


def test_an_order_that_starves_a_message_says_so():
    async def waits(node):
        node.send(0, "late")
        node.set_timer("tick", 1)
        while (await node.receive())[0] is TIMER:
            node.set_timer("tick", 1)

    with pytest.warns(netsim.Notice, match="held an event back until the run's limit.*0>1#2 before 0>1#1"):
        assert not run(waits, "path:2", order=["0>1#2 before 0>1#1"], max_rounds=50).ok


def test_an_ordering_names_the_timer_that_runs_out_meanwhile():
    async def suspects(node):
        if node.id == 0:
            return node.send(0, "alive")
        node.set_timer("suspect", 30)
        port, _ = await node.receive()
        if node.id == 2 and port is TIMER:
            node.send(0, "take over")
        return port

    ordered = "2>1#1 before 0>1#1"
    scenario = Scenario(program=netsim.program(suspects, asynchronous=True), graph="path:3", order=[ordered])
    (line,) = told(attempt(scenario.load_program(), scenario.load_graph(), scenario, 0, []), range(3))
    assert "and meanwhile the timer suspect at 1" in line
