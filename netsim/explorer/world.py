"""What a search over states needs to know of a model. There is one with rounds and one without."""

from collections.abc import Collection, Hashable, Sequence
from fractions import Fraction
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from netsim.explorer.aims import Measure
from netsim.explorer.endings import Account, Finish
from netsim.explorer.forks import Pick

State = TypeVar("State", bound=Hashable)
Deed = TypeVar("Deed")


class Step(NamedTuple, Generic[State, Deed]):
    """From one state to the next. Only the world itself can read the `deed`, which is what was done."""

    target: State
    deed: Deed


class Facts(NamedTuple):
    """About a step. First the adversary makes its `choice`, and then the vertices come to their forks."""

    choice: Hashable
    picks: tuple[Pick, ...]
    chance: Fraction  # that the coins among them fall so
    serves: Collection[Hashable] = ()  # the duties that it carries out
    ways: int = 1  # how many different choices it stands for


class World(Protocol[State, Deed]):
    """`depth` is the fewest steps that lead to a state."""

    start: State
    counts_paths: bool  # each path is an execution. If not, `identity` tells executions apart.

    def steps(self, state: State, depth: int) -> Sequence[Step[State, Deed]]:
        """The same each time. There are none if the execution is over."""

    def finish(self, state: State, depth: int) -> Finish:
        """Of a state without steps."""

    def is_spent(self, state: State) -> bool:
        """Whether its hits are used up. If not, a search with fewer has judged it."""

    def identity(self, state: State) -> Hashable: ...

    def outputs(self, state: State) -> tuple[Any, ...]:
        """By vertex, and None for one that has none."""

    def facts(self, deed: Deed) -> Facts: ...

    def size(self, state: State, step: Step[State, Deed], measure: Measure) -> int:
        """What the step adds to a run's count."""

    def note_cycle(self) -> None:
        """Some state can be reached from itself."""

    def duties(self, state: State) -> Collection[Hashable]:
        """What must happen sooner or later. Each stays a duty until a step serves it."""

    def lapses(self, state: State, deed: Deed) -> bool:
        """Whether `eventually` is false in this step."""

    def endless(self, state: State) -> Finish:
        """Of an execution that comes back to this state for ever, and in which `eventually` stays true."""

    def account(self, path: Sequence[Deed], loop: Sequence[Deed] = ()) -> Account:
        """The real run is to stop in the loop's first step, after some passes."""
