"""Histories with one key have one future, in programs that are made to hide what they know."""

import dataclasses
import os
from collections import defaultdict
from itertools import product

import pytest

import netsim
from netsim.states.reader import StateReader
from tests.netsim.states import hiding
from tests.netsim.states.driving import new_solo, step

CASES = int(os.environ.get("NETSIM_CASES", "100"))
BATCH = 20


def unfold(program, reader):
    """Every history of 0s and 1s, with what its last step showed and, if it is still waiting, its key."""
    seen, keys = {}, {}
    for messages in product((0, 1), repeat=hiding.MOST_WAITS):
        solo = new_solo(program.function, asynchronous=program.asynchronous, input=[0])
        for round, message in enumerate((None, *messages)):
            history = messages[:round]
            shown = step(solo, round, message)
            # Some of these runs were read on the way and some were not, so reading changes nothing.
            assert seen.setdefault(history, shown) == shown
            if solo.returned:
                break
            if history not in keys:
                keys[history] = reader.read(solo)
        assert solo.returned
    return seen, keys


def futures_of(seen, waiting):
    """A number for all that can follow each history that is waiting."""
    numbers, futures = {}, {}
    for history in sorted(waiting, key=len, reverse=True):
        future = tuple((seen[*history, message], futures.get((*history, message))) for message in (0, 1))
        futures[history] = numbers.setdefault(future, len(numbers))
    return futures


@pytest.mark.parametrize("first", range(0, 2 * CASES, BATCH))
def test_equal_keys_have_equal_futures(first):
    histories = states = 0
    for seed in range(first, first + BATCH):
        asynchronous = seed % 2 == 1
        seen, keys = unfold(hiding.program(seed, asynchronous=asynchronous), StateReader())
        futures, alike = futures_of(seen, keys), defaultdict(list)
        for history, key in keys.items():
            alike[key].append(history)
        for group in alike.values():
            assert len({futures[history] for history in group}) == 1, (seed, group)
        histories, states = histories + len(keys), states + len(alike)
    assert states < histories / 2


@pytest.mark.parametrize("asynchronous", [False, True])
def test_they_are_programs_like_any_other(asynchronous):
    program = dataclasses.replace(hiding.program(3, asynchronous=asynchronous), check=lambda outcome: True)
    assert netsim.explore(program, "path:2").verdict == "holds"
