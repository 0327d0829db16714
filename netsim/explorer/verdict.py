"""What `explore` gives back."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

from netsim.core.errors import plural
from netsim.core.events import FaultEvent
from netsim.files.values import jsonable
from netsim.scenario.scenario import Scenario

_NOT_IN_JSON = (
    "scenario",
    "events",
    "orderings",
    "loop",
    "luck",
    "distribution",
    "worst_scenario",
    "cut_off_scenario",
)


@dataclass(frozen=True, kw_only=True)
class Exploration:
    """What `explore` found. In an `if`, it is true only if the verdict is "holds".

    A *hit* is one thing that a fault does, such as losing one message. An *execution* is one way that the run
    can go, and a *counterexample* is an execution that fails. A *state* is the whole network at one moment.
    """

    verdict: Literal["holds", "fails", "incomplete"]
    executions: int | None
    """How many executions were covered. None if there is no end to them, or if merging states has lost the count."""
    states: int = 0
    """How many states were visited."""
    failing: int
    """How many failing executions were found. If `executions` is None, there are at least so many."""
    complete: bool
    """Whether every execution was covered, within any `backlog`."""
    complete_up_to: int | None
    """Every execution with at most this many hits was covered."""
    faults: int | None = None
    """How many hits the counterexample needs."""
    reason: str | None = None
    """Why it fails, or why the search ended early."""
    covered: str
    """What was covered and what was held fixed, in words."""
    held_fixed: tuple[str, ...] = ()
    """Each thing that was not varied, as `covered` ends by listing them."""
    verified: tuple[str, ...] = ()
    """If it holds, what was shown of each property, in words."""
    caveats: tuple[str, ...] = ()
    worst: int | None = None
    """With `worst=`, the most that any execution takes. None if there is no most, or the search was not complete."""
    failure_probability: Fraction | None = None
    """With `coins="all"`, if coins are the only choices: the exact chance that a run fails."""
    distribution: Mapping[tuple[Hashable, ...], Fraction] | None = field(default=None, repr=False)
    """Likewise, the chance of each tuple of outputs, in the order of the graph's `labels`."""
    scenario: Scenario | None = field(default=None, repr=False)
    """The counterexample, as a scenario that can be run."""
    events: tuple[FaultEvent, ...] = field(default=(), repr=False)
    """The counterexample's hits."""
    orderings: tuple[str, ...] | None = field(default=None, repr=False)
    """For an asynchronous program, the counterexample's order of events, in words."""
    loop: tuple[str, ...] | None = field(default=None, repr=False)
    """If the counterexample goes on for ever: how it does, in words."""
    luck: Fraction | None = field(default=None, repr=False)
    """With `coins="all"`: the chance that the coins fall as in the counterexample, up to any loop."""
    worst_scenario: Scenario | None = field(default=None, repr=False)
    """An execution that takes `worst`."""
    cut_off_scenario: Scenario | None = field(default=None, repr=False)
    """If a program with rounds made the search incomplete by reaching `max_rounds`: a run in which it does."""

    def __bool__(self) -> bool:
        return self.verdict == "holds"

    def to_json(self) -> dict[str, Any]:
        """The verdict, the counts and any counterexample, in JSON's types. A probability is text, such as "1/8"."""
        fields = {name: value for name, value in vars(self).items() if name not in _NOT_IN_JSON}
        if self.failure_probability is not None:
            fields["failure_probability"] = fraction_text(self.failure_probability)
        converted: dict[str, Any] = jsonable({**fields, "counterexample": self._counterexample()})
        return converted

    def _counterexample(self) -> dict[str, Any] | None:
        if (scenario := self.scenario) is None:
            return None
        where_needed = {
            "order": scenario.order,
            "loop": self.loop,
            "coins": scenario.coins,
            "choices": scenario.choices,
            "graph": isinstance(scenario.graph, str) and scenario.graph,
            "ids": isinstance(scenario.ids, Mapping) and scenario.ids,
            "ports": isinstance(scenario.ports, Mapping) and scenario.ports,
        }
        return {
            "seed": scenario.seed,
            "inputs": scenario.inputs,
            "faults": [fault.argument() for fault in scenario.faults],
            "events": [str(event) for event in self.events],
            **{name: value for name, value in where_needed.items() if value},
        }


def extent(found: Exploration) -> str:
    """How much was covered."""
    return (
        plural(found.states, "state") if found.executions is None else plural(found.executions, "execution")
    )


def fraction_text(fraction: Fraction) -> str:
    """As `str` gives it, which refuses numbers of over 4,300 digits."""
    numerator, denominator = Decimal(fraction.numerator), Decimal(fraction.denominator)
    return f"{numerator}" if denominator == 1 else f"{numerator}/{denominator}"
