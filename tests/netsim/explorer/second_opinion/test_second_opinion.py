"""Known results, decided twice: by `explore` on a program, and by SPIN on a model of it in Promela.

Each has a broken variant too, since a model in which nothing happens would also pass. `explore` goes first in every
test, so that its half runs even where SPIN's is skipped.
"""

import importlib
import os

import pytest

import netsim
from tests.netsim.explorer.second_opinion import spin

PROGRAMS = spin.MODELS / "programs.py"
LOOPS = "acceptance cycle"


def spin_says(model, **options):
    if not spin.IS_INSTALLED:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("spin or gcc is not on PATH")
    return spin.verify(model, **options)


def explore(program, graph, **options):
    return netsim.explore(program, graph, audit=False, **options)


def explore_pair(name, params, **options):
    return explore(f"{PROGRAMS}:{name}", "path:2", params=params, **options)


def assert_holds(found):
    assert found.verdict == "holds", found.reason
    assert found.complete


def assert_fails(found, check):
    """A plain run of the counterexample must fail that check as well."""
    assert found.verdict == "fails"
    assert check in found.scenario.expect.failed
    assert found.scenario.expect.mismatches(found.scenario.run()) == []


def assert_never_halts(found):
    assert_fails(found, "halted")
    assert found.loop
    assert "then for ever" in found.scenario.order


def test_polling_ends_but_only_by_fairness():
    assert_holds(explore_pair("polling", {}))
    assert spin_says("polling", IS_SENT=True).verdict == "holds"
    assert spin_says("polling", IS_SENT=True, fair=False).verdict == LOOPS


def test_polling_for_what_was_never_sent_goes_on_for_ever():
    assert_never_halts(explore_pair("polling", {"is_sent": False}))
    assert spin_says("polling", IS_SENT=False).verdict == LOOPS


def test_two_who_defer_to_each_other_go_on_for_ever(cli):
    assert_never_halts(explore_pair("after_you", {}))
    assert cli("explore", f"{PROGRAMS}:after_you", "path:2", "-o", "loop.toml").code == 1
    saved = netsim.load_scenario("loop.toml")
    result = saved.run()
    assert "then for ever" in saved.order
    assert not result.ok
    assert saved.expect.mismatches(result) == []
    assert spin_says("after_you", TIE_BREAK=False).verdict == LOOPS


def test_a_tie_break_gets_both_through_the_door():
    assert_holds(explore_pair("after_you", {"tie_break": True}))
    assert spin_says("after_you", TIE_BREAK=True).verdict == "holds"


@pytest.mark.parametrize(("n", "entries"), [(3, 2), (4, 1)])
def test_ricart_agrawala_lets_in_one_at_a_time(n, entries):
    found = explore("ricart-agrawala", f"complete:{n}", params={"entries": entries})
    assert_holds(found)
    answer = spin_says("ricart_agrawala", N=n, ENTRIES=entries, TIE_BREAK=True)
    assert answer.verdict == "holds"
    # The model forgets all it can. With far fewer states netsim would merge too much, and with far more too little.
    assert answer.states / 2 < found.states < answer.states * 5


@pytest.mark.parametrize(("n", "entries"), [(3, 2), (4, 1)])
def test_ricart_agrawala_needs_its_tie_break(n, entries):
    found = explore("ricart-agrawala", f"complete:{n}", params={"entries": entries, "tie_break": False})
    assert_fails(found, "always")
    answer = spin_says("ricart_agrawala", N=n, ENTRIES=entries, TIE_BREAK=False)
    assert answer.verdict == "assertion violated (inside==1)"


def test_paxos_agrees_on_unordered_links():
    assert_holds(explore("paxos", "complete:3", links="unordered"))
    assert spin_says("paxos", N=3, HEEDS_ACCEPTED=True).verdict == "holds"


def test_paxos_must_heed_what_was_accepted(monkeypatch):
    module = importlib.import_module("nodes.paxos")
    as_acceptor = module.as_acceptor

    def keeps_quiet(storage, request):
        """To the proposer, a promise that leaves out the accepted value is the same as one that it ignores."""
        match as_acceptor(storage, request):
            case "promise", ballot, _, _:
                return "promise", ballot, 0, 0
            case answer:
                return answer

    monkeypatch.setattr(module, "as_acceptor", keeps_quiet)
    assert_fails(explore(module.paxos, "complete:3", links="unordered"), "always")
    assert spin_says("paxos", N=3, HEEDS_ACCEPTED=False).verdict.startswith(
        "assertion violated ((decision[v]==0)"
    )


def test_the_token_ring_stabilises_from_every_start():
    found = explore("token-ring", "ring:4", inputs="0+1+2+3")
    assert_holds(found)
    assert found.executions == 4**4
    assert not found.caveats
    assert "horizon" not in " ".join([found.covered, *found.verified])
    assert spin_says("token_ring", N=4, K=4).verdict == "holds"


@pytest.mark.parametrize(("states", "inputs"), [(2, "0+1"), (3, "0+1+2")])
def test_a_token_ring_with_fewer_states_than_vertices_may_never_stabilise(states, inputs):
    found = explore("token-ring", "ring:4", inputs=inputs, params={"states": states})
    assert_fails(found, "eventually")
    assert found.loop
    assert spin_says("token_ring", N=4, K=states).verdict == LOOPS


def explore_lossy_link(**params):
    return explore_pair("alternating_bit", {"items": 3, **params}, backlog=3, faults=["drop:at_most=2"])


def spin_on_lossy_link(*, has_bit=True, answers_repeats=True):
    sizes = {"ITEMS": 3, "BACKLOG": 3, "DROPS": 2}
    return spin_says("alternating_bit", **sizes, HAS_BIT=has_bit, ANSWERS_REPEATS=answers_repeats)


def test_the_alternating_bit_delivers_each_item_once():
    assert_holds(explore_lossy_link())
    assert spin_on_lossy_link().verdict == "holds"


def test_without_the_bit_an_early_timeout_delivers_an_item_twice():
    found = explore_lossy_link(has_bit=False)
    assert_fails(found, "always")
    assert found.faults == 0
    assert spin_on_lossy_link(has_bit=False).verdict == "assertion violated (item==delivered)"


def test_if_repeats_get_no_answer_one_loss_makes_the_sender_repeat_for_ever():
    found = explore_lossy_link(answers_repeats=False)
    assert_never_halts(found)
    assert found.faults == 1
    assert spin_on_lossy_link(answers_repeats=False).verdict == LOOPS
