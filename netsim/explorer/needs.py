"""How much a search keeps in a state.

The less a state holds, the more states are equal. So a search begins by leaving out all that may not matter, such
as the number of the step. If a checker or a property then asks for something that was left out, it gets no answer.
The search notes the need and starts again.
"""

import dataclasses
from dataclasses import dataclass
from typing import NoReturn

from netsim.core.node import NEVER


@dataclass(frozen=True)
class Detail:
    histories: bool = False  # no two histories of a vertex are merged
    variables: bool = False  # all of a vertex's variables, even those that it will not read again
    must_halt: bool = False  # some vertex has decided, so the program does not only serve
    choices: bool = False  # some vertex has called `node.choose`

    # Without rounds:
    steps: bool = False  # `moment.round`
    time: bool = False  # `outcome.rounds`, the longest chain of messages
    sights: bool = False  # `vertex.showed`
    operations: bool = False  # `outcome.history` or `moment.history`
    sending_order: bool = False  # of `moment.in_flight`, on unordered links
    caution: bool = False  # a vertex may go on after it is done
    every_order: bool = False  # no vertex may go first

    # With rounds:
    cycles: bool = False  # some run seems to repeat itself
    clock_runs_to: int = 0  # the rounds from this one on are not told apart. With NEVER, all are.

    @property
    def counts_every_round(self) -> bool:
        """Then no state comes back, and `eventually` needs a horizon."""
        return self.clock_runs_to == NEVER


class StartAgain(BaseException):
    """Not an `Exception`, so that no handler meant for a checker's errors can take it for one."""


class Needs:
    """`kept` is the detail of the present search, and `wanted` that of the next, if there has to be one."""

    def __init__(self, detail: Detail) -> None:
        self.kept = self.wanted = detail

    def require(self, **changes: bool) -> NoReturn:
        """The need is noted as well as raised, since a bare `except:` in a user's code may catch it."""
        self.wanted = dataclasses.replace(self.wanted, **changes)
        raise StartAgain

    def require_clock(self, runs_to: int = NEVER) -> NoReturn:
        self.wanted = dataclasses.replace(self.wanted, clock_runs_to=max(runs_to, self.wanted.clock_runs_to))
        raise StartAgain

    def require_steps(self) -> NoReturn:
        self.require(steps=True)

    def require_time(self) -> NoReturn:
        self.require(time=True)

    def require_sights(self) -> NoReturn:
        self.require(sights=True)

    def require_operations(self) -> NoReturn:
        self.require(operations=True)
