"""The model's own rules. All tools take them from it, so comparing the tools could not show one to be wrong."""

import pytest

import netsim


async def chats(node):
    while node.round < 4:
        node.broadcast(0)
        await node.next_round()


def effects(*faults, program=chats):
    return [event.effect for event in netsim.run(program, "path:2", faults=list(faults)).fault_events]


def rounds_in_which_mail_can_be_hit(*faults):
    """Of the messages for vertex 0."""
    events = netsim.run(chats, "path:2", faults=["duplicate:receiver=0", *faults]).fault_events
    return [event.round for event in events if event.kind == "duplicate"]


@pytest.mark.parametrize(
    ("faults", "rounds"),
    [
        (["byzantine:vertices=0,says=2:1:5"], [0, 1]),
        (["byzantine:vertices=0,says=2:1:5,stays=true"], [0, 1, 2, 3]),
        (["byzantine:vertices=0,values=5"], [0, 1, 2, 3]),
        (["crash:vertices=0,rounds=1"], [0]),
        (["crash:vertices=0,rounds=1,restart_after=2"], [0, 1, 2, 3]),
        (["crash:vertices=0,rounds=1,restart_after=2", "byzantine:vertices=0,values=5"], [0, 3]),
    ],
)
def test_mail_can_be_hit_only_while_its_receiver_may_yet_read_it(faults, rounds):
    assert rounds_in_which_mail_can_be_hit(*faults) == rounds


def test_a_byzantine_program_can_be_cut_like_any_other():
    faults = netsim.Fault("byzantine", vertices=1, program=chats), "crash:vertices=1,rounds=0,cut=1"
    events = netsim.run(chats, "path:3", faults=faults).fault_events
    assert "crashed just after 1 send, and reached vertex 0" in [event.effect for event in events]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("crash:vertices=0,rounds=1", "crashed"),
        ("crash:vertices=0,rounds=1,reaches=nobody", "crashed while sending, and reached nobody"),
        ("crash:vertices=0,rounds=4,reaches=nobody", "crashed at the end of the round"),
        ("crash:vertices=0,rounds=1,restart_after=1", "restarted with no state"),
    ],
)
def test_a_crash_is_told_as_it_happened(fault, words):
    assert words in effects(fault)


def test_a_restart_says_that_storage_was_kept():
    async def saves(node):
        node.storage["saved"] = True
        await chats(node)

    fault = "crash:vertices=0,rounds=1,restart_after=1"
    assert "restarted with only its storage" in effects(fault, program=saves)


def test_a_corruption_flips_one_bit_unless_told_otherwise_and_none_past_the_end():
    events = netsim.run(chats, "path:2", faults=["corrupt:rate=1"]).fault_events
    assert len(events) == 8 and all(len(event.amount) == 1 and event.garbled for event in events)
    assert effects("corrupt:sender=0,rounds=0,flip=7+8") == ["0 became 1"]


def test_a_vertex_that_has_decided_is_finished_and_all_its_decisions_are_known():
    async def wavers(node):
        node.decide("yes")
        node.decide("no")
        node.broadcast(0)
        await node.sleep()

    seen = []
    assert netsim.run(wavers, "path:2", problem=lambda it: not seen.append(it), faults=["drop:rate=1"]).ok
    assert [vertex.decisions for vertex in seen[-1].vertices.values()] == [("yes", "no")] * 2


def test_a_script_in_a_text_may_say_what_looks_like_a_time():
    assert netsim.Fault("byzantine", vertices=0, says="0:1:12:30+1:1:7").says == [[0, 1, "12:30"], [1, 1, 7]]
    assert netsim.Fault("byzantine", vertices=0, values="0+go").lies == [0, "go"]
