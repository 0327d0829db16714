"""Problems about time and order in a network without rounds."""

from netsim import Picture, Problem
from nodes.checks import cases, clocks, jobs, preconditions, snapshots, spreading, termination

WAVE = Problem(
    "wave",
    termination.check_wave,
    "On a connected graph, build a tree that holds all vertices and whose root is the vertex with the id "
    "`source`. Every other vertex returns the port to its parent. The source returns 'done', but only "
    "after all the others have their output.",
    params=cases.any_source,
    resolve=spreading.from_source,
    requires=preconditions.connected,
    always=termination.source_is_last,
    picture=Picture("edges", ports="parent"),
    asynchronous=True,
)
TERMINATION_DETECTION = Problem(
    "termination-detection",
    spreading.check_shortest_paths,
    "On a connected graph, find the distances from the vertex whose id is `source`, and detect when they "
    "are final. Always show your best distance so far, and output it in the end. Once any vertex has an "
    "output, every distance shown must be final, and every message still on its way must be 'done'.",
    params=cases.any_source,
    graphs=cases.WEIGHTED_GRAPHS,
    resolve=spreading.from_source,
    requires=termination.connected_lengths,
    always=termination.quiet_once_announced,
    picture=Picture("value", "distance", "parent"),
    asynchronous=True,
)
RING_TERMINATION = Problem(
    "ring-termination",
    jobs.check_jobs,
    "On a ring, run a computation and detect its end. Each vertex begins with one job, and is active while it "
    "has any. An active vertex again and again waits for a timer, and then follows the next letter of its input, "
    "a string. 's' and 'p' send a new job to its successor or its predecessor. 'f' finishes one of its own jobs, "
    "and stands for all letters after the last. Always show ('active' or 'passive', the number of jobs that you "
    "have finished). Every vertex must output 'done', but none before all jobs everywhere are finished. The "
    "vertex whose id is `source` may take the lead.",
    params=cases.any_source,
    resolve=spreading.from_source,
    requires=jobs.planned_ring,
    inputs=jobs.any_plans,
    input_values=jobs.SMALL_PLANS,
    always=jobs.idle_once_announced,
    asynchronous=True,
)
LOGICAL_CLOCKS = Problem(
    "logical-clocks",
    clocks.check_clocks,
    "Send message 1 to every neighbour, and answer message i with message i + 1, up to `length` (default "
    "2). Log each send and receipt as ('send' or 'receive', port, i, clock), where the clock is a number "
    "that you choose. It must grow from each entry of a log to the next, and be larger at a message's "
    "receipt than at its send. Show the log whenever it grows, and return it.",
    resolve=clocks.with_length,
    always=clocks.logs_match_the_links,
    picture=Picture("value", "clock"),
    asynchronous=True,
)
SNAPSHOT = Problem(
    "snapshot",
    snapshots.check_snapshot,
    "Record the state of a connected network while money moves in it. Start with a balance of 100, pay "
    "your input (5, if it is None) to every neighbour, and answer each such first payment with twice your "
    "input. Output your record: (balance, paid, received, in transit to you), the last three with one "
    "sum for each port. On every link, what one end records as paid must equal what the other records as "
    "received or in transit. The vertex whose id is `source` records once it has dealt with one payment.",
    params=cases.any_source,
    resolve=spreading.from_source,
    requires=snapshots.payers,
    inputs=snapshots.prices,
    picture=Picture("value", "balance"),
    asynchronous=True,
)
