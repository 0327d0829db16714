"""Which few operations are to blame, in a history that has no order.

Deleting operations for as long as it still fails would blame the wrong ones: without its write, any read looks wrong.
So this only ever asks *less* of the order, in ways that cannot make a good history fail:

1. It cuts the history at the first end by which there is no order. The operation that ends there is the *culprit*.
2. It ignores every result that the failure does not need.
3. It takes every operation as pending whose end the failure does not need. Each pending operation can double the
   search, so in a long history this is tried only for those that a reader would look at.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from netsim.core.errors import quote
from netsim.core.operations import Operation
from netsim.linearizability.model import ANY_RESULT, Effect
from netsim.linearizability.search import OutOfSteps, Question, Searcher

_MOST_NEARBY = 10
_MOST_ALTERNATIVES = 4
_MOST_SOURCES = 2  # for one value


@dataclass(frozen=True)
class Conflict:
    """Operations are as they stood when the culprit ended, so one that ended later is pending here.

    One whose result the model does not judge has ANY_RESULT.
    """

    culprit: Operation
    accomplices: list[Operation]  # the others that the failure needs, the latest first
    context: list[Operation]  # what else a reader needs, the most useful first
    count: int  # of the operations that had begun
    alternatives: list[object] | None  # all the results that the culprit could have had, if they are few
    refusal: str  # what the model raised for the culprit, if it never did anything else


def conflict_in(searcher: Searcher) -> Conflict:
    """Where a question takes too many steps, the conflict is as true, but may be larger than it need be."""
    culprit, prefix = _shortest_failing_prefix(searcher)
    misfits = _misfits(searcher, prefix, culprit)
    alternatives = _alternatives(searcher, prefix, culprit, misfits)
    others = sorted(prefix.ended - {culprit}, key=searcher.end_of)
    needed = _needed(searcher, prefix, others, alternatives or [])
    accomplices = [place for place in reversed(others) if place in needed]
    results = [prefix.results[place] for place in (culprit, *accomplices[:_MOST_NEARBY])]
    context = _context(searcher, prefix, culprit, [*results, *(alternatives or [])])

    def as_it_stood(place: int) -> Operation:
        operation = searcher.operations[place]
        if place not in prefix.ended:
            return replace(operation, result=None, ended=None)
        return replace(operation, result=ANY_RESULT) if place in searcher.unjudged else operation

    return Conflict(
        culprit=searcher.operations[culprit],
        accomplices=[as_it_stood(place) for place in accomplices],
        context=[as_it_stood(place) for place in context if place not in needed],
        count=prefix.count,
        alternatives=alternatives,
        refusal=misfits[0].refusal if misfits and all(effect.refusal for effect in misfits) else "",
    )


def _fails(searcher: Searcher, question: Question) -> bool:
    """False also if that is not known."""
    try:
        return searcher.ask(question).order is None
    except OutOfSteps:
        return False


def _shortest_failing_prefix(searcher: Searcher) -> tuple[int, Question]:
    whole = searcher.whole()
    by_end = sorted(whole.results, key=searcher.end_of)

    def up_to(last: int) -> Question:
        results = {place: whole.results[place] for place in by_end[: last + 1]}
        count = bisect_right(searcher.operations, searcher.end_of(by_end[last]), key=lambda each: each.began)
        return Question(count, set(results), results)

    last = bisect_left(range(len(by_end) - 1), True, key=lambda last: _fails(searcher, up_to(last)))
    return by_end[last], up_to(last)


def _misfits(searcher: Searcher, prefix: Question, culprit: int) -> list[Effect]:
    try:
        return searcher.ask(prefix).misfits.get(culprit, [])
    except OutOfSteps:
        return []


def _alternatives(
    searcher: Searcher, prefix: Question, culprit: int, misfits: list[Effect]
) -> list[object] | None:
    """The search has tried the culprit wherever it can stand, so each result that would fit is among the misfits."""
    tried: list[Effect] = []
    fitting = []
    for effect in misfits:
        if effect.refusal or any(earlier.gives(effect.result) for earlier in tried):
            continue
        tried.append(effect)
        corrected = replace(prefix, results={**prefix.results, culprit: effect.result})
        try:
            if searcher.ask(corrected).order is not None:
                fitting.append(effect.result)
        except OutOfSteps:
            return None
        if len(fitting) > _MOST_ALTERNATIVES:
            return None
    return sorted(fitting, key=quote) or None


def _needed(searcher: Searcher, prefix: Question, others: list[int], alternatives: list[object]) -> set[int]:
    """`others` are those that have ended, but for the culprit."""
    believed = _relaxed(searcher, prefix, others, _ignoring_results).results
    values = [believed[place] for place in sorted(believed)[-_MOST_NEARBY:]]
    changers = [place for place in others if place in searcher.changers]
    suspects = {*believed, *changers[-_MOST_NEARBY:], *others[-_MOST_NEARBY:]}
    suspects.update(_sources(searcher, prefix, [*values, *alternatives]))
    # Each suspect gets its result back, since with that it may do the work of two.
    question = _ignoring_results(prefix, [place for place in others if place not in suspects])
    # The first to be tried are the likeliest to be cleared. A write explains more than a read that saw it.
    in_turn = sorted((place for place in others if place in suspects), key=searcher.changers.__contains__)
    return set(_relaxed(searcher, question, in_turn, _left_pending).results)


def _context(searcher: Searcher, prefix: Question, culprit: int, values: list[object]) -> list[int]:
    changers = [place for place in sorted(searcher.changers) if place < prefix.count]
    before = [
        place for place in changers if searcher.operations[place].precedes(searcher.operations[culprit])
    ]
    running = [place for place in changers if place not in prefix.ended]
    sources = _sources(searcher, prefix, values) or running[-_MOST_SOURCES:]
    return list(dict.fromkeys([*sources, *before[-1:]]))


def _relaxed(
    searcher: Searcher,
    question: Question,
    places: Sequence[int],
    relax: Callable[[Question, Sequence[int]], Question],
) -> Question:
    """Relax as many as leave it failing. Most can be, so try them all at once, and then each half."""
    if not places or searcher.is_spent:
        return question
    if _fails(searcher, easier := relax(question, places)):
        return easier
    if len(places) > 1:
        middle = len(places) // 2
        question = _relaxed(searcher, question, places[:middle], relax)
        question = _relaxed(searcher, question, places[middle:], relax)
    return question


def _ignoring_results(question: Question, places: Sequence[int]) -> Question:
    ignored = set(places)
    return replace(question, results={at: it for at, it in question.results.items() if at not in ignored})


def _left_pending(question: Question, places: Sequence[int]) -> Question:
    return replace(_ignoring_results(question, places), ended=question.ended - set(places))


def _sources(searcher: Searcher, prefix: Question, values: Iterable[object]) -> list[int]:
    """Where these values may have come from: the latest operations that had them as arguments."""

    def bringing(value: object) -> Iterator[int]:
        for place in reversed(range(prefix.count)):
            brought = searcher.operations[place].args[-1:]  # as in put(key, value)
            if place in searcher.changers and list(map(quote, brought)) == [quote(value)]:
                yield place

    return [place for value in values for place in islice(bringing(value), _MOST_SOURCES)]
