"""Raft's parameters, its picture, and what it guarantees beyond a replicated log (see Figure 3 of the paper)."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import netsim
from nodes.checks import replicated_log

FOLLOWER, CANDIDATE, LEADER = "follower", "candidate", "leader"
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def badge(role: str, term: int, entries: Iterable[tuple[int, object]]) -> str:
    """What fits into a vertex in a picture: L₃113 is a leader in term 3, with entries of the terms 1, 1 and 3."""
    separator = "" if term < 10 else ","
    terms = separator.join(str(entry_term) for entry_term, _ in entries)
    return role[0].upper() + str(term).translate(_SUBSCRIPTS) + terms


def resolve(
    setting: netsim.Setting,
    *,
    commands: int = 3,
    terms: int | None = None,
    candidates: int | None = None,
    heartbeats: bool = True,
    save_vote_late: bool = False,
    commit_old_terms: bool = False,
) -> dict[str, Any]:
    return {
        **replicated_log.with_commands(setting, commands=commands),
        "terms": None if terms is None else netsim.whole("terms", terms, least=1),
        "candidates": setting.n if candidates is None else netsim.whole("candidates", candidates, least=1),
        "heartbeats": heartbeats,
        "save_vote_late": save_vote_late,
        "commit_old_terms": commit_old_terms,
    }


def is_safe(moment: netsim.Moment) -> bool:
    """A term has at most one leader, and a committed entry stays."""
    if cause := _second_leader(moment) or replicated_log.disagreement(moment.history) or _lost_entry(moment):
        return moment.false_because(cause)
    return True


def _second_leader(moment: netsim.Moment) -> str | None:
    """The history still has a leader that has crashed or stepped down."""
    winners: dict[int, Hashable] = {}
    for operation in moment.history:
        if operation.name == "win":
            (term,) = operation.args
            if term in winners:
                return f"vertices {winners[term]} and {operation.vertex} have both won term {term}"
            winners[term] = operation.vertex
    return None


def _lost_entry(moment: netsim.Moment) -> str | None:
    """A committed entry is in a majority of the logs for ever. A server that is down is taken to have it."""
    shown = {label: status for label, status in moment.shown.items() if status is not None}
    logs = {label: [command for _, command in entries] for label, (_, _, entries, _) in shown.items()}
    for vertex, slot, command in replicated_log.applied_in(moment.history):
        lacking = [str(label) for label, log in logs.items() if log[slot - 1 : slot] != [command]]
        if len(lacking) >= moment.graph.n / 2:
            return (
                f"vertex {vertex} committed {command} at index {slot}, but it is not in the logs of vertices "
                f"{', '.join(lacking)}"
            )
    return None


def check(outcome: netsim.Outcome) -> Iterator[netsim.Check]:
    yield from replicated_log.check_safety(outcome)
    params = outcome.params
    if params["terms"] is None and params["heartbeats"] and params["candidates"] >= outcome.graph.n:
        yield from replicated_log.check_progress(outcome)
    elif waiting := sum(output is None for output in outcome.outputs.values()):
        outcome.remarks["blocked"] = (
            f"{waiting:,} without a decision, which is allowed with limits on terms, candidates or heartbeats"
        )
