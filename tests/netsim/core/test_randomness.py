import itertools
import random
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

import netsim
from netsim.core.randomness import Stream, word, words


def test_words_are_splitmix64():
    # The generator's published first outputs for the seed 1234567.
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [word(1234567, i) for i in range(3)] == words(1234567, 3).tolist() == published


def shuffled(rng):
    items = [0, 1, 2]
    rng.shuffle(items)
    return tuple(items)


@pytest.mark.parametrize(
    ("draw", "outcomes"),
    [
        (lambda rng: int(rng.random() * 8), range(8)),
        (lambda rng: rng.randrange(7), range(7)),
        (lambda rng: rng.randrange(10, 0, -3), [10, 7, 4, 1]),
        (lambda rng: rng.randint(-1, 1), [-1, 0, 1]),
        (lambda rng: rng.choice("abc"), "abc"),
        (lambda rng: rng.getrandbits(3), range(8)),
        (lambda rng: rng.getrandbits(130) >> 128, range(4)),
        (lambda rng: rng.randrange(3 << 62) >> 62, range(3)),  # a plain remainder would give 0 half the time
        (lambda rng: rng.randrange(3 << 100) >> 100, range(3)),
        (lambda rng: int(rng.uniform(7, 3)), range(3, 7)),
        (lambda rng: tuple(rng.sample(range(4), 3)), list(itertools.permutations(range(4), 3))),
        (lambda rng: "".join(rng.sample("abc", 3, counts=[2, 0, 1])), ["aac", "aca", "caa"]),
        (lambda rng: rng.sample(range(3 << 60), 1)[0] >> 60, range(3)),
        (lambda rng: "".join(rng.choices("ab", k=2)), ["aa", "ab", "ba", "bb"]),
        (shuffled, list(itertools.permutations(range(3)))),
    ],
)
def test_draws_are_uniform(draw, outcomes):
    rng = Stream(42)
    counts = Counter(draw(rng) for _ in range(6000))
    assert set(counts) == set(outcomes)
    assert chisquare(list(counts.values())).pvalue > 1e-4


@pytest.mark.parametrize(
    "given",
    [
        {"weights": [0, 1, 0, 3, 4]},
        {"weights": np.array([0, 0.1, 0, 0.3, 0.4], dtype=np.float32)},
        {"cum_weights": [0, 0.125, 0.125, 0.5, 1]},
    ],
)
def test_choices_follow_their_weights(given):
    counts = Counter(Stream(7).choices("abcde", k=8000, **given))
    assert set(counts) == set("bde")
    assert chisquare([counts[item] for item in "bde"], [1000, 3000, 4000]).pvalue > 1e-4


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda rng: rng.sample([1, 2], 3), "3 different items out of 2"),
        (lambda rng: rng.sample([1, 2], -1), "negative"),
        (lambda rng: rng.sample([1, 2], 1.0), "whole number"),
        (lambda rng: rng.sample({1, 2}, 1), "sorted"),
        (lambda rng: rng.sample({1: 2}, 1), "sorted"),
        (lambda rng: rng.choices([]), "empty"),
        (lambda rng: rng.choices("ab", 2), "k=2"),
        (lambda rng: rng.choices("ab", [1]), "number of weights"),
        (lambda rng: rng.choices("ab", [0, 0]), "above zero"),
        (lambda rng: rng.choices("ab", [1, float("nan")]), "finite"),
        (lambda rng: rng.choices("ab", [1, 1], cum_weights=[1, 2]), "not both"),
    ],
)
def test_bad_draws_raise_what_the_standard_library_does(draw, words):
    with pytest.raises((TypeError, ValueError, IndexError)) as theirs:
        draw(random.Random(0))
    with pytest.raises(theirs.type, match=words):
        draw(Stream(0))


def test_weights_that_mean_nothing_are_refused():
    with pytest.raises(ValueError, match="negative"):
        Stream(0).choices("ab", [-1, 2])
    with pytest.raises(ValueError, match="decrease"):
        Stream(0).choices("ab", cum_weights=[2, 1])


def test_a_compound_draw_is_traced_as_one(tmp_path):
    async def program(node):
        return node.rng.sample(range(9), 2), node.rng.choices("ab", [1, 2], k=3), node.rng.uniform(1, 2)

    result = netsim.run(program, "path:1", trace=tmp_path / "t")
    assert result == netsim.run(program, "path:1") and netsim.replay(result, 0, program).ok
    with netsim.open_trace(result) as trace:
        draws = [(draw.call, draw.value) for draw in trace.history(0)[0].draws]
    calls = ["sample(range(0, 9), 2)", "choices('ab', weights=[1, 2], k=3)", "uniform(1, 2)"]
    assert draws == list(zip(calls, map(repr, result.outputs[0]), strict=True))


def test_streams_of_different_vertices_and_seeds_are_unrelated():
    async def program(node):
        return [node.rng.random() for _ in range(2000)]

    rows = [
        row for seed in (0, 1, -1, 2**64) for row in netsim.run(program, "path:4", seed=seed).outputs.values()
    ]
    assert np.abs(np.corrcoef(rows) - np.eye(len(rows))).max() < 0.1


def test_draws_do_not_depend_on_other_vertices():
    async def program(node, extra):
        for _ in range(extra * (node.id == 0)):
            node.rng.random()
        return node.rng.random()

    before, after = (netsim.run(program, "path:2", params={"extra": extra}).outputs for extra in (0, 5))
    assert before[0] != after[0] and before[1] == after[1]
