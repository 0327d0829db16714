"""The problems of taking turns and agreeing without rounds."""

import dataclasses

from netsim import Problem
from nodes.checks import agreement, byzantine, cases, coordination, majority, preconditions

MUTUAL_EXCLUSION = Problem(
    "mutual-exclusion",
    coordination.check_entries,
    "On an asynchronous complete graph, take turns in the critical section, a part of the program that no "
    "two vertices may be in at once. To enter it, show 'critical' and wait for at least one event. To "
    "leave it, show anything else. Enter it `entries` times (default 1), and then decide on that number.",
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
    "Solve binary-consensus on an asynchronous complete graph in which up to `crashes` vertices crash. "
    "`crashes` is below n/2, and by default at most √n. You need random choices: without them, no program "
    "can promise that all surviving vertices decide.",
    resolve=coordination.with_crashes,
    requires=coordination.surviving_binary_voters,
    inputs=cases.bits,
    input_values=(0, 1),
    graphs=("complete:6",),
    faults=("crash:at_most=1",),
    tolerates=lambda graph, params: {"crash": params["crashes"]},
    knows_neighbors=True,
    asynchronous=True,
)
SAFE_CONSENSUS = Problem(
    "safe-consensus",
    coordination.check_safe_consensus,
    "On an asynchronous complete graph, each vertex proposes its input (its id, if the input is None). "
    "Every decision must be a proposal, and no two may differ, even if a vertex crashes after deciding. "
    "In a run without faults all must decide. After a fault they may wait for ever, though in some run "
    "some vertex must decide.",
    requires=preconditions.voters,
    inputs=coordination.rival_proposals,
    faults=("crash:at_most=1,restart_after=2",),
    graphs=("complete:6",),
    always=coordination.decisions_agree,
    eventually=coordination.decisions_agree,  # in place of halting
    sometimes=coordination.someone_decides,
    knows_neighbors=True,
    asynchronous=True,
)
MAJORITY_CONSENSUS = dataclasses.replace(
    SAFE_CONSENSUS,
    name="majority-consensus",
    check=majority.check_majority_consensus,
    statement="Solve safe-consensus, and also decide while a minority is down: if more than half of the "
    "vertices are up at the end, each of those must have decided. Any vertex may crash at any moment, so you "
    "need timeouts, and must try again for as long as you have no decision.",
    faults=("crash:at_most=1",),
)
BYZANTINE_BROADCAST = Problem(
    "byzantine-broadcast",
    byzantine.check_reliable_broadcast,
    "On an asynchronous complete graph, the vertex whose id is `source` broadcasts its input, 0 or 1. To "
    "deliver a value, output it. Up to `liars` vertices are Byzantine, perhaps the source too; by default that "
    "is the most with n > 3 `liars`. No two honest vertices may deliver different values, and none may deliver "
    "two. If one of them delivers, all must. If the source is honest, all must deliver its input. If it is "
    "not, they may all wait for ever. `node.neighbor_ids` tells you which port leads to the source.",
    resolve=byzantine.with_liars,
    params=cases.any_source,
    requires=preconditions.binary_voters,
    inputs=byzantine.rival_bits,
    input_values=(0, 1),  # so a mimic knows both, and can tell different vertices different things
    faults=("byzantine:at_most=1",),
    tolerates=lambda graph, params: {"byzantine": params["liars"]},
    eventually=byzantine.all_or_none_deliver,  # in place of halting
    knows_neighbors=True,
    asynchronous=True,
)
