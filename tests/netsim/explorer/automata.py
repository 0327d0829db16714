"""Random finite automata as programs, and a plain model checker for them that shares no code with `explore`.

The checker builds every state in a networkx graph, and goes by the definitions: a loop is fair if all that is possible
throughout it also happens in it.
"""

import itertools
import random
from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import numpy as np

import netsim

DONE = -1
BACKLOG = 2


class Rule(NamedTuple):
    state: int
    says: int | None


class Automata:
    """One for each end of an edge. What it does depends on its state, on what it hears, and perhaps on a coin."""

    def __init__(self, seed, *, asynchronous, sides=1):
        rng = random.Random(f"{seed} {asynchronous} {sides}")
        self.asynchronous, self.sides = asynchronous, sides
        self.links = rng.choice(["fifo", "unordered"]) if asynchronous else "fifo"
        self.must_settle = rng.random() < 0.4
        states = [0, 1, 2, 0, 1, 2] + [DONE] * rng.choice([1, 2, 4])
        self.rules = {
            key: Rule(rng.choice(states), rng.choice([None, None, 0, 1]))
            for key in itertools.product((0, 1), range(3), (None, 0, 1), range(sides))
        }
        self.has_timer = {key: rng.random() < 0.7 for key in itertools.product((0, 1), range(3))}
        self.first_word = rng.choice([None, 0]), rng.choice([None, 1])
        self.bad_end = rng.choice([None, None, 0, 1])

    def __repr__(self):
        return repr(vars(self))

    def program(self):
        rules, has_timer, first_word = self.rules, self.has_timer, self.first_word
        asynchronous, sides = self.asynchronous, self.sides

        async def automaton(node):
            state, says = 0, first_word[node.id]
            while True:
                node.show(state)
                if says is not None:
                    node.send(0, says)
                if state == DONE:
                    return says
                if asynchronous:
                    event = await node.receive(timeout=3 if has_timer[node.id, state] else None)
                    heard = None if event is None else event[1]
                else:
                    heard = (await node.next_round()).get(0)
                state, says = rules[node.id, state, heard, node.rng.randrange(sides) if sides > 1 else 0]

        return netsim.program(
            automaton,
            asynchronous=asynchronous,
            check=lambda outcome: self.accepts(outcome.outputs[0]),
            eventually=(lambda moment: self.is_settled(tuple(moment.shown.values())))
            if self.must_settle
            else None,
        )

    def accepts(self, output):
        return self.bad_end is None or output != self.bad_end

    @staticmethod
    def is_settled(states):
        return states[0] != 2


class State(NamedTuple):
    states: tuple
    inboxes: tuple
    outputs: tuple = (None, None)


def _after(automata, state, vertex, rule):
    def changed(pair, at, value):
        return (value, pair[1]) if at == 0 else (pair[0], value)

    states, inboxes, other = changed(state.states, vertex, rule.state), state.inboxes, 1 - vertex
    if rule.says is not None:
        queue = (*inboxes[other], rule.says)
        inboxes = changed(inboxes, other, queue if automata.links == "fifo" else tuple(sorted(queue)))
    inboxes = tuple(() if states[v] == DONE else inboxes[v] for v in (0, 1))
    outputs = changed(state.outputs, vertex, rule.says) if rule.state == DONE else state.outputs
    return State(states, inboxes, outputs)


def _events(automata, state):
    """Each with the states that the coin can lead to, and how many messages each sends."""
    for vertex, (own, inbox) in enumerate(zip(state.states, state.inboxes, strict=True)):
        if own == DONE:
            continue
        heads = inbox[:1] if automata.links == "fifo" else sorted(set(inbox))
        for heard in [*heads, *[None] * automata.has_timer[vertex, own]]:
            rest = list(inbox)
            if heard is not None:
                rest.remove(heard)
            inboxes = (tuple(rest), state.inboxes[1]) if vertex == 0 else (state.inboxes[0], tuple(rest))
            rules = [automata.rules[vertex, own, heard, side] for side in range(automata.sides)]
            taken = state._replace(inboxes=inboxes)
            yield (
                (vertex, heard),
                [(_after(automata, taken, vertex, it), it.says is not None) for it in rules],
            )


def _round(automata, state):
    outcomes = []
    for sides in itertools.product(range(automata.sides), repeat=2):
        after, sent = state._replace(inboxes=((), ())), 0
        for vertex, own in enumerate(state.states):
            if own != DONE:
                rule = automata.rules[vertex, own, next(iter(state.inboxes[vertex]), None), sides[vertex]]
                after, sent = _after(automata, after, vertex, rule), sent + (rule.says is not None)
        outcomes.append((after, sent))
    if state.states != (DONE, DONE):
        yield "round", outcomes


class Truth:
    def __init__(self, automata):
        self.automata = automata
        words = automata.first_word
        self.start = State((0, 0), tuple(() if word is None else (word,) for word in reversed(words)))
        self.graph, self.choices, self.left_out = nx.MultiDiGraph(), {}, set()
        self.graph.add_node(self.start)
        pending = [self.start]
        for state in pending:
            if max(map(len, state.inboxes)) > BACKLOG:
                self.left_out.add(state)
                self.choices[state] = {}
                continue
            self.choices[state] = dict((_events if automata.asynchronous else _round)(automata, state))
            for after, sent in itertools.chain(*self.choices[state].values()):
                pending += [after] * (after not in self.graph)
                self.graph.add_edge(state, after, sent=int(sent))

    def ends(self):
        return [state for state in self.graph if not self.choices[state] and state not in self.left_out]

    def ends_well(self, state):
        automata = self.automata
        is_finished = (
            automata.is_settled(state.states) if automata.must_settle else state.states == (DONE, DONE)
        )
        return is_finished and automata.accepts(state.outputs[0])

    def fair_loops(self):
        """The largest sets of states that an execution can stay in for ever, whatever its coins."""
        pending = [set(self.graph)]
        for states in pending:
            safe = {
                (state, choice): [after for after, _ in outcomes]
                for state in states
                for choice, outcomes in self.choices[state].items()
                if all(after in states for after, _ in outcomes)
            }
            inner = nx.DiGraph((state, after) for (state, _), afters in safe.items() for after in afters)
            parts = list(nx.strongly_connected_components(inner))
            if parts != [states]:
                pending += parts
            elif self._is_fair(states, {choice for _, choice in safe}):
                yield states

    def _is_fair(self, states, taken):
        def kind(choice):
            """On a FIFO link it is the link that must move."""
            is_link = self.automata.links == "fifo" and choice != "round" and choice[1] is not None
            return (choice[0], "link") if is_link else choice

        throughout = set.intersection(*({kind(choice) for choice in self.choices[state]} for state in states))
        # Each wait has its own timer, so one that a message ends has not been put off.
        happens = {kind(choice) for choice in taken} | {(choice[0], None) for choice in taken}
        return throughout <= happens

    def loops_well(self, states):
        return self.automata.must_settle and all(map(self.ends_well, states))

    def verdict(self):
        verdicts = [*map(self.ends_well, self.ends()), *map(self.loops_well, self.fair_loops())]
        return "incomplete" if not verdicts else "holds" if all(verdicts) else "fails"

    def most_messages(self):
        """None if there is no most."""
        costs = nx.DiGraph()
        costs.add_node(self.start)
        for state, after, sent in self.graph.edges(data="sent"):
            costs.add_edge(
                state, after, weight=min(-sent, costs.get_edge_data(state, after, {"weight": 0})["weight"])
            )
        try:
            cheapest = min(nx.single_source_bellman_ford_path_length(costs, self.start).values())
        except nx.NetworkXUnbounded:
            return None
        return sum(word is not None for word in self.automata.first_word) - cheapest

    def failure_probability(self):
        """With rounds, by raising the transition matrix to a high power."""
        index = {state: number for number, state in enumerate(self.graph)}
        matrix = np.zeros((len(index), len(index)))
        for state, choices in self.choices.items():
            outcomes = choices.get("round", [(state, 0)])
            for after, _ in outcomes:
                matrix[index[state], index[after]] += Fraction(1, len(outcomes))
        final = np.linalg.matrix_power(matrix, 2**20)[index[self.start]]
        bad = [state for state in self.ends() if not self.ends_well(state)]
        bad += [state for states in self.fair_loops() if not self.loops_well(states) for state in states]
        return sum(final[index[state]] for state in bad)
