"""First-fit colouring in a random order: the usual greedy colouring, which makes no attempt at balance."""

import netsim
from nodes import topics
from nodes.checks.coloring import check_first_fit
from nodes.kernels.first_fit import kernel
from nodes.palette import colors_in
from nodes.theory.first_fit import PRIORITIES, longest_chain


def rounds(setting: netsim.Setting, params: netsim.Params) -> int:
    return 1 + longest_chain(setting.n, setting.max_degree)


@netsim.program(
    topic=topics.SYMMETRY,
    anonymous=True,
    resolve=lambda setting: {"colors": setting.max_degree + 1},
    rounds=rounds,
    check=check_first_fit,
    kernel=kernel,
    picture=netsim.Picture("color"),
)
async def first_fit(node: netsim.Node) -> int | None:
    """Take the least free colour, once all neighbours of higher random priority have theirs.

    The colouring is proper, and a vertex of colour c has neighbours of all colours below c, so c ≤ degree + 1.
    Low colours get large classes. It takes O(Δ + log n) rounds with high probability, and a vertex that
    is still waiting then outputs None. The rule is folklore; this form and its round bound are netsim's own.

    >>> netsim.run(first_fit, "star:9").metrics["colors_used"]
    2
    """
    priority = node.rng.randint(1, PRIORITIES)
    node.broadcast(priority)
    inbox = await node.next_round()
    ahead = {port for port, theirs in inbox.items() if type(theirs) is int and theirs >= priority}
    taken: set[int] = set()
    for _round in range(longest_chain(node.n, node.max_degree)):
        if not ahead:
            color = min(set(range(1, len(taken) + 2)) - taken)
            node.broadcast(color)
            return color
        inbox = await node.next_round()
        ahead -= inbox.keys()
        taken |= colors_in(inbox, node.degree)  # a higher colour is never in the way
    return None
