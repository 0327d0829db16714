"""Filling in what traces before version 5 did not keep as fields.

They said what a fault did, and how a run ended, only in words. So this is the one place that reads words, and
those are fixed for good, since no such trace will be written again.
"""

import re
from typing import Any

from netsim.core.events import FaultEvent

_COPIES = re.compile(r" got (\d{1,3}) extra cop(?:y|ies)\Z")


def has_stalled(summary: dict[str, Any] | None) -> bool:
    return str((summary or {}).get("reason")).startswith(("stalled after", "deadlock after"))


def fill_in(event: FaultEvent) -> None:
    kind, words = event.kind, event.effect
    if event.receiver is not None and kind != "lost":  # which strikes on arrival
        event.origin = event.round
    event.garbled = kind == "corrupt"
    is_discarded = event.garbled and words.endswith(" was garbled and discarded")
    event.lost = is_discarded or kind in ("drop", "partition", "unsent", "lost")
    if kind == "delay":
        event.late_by = sum(event.amount)
    if kind == "duplicate" and (found := _COPIES.search(words)):
        event.copies = int(found[1])
    if kind == "crash":
        if words.startswith("crashed while sending"):
            event.time = "while sending"
        else:  # without rounds, the other two had the same words
            event.time = "after its step" if words == "crashed at the end of the round" else "between steps"
