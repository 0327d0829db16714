"""Executions that differ in just one respect must not be merged, and the edges of a run must be the engine's."""

import itertools

import networkx as nx
import pytest

import netsim
from tests.netsim.explorer.searching import explore, outcomes
from tests.netsim.model.generated import rogue

ONE_OF_TWO = "drop:at_most=1,receiver=1"


def decisions(outcome):
    return [vertex.decisions for vertex in outcome.vertices.values()]


@pytest.mark.parametrize("port", [0, 1])
@pytest.mark.parametrize(
    "sign", ["decides", "returns", "shows", "sleeps", "raises", "variable", "cut", "decides late"]
)
def test_two_histories_that_cost_the_same_and_differ_in_one_respect(sign, port):
    async def middle(node):
        """It misses the message on one port or on the other, and only one of those leads to a failure."""
        if node.id != 1:
            return node.broadcast(0)
        if node.storage:
            return node.storage.get("marked", sign != "cut") is not True
        is_marked = list(await node.next_round()) == [port]
        node.storage["begun"] = True
        match sign:
            case "decides":
                node.decide(is_marked)
            case "returns":
                return is_marked
            case "shows":
                node.show(is_marked)
            case "raises":
                assert not is_marked
            case "cut":
                if not is_marked:
                    node.storage["marked"] = True
                node.send(0, 0)
                node.storage["marked"] = True
            case "decides late":
                if not is_marked:
                    node.decide(False)
                node.send(0, 0)
                node.decide(False)
        await node.sleep(until=9 if is_marked and sign == "sleeps" else 3)
        return None

    def check(outcome):
        vertex = outcome.vertices[1]
        is_lost = sign == "decides late" and vertex.crashed and not vertex.decisions
        return vertex.output is not True and outcome.rounds < 9 and not is_lost

    always = {
        "shows": lambda moment: not moment.shown[1],
        "variable": lambda moment: not moment.variables(1).get("is_marked"),
    }.get(sign)
    crash = "crash:at_most=1,vertices=1,rounds=1"
    more = {"cut": [f"{crash},restart_after=1"], "decides late": [crash]}.get(sign, [])
    assert explore(middle, "path:3", ONE_OF_TWO, *more, check=check, always=always).faults == 1 + len(more)


async def forgets(node):
    """Vertex 0 sends in two rounds. Vertex 1 then returns, and nothing is left of what was hit."""
    for _ in range(2):
        if node.id == 0:
            node.broadcast(0)
        node.show(bool(await node.next_round()) or node.id == 0)
    node.show(True)
    if node.id == 0:
        await node.sleep(until=node.round + 2)


def test_states_that_merge_add_their_ways_and_keep_their_budgets_apart():
    faults = "drop:at_most=1", "delay:at_most=1,by=9"
    assert explore(forgets, "path:2", *faults).executions == 1 + 4 + 2
    assert explore(forgets, "path:2", "drop:at_most=2").executions == 1 + 2 + 1


def test_states_that_differ_only_in_how_eventually_stands_stay_apart():
    async def settles(node):
        await node.sleep(until=8)
        await forgets(node)
        while node.id == 0:
            await node.next_round()

    settled = {"eventually": lambda moment: False not in moment.shown.values()}
    found = explore(settles, "path:2", "drop:at_most=1,rounds=8..9", **settled)
    assert (found.verdict, found.executions) == ("holds", 3)  # it loops, and so no horizon is needed
    # To read the round brings the horizon in. Only losing the first message makes it lapse, and that is too late.
    settled = {"eventually": lambda moment: False not in moment.shown.values() and moment.round >= 0}
    found = explore(
        settles, "path:2", "drop:at_most=1,rounds=8..9", options={"max_rounds": 12, "all": True}, **settled
    )
    (drop,) = found.cut_off_scenario.faults
    assert (found.verdict, found.executions, found.failing, drop.rounds) == ("incomplete", 3, 0, 8)


def test_a_fault_that_always_strikes_disturbs_whichever_port_it_is_on():
    for sender in (0, 2):
        seen = outcomes(chats, "path:3", f"duplicate:sender={sender}", read=lambda outcome: outcome.disturbed)
        assert seen == {"True"}


async def chats(node):
    node.broadcast(node.id)
    return sorted((await node.next_round()).values())


async def lives(node):
    node.storage["lives"] = node.storage.get("lives", 0) + 1
    for _ in range(3):
        await node.next_round()
    return node.storage["lives"]


def ending(outcome):
    return (
        outcome.rounds,
        outcome.disturbed,
        [(v.output, v.crashed, v.decisions) for v in outcome.vertices.values()],
    )


async def dozes(node):
    """It falls quiet, but for an alarm and for answering mail."""
    if node.id == 0:
        node.send(0, "once")
        await node.sleep(until=4)
    while True:
        node.show(await node.sleep())


@pytest.mark.parametrize("function", [chats, lives, dozes])
@pytest.mark.parametrize("limit", [0, 1, 3, 12])
@pytest.mark.parametrize(
    "faults",
    [
        ["crash:vertices=0,rounds=1,restart_after=2", "crash:vertices=0,rounds=1"],
        ["crash:vertices=0,rounds=1,restart_after=2", "crash:vertices=0,rounds=2"],
        ["crash:vertices=0,rounds=1,restart_after=2", "crash:vertices=0,rounds=3"],
        ["crash:vertices=0,rounds=0,reaches=1,restart_after=1", "crash:vertices=1,rounds=2"],
        ["crash:vertices=0,rounds=6..", "crash:vertices=1,rounds=9"],
        ["crash:vertices=0,rounds=2,reaches=1", "delay:sender=0,by=6"],
        ["crash:vertices=0,rounds=0,cut=1,restart_after=1", "delay:sender=1,by=3"],
        ["crash:vertices=0,rounds=0,cut=2", "crash:vertices=0,rounds=0,cut=1,restart_after=1"],
        ["pause:vertices=1,rounds=1..", "delay:sender=0,by=5"],
        ["pause:vertices=0,rounds=2..", "duplicate:sender=0"],
        [{"kind": "byzantine", "vertices": 0, "program": rogue}, "crash:vertices=0,rounds=0,restart_after=1"],
        ["byzantine:vertices=0,says=0:1:5", {"kind": "byzantine", "vertices": 0, "program": rogue}],
        ["corrupt:sender=0,flip=99"],
    ],
)
def test_faults_without_choices_give_the_one_run(function, limit, faults):
    for settles in (False, True):
        sights = []

        def note(what, sights=sights):
            return not sights.append(repr(what))

        program = netsim.program(
            function,
            check=lambda outcome: note(ending(outcome)),
            eventually=(lambda moment: note((moment.round, moment.shown, moment.in_flight)))
            if settles
            else None,
        )
        result = netsim.run(program, "path:3", faults=faults, max_rounds=limit)
        real, sights[:] = list(sights), []
        found = netsim.explore(program, "path:3", faults=faults, max_rounds=limit, audit=False, all=True)
        assert (found.executions, bool(found)) == (1, result.ok)
        assert not result.ok or sights[-len(real) :] == real  # the search may have started again


def test_a_cut_comes_before_an_error_and_shows_in_the_moment():
    async def errs(node):
        node.broadcast(0)
        assert node.id

    assert explore(errs, "path:2", "crash:vertices=0,rounds=0,cut=1")
    for claim in ("sometimes", "always"):
        wanted = claim == "sometimes"
        is_gone = {
            claim: lambda moment, wanted=wanted: (moment.round == 0 and 0 not in moment.shown) == wanted
        }
        assert bool(explore(chats, "path:2", "crash:at_most=1", **is_gone)) == wanted


def test_a_run_that_waits_for_a_crash_is_judged_while_it_waits():
    async def quiet(node):
        await node.sleep()

    traits = {
        "eventually": lambda moment: True,
        "always": lambda moment: moment.round != 3 or len(moment.shown) < 2,
    }
    assert explore(quiet, "path:2", "crash:at_most=1,rounds=0..1", **traits)
    found = explore(quiet, "path:2", "crash:at_most=1,vertices=1,rounds=5..6", **traits)
    assert found.faults == 1 and found.scenario.faults[0].rounds == 5


def test_a_crash_can_fall_in_any_round_that_all_sleep_through():
    async def naps(node):
        if not node.storage:
            node.storage["up"] = True
            await node.sleep(until=6)
        return node.round

    seen = outcomes(naps, "path:1", "crash:at_most=1,rounds=2..4,restart_after=1")
    assert seen == {repr({0: round}) for round in (4, 5, 6)}
    faults = "crash:at_most=1,rounds=2,restart_after=1", "crash:at_most=1,rounds=5,restart_after=1"
    assert outcomes(naps, "path:1", *faults) == {repr({0: round}) for round in (4, 6, 7)}


def test_one_crash_fault_crashes_a_vertex_once_and_each_has_its_own_budget():
    assert outcomes(lives, "path:1", "crash:at_most=3,restart_after=1") == {"{0: 1}", "{0: 2}"}
    faults = "drop:at_most=1,sender=0", "drop:at_most=1,sender=2,rounds=9"
    assert outcomes(chats, "complete:3", *faults, read=lambda it: sum(map(len, it.outputs.values()))) == {
        "5",
        "6",
    }


def test_each_amount_of_a_fault_that_always_strikes_is_tried_and_pinned():
    async def hears(node):
        node.broadcast(0)
        return await node.sleep(until=5), node.round

    assert len(outcomes(hears, "path:2", "corrupt:sender=0,bits=2")) > 8
    for fault, wanted in (("delay:sender=0,by=1..3", ({0: 0}, 3)), ("corrupt:sender=0,bits=2", ({0: 5}, 1))):
        for seed in range(3):
            is_not = {"check": lambda outcome, wanted=wanted: outcome.outputs[1] != wanted}
            assert explore(hears, "path:2", fault, options={"seed": seed}, **is_not).verdict == "fails"
    with pytest.raises(netsim.InputError, match="over 100,000 ways"):
        explore(hears, "path:2", "delay:at_most=1,by=1..100001")


def test_a_loss_beside_a_delay_is_pinned_where_labels_are_tuples():
    graph = nx.path_graph([(0, 0), (0, 1)])
    found = explore(
        chats, graph, "delay:rounds=0", "drop:at_most=1", check=lambda outcome: False, options={"all": True}
    )
    assert found.executions == 3
    found = explore(chats, graph, "drop:at_most=1", check=lambda outcome: all(outcome.outputs.values()))
    assert [event.kind for event in found.events] == ["drop"]


def test_a_mimic_repeats_nothing_that_only_another_traitor_says():
    faults = {"kind": "byzantine", "vertices": 0, "program": rogue}, "byzantine:vertices=2"

    async def listens(node):
        node.broadcast("honest")
        return (await node.next_round()).get(1)

    assert outcomes(listens, "path:3", *faults) == {"{1: None}", "{1: 'honest'}"}


def test_what_a_synchronizer_changes_and_an_input_that_is_ruled_out_are_noticed():
    assert not netsim.explore(
        chats, "path:2", reliable=True, faults=["corrupt:at_most=1"], max_rounds=30, audit=False
    )
    needs = {"requires": lambda graph, params, inputs: "a zero" if inputs[0] and inputs[1] else None}
    for seed in range(4):  # whether or not the seed's own inputs are the ones
        with pytest.raises(netsim.InputError, match="it needs a zero"):
            explore(chats, "path:2", options={"inputs": "0+1", "seed": seed}, **needs)


def test_hits_that_leave_no_mark_still_count_and_who_crashed_is_told_apart():
    async def ignores(node):
        node.broadcast(0)
        await node.next_round()
        await node.sleep()

    settles = {"eventually": lambda moment: True}
    assert explore(ignores, "path:3", "drop:at_most=2,receiver=1", **settles).executions == 1 + 2 + 1
    seen = outcomes(
        ignores, "path:2", "crash:at_most=1,rounds=0", read=lambda it: list(it.outputs), **settles
    )
    assert seen == {"[0, 1]", "[0]", "[1]"}


async def saves_between(node):
    if node.id:
        return await node.next_round()
    if not node.storage:
        for port in node.ports:
            node.send(port, 0)
            if port != 1:
                node.storage[port] = "sent"
        await node.next_round()
    return dict(node.storage) if node.round != 1 else "first life"


@pytest.mark.parametrize("given", [None, [1, 2, 3]])
@pytest.mark.parametrize("others", [[], ["crash:vertices=0,rounds=0,cut=3"]])
def test_with_rounds_every_cut_and_reach_that_can_be_written_down_is_covered(given, others):
    crash = {"kind": "crash", "vertices": 0, "rounds": 0, "restart_after": 1}
    subsets = [list(some) for size in range(4) for some in itertools.combinations([1, 2, 3], size)]
    truth = {repr(netsim.run(saves_between, "star:4", faults=others).outputs)}
    for cut, reaches in itertools.product([None, 1, 2, 3], subsets if given is None else [given]):
        faults = [crash | {"cut": cut, "reaches": reaches}, *others]
        truth.add(repr(netsim.run(saves_between, "star:4", faults=faults, max_rounds=9).outputs))
    assert outcomes(saves_between, "star:4", crash | {"at_most": 1, "reaches": given}, *others) == truth


def test_a_mimic_is_offered_again_what_is_first_heard_later_in_the_search():
    async def warns(node):
        """Only a vertex with the input 1 raises the alarm, and only once it has been met with silence."""
        node.broadcast("hello")
        node.broadcast("fine" if await node.next_round() or not node.input else "alarm")
        return (await node.next_round()).get(0)

    def no_false_alarm(outcome):
        return any(outcome.inputs.values()) or "alarm" not in outcome.outputs.values()

    found = explore(warns, "path:2", "byzantine:at_most=1", options={"inputs": "0+1"}, check=no_false_alarm)
    assert found.faults == 1 and "no value like" not in "".join(found.caveats)


def test_a_mimic_that_is_always_there_knows_what_it_would_have_sent_under_any_inputs():
    async def tallies(node):
        if node.id:
            node.broadcast(node.input)
        heard = await node.next_round()
        if not node.id:
            node.broadcast(tuple(heard.values()))
        return (await node.next_round()).get(0)

    options = {"options": {"inputs": "0+1"}, "read": lambda outcome: outcome.outputs[1]}
    assert (
        len(outcomes(tallies, "star:4", "byzantine:vertices=0", "drop:receiver=2+3", **options)) == 2**3 + 1
    )


def test_a_checker_may_not_change_a_parameter_that_cannot_be_copied():
    class Counter:
        calls = 0

    async def takes(node, *, counter):
        return None

    def counts(outcome):
        outcome.params["counter"].calls += 1
        return True

    with pytest.raises(netsim.InputError, match="changed a Counter"):
        explore(takes, "path:1", options={"params": {"counter": Counter()}}, check=counts)


# Without rounds


async def sends_saves(node):
    if node.id:
        heard = []
        while (event := await node.receive(timeout=None if not heard else 5)) is not None:
            heard.append(event[1])
        return heard
    node.storage["lives"] = node.storage.get("lives", 0) + 1
    for port in node.ports:
        node.send(port, node.storage["lives"])
        node.decide(port)
    return None


def without_rounds(function, graph, *faults, **traits):
    return outcomes(function, graph, *faults, asynchronous=True, eventually=lambda moment: True, **traits)


@pytest.mark.parametrize(
    "others", [[], ["drop:at_most=1,rounds=2"], ["drop:rounds=2,receiver=2", "duplicate:at_most=0"]]
)
def test_without_rounds_every_cut_and_reach_that_can_be_written_down_is_covered(others):
    def read(outcome):
        return outcome.disturbed, decisions(outcome), outcome.outputs

    truth = without_rounds(sends_saves, "star:3", *others, read=read)
    for cut, reaches in itertools.product([None, 1, 2], [[], [1], [2], [1, 2]]):
        crash = netsim.Fault("crash", vertices=0, rounds=0, cut=cut, reaches=reaches, restart_after=1)
        truth |= without_rounds(sends_saves, "star:3", crash, *others, read=read)
    budget = "crash:at_most=1,vertices=0,rounds=0,restart_after=1"
    assert without_rounds(sends_saves, "star:3", budget, *others, read=read) == truth


def test_without_rounds_executions_are_counted_once_and_by_their_hits():
    async def once(node):
        node.broadcast(0)
        node.decide(0)

    options = {"all": True}
    # No crash; or of either vertex, before or after its decision. Nobody reads what gets out.
    found = explore(once, "path:2", "crash:at_most=1", asynchronous=True, options=options)
    assert found.executions == 5 and not [caveat for caveat in found.caveats if "nothing to hit" in caveat]


def test_on_unordered_links_like_messages_differ_by_port_and_by_the_chain_behind_them():
    async def first_port(node):
        return node.broadcast(0) if node.id != 1 else (await node.receive())[0]

    unordered = {"options": {"links": "unordered"}, "asynchronous": True}
    assert outcomes(first_port, "path:3", read=lambda it: it.outputs[1], **unordered) == {"0", "1"}

    async def relays(node):
        """Vertex 1 tells 2 the same at its start and once it has heard from 0."""
        if node.id < 2:
            node.send(node.degree - 1, 0)
        if node.id:
            await node.receive()
            node.send(node.degree - 1, 0)

    assert outcomes(relays, "path:3", read=lambda it: it.rounds, **unordered) == {"2", "3"}


def test_without_rounds_sometimes_the_step_limit_and_what_is_refused():
    async def ticks(node):
        for count in range(3):
            node.show(count)
            await node.receive(timeout=1)

    assert explore(ticks, "path:1", asynchronous=True, sometimes=lambda moment: moment.shown[0] == 1)
    for limit in (2, 3):
        assert bool(explore(ticks, "path:1", asynchronous=True, options={"max_rounds": limit})) == (
            limit == 3
        )
    with pytest.raises(netsim.InputError, match="needs an asynchronous program"):
        explore(ticks, "path:2", "byzantine:at_most=1,program=bfs", asynchronous=True)


def test_a_fault_that_always_strikes_may_miss_if_the_receiver_leaves_first():
    async def races(node):
        if node.id == 0:  # only it can be let go first, since its neighbour may time out or hear from it
            await node.receive()
            node.send(0, "late")
        else:
            node.send(0, "go")
            await node.receive(timeout=1)

    seen = without_rounds(races, "path:2", "drop:sender=0", read=lambda outcome: outcome.disturbed)
    assert seen == {"False", "True"}


def test_a_budget_may_hit_if_the_receiver_has_not_left_and_a_sure_fault_miss_if_the_sender_stays():
    async def leaves(node):
        if node.id == 0:  # it has mail waiting, and so could be let go first
            while await node.receive(timeout=1) is None and not node.storage:
                node.storage["waited"] = True
            return
        node.send(0, "go")
        await node.receive(timeout=1)
        node.send(0, "late")

    def disturbed(outcome):
        return outcome.disturbed

    assert without_rounds(leaves, "path:2", "drop:at_most=1,rounds=2", read=disturbed) == {"False", "True"}

    async def stays(node):
        if node.id == 0:
            await node.receive()
            node.send(0, "late")
            await node.receive()
        node.send(0, "go")
        await node.receive(timeout=1)

    assert without_rounds(stays, "path:2", "drop:sender=0", read=disturbed) == {"False", "True"}


def test_without_rounds_step_0_and_a_cut_are_judged_like_any_other():
    async def starts(node):
        assert node.id or not node.input
        await node.receive(timeout=1)
        node.broadcast(0)

    assert not explore(starts, "path:2", asynchronous=True, options={"inputs": {0: 1}})
    assert without_rounds(starts, "path:2", "crash:vertices=0", read=lambda outcome: outcome.disturbed) == {
        "True"
    }
    all_up = {"always": lambda moment: moment.round > 1 or len(moment.shown) == 2, "asynchronous": True}
    assert explore(starts, "path:2", "crash:at_most=1,rounds=1", **all_up).scenario.faults[0].cut == 1


def test_without_rounds_a_partition_can_begin_with_any_message():
    async def stream(node):
        if node.id == 0:
            for number in range(4):
                node.send(0, number)
            return None
        return [(await node.receive())[1] for _ in range(3)]

    seen = outcomes(
        stream, "path:2", "partition:at_most=1,lasts=1", asynchronous=True, read=lambda it: it.outputs[1]
    )
    assert seen == {repr([number for number in range(4) if number != lost]) for lost in range(4)}
    is_not = {"check": lambda outcome: outcome.outputs[1] != [0, 1, 3], "asynchronous": True}
    assert (
        explore(stream, "path:2", "partition:sides=0,lasts=1", **is_not).scenario.faults[0].rounds == "3..3"
    )


def test_a_program_that_is_not_a_function_of_its_inboxes_is_caught_at_its_replay():
    calls = itertools.count()

    async def counts(node):
        node.broadcast(next(calls))
        await node.next_round()

    with pytest.raises(netsim.InputError, match="did something else in round 0"):
        explore(counts, "path:2", "drop:at_most=1")


def test_a_run_that_falls_quiet_has_no_horizon_to_be_too_late_for():
    async def settles_last(node):
        await node.sleep(until=3)
        node.show("settled")
        await node.sleep()

    assert explore(settles_last, "path:1", eventually=lambda moment: moment.shown[0] == "settled")
