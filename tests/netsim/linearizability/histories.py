"""Small histories, and the definition of linearizability tried on every permutation."""

import random
from dataclasses import replace
from itertools import combinations, permutations

from netsim import ANY_RESULT, Operation


class Queue:
    """It has no answer for an empty queue."""

    def __init__(self):
        self.items = []

    def enqueue(self, item):
        self.items.append(item)
        return ANY_RESULT

    def dequeue(self):
        return self.items.pop(0)


def history(*rows):
    """Each row is (vertex, name, args, result, began, ended)."""
    return tuple(
        Operation(vertex, sum(row[0] == vertex for row in rows[: place + 1]), *rest)
        for place, (vertex, *rest) in enumerate(rows)
    )


def in_turn(*calls):
    """Each call is (name, args, result), and three vertices take turns."""
    return tuple(Operation(i % 3, i // 3 + 1, *call, 2 * i, 2 * i + 1) for i, call in enumerate(calls))


def register_call(rng):
    value, other = rng.choice([None, 1, 2]), rng.choice([1, 2])
    return rng.choice(
        [
            ("read", (), value),
            ("read", (), value),
            ("write", (other,), rng.choice([None, "ok"])),
            ("write", (other,), None),
            ("compare_and_swap", (value, other), rng.random() < 0.5),
        ]
    )


def queue_call(rng):
    return ("enqueue", (rng.randrange(3),), "ok") if rng.random() < 0.6 else ("dequeue", (), rng.randrange(3))


def generated(call, seed):
    rng, rows = random.Random(seed), []
    for _ in range(rng.randint(1, 6)):
        name, args, result = call(rng)
        began = rng.randrange(8)
        ending = (None, began, None) if rng.random() < 0.2 else (result, began, began + rng.randrange(5))
        rows.append((rng.randrange(3), name, args, *ending))
    return history(*rows)


def register_fits(order, ignored=()):
    value = None
    for each in order:
        result = value if each.name == "read" else value == each.args[0]
        if each.name != "write" and not (each.is_pending or each in ignored or each.result == result):
            return False
        if each.name == "write" or (each.name == "compare_and_swap" and result):
            value = each.args[-1]
    return True


def queue_fits(order, ignored=()):
    items = []
    for each in order:
        if each.name == "enqueue":
            items += each.args
        elif not items or not (items.pop(0) == each.result or each.is_pending or each in ignored):
            return False
    return True


def keeps_time(order):
    return not any(later.precedes(earlier) for earlier, later in combinations(order, 2))


def has_order(operations, fits, ignored=()):
    ended = [each for each in operations if not each.is_pending]
    pending = [each for each in operations if each.is_pending]
    return any(
        fits(order, ignored) and keeps_time(order)
        for count in range(len(pending) + 1)
        for chosen in combinations(pending, count)
        for order in permutations([*ended, *chosen])
    )


def pending_but(operations, kept):
    return [each if each in kept else replace(each, result=None, ended=None) for each in operations]
