"""Loops, limits, servers and liars without rounds: the cases that generated programs are unlikely to meet."""

import itertools
import json

import networkx as nx
import pytest

import netsim
from tests.netsim.explorer.searching import explore, quietly_explored

ASYNCHRONOUS = {"asynchronous": True}


def rerun(program, found, graph="path:2"):
    return netsim.run(program, graph, **found.scenario.options())


async def counts(node):
    for _ in itertools.count():
        await node.next_round()


async def counts_timeouts(node):
    for _ in itertools.count():
        if await node.receive(timeout=1):
            return


@pytest.mark.parametrize(("function", "traits"), [(counts, {}), (counts_timeouts, ASYNCHRONOUS)])
def test_a_limit_that_is_reached_is_no_failure(function, traits):
    found = explore(function, "path:1", options={"max_rounds": 20}, **traits)
    assert (found.verdict, found.complete, found.failing, found.scenario) == ("incomplete", False, 0, None)
    assert " 20 (max_rounds)" in found.reason
    assert (found.cut_off_scenario is None) == bool(traits)


def test_what_has_gone_wrong_for_good_fails_even_at_the_limit():
    async def one_is_wrong(node):
        if node.id == 0:
            return "wrong"
        return await counts(node)

    def check(outcome):
        return outcome.every("right", lambda vertex: vertex.output == "right")

    assert explore(one_is_wrong, "path:2", options={"max_rounds": 20}, check=check).verdict == "fails"


def test_a_search_with_rounds_goes_on_past_a_given_limit_to_find_a_real_failure():
    async def breaks_or_counts(node):
        node.broadcast("go")
        assert await node.next_round()
        await counts(node)

    found = explore(breaks_or_counts, "path:2", "drop:at_most=1", options={"max_rounds": 9})
    assert (found.verdict, found.faults, found.complete) == ("fails", 1, False)


async def waits_for_word(node):
    if node.id == 0:
        node.send(0, "go")
        return
    while not await node.next_round():
        pass


def test_a_loop_with_rounds_is_a_lasso():
    found = explore(waits_for_word, "path:2", "drop:at_most=1")
    assert (found.verdict, found.faults) == ("fails", 1) and "for ever" in found.loop[0]
    assert rerun(waits_for_word, found).checks["halted"].status == "failed"


@pytest.mark.parametrize("fault", ["delay:sender=0,by=70", "pause:vertices=0,rounds=0..200"])
def test_a_long_wait_is_no_loop(fault):
    found = explore(waits_for_word, "path:2", fault, options={"worst": "rounds"})
    assert found.verdict == "holds"
    assert found.worst == netsim.run(waits_for_word, "path:2", faults=[fault]).rounds
    assert explore(waits_for_word, "path:2", fault).verdict == "holds"


def test_a_program_that_watches_the_clock_is_not_taken_to_loop():
    async def breaks_late(node):
        while node.round < 70:
            await node.next_round()
        node.show("broken")
        while True:
            await node.next_round()

    assert (
        explore(breaks_late, "path:1", always=lambda m: m.shown[0] is None, eventually=bool).verdict
        == "fails"
    )
    assert explore(breaks_late, "path:1", eventually=lambda moment: bool(moment.shown[0])).verdict == "holds"


async def idles(node):
    while True:
        await node.next_round()


async def polls(node):
    while True:
        await node.receive(timeout=1)


@pytest.mark.parametrize(("function", "traits"), [(idles, {}), (polls, ASYNCHRONOUS)])
def test_a_property_that_watches_the_clock_gets_the_true_one(function, traits):
    def catches_everything(moment):
        try:
            return moment.round != 37
        except BaseException:
            return True

    for always in (lambda moment: moment.round != 37, catches_everything):
        assert explore(function, "path:1", always=always, **traits).verdict == "fails"


def test_a_fault_may_come_long_after_any_horizon_would_allow():
    async def dreads_a_late_silence(node):
        for _ in range(80):
            node.broadcast(1)
            await node.next_round()
        node.broadcast(1)
        node.show(bool(await node.next_round()))
        await idles(node)

    found = explore(
        dreads_a_late_silence, "path:2", "drop:at_most=1", eventually=lambda m: all(m.shown.values())
    )
    assert (found.verdict, found.events[0].round) == ("fails", 80)


def test_a_vertex_that_always_goes_first_hides_no_one():
    async def one_spins(node):
        if node.id == 0:
            await polls(node)
        await node.receive(timeout=5)
        raise ValueError

    assert explore(one_spins, nx.empty_graph(2), eventually=bool, **ASYNCHRONOUS).verdict == "fails"


def test_a_message_that_is_lost_every_time_makes_a_fair_loop():
    async def resends(node):
        if node.id == 1:
            await node.receive()
            return node.send(0, "got it")
        while True:
            node.send(0, "here")
            if await node.receive(timeout=9):
                return None

    program = netsim.program(resends, **ASYNCHRONOUS)
    assert quietly_explored(program, faults=["drop:sender=0,rounds=1..3"], backlog=2).verdict == "holds"
    found = quietly_explored(program, faults=["drop:sender=0"])
    assert found.loop and "repeating a loop of 1 step" in rerun(program, found).reason


async def floods(node):
    while True:
        node.broadcast("again")
        await node.receive(timeout=1)


def test_a_backlog_is_named_only_if_it_left_something_out():
    found = explore(floods, "path:2", options={"backlog": 2}, always=bool, **ASYNCHRONOUS)
    assert (
        found.verdict == "holds" and "at most 2 messages" in found.covered and "--backlog" in found.caveats[0]
    )
    assert "backlog" not in str(netsim.explore("echo", "ring:3", backlog=2).to_json())


def test_a_backlog_that_lets_no_execution_end_proves_nothing():
    async def sends_three(node):
        for _ in range(3):
            node.broadcast("x")
        await node.receive()

    found = explore(
        sends_three, "path:2", options={"backlog": 2}, check=lambda outcome: False, **ASYNCHRONOUS
    )
    assert found.verdict == "incomplete" and "more than 2 messages" in found.reason


async def serves(node):
    node.broadcast("ask")
    while True:
        port, message = await node.receive()
        node.show(message)
        if message == "ask":
            node.send(port, "answer")


def test_a_server_need_not_halt():
    found = explore(serves, "path:2", always=bool, **ASYNCHRONOUS)
    assert found.verdict == "holds" and "server" in found.caveats[0]
    assert explore(idles, "path:2", always=bool).verdict == "holds"
    broken = explore(serves, "path:2", always=lambda m: "answer" not in m.shown.values(), **ASYNCHRONOUS)
    assert broken.verdict == "fails" and "is false after step" in broken.reason


def test_a_deadlock_is_not_taken_for_serving():
    def settle(node):
        node.decide(1)

    async def may_return(node):
        await node.receive()

    async def one_decides(node):
        if node.id == 0:
            settle(node)
        while True:
            await node.receive()

    for function, traits in [(may_return, {"always": bool}), (one_decides, {"always": bool}), (serves, {})]:
        assert "deadlock" in explore(function, "path:2", **traits, **ASYNCHRONOUS).reason


class Tally:
    count = 0


TALLIES = [Tally()]
SEEN = {}


async def counts_in_a_dict(node):
    while SEEN.get(node.id, 0) < 50:
        SEEN[node.id] = SEEN.get(node.id, 0) + 1
        await node.receive(timeout=1)
    raise ValueError


async def counts_in_a_class(node):
    while Tally.count < 50:
        Tally.count += 1
        await node.receive(timeout=1)
    raise ValueError


async def counts_in_an_object(node):
    while TALLIES[0].count < 50:
        TALLIES[0].count += 1
        await node.receive(timeout=1)
    raise ValueError


async def counts_in_a_new_attribute(node):
    while getattr(rerun, "count", 0) < 50:
        rerun.count = getattr(rerun, "count", 0) + 1
        await node.receive(timeout=1)
    raise ValueError


async def counts_in_a_default(node, count=(lambda seen=[]: seen.append(1) or len(seen))):
    while count() < 50:
        await node.receive(timeout=1)
    raise ValueError


@pytest.mark.parametrize(
    "function",
    [
        counts_in_a_dict,
        counts_in_a_class,
        counts_in_an_object,
        counts_in_a_new_attribute,
        counts_in_a_default,
    ],
)
def test_state_that_is_kept_outside_a_vertex_makes_no_false_loop(function):
    Tally.count = 0
    assert explore(function, "path:1", eventually=bool, **ASYNCHRONOUS).verdict == "fails"


def test_what_kept_states_from_merging_is_named():
    async def peeks(node):
        while locals():
            await node.receive(timeout=1)

    found = explore(peeks, "path:1", options={"max_rounds": 20}, **ASYNCHRONOUS)
    assert found.verdict == "incomplete" and "locals()" in found.caveats[0]


def vote_of(is_by_port):
    async def vote(node):
        """Decide on the first bit that three have voted for. A liar among four can say it thrice."""
        node.broadcast(node.input)
        votes = {0: set(), 1: set()}
        votes[node.input].add("mine")
        while max(map(len, votes.values())) < 3:
            port, bit = await node.receive()
            votes[bit].add(port if is_by_port else len(votes[bit]))
        return max(votes, key=lambda bit: len(votes[bit]))

    return netsim.program(vote, check=lambda outcome: set(outcome.outputs.values()) == {1}, **ASYNCHRONOUS)


@pytest.mark.parametrize("liar", ["byzantine:at_most=1,values=0+1", "byzantine:at_most=1"])
@pytest.mark.parametrize("links", ["fifo", "unordered"])
def test_a_liar_without_rounds_may_say_anything_at_any_time(liar, links):
    options = {"faults": [liar], "links": links, "inputs": {0: 1, 1: 1, 2: 1, 3: 1}}
    if "values" in liar:
        found = quietly_explored(vote_of(False), "complete:4", **options)
        assert found.verdict == "fails" and len(found.scenario.faults[0].says) == 3
        assert not rerun(vote_of(False), found, "complete:4").ok
    assert quietly_explored(vote_of(True), "complete:4", **options).verdict == "holds"


def test_a_liar_may_keep_silent_or_never_stop():
    async def waits(node):
        await node.receive()

    async def believes(node):
        while True:
            node.show((await node.receive())[1])

    liar = "byzantine:vertices=0,values=0+1"
    assert "deadlock" in explore(waits, "path:2", liar, **ASYNCHRONOUS).reason
    flips = netsim.program(believes, eventually=lambda moment: moment.shown[1] != 0, **ASYNCHRONOUS)
    assert not rerun(flips, quietly_explored(flips, faults=[liar])).ok


def test_a_large_search_without_rounds_counts_its_executions_only_if_asked():
    small, large = (netsim.explore("ricart-agrawala", "complete:3", params={"entries": k}) for k in (1, 2))
    assert (small.executions, large.executions) == (174, None) and small.states < large.states < 2000
    counted, merged = (netsim.explore("echo", "complete:4", all=it) for it in (True, False))
    assert counted.executions and counted.states == merged.states


def test_the_lasso_in_words_and_in_json(cli):
    with open("door.py", "w") as file:
        file.write(
            "import netsim\n@netsim.program(asynchronous=True)\nasync def door(node):\n"
            "    while True:\n        node.send(0, 'after you')\n        await node.receive()\n"
        )
    told = cli("explore", "door.py", "path:2", "-o", "found.toml")
    assert (
        told.code == 1 and "repeat for ever" in told.out and "the message 'after you' from 0 to 1" in told.out
    )
    assert cli("run", "found.toml").code == 0  # as it expects
    record = json.loads(cli("explore", "door.py", "path:2", "--json").out)
    assert record["executions"] is None and record["states"] and record["counterexample"]["loop"]


async def serves_numbers(node):
    for number in itertools.count():
        node.show(number)
        await node.next_round()
    while True:
        await node.next_round()


def test_a_server_with_rounds_gets_no_horizon():
    assert "after round 512" in explore(serves_numbers, "path:1", always=lambda m: m.shown[0] < 512).reason
    for traits in ({"always": bool}, {"sometimes": lambda moment: moment.shown[0] == 120}):
        assert explore(serves_numbers, "path:1", options={"max_rounds": 50}, **traits).verdict == "incomplete"


def test_what_is_not_seen_by_the_horizon_may_yet_come():
    found = explore(serves_numbers, "path:1", eventually=bool, sometimes=lambda m: m.shown[0] == 5000)
    assert found.verdict == "incomplete" and "up to the horizon" in found.reason


@pytest.mark.parametrize("options", [{}, {"worst": "rounds"}])
def test_a_given_limit_binds_the_longest_way_too(options):
    def verdict(limit):
        return explore(
            waits_for_word, "path:2", "delay:at_most=1,by=1..20", options={**options, "max_rounds": limit}
        )

    assert (verdict(10).verdict, verdict(21).verdict) == ("incomplete", "holds")


def test_a_backlog_excuses_no_eventually():
    found = explore(
        floods, "path:2", options={"backlog": 1}, always=bool, eventually=lambda m: False, **ASYNCHRONOUS
    )
    assert not found

    async def bursts(node):
        node.broadcast("one")
        node.broadcast("two")
        await node.receive()

    found = explore(
        bursts, "path:2", options={"backlog": 1}, always=bool, eventually=lambda m: False, **ASYNCHRONOUS
    )
    assert found.verdict == "incomplete"


def test_a_program_that_ends_keeps_its_cohorts_though_it_has_an_eventually():
    async def keeps_a_log(node):
        log = []
        for _ in range(3):
            node.broadcast(0)
            log.append(sorted(await node.next_round()))
        return bool(log)

    plain, settling = (
        explore(keeps_a_log, "ring:3", "drop:at_most=3", **it) for it in ({}, {"eventually": bool})
    )
    assert (plain.executions, plain.states) == (settling.executions, settling.states)
