"""What a kernel works with.

A kernel is a generator that does for all vertices at once what a node program does for one. It yields once a
round: a `Broadcast`, or None if nobody sends. Values are non-negative integers, and 0 stands for None.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsim.core.graph import Graph
from netsim.core.randomness import StreamArray

Values = NDArray[np.integer[Any]]


@dataclass(frozen=True, slots=True)
class Broadcast:
    """What a kernel yields to send one round's messages.

    The vertex numbers `senders`, in increasing order, each send their entry of `values` on every port.
    With a tuple of arrays, each sends a tuple.
    """

    senders: NDArray[np.intp]
    values: Values | tuple[Values, ...]


class Batch:
    """All the vertices of a run, as a kernel sees them.

    A kernel is a generator that does with arrays, for all vertices at once, what a node program does for one.
    `n` and `max_degree` are what the vertices are told, and `inputs` is indexed by vertex number.
    """

    def __init__(
        self, graph: Graph, max_degree: int, inputs: Mapping[int, Any], rng: StreamArray, n: int | None = None
    ) -> None:
        self.graph = graph
        self.n = graph.n if n is None else n
        self.max_degree = max_degree
        self.inputs = inputs
        self.rng = rng
        self.metrics: dict[str, Any] = {}  # goes into the result's
        self.running = graph.n
        self.returned = np.zeros(graph.n, dtype=bool)
        self.outputs = np.zeros(graph.n, dtype=np.int64)

    def finish(self, vertices: NDArray[np.intp], outputs: Values | int) -> None:
        """Make these vertices return these outputs, in the round that the kernel's next `yield` ends."""
        self.returned[vertices], self.outputs[vertices] = True, outputs
        self.running -= len(vertices)


Kernel = Callable[..., Iterator[Broadcast | None]]
