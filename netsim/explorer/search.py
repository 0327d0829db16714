"""Every execution with rounds, a given number of hits and one start, followed a round at a time in cohorts."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from math import prod

from netsim.explorer.endings import Account, Ending, Finish
from netsim.explorer.rounds import Close, Rounds, State, has_spent

# It looks for a loop in this round, in each that is twice as late, and at the limit.
_FIRST_LOOK, _STATES_TO_LOOK_AT = 32, 10


def endings_by_round(rounds: Rounds, start: State, on_repeat: Callable[[int], None]) -> Iterator[Ending]:
    """Those of the executions that use up the hits. `on_repeat` is told if one may be going round a loop."""
    limits, limit = rounds.limits, rounds.judge.setup.max_rounds
    limits.passing_bytes = 0
    rounds.frontier[start.round][0] = start
    next_look = _FIRST_LOOK
    while rounds.frontier:
        states = rounds.frontier.pop(round := min(rounds.frontier)).values()
        if round >= next_look:
            next_look = 2 * round
            if any(map(_repeats, islice(states, _STATES_TO_LOOK_AT))):
                on_repeat(round)
        for state in states:
            limits.states += 1
            limits.tick(len(start.cohorts))
            for end, close in rounds.expand(state, limit):
                if has_spent(end.left, end.looming):
                    finish = rounds.finish(end, close)
                    if finish is Finish.CUT_OFF and _repeats(state):
                        on_repeat(round)
                    executions = end.ways * prod([cohort.total for cohort in end.cohorts])
                    yield Ending(executions, finish, partial(_account, rounds, end, close))


def _repeats(state: State) -> bool:
    """Whether some of each vertex's histories here were met together in an earlier round."""
    earlier = state.parent
    while earlier is not None:
        pairs = zip(state.cohorts, earlier.cohorts, strict=True)
        if not any(now.members.keys().isdisjoint(then.members) for now, then in pairs):
            return True
        earlier = earlier.parent
    return False


def _account(rounds: Rounds, state: State, close: Close | None) -> Account:
    events = rounds.events(state) + rounds.looming_events(state)
    return Account(events, [], state.round if close is None else close.round)
