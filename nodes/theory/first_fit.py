"""How long first-fit waits. The bound is netsim's own."""

import functools
import math

PRIORITIES = 2**62  # so many that no two neighbours draw the same, but for once in 10^9 runs


@functools.cache
def longest_chain(n: int, max_degree: int) -> int:
    """The most vertices on a path of falling priorities, but for once in 10^9 runs.

    At most nΔ^k paths have k + 1 vertices, and each falls with probability 1/(k + 1)!.
    """
    k = 1
    while max_degree and k < n and math.log(n) + k * math.log(max_degree) - math.lgamma(k + 2) > -21:
        k += 1
    return k
