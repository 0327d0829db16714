"""From one failing schedule to the few orderings, and faults, that the failure needs."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import takewhile

from netsim.asynchronous.schedulers import AS_SENT, BEFORE
from netsim.core.errors import some
from netsim.hunt.shrink import shrink
from netsim.hunt.trial import Trial
from netsim.model.fault import Fault

_MOST_STEPS = 1_000_000  # over all runs of one shrinking
_MOST_TO_WEAKEN = 20
Run = Callable[[list[Fault], list[str]], Trial]


@dataclass
class Shrunk:
    faults: list[Fault]
    order: list[str]
    is_minimal: bool


class StepBudget:
    """Reruns in search of one failure. Once they have taken too many steps, none counts as failing."""

    def __init__(self, run: Run, failure: str) -> None:
        self._run, self._failure, self._steps = run, failure, 0

    @property
    def is_spent(self) -> bool:
        return self._steps > _MOST_STEPS

    def fails(self, faults: list[Fault], order: list[str]) -> bool:
        if self.is_spent:
            return False
        trial = self._run(faults, order)
        self._steps += len(trial.schedule) + 100
        return self._failure in trial.failures


def shrink_schedule(faults: list[Fault], schedule: list[str], run: Run) -> Shrunk | None:
    """`schedule` names each event in turn. The answer is None if that run does not fail."""
    first = run(faults, schedule or [AS_SENT])
    if not first.failures:
        return None
    budget = StepBudget(run, first.failures[0])

    def split(items: Sequence[Fault | str]) -> tuple[list[Fault], list[str]]:
        pairs = [item for item in items if isinstance(item, str)]
        return [item for item in items if isinstance(item, Fault)], pairs or [AS_SENT]

    def fails(items: Sequence[Fault | str]) -> bool:
        return budget.fails(*split(items))

    def least(trial: Trial, faults: list[Fault]) -> list[Fault | str]:
        """What one vertex sees is easier to follow, but a property may also depend on the order between vertices."""
        assert trial.ordered is not None
        found = []
        for pairs in (trial.ordered.local_pairs(), trial.ordered.exact_pairs()):
            if fails(items := list[Fault | str]((*faults, *pairs))):
                found.append(shrink(items, fails))
        return min(found, key=len, default=[*faults, *trial.schedule])

    items = least(first, faults)
    # The run that is left is simpler, so starting again from it may do better, and drops waits that were in vain.
    simpler = run(*split(items))
    if len(again := least(simpler, split(items)[0])) <= len(items):
        items = again
    for place in range(len(items) if len(items) <= _MOST_TO_WEAKEN else 0):
        sooner = (
            [*items[:place], pair, *items[place + 1 :]] for pair in _weaker(items[place], run(*split(items)))
        )
        items = next(filter(fails, sooner), items)
    return Shrunk(*split(items), is_minimal=not budget.is_spent)


def _weaker(item: Fault | str, trial: Trial) -> list[str]:
    """While B waits for A, others overtake it too, and the first of those may be the true cause."""
    if not isinstance(item, str) or BEFORE not in item or trial.ordered is None:
        return []
    (earlier, _, later), known = item.partition(BEFORE), trial.ordered.known
    if later not in known:
        return []
    ahead = takewhile(lambda name: name not in (earlier, later), trial.ordered.taken)
    return [f"{name}{BEFORE}{later}" for name in ahead if known[name].vertex == known[later].vertex]


def told(trial: Trial, labels: Sequence[Hashable]) -> tuple[str, ...] | None:
    """The orderings of a run in words, if it was given an order."""
    if (ordered := trial.ordered) is None:
        return None
    lines = []
    for earlier, later in ordered.pairs:
        if later in ordered.known:
            held = ordered.known[later].describe(labels)
            words = (
                f"{ordered.known[earlier].describe(labels)} comes before {held}"
                if earlier in ordered.taken
                else f"{held} comes as late as it can"
            )
            words += ", whose copy is not held back" * (f"{later}.1" in ordered.taken)
            ahead = (name for name in ordered.timers_ahead[later] if name != earlier)
            timers = dict.fromkeys(ordered.known[name].describe(labels) for name in ahead)
            if timers and ordered.known[later].port >= 0:
                verb = "runs" if len(timers) == 1 else "run"
                words += f", and meanwhile {some(timers, len(timers), most=4)} {verb} out"
            lines.append(f"{words} ({earlier}{BEFORE}{later})")
    return tuple(lines)
