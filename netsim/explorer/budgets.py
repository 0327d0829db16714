"""What is left of the faults' budgets, as one integer.

It has a field for each fault, and field 0 for all hits together. Each field has a guard bit on top, which a cost
that is too high borrows from. So costs are added with +, and one test tells what is affordable.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Protocol, TypeVar

from netsim.model.targets import BoundFault

_WIDTH = 22
_MOST_HITS = (1 << _WIDTH - 1) - 1


class Priced(Protocol):
    @property
    def cost(self) -> int: ...


Option = TypeVar("Option", bound=Priced)


def cost_of(fault: BoundFault) -> int:
    """Of one hit. A fault without a budget always strikes, and is free."""
    return 1 + (1 << _WIDTH * (fault.number + 1)) if fault.is_optional else 0


def hits_in(amount: int) -> int:
    """The number of hits in a cost, or in what is left."""
    return amount & _MOST_HITS


class Budgets:
    def __init__(self, faults: Sequence[BoundFault]) -> None:
        self._limits = [fault.fault.at_most or 0 for fault in faults]
        self._guards = sum(1 << _WIDTH * (field + 1) - 1 for field in range(len(faults) + 1))
        self.most_hits = sum(self._limits)

    def allowing(self, hits: int) -> int:
        fields = [hits, *(min(limit, hits) for limit in self._limits)]
        return self._guards + sum(
            min(count, _MOST_HITS) << _WIDTH * field for field, count in enumerate(fields)
        )

    def affords(self, left: int) -> bool:
        return left & self._guards == self._guards

    def groups(
        self, fault: BoundFault, open_to: Sequence[int], left: int
    ) -> Iterator[tuple[int, tuple[int, ...]]]:
        """Each set of these vertices that the fault can take, with what that leaves."""
        targets = [vertex for vertex in open_to if fault.picks(vertex)]
        fewest = 0 if fault.is_optional else len(targets)
        for count in range(fewest, len(targets) + 1):
            if not self.affords(rest := left - count * cost_of(fault)):
                return
            for chosen in combinations(targets, count):
                yield rest, chosen

    def selections(
        self, options: Sequence[Sequence[Option]], left: int
    ) -> Iterator[tuple[int, list[Option]]]:
        """One option from each list, in every way that is affordable, with what that leaves.

        The first of each list must be free. The list that is yielded is used again.
        """
        chosen, affords = [each[0] for each in options], self.affords
        open_places = [place for place, each in enumerate(options) if len(each) > 1]

        def vary(first: int, left: int) -> Iterator[tuple[int, list[Option]]]:
            yield left, chosen
            for position in range(first, len(open_places)):
                place = open_places[position]
                for option in options[place][1:]:
                    if affords(left - option.cost):
                        chosen[place] = option
                        yield from vary(position + 1, left - option.cost)
                chosen[place] = options[place][0]

        return vary(0, left)
