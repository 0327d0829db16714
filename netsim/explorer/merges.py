"""A second opinion on the merges: a sample of merged histories must go on just as their twins did.

Reading a coroutine's state is meant to be certain. This check is for what the reader's author did not think of.
"""

from collections.abc import Iterator

from netsim.core.node import is_new
from netsim.core.snapshots import fingerprint
from netsim.core.solo import Solo
from netsim.explorer.histories import Cue, Forest, History, clocks_of, perform

_ONE_IN, _FEWEST, _MOST = 32, 4, 200  # of the merges
_TRIES, _STEPS = 2, 4  # for each


def are_confirmed(forest: Forest) -> bool:
    merged = [history for history in forest.merged if history.twin.children]
    size = min(_MOST, max(_FEWEST, len(merged) // _ONE_IN))
    sample = merged[:: max(1, len(merged) // size)]
    return all(
        _goes_on_alike(history, place + attempt)
        for place, history in enumerate(sample)
        for attempt in range(_TRIES)
    )


def _goes_on_alike(history: History, salt: int) -> bool:
    solo = history.replay()
    try:
        return all(_does_as(solo, cue, expected) for cue, expected in _walk(history, salt))
    finally:
        solo.close()


def _walk(history: History, salt: int) -> Iterator[tuple[Cue, History]]:
    """A few steps that the search has taken from its twin on. `salt` picks them."""
    for step in range(_STEPS):
        ways = [
            (Cue(round, mail, branch.toss.picks), branch.history)
            for (round, mail), branches in history.twin.children.items()
            for branch in branches
        ]
        if not ways:
            return
        cue, history = ways[(salt + step) % len(ways)]
        yield cue, history


def _does_as(solo: Solo, cue: Cue, expected: History) -> bool:
    act = perform(solo, cue)
    if (act.sends, act.has_failed) != (expected.sends, expected.has_failed):
        return False
    return act.has_failed or (
        solo.alarm == expected.alarm
        and clocks_of(solo.node) == expected.clocks
        and _has_marks(solo, expected)
        and _are_alike(solo.node._shown, expected.shown.value)
        and _are_alike(solo.node._decision, expected.end.decided.value)
        and _are_alike((solo.output,) if solo.returned else (), expected.end.returned.value)
    )


def _has_marks(solo: Solo, expected: History) -> bool:
    is_kept = expected.birth.forest.keeps.operations
    return not is_kept or _are_alike(solo.node._marks, tuple(mark.value for mark in expected.end.marks))


def _are_alike(first: object, second: object) -> bool:
    return not is_new(first, [second]) or fingerprint(first, own=True) == fingerprint(second, own=True)
