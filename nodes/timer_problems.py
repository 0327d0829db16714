"""Problems that take timers: sending again what may be lost, and noticing who has crashed."""

from netsim import Picture, Problem
from nodes.checks import detectors, links

RELIABLE_LINK = Problem(
    "reliable-link",
    links.check_deliveries,
    "Two vertices share an edge, on which messages are lost and duplicated. The one whose id is `sender` has "
    "a tuple of items as its input, or (7, 7, 8) if that is None. They are whole numbers below 2^32, and some "
    "are equal. The other must deliver them all, once each and in order. To deliver an item, it shows the tuple "
    "of all items so far. The sender must return, but only after the last delivery. The receiver need not. "
    "A timer may run out any number of times, and a search ends only if one that grows has a limit.",
    resolve=links.with_sender,
    requires=links.one_link,
    inputs=links.secret_items,
    faults=("drop:rate=0.3", "duplicate:rate=0.2"),
    always=links.delivered_in_order,
    eventually=links.all_delivered,
    picture=Picture("value", "delivered"),
    asynchronous=True,
)
FAILURE_DETECTION = Problem(
    "failure-detection",
    detectors.check_watching,
    "On an asynchronous complete graph, run for ever, and show {'suspects': ports}, with the ports of the "
    "neighbours that you suspect of having crashed. From some point on, every vertex must suspect all that have. "
    "With `accurate`, it must from some point on suspect no other, given that messages come to take 1 to 10 ticks. "
    "The grader sets `accurate` where it keeps to the ticks, and not where it explores. A run lasts about 50 "
    "messages a link, so notice a crash within the time that you take to send 10. Put a limit on a timeout that grows.",
    resolve=detectors.with_accuracy,
    params=detectors.claim_accuracy,
    requires=detectors.watchers,
    faults=("crash:at_most=1",),
    eventually=detectors.crashed_are_suspected,
    sometimes=detectors.all_are_right,
    picture=Picture("edges", ports="suspects"),
    knows_neighbors=True,
    asynchronous=True,
)
