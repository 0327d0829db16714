"""Raft with planted mistakes, and with claims which show that a search of it reaches the hard cases."""

import dataclasses
from collections import Counter

from nodes.raft import raft
from tests.support import spoilt

MISTAKES = {
    "votes_twice": ("server.voted_for in (None, port) and ", ""),
    "no_up_to_date_check": (" and is_up_to_date", ""),
    "no_consistency_check": (" and has_entry(server, prev_log_index, prev_log_term)", ""),
    "keeps_a_conflicting_entry": (
        "not has_entry(server, index, entry.term)",
        "index > server.last_log_index",
    ),
    "obeys_an_old_leader": ("success = term == server.current_term and ", "success = "),
    "counts_old_results": (
        "if term == server.current_term:\n                return",
        "if term <= server.current_term:\n                return",
    ),
    "commits_alone": ("replicas > node.n / 2", "replicas > 0"),
    "forgets_its_vote": ("voted_for=server.voted_for, ", ""),
    "forgets_its_term": ("current_term=server.current_term, ", ""),
    "follower_does_not_save": ("follow it\n            save(node, server)", "follow it"),
    "leader_does_not_save": ("None),)\n    save(node, server)", "None),)"),
    "always_truncates": ("if not has_entry(server, index, entry.term)", "if True"),
    "checks_only_the_length": (
        " and has_entry(server, prev_log_index, prev_log_term)",
        " and prev_log_index <= server.last_log_index",
    ),
}


def with_mistake(name, folder):
    right, wrong = MISTAKES[name]
    return spoilt(folder, "raft", right, wrong)


def candidates_compete(moment):
    """Two vertices are candidates in the same term."""
    terms = Counter(term for role, term, _, _ in moment.shown.values() if role == "candidate")
    return max(terms.values(), default=0) > 1


def heirs(moment):
    """The leaders that won after another vertex had committed the first entry of their log."""
    for vertex, (role, term, entries, _) in moment.shown.items():
        if role == "leader":
            (win,) = (each for each in moment.history if (each.name, each.args) == ("win", (term,)))
            applied = (each for each in moment.history if each.name == "apply" and each.vertex != vertex)
            if any(each.precedes(win) and each.args == (1, entries[0][1]) for each in applied):
                yield vertex


def a_new_leader_inherits(moment):
    """A second leader has an entry that the first one committed."""
    return any(True for _ in heirs(moment))


def a_restarted_leader_follows(moment):
    """A leader has committed an entry and restarted, and a second leader has that entry."""
    appliers = {each.vertex for each in moment.history if each.name == "apply"}
    # Only a restart sets commit_index back.
    has_restarted = any(vertex in appliers and not commit for vertex, (*_, commit) in moment.shown.items())
    return has_restarted and a_new_leader_inherits(moment)


competing = dataclasses.replace(raft, sometimes=candidates_compete)
inheriting = dataclasses.replace(raft, sometimes=a_new_leader_inherits)
restarting = dataclasses.replace(raft, sometimes=a_restarted_leader_follows)
