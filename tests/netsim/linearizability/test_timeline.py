"""The drawing of a conflict."""

import random
import re
from itertools import permutations

import pytest

from netsim import Operation, Register, linearizable
from netsim.linearizability.timeline import MOST_BARS, WIDTH, Bar, timeline
from netsim.report.symbols import encodable
from tests.netsim.linearizability.histories import history

BAR = re.compile(r"\[[-=]+ ?([a-z])x* ?[-=]+[]>]")


def inversion(labels=(0, 1, 2), value=1):
    writer, first, second = labels
    rows = (
        (writer, "write", (value,), "ok", 0, 9),
        (first, "read", (), value, 0, 1),
        (second, "read", (), 0, 2, 3),
    )
    return linearizable(history(*rows), Register(0)).detail


def test_a_read_that_goes_back_in_time():
    assert inversion().splitlines() == [
        "no order of the operations lets read() at vertex 2 return 0, given read() -> 1 at vertex 1. "
        "It could only return 1.",
        "vertex 0  [- write(1) ------------------------>",
        "vertex 1  [= read() -> 1 =]",
        "vertex 2                    [= read() -> 0 =]",
        "(Time runs to the right; [==] is in the conflict; [--> has not ended.)",
    ]


def test_bars_fit_and_overlap_just_if_their_operations_do():
    for seed in range(300):
        rng = random.Random(seed)
        begins = sorted(rng.randrange(20) for _ in range(rng.randint(1, MOST_BARS)))
        labels = rng.choice([[0], [0, 1, 2], ["a" * 5, "b"], ["long" * 9, "b"]])
        operations = {
            letter: Operation(
                rng.choice(labels), 1, "", (), None, began, rng.choice([None, began, began + 3])
            )
            for letter, began in zip("abcdefgh", begins, strict=False)
        }
        lines = timeline(
            [Bar(each, name + "x" * rng.randrange(9), True) for name, each in operations.items()]
        )
        spans = {found[1]: found.span() for line in lines for found in BAR.finditer(line)}
        assert spans.keys() == operations.keys() and max(map(len, lines)) <= WIDTH
        for one, other in permutations(operations, 2):
            assert (spans[one][1] <= spans[other][0]) == operations[one].precedes(operations[other]), seed


@pytest.mark.parametrize("value", [1, "é→北", "x" * 500, "a\nb\x1b[31m", list(range(99))])
@pytest.mark.parametrize(
    "labels", [(1, "1", (1, 2)), ("Zürich", "北京", "Δ"), ("a\nb", "\x1b[2J", "x" * 300)]
)
def test_odd_labels_and_values_leave_the_bars_alone(labels, value):
    detail = inversion(labels, value)
    lines = detail.splitlines()[1:-1]
    bars = [line for line in lines if re.search(r"\[[-=]", line)]
    assert len(bars) == 3 and "\x1b" not in detail
    assert all(encodable(line, "ascii") == line and len(line) <= WIDTH for line in bars)
    assert len({line.split("  ")[0] for line in lines if line.startswith("vertex")}) == 3
