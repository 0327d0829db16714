"""Ben-Or on three vertices: no coins make it disagree, but it needs them to end."""

import dataclasses
import inspect
from collections import Counter

import pytest

import netsim
from nodes import ben_or
from nodes.checks.agreement import check_binary_consensus

SPLIT = {0: 1, 1: 1, 2: 0}
STAGES = 6  # two to a phase


def explore(program="ben-or", inputs=SPLIT, **options):
    return netsim.explore(program, "complete:3", inputs=inputs, seconds=120, **options)


def always_falling(bits, phases):
    """The option `coins` under which each toss of vertex v gives bits[v]."""
    return {vertex: [bit] * phases for vertex, bit in enumerate(bits)}


def test_two_phases_are_safe_for_all_inputs_coins_and_schedules(cli):
    code, out, _ = cli("explore", "ben-or", "complete:3", "--inputs=0+1", "--coins=all", "-p", "phases=2")
    assert code == 0 and "HOLDS" in out


def test_two_phases_are_safe_despite_a_crash():
    assert explore(coins="all", params={"phases": 2}, faults=["crash:at_most=1"]).verdict == "holds"


def test_deciding_on_only_f_proposals_is_caught_in_the_second_phase(tmp_path):
    file = tmp_path / "hasty.py"
    file.write_text(inspect.getsource(ben_or).replace("support > crashes", "support >= crashes"), "utf-8")
    assert explore(f"{file}:ben_or", coins="all", params={"phases": 1}).verdict == "holds"
    found = explore(f"{file}:ben_or", coins="all", params={"phases": 2})
    assert found.verdict == "fails" and found.scenario.run().checks["agreement"].status == "failed"


def test_a_limit_that_is_not_reached_changes_nothing():
    for seed in range(10):
        free = netsim.run("ben-or", "complete:5", seed=seed)
        limited = netsim.run("ben-or", "complete:5", seed=seed, params={"phases": max(free.shown.values())})
        assert (limited.outputs, limited.messages) == (free.outputs, free.messages)
        assert "phases" not in free.params


def test_only_a_limit_excuses_a_vertex_from_deciding():
    limited = netsim.run("ben-or", "complete:3", inputs=SPLIT, params={"phases": 1}, seed=1)
    assert limited.ok and None in limited.outputs.values() and "undecided" in limited.remarks
    assert netsim.run("ben-or", "complete:3").checks["complete"].status == "passed"


def test_no_phases_at_all_are_refused():
    with pytest.raises(netsim.InputError, match="phases"):
        netsim.run("ben-or", "complete:3", params={"phases": 0})


# In SPLIT the majority has 1, so no vertex can propose 0. If every coin gives 1 too, all have 1 after one phase.
# Any other constants let the schedule keep both bits alive: it hides the proposals from some vertices, or
# prevents them altogether.


@pytest.mark.parametrize("phases", [1, 2, 3, 4])
def test_coins_that_always_give_0_can_leave_everyone_undecided(phases):
    def someone_decides(outcome):
        return any(output is not None for output in outcome.outputs.values())

    program = dataclasses.replace(ben_or.ben_or, check=someone_decides)
    found = explore(program, coins=always_falling((0, 0, 0), phases), params={"phases": phases})
    assert found.verdict == "fails"
    assert found.scenario.run().shown == {0: phases, 1: phases, 2: phases}


def test_coins_that_all_side_with_the_majority_end_it_in_two_phases():
    found = explore(coins=always_falling((1, 1, 1), 1), params={"phases": 2}, problem="randomized-consensus")
    assert found.verdict == "holds"


@netsim.program(asynchronous=True, check=check_binary_consensus)
async def cyclic_ben_or(node, *, bits=None):
    """Ben-Or for n = 3 and f = 1, with its waits numbered modulo STAGES, so that states can repeat.

    Each wait is for one message. Links keep their order, so a message of another stage can only be a late one.
    With a backlog of 2 it is never so late that its number has come round again.
    """
    stage, mine = 0, node.input
    while True:
        node.broadcast((stage, mine))
        their_stage = None
        while their_stage != stage:
            _, (their_stage, theirs) = await node.receive()
            if their_stage == "decided":
                return ben_or.announce(node, theirs)

        if stage % 2 == 0:  # these were reports
            mine = mine if mine == theirs else None
        elif mine is None and theirs is None:
            mine = node.rng.randrange(2) if bits is None else bits[node.id]
        elif mine == theirs:
            return ben_or.announce(node, mine)
        elif mine is None:
            mine = theirs
        stage = (stage + 1) % STAGES


def unrolled(order, passes):
    """An order with its loop written out. A loop itself repeats only equal messages, and real phases differ."""
    links = [name.partition("#")[0] for name in order]
    start = order.index("then for ever")
    delivered, names = Counter(), []
    for link in links[:start] + links[start + 1 :] * passes:
        delivered[link] += 1
        names.append(f"{link}#{delivered[link]}")
    return names


@pytest.mark.parametrize("bits", [(0, 0, 0), (0, 1, 0)], ids=str)
def test_constant_coins_allow_a_fair_loop(bits):
    found = explore(cyclic_ben_or, params={"bits": bits}, backlog=2)
    assert found.verdict == "fails" and found.loop

    # The loop is no artefact of counting modulo: the same schedule keeps the real program going too.
    passes = 30
    phases = passes * STAGES // 2
    real = netsim.run(
        "ben-or",
        "complete:3",
        inputs=SPLIT,
        coins=always_falling(bits, phases),
        order=unrolled(found.scenario.order, passes),
        params={"phases": phases},
    )
    assert set(real.shown.values()) == {phases} and set(real.outputs.values()) == {None}


def test_with_real_coins_no_schedule_keeps_it_going():
    assert explore(cyclic_ben_or, coins="all", backlog=2).verdict == "holds"
