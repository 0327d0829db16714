"""The exact law of one step of a chain, from running its real node code on every outcome of its coins."""

import itertools
import math
import types
from collections import Counter

import numpy as np

from nodes.theory.glauber import PRIORITIES


class Coins:
    """Follows `path`, and takes the first branch of any later choice, noting the others in `untried`."""

    def __init__(self, path, untried, n):
        self.path, self.untried, self.taken, self.chance = path, untried, (), 1.0
        self.ranks = list(range(1, n + 1))

    def branch(self, options):
        options = [(value, chance) for value, chance in options if chance]
        depth = len(self.taken)
        if depth >= len(self.path):
            self.untried += [(*self.taken, i) for i in range(1, len(options))]
        index = self.path[depth] if depth < len(self.path) else 0
        self.taken += (index,)
        self.chance *= options[index][1]
        return options[index][0]

    def random(self):
        return self  # the comparison that follows is the choice

    def __lt__(self, chance):
        return self.branch([(True, chance), (False, 1 - chance)])

    def choice(self, items):
        return self.branch([(item, 1 / len(items)) for item in items])

    def randint(self, low, high):
        if high != PRIORITIES:
            return self.choice(range(low, high + 1))
        rank = self.choice(self.ranks)  # only the order of priorities matters; ties are left out
        self.ranks.remove(rank)
        return rank


class Vertex:
    def __init__(self, graph, v, coins, mail, id_bound):
        self.id, self.rng, self.mail, self.id_bound = v, coins, mail, id_bound
        self.neighbors = list(graph[v])

    def send(self, port, message):
        self.mail[self.id, self.neighbors[port]] = tuple(message) if type(message) is list else message

    def broadcast(self, message):
        for port in range(len(self.neighbors)):
            self.send(port, message)

    @types.coroutine
    def next_round(self):
        mail = yield
        return {port: mail[u, self.id] for port, u in enumerate(self.neighbors) if (u, self.id) in mail}


def take_step(step, graph, start, coins, id_bound=100):
    mail, after = {}, []
    running = [step(Vertex(graph, v, coins, mail, id_bound), start[v]) for v in range(len(graph))]
    delivered = None
    while not after:
        for vertex in running:
            try:
                vertex.send(delivered)
            except StopIteration as end:
                after.append(end.value)
        delivered = dict(mail)
        mail.clear()
    assert len(after) == len(graph)
    return tuple(after)


def law(step, graph, start):
    found, untried = Counter(), [()]
    while untried:
        coins = Coins(untried.pop(), untried, len(graph))
        after = take_step(step, graph, start, coins)
        found[after] += coins.chance
    assert math.isclose(sum(found.values()), 1)
    return found


def matrix(step, graph, colors):
    """The proper colourings and the matrix on them. Colourings that differ by renaming colours share one law."""
    palette = range(1, colors + 1)
    states = [
        c for c in itertools.product(palette, repeat=len(graph)) if all(c[u] != c[v] for u, v in graph.edges)
    ]
    index, laws, entries = {state: i for i, state in enumerate(states)}, {}, np.zeros((len(states),) * 2)
    for state in states:
        names = list(dict.fromkeys([*state, *palette]))
        pattern = tuple(names.index(color) + 1 for color in state)
        if pattern not in laws:
            laws[pattern] = law(step, graph, pattern)
        for after, chance in laws[pattern].items():  # an improper colouring is a KeyError
            entries[index[state], index[tuple(names[color - 1] for color in after)]] = chance
    return index, entries
