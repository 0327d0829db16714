"""Small programs, made from a number, that hide what they have heard in odd places and tell it later.

`program(seed, asynchronous=...)` gives one, for any graph and for `netsim.explore`. `source` gives its text.

Each wait is a call of `ask`, which sends a number and gives back 0 or 1, as what it then hears is even or odd.
A program waits at most `MOST_WAITS` times, never raises, and returns a number. Without rounds every wait has a
timeout, so none deadlocks. Much of what it hears it forgets, so that many histories have the same future.
"""

import random
import re
from textwrap import dedent, indent

import netsim

MOST_WAITS = 7

PRELUDE = """
import contextlib, dataclasses, enum, functools, itertools
from collections import Counter, OrderedDict, defaultdict, deque, namedtuple
from fractions import Fraction

YES, NO, TABLE = object(), object(), [0]
Pair = namedtuple("Pair", "left right")
Side = enum.Enum("Side", "LEFT RIGHT")

@dataclasses.dataclass
class Box:
    value: int
    def get(self):
        return self.value

class Slotted:
    __slots__ = ("value",)
    def __init__(self, value):
        if value:
            self.value = value

class Tagged(list):
    def __init__(self, tag):
        self.tag = tag

class Oops(Exception):
    pass

class Showing:
    def __init__(self, node, value):
        self.node, self.value = node, value
    def __enter__(self):
        pass
    def __exit__(self, *exception):
        self.node.show(self.value)

@contextlib.contextmanager
def showing(node, value):
    yield
    node.show(value)

def fail(value):
    raise Oops(value)

def advanced(iterable, steps):
    iterator = iter(iterable)
    for _ in range(steps):
        next(iterator)
    return iterator

def running_sum(total):
    while True:
        total += 1
        yield total

def handling(value):
    try:
        fail(value)
    except Oops:
        yield
        raise

def caught(generator):
    try:
        next(generator)
    except Oops as error:
        return error.args[0]

def counter(count):
    def bump():
        nonlocal count
        count += 1
        return count
    return bump

def twice(is_shared):
    first = []
    return first, first if is_shared else []

def with_gap(has_gap):
    ports = {0, 1, 2} if has_gap else {0, 2}
    ports.discard(0)
    ports.discard(1)
    return ports

async def answers(node, secret):
    yield await ask(node, 0)
    yield secret

async def later(node, secret, unused):
    await ask(node, 0)
    return secret
"""
ASK_IN_ROUNDS = """
async def ask(node, number):
    node.broadcast(number % 4)
    return sum((await node.next_round()).values()) % 2
"""
ASK_WITHOUT_ROUNDS = """
async def ask(node, number):
    node.broadcast(number % 4)
    event = await node.receive(timeout=5)
    return 0 if event is None else event[1] % 2
"""

# How to put the bit X away, and how to get a number that depends on it from the hiding place H.
PLACES = [
    ("[1, True][X]", "len(repr(H))"),
    ("[1, 1.0][X]", "len(repr(H))"),
    ("[0.0, -0.0][X]", "len(repr(H))"),
    ("[YES, NO][X]", "int(H is YES)"),
    ("[TABLE, [0]][X]", "int(H is TABLE)"),
    ("list(Side)[X]", "H.value"),
    ("dict.fromkeys([[0, 1], [1, 0]][X])", "next(iter(H))"),
    ("OrderedDict.fromkeys([[0, 1], [1, 0]][X])", "next(iter(H))"),
    ("set([[1, 9], [9, 1]][X])", "next(iter(H)) // 8"),
    ("with_gap(X)", "(H.update([0, 1]) or list(H)[1])"),
    ("twice(X)", "(H[0].append(0) or len(H[1]))"),
    ("Pair(0, X)", "H.right"),
    ("Box(X)", "H.value"),
    ("Box(X).get", "H()"),
    ("[X].pop", "H()"),
    ("Slotted(X)", "getattr(H, 'value', 0)"),
    ("Tagged(X)", "H.tag"),
    ("Fraction(1, 2 + X)", "H.denominator"),
    ("Counter([0] * (1 + X))", "H[0]"),
    ("deque(maxlen=1 + X)", "(H.extend([0, 0]) or len(H))"),
    ("defaultdict([int, Box(1).get][X])", "H[0]"),
    ("{0: X}.values()", "sum(H)"),
    ("functools.partial(max, X)", "H(0)"),
    ("counter(X)", "H()"),
    ("(lambda default: lambda value=default: value)(X)", "H()"),
    ("advanced([0, 1], X)", "next(H)"),
    ("advanced((0, 1), X)", "next(H)"),
    ("advanced(range(3), X)", "next(H)"),
    ("advanced({0: 0, 1: 0}, X)", "next(H)"),
    ("advanced({0: 0, 1: 1}.items(), X)", "next(H)[1]"),
    ("advanced({0, 1}, X)", "next(H)"),
    ("advanced(deque([0, 1]), X)", "next(H)"),
    ("advanced(reversed([0, 1]), X)", "next(H)"),
    ("enumerate('a', X)", "next(H)[0]"),
    ("zip('a', [X])", "next(H)[1]"),
    ("map(abs, [X])", "next(H)"),
    ("filter([None, lambda _: True][X], [0, 1])", "next(H)"),
    ("advanced(itertools.count(), X)", "next(H)"),
    ("advanced(itertools.cycle([0, 1]), 3 + X)", "next(H)"),
    ("advanced(running_sum(0), 1 + X)", "next(H)"),
    ("advanced(handling(X), 1)", "caught(H)"),
    ("(item + 1 for item in [X])", "next(H)"),
]

# Each has how often it waits by itself, and how often it runs BODY. E is a number that it knows, V a variable.
BLOCKS = [
    (1, 0, "V = await ask(node, E)"),
    (1, 0, "await ask(node, E)"),
    (0, 0, "V = E"),
    (2, 0, "V = 2 * await ask(node, E) + await ask(node, 0)"),
    (2, 0, "V = max(await ask(node, E), await ask(node, 0), 0)"),
    (2, 0, "V = await later(node, await ask(node, E), a)"),
    (2, 0, "V = sum([await ask(node, E) for b in (0, 1)])"),
    (0, 0, "V = sum([a * b for a in range(2) for b in (c, 1)])"),
    (0, 0, "V = sum(item * E for item in range(2))"),
    (0, 0, "node.storage['kept'] = E"),
    (0, 0, "V = node.storage.get('kept', 0)"),
    (0, 0, "node.show(E)"),
    (0, 0, "node.input.append(E) if node.input else None"),
    (0, 0, "V = node.input[-1] if node.input else 0"),
    (0, 0, "V = node.rng.randrange(2) if E % 2 else 0"),
    (0, 1, "if E % 2:\n    BODY"),
    (0, 2, "for _ in range(2):\n    BODY"),
    (1, 2, "for _ in range(1 + await ask(node, E)):\n    BODY"),
    (1, 2, "for V in [0, await ask(node, E)]:\n    BODY"),
    (0, 2, "for V in (E, 1):\n    BODY\n    if E % 2:\n        break\nelse:\n    V = 0"),
    (2, 2, "async for V in answers(node, await ask(node, E)):\n    BODY"),
    (1, 1, "with Showing(node, await ask(node, E)):\n    BODY"),
    (1, 1, "with showing(node, await ask(node, E)):\n    BODY"),
    (1, 1, "try:\n    if await ask(node, 0):\n        fail(0)\n    a = b = 0\nexcept Oops:\n    BODY"),
    (1, 1, "try:\n    BODY\n    V = 1 // await ask(node, 0)\nexcept ZeroDivisionError:\n    node.show(V)"),
    (
        1,
        1,
        """
        try:
            try:
                fail(await ask(node, E))
            finally:
                BODY
        except Oops as error:
            V = error.args[0]
        """,
    ),
    (
        0,
        1,
        """
        def H(value):
            nonlocal V
            old, V = V, value
            return old
        BODY
        node.show(H(1))
        """,
    ),
]


def source(seed, *, asynchronous=False):
    """The text of a module whose function `hiding` is the program."""
    body, _ = _Writer(random.Random(seed)).statements(MOST_WAITS, depth=0)
    lines = f"a, b, c = node.id % 2, 0, 1\n{body}\nreturn a"
    ask = ASK_WITHOUT_ROUNDS if asynchronous else ASK_IN_ROUNDS
    header = f"@netsim.program(asynchronous={asynchronous})\nasync def hiding(node):"
    return f"import netsim{PRELUDE}{ask}\n{header}\n{indent(lines, '    ')}\n"


def program(seed, *, asynchronous=False) -> netsim.Program:
    """It has no checker. Give it one with `dataclasses.replace`."""
    names = {"__name__": __name__}
    exec(compile(source(seed, asynchronous=asynchronous), f"<hiding {seed}>", "exec"), names)
    return names["hiding"]


class _Writer:
    def __init__(self, rng):
        self.rng, self.places = rng, 0

    def statements(self, budget, depth):
        """Some that wait at most `budget` times, and how often that can be."""
        written, waits = [], 0
        for _ in range(self.rng.randint(1, 2) if depth else 8):
            text, cost = self.statement(budget - waits, depth)
            written.append(text)
            waits += cost
        return "\n".join(written), waits

    def statement(self, budget, depth):
        rng = self.rng
        if budget >= 2 and depth < 2 and rng.random() < 0.35:
            hide, tell = rng.choice(PLACES)
            hidden = hide.replace("X", "(await ask(node, E))")
            waits, runs, text = 2, 1, f"H = {hidden}\nawait ask(node, 0)\nBODY\nnode.show({tell})"
        else:
            waits, runs, text = rng.choice([b for b in BLOCKS if b[0] <= budget and (depth < 2 or not b[1])])
        self.places += 1
        names = {"H": f"place{self.places}", "V": rng.choice("abc")}
        text = re.sub(r"\b[HVE]\b", lambda name: names.get(name[0]) or self.number(), dedent(text).strip())
        if not runs:
            return text, waits
        body, cost = self.statements(min(2, (budget - waits) // runs), depth + 1)
        return re.sub(r"( *)BODY", lambda line: indent(body, line[1]), text), waits + runs * cost

    def number(self):
        return self.rng.choice(["0", "1", "a", "b", "c", "(a + b)"])
