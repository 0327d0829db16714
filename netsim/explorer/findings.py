"""What a search has found so far. It stays true if the search is cut short."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

from netsim.engine.setup import Setup
from netsim.engine.vacuity import Vacuity
from netsim.explorer.endings import Account, Ending, Finish
from netsim.explorer.graph_search import Chance
from netsim.explorer.variants import Variant
from netsim.model.fault import Fault
from netsim.model.pinning import has_choices, pinned
from netsim.model.targets import BoundFault


@dataclass(frozen=True)
class Example:
    """One execution."""

    variant: Variant
    setup: Setup
    faults: list[BoundFault]  # with the partitions and pauses placed
    account: Account
    size: int  # the hits that count against a budget

    def pinned_faults(self) -> list[Fault]:
        """In the order of the list, which settles ties between faults."""
        faults = []
        for fault in self.faults:
            own = [event for event in self.account.events if event.fault == fault.number]
            faults += pinned(own, self.faults, self.setup.graph) if has_choices(fault) else [fault.fault]
        return faults


@dataclass
class Worst:
    cost: int = -1
    example: Example | None = None
    is_unbounded: bool = False


@dataclass
class Coverage:
    executions: int = 0
    is_counted: bool = True  # if not, `executions` means nothing
    failing: int = 0
    hits: int = 0  # being tried now. All executions with fewer are covered.
    most_hits: int = 0  # that any execution had
    saw_sometimes: bool = False
    judged_someone: bool = False
    reached_horizon: bool = False
    variants_done: int = 0  # with this many hits
    has_merged: bool = False
    has_cycles: bool = False
    needs_luck: bool = False  # some loop would be a failure, but for its probability of 0
    has_drawn: bool = False  # from the seed's stream
    has_chosen: bool = False  # by `node.choose`
    unreadable: str | None = None  # something that kept states from being merged
    finishes: set[Finish] = field(default_factory=set)
    # How many hits the executions had that finished in each way.
    hits_with: defaultdict[Finish, set[int]] = field(default_factory=lambda: defaultdict(set))
    counterexample: Example | None = None
    cut_off: Example | None = None  # the first execution that reached the limit
    vacuity: Vacuity = field(default_factory=Vacuity)
    worst: Worst = field(default_factory=Worst)
    chances: list[Chance] | None = None

    def add(self, ending: Ending, written_down: Callable[[], Example]) -> None:
        self.most_hits = self.hits
        self.finishes.add(ending.finish)
        self.hits_with[ending.finish].add(self.hits)
        self.is_counted &= ending.executions is not None
        if ending.finish is not Finish.LEFT_OUT:
            self.executions += ending.executions or 0
        if ending.finish is Finish.FAILED:
            self.failing += 1 if ending.executions is None else ending.executions
            self.counterexample = self.counterexample or written_down()
        elif ending.finish is Finish.CUT_OFF:
            self.cut_off = self.cut_off or written_down()
