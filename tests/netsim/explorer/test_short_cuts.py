"""For each short cut of the search, an execution that it would miss or misjudge if it went a little further."""

import pytest

import netsim
from tests.netsim.explorer.searching import explore, outcomes
from tests.support import greets, greets_without_rounds

EVERYTHING = {"all": True}


def output_of(vertex):
    return lambda outcome: outcome.outputs.get(vertex)


def disturbed(outcome):
    return outcome.disturbed


# Cuts


@pytest.mark.parametrize("told", [1, 2])
def test_a_cut_before_a_write_is_not_replaced_by_the_one_after_it(told):
    async def saves_late(node):
        if node.id:
            return bool(await node.next_round())
        if node.round:
            return dict(node.storage)
        for port in node.ports:
            node.send(port, "yes")
            if port + 1 == told:
                node.storage["said"] = "yes"
        return None

    forgotten = {0: {}, 1: True, 2: told == 2, 3: False}
    assert repr(forgotten) in outcomes(saves_late, "star:4", "crash:at_most=1,vertices=0,restart_after=1")


def test_a_cut_can_part_two_messages_for_one_receiver():
    async def needs_both_or_none(node):
        if not node.id:
            node.send(0, "first")
            node.send(0, "second")
        elif await node.receive(timeout=1) is not None:
            await node.receive()

    fault = "crash:at_most=1,vertices=0"
    assert explore(needs_both_or_none, "path:2", asynchronous=True)
    assert explore(needs_both_or_none, "path:2", fault, asynchronous=True).scenario.faults[0].cut == 1


def test_a_cut_after_the_last_send_still_comes_before_an_error():
    async def fails(node):
        node.broadcast(0)
        assert node.id

    assert outcomes(fails, "path:2", "crash:at_most=1,vertices=0", options=EVERYTHING) == {"{1: None}"}


@pytest.mark.parametrize("others", [[], ["duplicate:at_most=0"]])
def test_a_send_that_a_cut_prevents_leaves_its_number_to_the_next_life(others):
    async def announces(node):
        if node.id != 1:
            return await node.receive(timeout=1)
        life = node.storage["life"] = node.storage.get("life", 0) + 1
        node.send(0, life)
        node.send(1, life)
        return None

    faults = "crash:at_most=1,vertices=1,restart_after=1", "drop:receiver=2,rounds=2", *others
    assert "(0, 2)" in outcomes(announces, "path:3", *faults, asynchronous=True, read=output_of(2))


def test_eventually_sees_a_vertex_go_down_at_its_last_send():
    moments, fault = set(), "crash:at_most=1,vertices=0,rounds=0"
    explore(greets, "path:2", fault, eventually=lambda m: not moments.add((m.round, tuple(m.shown))))
    assert (0, (1,)) in moments


def test_a_property_that_fails_without_a_cut_says_nothing_about_the_run_with_one():
    traits = {"options": EVERYTHING, "always": lambda moment: 0 not in moment.shown}
    assert outcomes(greets, "path:2", "crash:at_most=1,vertices=0,rounds=0", **traits) == {"{1: 0}", "{1: 1}"}


async def relays(node):
    """Vertex 1 says the round's number, and returns which of them vertex 0 has sent back."""
    echoes = []
    if not node.id and not node.round:
        node.broadcast("up")
    while node.round < 6:
        if node.id:
            node.broadcast(node.round)
        for message in (await node.next_round()).values():
            echoes.append(message)
            if not node.id:
                node.broadcast(message)
    return echoes


@pytest.mark.parametrize("crash", ["rounds=0,cut=1", "rounds=0,reaches=1", "rounds=1"])
@pytest.mark.parametrize("traitors", [[], [netsim.Fault("byzantine", vertices=0, program=relays)]])
def test_late_mail_for_a_vertex_that_is_down_fares_as_in_a_run(crash, traitors):
    others = [*traitors, "delay:sender=1,by=2"]
    fault = f"crash:vertices=0,restart_after=1,{crash}"
    real = repr(netsim.run(relays, "path:2", faults=[fault, *others]).outputs[1])
    assert outcomes(relays, "path:2", fault, *others, read=output_of(1)) == {real}
    assert real in outcomes(relays, "path:2", "crash:at_most=1,restart_after=1", *others, read=output_of(1))


def test_a_vertex_that_is_cut_as_it_was_about_to_return_still_gets_mail():
    async def leaves(node):
        if not node.round:
            return node.broadcast("bye")
        return await node.next_round()

    faults = ["crash:vertices=0,rounds=0,cut=1,restart_after=1", "delay:sender=1,by=2"]
    assert netsim.run(leaves, "path:2", faults=faults).outputs[0] == {0: "bye"}
    assert outcomes(leaves, "path:2", *faults, read=output_of(0)) == {"{0: 'bye'}"}


# Whom a crash reaches, and what it costs


def test_without_rounds_reaches_names_those_who_hear():
    fault = "crash:vertices=1,rounds=0,reaches=0"
    seen = outcomes(greets_without_rounds, "path:3", fault, asynchronous=True)
    assert seen == {"{0: True, 2: False}", "{0: False, 2: False}"}


def test_a_liar_that_crashes_reaches_only_those_that_it_may():
    seen = outcomes(greets, "path:3", "byzantine:vertices=1,values=5", "crash:vertices=1,rounds=0,reaches=0")
    assert seen == {"{0: 1, 2: 0}", "{0: 0, 2: 0}"}


def test_a_cut_is_paid_for_before_the_messages_that_it_lets_out():
    async def tells(node):
        if node.id != 1:
            return await node.receive(timeout=1) is not None
        node.send(0, 0)
        node.decide(0)
        node.send(1, 0)
        return None

    def covered(*faults):
        return explore(tells, "path:3", *faults, asynchronous=True).executions

    crash = "crash:at_most=1,vertices=1,cut=1"
    # Each listener that a message is on its way to may hear it or time out. After a loss, they cannot both hear.
    untouched, cut, one_lost, cut_and_lost = 4, 2, 3, 1
    assert covered(crash) == untouched + cut
    assert covered(crash, "drop:at_most=1") == untouched + cut + one_lost + cut_and_lost


def test_a_quiet_run_waits_only_for_a_crash_that_can_come():
    async def dozes(node):
        while node.id:
            await node.sleep()

    def covered(target):
        fault = f"crash:at_most=1,vertices={target},rounds=3"
        return explore(dozes, "path:2", fault, eventually=lambda moment: True).executions

    assert (covered(0), covered(1)) == (1, 2)


# States that look alike


def test_a_vertex_that_has_returned_goes_on_showing_what_it_showed():
    async def reports(node):
        node.broadcast(0)
        node.show(bool(await node.next_round()))
        if not node.id:
            await node.sleep(until=3)

    def always(moment):
        return moment.round < 3 or moment.shown[1]

    assert explore(reports, "path:2", "drop:at_most=1,receiver=1", always=always).faults == 1


def test_a_helper_that_is_shown_and_then_changed_is_seen_as_it_was():
    class Clock:
        round = 0

    async def ticks(node):
        clock = Clock()
        while node.round < 2:
            clock.round = node.round
            node.show(clock)
            node.broadcast(0)
            await node.next_round()

    def always(moment):
        return moment.round == 2 or moment.shown[0].round == moment.round

    assert explore(ticks, "path:2", "drop:at_most=1", always=always)


def test_an_inbox_is_in_the_order_of_its_ports_whichever_message_has_waited():
    sends_in = {2: 0, 0: 1}  # by vertex. The delay makes the two messages arrive together.

    async def lists(node):
        for _ in range(2):
            if node.round == sends_in.get(node.id):
                node.broadcast(0)
            inbox = await node.next_round()
        return list(inbox)

    assert outcomes(lists, "path:3", "delay:sender=2", read=output_of(1)) == {"[0, 1]"}


# Steps without rounds


def test_without_rounds_a_hit_in_step_0_disturbs():
    seen = outcomes(greets_without_rounds, "path:2", "drop:sender=0", asynchronous=True, read=disturbed)
    assert seen == {"True"}


@pytest.mark.parametrize("fault", ["drop:sender=1,rounds=2", "drop:at_most=1,sender=1,rounds=2"])
def test_a_vertex_that_may_leave_or_stay_does_not_go_first_while_its_mail_could_be_hit(fault):
    async def races(node):
        node.send(0, "go")
        if node.id:
            await node.receive()
            return node.send(0, "late")
        if await node.receive(timeout=1) is None:
            return "left"
        return await node.receive(timeout=1)

    seen = outcomes(races, "path:2", fault, asynchronous=True, read=lambda it: (it.outputs[0], it.disturbed))
    assert {"('left', True)", "('left', False)"} <= seen


def test_without_rounds_properties_are_told_the_step_and_eventually_the_end():
    steps = set()
    explore(greets_without_rounds, "path:2", asynchronous=True, always=lambda m: not steps.add(m.round))
    assert steps == {0, 1, 2}
    found = explore(
        greets_without_rounds, "path:2", asynchronous=True, eventually=lambda m: any(m.outputs.values())
    )
    assert found.verdict == "fails"


# Partitions, pauses and mimics


def test_a_partition_that_always_strikes_may_come_too_late():
    fault = "partition:sides=0/1,lasts=1"
    seen = outcomes(greets_without_rounds, "path:2", fault, asynchronous=True, read=disturbed)
    assert seen == {"True", "False"}


@pytest.mark.parametrize(("window", "executions"), [("0..1", 1), ("1", 1), ("2..", 4)])
def test_without_rounds_a_partition_begins_only_with_a_message_of_its_window(window, executions):
    fault = f"partition:sides=0/1,lasts=1,rounds={window}"
    assert explore(greets_without_rounds, "path:2", fault, asynchronous=True).executions == executions


def test_two_partitions_are_both_placed():
    async def greets_twice(node):
        return await greets(node) + await greets(node)

    fault = "partition:at_most=1,lasts=1"
    assert outcomes(greets_twice, "path:2", fault, read=output_of(0)) == {"1", "2"}
    assert outcomes(greets_twice, "path:2", fault, fault, read=output_of(0)) == {"0", "1", "2"}


def test_a_mimic_learns_under_one_seed_though_it_has_nothing_to_learn_under_another():
    async def warns(node):
        is_jumpy = node.rng.random() < 0.5 and node.id == 1
        node.broadcast("hello")
        heard = await node.next_round()
        node.broadcast("alarm" if is_jumpy and node.input and not heard else "fine")
        return is_jumpy, (await node.next_round()).get(0)

    def no_false_alarm(outcome):
        return any(outcome.inputs.values()) or all(said != "alarm" for _, said in outcome.outputs.values())

    jumpy = {netsim.run(warns, "path:2", seed=seed).outputs[1][0] for seed in range(6)}
    options = {"inputs": "0+1", "seeds": 6}
    assert jumpy == {True, False}
    assert explore(warns, "path:2", "byzantine:at_most=1", options=options, check=no_false_alarm).faults == 1


# Stopping and refusing


def test_the_search_stops_at_the_first_failure_unless_told_to_count():
    options = {"check": lambda outcome: not outcome.disturbed}
    assert explore(greets, "path:3", "drop:at_most=1", **options).failing == 1
    assert explore(greets, "path:3", "drop:at_most=1", options=EVERYTHING, **options).failing == 4


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("delay:at_most=1", "fault 2 .* a delay adds nothing"),
        ("pause:at_most=1,lasts=1", "fault 2 .* messages are slow"),
        ("crash:vertices=0,rounds=1..2", "fault 2 .* left to chance"),
    ],
)
def test_what_cannot_be_covered_without_rounds(fault, message):
    with pytest.raises(netsim.InputError, match=message):
        explore(greets_without_rounds, "path:2", "drop:at_most=1", fault, asynchronous=True)


# Lies that change nothing

LIAR_0 = "byzantine:vertices=0,values=7"


async def waits_for_its_timer(node):
    """Vertex 1 ignores the liar. Until it returns, its timer is always pending."""
    if node.id == 1:
        node.set_timer("wake", 5)
        # Python may compile a loop's condition twice, and the first lie would move it between the two.
        while True:
            if (await node.receive())[0] is netsim.TIMER:
                return


def can_be_kept_waiting(function):
    def has_finished(outcome):
        return outcome.vertices[1].finished

    traits = {"asynchronous": True, "eventually": lambda moment: True}
    return "False" in outcomes(function, "path:2", LIAR_0, read=has_finished, **traits)


def test_idle_lies_cannot_put_off_a_named_timer():
    assert not can_be_kept_waiting(waits_for_its_timer)


def test_idle_lies_are_still_a_loop_that_has_no_count():
    found = explore(waits_for_its_timer, "path:2", LIAR_0, asynchronous=True, options=EVERYTHING)
    assert found and found.executions is None and "it has loops" in " ".join(found.verified)


def test_an_idle_lie_can_put_off_a_timeout_for_ever():
    async def waits_for_quiet(node):
        while await node.receive(timeout=5) is not None:
            pass

    assert can_be_kept_waiting(waits_for_quiet)


def test_a_lie_that_only_sets_a_timer_again_is_not_idle():
    async def waits_for_quiet(node):
        while True:
            node.set_timer("quiet", 5)
            if (await node.receive())[0] is netsim.TIMER:
                return

    assert can_be_kept_waiting(waits_for_quiet)


def test_a_lie_that_is_only_passed_on_is_not_idle():
    async def relays(node):
        node.set_timer("end", 5)
        while True:
            if (await node.receive())[0] is netsim.TIMER:
                return "nothing"
            if node.id == 2:
                return "heard"
            node.send(1, "relayed")

    options = {"backlog": 1}
    seen = outcomes(relays, "path:3", LIAR_0, options=options, read=output_of(2), asynchronous=True)
    assert seen == {"'heard'", "'nothing'"}


def test_an_idle_lie_can_be_the_only_look_at_what_a_loss_leaves():
    async def writes_to_1(node):
        if node.id == 2:
            node.send(0, "hello")
        await waits_for_its_timer(node)

    def never_waits_in_vain(moment):
        return 1 in moment.outputs or bool(moment.in_flight)

    found = explore(
        writes_to_1, "path:3", LIAR_0, "drop:sender=2", asynchronous=True, always=never_waits_in_vain
    )
    assert found.verdict == "fails" and "after step 1" in found.reason


def test_an_idle_lie_takes_up_a_step():
    def is_over_at_once(moment):
        return moment.round < 2

    assert not explore(waits_for_its_timer, "path:2", LIAR_0, asynchronous=True, always=is_over_at_once)


def test_a_loop_of_nothing_but_lies_is_confirmed():
    async def waits_for_quiet(node):
        while await node.receive(timeout=5) is not None:
            pass

    assert explore(waits_for_quiet, "path:2", LIAR_0, asynchronous=True).loop
