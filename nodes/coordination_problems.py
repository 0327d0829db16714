"""The problems of taking turns and agreeing without rounds."""

from netsim import Problem
from nodes.checks import agreement, cases, coordination, preconditions

MUTUAL_EXCLUSION = Problem(
    "mutual-exclusion",
    coordination.check_entries,
    "Without rounds, on a complete graph, enter the critical section `entries` times (default 1), and then "
    "decide on that number. To enter, show 'critical' and wait for at least one event; to leave, show anything "
    "else. No two vertices are ever inside together.",
    resolve=coordination.with_entries,
    params=coordination.any_entries,
    requires=coordination.rivals,
    graphs=("complete:6",),
    always=coordination.one_at_a_time,
    sometimes=coordination.someone_is_inside,
    knows_neighbors=True,
    asynchronous=True,
)
RANDOMIZED_CONSENSUS = Problem(
    "randomized-consensus",
    agreement.check_binary_consensus,
    "As binary-consensus, without rounds, and with up to `crashes` crashes: fewer than n/2, and by default at "
    "most √n. No program without coins can promise that all survivors decide.",
    resolve=coordination.with_crashes,
    requires=coordination.surviving_binary_voters,
    inputs=cases.bits,
    input_values=(0, 1),
    graphs=("complete:6",),
    knows_neighbors=True,
    asynchronous=True,
)
SAFE_CONSENSUS = Problem(
    "safe-consensus",
    coordination.check_safe_consensus,
    "Without rounds, on a complete graph, no two decisions differ, even of vertices that crash, and each is an "
    "input (an id, where it is None). Without faults all decide. After a fault they may wait for ever, though "
    "in some run somebody must decide.",
    requires=preconditions.voters,
    inputs=coordination.rival_proposals,
    graphs=("complete:6",),
    always=coordination.decisions_agree,
    eventually=coordination.decisions_agree,  # in place of halting
    sometimes=coordination.someone_decides,
    knows_neighbors=True,
    asynchronous=True,
)
