"""Looking for an order of the operations, by the search of Wing and Gong (1993) with the memo of Lowe (2017).

An operation can come next in the order if none of those that are left was over before it began. The search tries
each such *candidate* on the model, and goes back if the result is not the recorded one. Orders that have placed the
same operations and left the model in the same state go on alike, so only the first is followed.

Operations are known by their places in a list that is sorted by `began`. Those that are placed are then all of some
first stretch of that list but the candidates. So a step costs no more in a long history than in a short one.
"""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import NamedTuple

from netsim.core.operations import Operation
from netsim.linearizability.model import ANY_RESULT, Effect, Model, State

# What takes about as much memory as one step, and so counts as one.
_BYTES_PER_STEP, _CANDIDATES_PER_STEP = 200, 16
_HARDER, _LEAST_QUESTIONS = 4, 50


class OutOfSteps(Exception):
    pass


@dataclass(frozen=True)
class Question:
    """Is there an order for the first `count` operations, if only this much is asked of it?"""

    count: int
    ended: Set[int]  # these must take effect before their ends. The others count as pending.
    results: Mapping[int, object]  # some of those, with the results that they must give


class Answer(NamedTuple):
    order: list[int] | None
    misfits: dict[int, list[Effect]]  # by operation: what the model did with it, where that did not fit


class _Position(NamedTuple):
    admitted: int  # this many operations are placed or are candidates
    candidates: tuple[int, ...]  # the most urgent first
    state: State


class Searcher:
    """Answers questions about one history, within a `limit` on the steps."""

    def __init__(self, operations: Sequence[Operation], model: Model, limit: int) -> None:
        self.operations = operations
        self._limit = self._most_for_one = self._stop_at = limit
        self._steps = 0
        self.changers: set[int] = set()  # the operations that were seen to change the model's state
        self.unjudged: set[int] = set()  # those for which the model gave ANY_RESULT
        self._model = model
        self._effects: dict[tuple[State, int], Effect] = {}

    @property
    def is_spent(self) -> bool:
        return self._steps > self._limit

    def allow_more_questions(self) -> None:
        """They get the limit once more between them. One that is far harder than the first must not use it all."""
        self._most_for_one = max(_HARDER * self._steps, self._limit // _LEAST_QUESTIONS)
        self._steps = 0

    def whole(self) -> Question:
        results = {place: each.result for place, each in enumerate(self.operations) if not each.is_pending}
        return Question(len(self.operations), set(results), results)

    def ask(self, question: Question) -> Answer:
        self._stop_at = min(self._limit, self._steps + self._most_for_one)
        ends = [math.inf] * question.count
        for place in question.ended:
            ends[place] = self.end_of(place)
        misfits: dict[int, list[Effect]] = {}
        start = self._admit(0, [], self._model.start, ends)
        seen = {start}
        order: list[int] = []
        untried = [self._moves(start, question, ends, misfits)]  # for each position on the way
        position = start
        while position.candidates and position.candidates[0] in question.ended:
            while (move := next(untried[-1], None)) is None or move[1] in seen:
                if move is None:
                    untried.pop()
                    if not untried:
                        return Answer(None, misfits)
                    order.pop()
            place, position = move
            seen.add(position)
            order.append(place)
            untried.append(self._moves(position, question, ends, misfits))
        return Answer(order, misfits)

    def end_of(self, place: int) -> float:
        ended = self.operations[place].ended
        return math.inf if ended is None else ended

    def _moves(
        self, position: _Position, question: Question, ends: list[float], misfits: dict[int, list[Effect]]
    ) -> Iterator[tuple[int, _Position]]:
        admitted, candidates, state = position
        for place in candidates:
            self._spend(1 + len(candidates) // _CANDIDATES_PER_STEP)
            effect = self._effect(state, place)
            if effect.state is None or (
                place in question.results and not effect.gives(question.results[place])
            ):
                misfits.setdefault(place, []).append(effect)
            elif place in question.ended or effect.state != state:  # or it may as well be left out
                others = [other for other in candidates if other != place]
                yield place, self._admit(admitted, others, effect.state, ends)

    def _admit(self, admitted: int, candidates: list[int], state: State, ends: list[float]) -> _Position:
        deadline = ends[candidates[0]] if candidates else math.inf
        while admitted < len(ends) and self.operations[admitted].began <= deadline:
            candidates.append(admitted)
            deadline = min(deadline, ends[admitted])
            admitted += 1
        return _Position(admitted, tuple(sorted(candidates, key=ends.__getitem__)), state)

    def _effect(self, state: State, place: int) -> Effect:
        if (effect := self._effects.get((state, place))) is None:
            self._spend(len(state) // _BYTES_PER_STEP)
            effect = self._effects[state, place] = self._model.apply(state, self.operations[place])
            if effect.state not in (None, state):
                self.changers.add(place)
            if effect.result is ANY_RESULT:
                self.unjudged.add(place)
        return effect

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > self._stop_at:
            raise OutOfSteps
