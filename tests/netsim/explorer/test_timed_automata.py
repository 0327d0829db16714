"""Fairness with named timers, free choices and coins, against a plain checker that shares no code with `explore`.

Two random automata on an edge must both halt. They fail if the adversary can keep them going in a fair way,
however the coins fall.
"""

import itertools
import os
import random
from collections import Counter
from typing import NamedTuple

import networkx as nx
import pytest

import netsim
from tests.netsim.explorer.searching import quietly_explored

CASES = range(int(os.environ.get("NETSIM_CASES", "100")) // 4)
DONE, BACKLOG, TIMERS = -1, 1, ("a", "b")
PAIRS = list(itertools.product((0, 1), repeat=2))


class Rule(NamedTuple):
    state: int
    says: bool
    sets: str | None
    cancels: str | None


def rules_for(seed):
    """By vertex, state, event (a timer's name, or None for a message), choice and coin."""
    rng, rules = random.Random(seed), {}

    def drawn():
        sets = rng.choice(TIMERS)
        cancels = rng.choice([None, None, *set(TIMERS) - {sets}])
        return Rule(rng.choice([0, 1, DONE, DONE]), rng.random() < 0.3, sets, cancels)

    for key in itertools.product((0, 1), (0, 1), (None, *TIMERS)):
        usual = drawn()  # if every fork changed everything, nearly all automata could be kept going
        rules |= {(*key, *forks): drawn() if rng.random() < 0.4 else usual for forks in PAIRS}
    return rules


def program(rules, forks):
    @netsim.program(asynchronous=True)
    async def automaton(node):
        state = 0
        node.set_timer("a", 5)
        while state != DONE:
            port, what = await node.receive()
            choice = node.choose([0, 1]) if forks[0] == "choice" else 0
            coin = node.rng.randrange(2) if "coin" in forks else 0
            choice = node.choose([0, 1]) if forks[1:] == ("choice",) else choice
            state, says, sets, cancels = rules[
                node.id, state, what if port is netsim.TIMER else None, choice, coin
            ]
            node.set_timer(sets, 7)
            if cancels:
                node.cancel_timer(cancels)
            if says:
                node.send(0, 0)

    return automaton


class Local(NamedTuple):
    state: int = 0
    timers: frozenset = frozenset("a")
    mail: int = 0


def after(state, vertex, event, rule):
    """The next state, and what the step has served."""
    own, other = state[vertex], state[1 - vertex]
    timers = (own.timers - {event} | {rule.sets}) - {rule.cancels}
    own = (
        Local(DONE, frozenset())
        if rule.state == DONE
        else Local(rule.state, timers, own.mail - (event is None))
    )
    other = other if other.state == DONE else other._replace(mail=other.mail + rule.says)
    served = {event, rule.sets} | ({rule.cancels} - {None})
    return (other, own) if vertex else (own, other), {(vertex, duty) for duty in served}


def duties(state):
    return {(v, duty) for v, own in enumerate(state) for duty in [*own.timers, *[None] * bool(own.mail)]}


def strategies(rules, forks, state):
    """Each thing that the adversary can do: for every side of the coin, the step that it then takes."""
    sides, options = range(1 + ("coin" in forks)), range(1 + ("choice" in forks))
    for vertex, event in duties(state) if max(own.mail for own in state) <= BACKLOG else ():
        for choices in itertools.product(options, repeat=len(sides)):
            if forks[0] != "choice" or len(set(choices)) == 1:  # a choice before the coin cannot depend on it
                keys = ((vertex, state[vertex].state, event, choices[side], side) for side in sides)
                yield [after(state, vertex, event, rules[key]) for key in keys]


def truth(rules, forks):
    moves, pending = {}, [(Local(), Local())]
    for state in pending:
        if state not in moves:
            moves[state] = list(strategies(rules, forks, state))
            pending += [target for steps in moves[state] for target, _ in steps]
    ends = [state for state in moves if not duties(state)]
    if any(own.state != DONE for state in ends for own in state):
        return "fails"
    parts = [set(moves)]
    for states in parts:
        safe = [
            (state, steps) for state in states for steps in moves[state] if all(t in states for t, _ in steps)
        ]
        inner = nx.DiGraph((state, target) for state, steps in safe for target, _ in steps)
        if (smaller := list(nx.strongly_connected_components(inner))) != [states]:
            parts += smaller
        elif set.intersection(*map(duties, states)) <= {
            d for _, steps in safe for _, served in steps for d in served
        }:
            return "fails"
    return "holds" if ends else "incomplete"


@pytest.mark.parametrize(
    "forks", [("none",), ("choice",), ("choice", "coin"), ("coin", "choice")], ids=" ".join
)
def test_the_same_verdicts(forks):
    kinds = Counter()
    for seed in CASES:
        rules = rules_for(seed)
        automaton = program(rules, forks)
        found = quietly_explored(automaton, backlog=BACKLOG, coins="all" if "coin" in forks else {})
        assert found.verdict == truth(rules, forks), seed
        if found.scenario is not None:
            assert not netsim.run(automaton, "path:2", **found.scenario.options()).ok
        kinds[found.verdict, bool(found.loop)] += 1
    assert kinds.keys() >= {("holds", False), ("fails", True)}
