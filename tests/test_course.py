"""Each exercise in docs/course.md, graded by the command given there, with a right and a wrong program."""

import re
import shlex
from pathlib import Path

import pytest

from netsim.engine.catalog import PROBLEMS, find_problem, installed
from tests.support import ROOT

PAGE = (ROOT / "docs" / "course.md").read_text("utf-8")
COMMANDS = {
    found[1]: shlex.split(found[0])[3:] for found in re.finditer(r"netsim grade mine\.py ([\w-]+)[^`]*", PAGE)
}


def answer(name):
    return lambda: f"{ROOT / 'tests' / 'exercise_answers.py'}:{name}"


def submitted(file, name):
    return lambda: f"{ROOT / 'tests' / 'submissions' / file}.py:{name}"


def bundled(name):
    return lambda: name


def spoilt(module, right, wrong):
    """A bundled program with one mistake put in."""

    def write():
        source = (ROOT / "nodes" / f"{module}.py").read_text("utf-8")
        assert right in source
        Path("mine.py").write_text(source.replace(right, wrong), "utf-8")
        return f"mine.py:{module}"

    return write


# Where an exercise has faults, its wrong program is right without them.
RIGHT_AND_WRONG = {
    "local-max-degree": (
        submitted("local_max_degree", "in_numpy"),
        submitted("local_max_degree", "two_rounds"),
    ),
    "broadcast": (bundled("flood"), submitted("broadcast", "takes_falsy_for_nothing")),
    "two-hop-count": (
        submitted("two_hop_count", "two_at_once"),
        submitted("two_hop_count", "forgets_triangles"),
    ),
    "bfs-tree": (bundled("bfs"), submitted("bfs_tree", "starts_at_id_0")),
    "sum": (bundled("convergecast"), submitted("sum", "in_16_bits")),
    "leader-election": (bundled("flood-max"), submitted("leader_election", "one_round_short")),
    "ring-election": (bundled("lcr"), submitted("ring_election", "one_round_short")),
    "coloring": (bundled("trial-coloring"), submitted("coloring", "two_trials")),
    "mis": (bundled("luby-mis"), submitted("mis", "ties_both_join")),
    "maximal-matching": (bundled("matching"), submitted("maximal_matching", "one_attempt")),
    "shortest-paths": (bundled("bellman-ford"), submitted("shortest_paths", "rounded_weights")),
    "minimum-spanning-tree": (bundled("mst"), submitted("minimum_spanning_tree", "breaks_no_ties")),
    "coordinated-attack": (answer("repeats_the_least"), bundled("coordinated-attack")),
    "token-ring": (bundled("token-ring"), submitted("token_ring", "two_states")),
    "consensus": (bundled("flood-set"), answer("two_rounds")),
    "atomic-commit": (
        bundled("two-phase-commit"),
        spoilt("two_phase_commit", "int | None = None", "int | None = 3"),
    ),
    "non-blocking-commit": (answer("agrees_on_the_votes"), bundled("two-phase-commit")),
    "binary-consensus": (bundled("phase-king"), bundled("flood-set")),
    "wave": (bundled("echo"), spoilt("echo", "silent.discard(port)", "silent.clear()")),
    "termination-detection": (
        bundled("dijkstra-scholten"),
        spoilt("dijkstra_scholten", "if deficit == 0 and parent is not None", "if parent is not None"),
    ),
    "logical-clocks": (
        bundled("lamport-clocks"),
        spoilt("lamport_clocks", "max(clock, stamp) + 1", "clock + 1"),
    ),
    "snapshot": (bundled("chandy-lamport"), spoilt("chandy_lamport", "in_transit[port] += amount", "pass")),
    "mutual-exclusion": (
        bundled("ricart-agrawala"),
        spoilt("ricart_agrawala", "bool = True", "bool = False"),
    ),
    "randomized-consensus": (bundled("ben-or"), answer("waits_for_everyone")),
    "safe-consensus": (
        bundled("paxos"),
        spoilt("paxos", "forgetful: bool = False", "forgetful: bool = True"),
    ),
    "majority-consensus": (answer("persistent_paxos"), answer("dictator")),
    "reliable-link": (bundled("alternating-bit"), submitted("reliable_link", "ignores_repeats")),
    "failure-detection": (
        bundled("failure-detector"),
        submitted("failure_detection", "trusts_whoever_it_has_once_heard"),
    ),
    "ring-termination": (bundled("safra"), spoilt("safra", "bool = True", "bool = False")),
    "byzantine-broadcast": (bundled("bracha"), spoilt("bracha", "{READY: 2 * liars + 1}", "{READY: node.n}")),
    "atomic-register": (bundled("abd"), spoilt("abd", "<= self.node.n // 2", "< self.node.n")),
    "replicated-log": (bundled("raft"), submitted("replicated_log", "never_fails_over")),
}
# On smaller graphs these are explored for as long as is allowed. tests/nodes has such searches, cut to size.
UNEXPLORED = dict.fromkeys(
    ["failure-detection", "atomic-register", "replicated-log"], ("--graph", "complete:4")
)


def command_for(exercise):
    return [*COMMANDS[exercise], *UNEXPLORED.get(exercise, ())]


def test_every_problem_has_a_command_with_the_faults_that_it_is_about():
    assert COMMANDS.keys() == RIGHT_AND_WRONG.keys() == installed(PROBLEMS).keys()
    for name, words in COMMANDS.items():
        faults = [words[at + 1] for at, word in enumerate(words) if word == "--fault"]
        assert faults == list(find_problem(name).faults)


@pytest.mark.parametrize("exercise", RIGHT_AND_WRONG)
def test_the_right_program_passes(cli, exercise):
    # It would pass a longer search too, which takes up to a minute.
    is_slow_to_explore = exercise.endswith("-consensus") or exercise == "reliable-link"
    brief = ["--hunt", "0.02", "--time-limit", "3" if is_slow_to_explore else "20"]
    code, out, _ = cli("grade", RIGHT_AND_WRONG[exercise][0](), *command_for(exercise), *brief)
    assert code == 0 and "and the locality audit" in out and "means little" not in out, out


@pytest.mark.parametrize("exercise", RIGHT_AND_WRONG)
def test_the_wrong_program_fails(cli, exercise):
    code, out, _ = cli("grade", RIGHT_AND_WRONG[exercise][1](), *command_for(exercise), "--hunt", "0.02")
    assert code == 1 and f"{exercise}: failed on" in out, out
    assert ("--fault" in out) == ("--fault" in COMMANDS[exercise])
