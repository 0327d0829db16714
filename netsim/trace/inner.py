"""What goes on inside an asynchronous vertex, as the reader gives it: timers, and programs side by side."""

import re
from dataclasses import dataclass
from urllib.parse import unquote

from netsim.core.addresses import Name, timer_in_words
from netsim.trace.format import Frame, Turn

_NUMBER = re.compile(r"-?[0-9]{1,200}")


@dataclass(frozen=True, slots=True)
class Timer:
    """A named timer, or the one behind `receive(timeout=...)` on a channel."""

    address: str

    def __str__(self) -> str:
        return timer_in_words(self.address)

    @property
    def channel(self) -> str:
        return self.address.rpartition("/")[0]

    @property
    def name(self) -> Name | None:
        """As the program gave it to `set_timer`. A timeout has none."""
        text = self.address.rpartition("/")[2]
        if not text:
            return None
        parts = tuple(map(_part_of_name, text.removesuffix(".").split(".")))
        return parts if "." in text else parts[0]


def _part_of_name(text: str) -> str | int:
    return int(text) if _NUMBER.fullmatch(text) else unquote(text.strip("'"))


@dataclass(frozen=True, slots=True)
class InnerProgram:
    """One of the programs that `together` runs in a vertex."""

    path: tuple[int, ...]  # its place among the arguments of each `together` around it
    # The one that it waits on, or last did. None if it waits for a `together` of its own.
    channel: str | None
    turn: Turn
    frames: list[Frame]  # its own, outermost first

    def __str__(self) -> str:
        return self.function + on_channel(self.channel)

    @property
    def function(self) -> str:
        return self.frames[0].function

    @property
    def has_run(self) -> bool:
        """Whether it ran in this step."""
        return self.turn != "idle"

    @property
    def variable_texts(self) -> dict[str, str]:
        return {name: text for frame in self.frames for name, text in frame.variables.items()}


def on_channel(channel: str | None) -> str:
    return f" on channel {channel}" if channel else ""
