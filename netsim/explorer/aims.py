"""What the user has asked of a search, beyond the options of a run."""

from dataclasses import dataclass
from typing import Literal

from netsim.explorer.needs import Detail

Measure = Literal["messages", "rounds", "bits"]


@dataclass(frozen=True, kw_only=True)
class Aims:
    counts_all: bool = False  # it goes on past a failure
    coins: bool = False  # every way that they can fall
    backlog: int | None = None
    worst: Measure | None = None
    is_limit_given: bool = False  # `max_rounds` is the user's own
    weighs_coins: bool = False  # there is one start and no budget, so that coins may be all that is chosen

    def need_single_states(self, detail: Detail) -> bool:
        """With rounds: whether each state must be kept by itself, with the steps between them, and not in cohorts."""
        looks_for_loops = detail.cycles and not detail.counts_every_round
        has_forks = self.coins or detail.choices
        return looks_for_loops or has_forks or self.backlog is not None or self.worst is not None
