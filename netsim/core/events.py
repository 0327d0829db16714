"""What faults did to a run."""

from collections.abc import Hashable
from dataclasses import dataclass, field


@dataclass(slots=True, unsafe_hash=True)  # a frozen one takes five times as long to make
class FaultEvent:
    """One hit. For a message, `vertex` sent it to `receiver` in `round`; otherwise `receiver` is None."""

    round: int
    kind: str
    vertex: Hashable
    receiver: Hashable
    effect: str
    fault: int  # its position in the run's list of faults
    amount: tuple[
        int, ...
    ] = ()  # what chance chose: the delay, the bits flipped, the vertices reached or a lie's bytes
    # In an asynchronous run `round` is the step, and this is what the fault's `rounds` count.
    count: int | None = field(default=None, repr=False)

    def __str__(self) -> str:
        where = f"vertex {self.vertex}" if self.receiver is None else f"{self.vertex} → {self.receiver}:"
        return f"{'round' if self.count is None else 'step'} {self.round}, {where} {self.effect}"


@dataclass(slots=True)
class FaultCount:
    """How often one fault hit. `discarded` counts corrupted messages that no longer decoded."""

    fault: str
    kind: str
    hits: int = 0
    discarded: int = 0
