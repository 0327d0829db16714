"""Problems about time and order in a network without rounds."""

from netsim import Picture, Problem
from nodes.checks import cases, clocks, preconditions, snapshots, spreading, termination

WAVE = Problem(
    "wave",
    termination.check_wave,
    "On a connected graph, return the port to your parent in a spanning tree whose root is the id `source`. "
    "The source returns 'done', but only once all the others have their output.",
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
    "On a connected graph, show your best distance so far from the id `source`, and output it in the end. From the "
    "first output on, all that are shown must be final, and the only message in flight may be 'done'.",
    params=cases.any_source,
    graphs=cases.WEIGHTED_GRAPHS,
    resolve=spreading.from_source,
    requires=termination.connected_lengths,
    always=termination.quiet_once_announced,
    picture=Picture("value", "distance", "parent"),
    asynchronous=True,
)
LOGICAL_CLOCKS = Problem(
    "logical-clocks",
    clocks.check_clocks,
    "Send message 1 to every neighbour, and answer message i with i + 1, up to `length` (default 2). Log each as "
    "('send' or 'receive', port, i, clock). Show the log whenever it grows, and return it. What happened before "
    "must have the smaller clock.",
    resolve=clocks.with_length,
    always=clocks.logs_match_the_links,
    picture=Picture("value", "clock"),
    asynchronous=True,
)
SNAPSHOT = Problem(
    "snapshot",
    snapshots.check_snapshot,
    "On a connected graph, start with a balance of 100, pay your input (None is 5) to every neighbour, and answer "
    "each such payment with twice your input. Output your part of a consistent snapshot: (balance, paid, received, "
    "in transit to you), the last three as sums by port. The id `source` records once it has dealt with one payment.",
    params=cases.any_source,
    resolve=spreading.from_source,
    requires=snapshots.payers,
    inputs=snapshots.prices,
    picture=Picture("value", "balance"),
    asynchronous=True,
)
