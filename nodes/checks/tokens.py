"""A token that goes round a ring for ever. Each vertex shows "token", or the rounds since it last had it."""

from collections.abc import Iterator
from typing import Any

import netsim


def with_states(setting: netsim.Setting, *, leader: Any = None, states: int | None = None) -> dict[str, Any]:
    """`leader` is a vertex's label, by default the first. The program gets its id."""
    states = setting.n if states is None else netsim.whole("states", states, least=1)
    return {"leader": setting.id_of(leader), "states": states}


def one_token_goes_round(moment: netsim.Moment) -> bool:
    """One vertex has the token. The others had it within 2n rounds, and no two in the same round."""
    shown = list(moment.shown.values())
    holders = [value for value in shown if type(value) is str and value == "token"]
    waits = {value for value in shown if type(value) is int and 0 < value <= 2 * moment.graph.n}
    return len(holders) == 1 and len(waits) == len(shown) - 1


def check_running(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    stopped = [number for number, vertex in enumerate(outcome.vertices.values()) if vertex.finished]
    yield outcome.no_vertex("running", stopped, "that returned or decided, though the token must go on")
