"""Claims about a run as it goes, and not only about its end: always, eventually and sometimes."""

import sys
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from netsim.core.checks import Slip, is_thrown_away
from netsim.core.graph import Graph
from netsim.core.operations import Operation
from netsim.core.snapshots import copies_of, copy_of, copy_of_history


@dataclass(frozen=True, slots=True)
class Message:
    """A message in flight, between the vertices with these labels."""

    sender: Hashable
    receiver: Hashable
    port: int  # the sender's
    value: Any
    bits: int


class Scene(Protocol):
    """What an engine tells a `Moment`. Vertices are numbers, and faulty ones are left out."""

    def shown(self) -> Mapping[int, Any]: ...

    def outputs(self) -> Mapping[int, Any]: ...

    def variables(self, vertex: int) -> dict[str, Any]:
        """A copy."""

    def in_flight(self) -> list[Message]: ...

    def history(self) -> tuple[Operation, ...]:
        """Those of crashed vertices too."""


class Moment:
    """The whole network at the end of a round, before that round's faults strike.

    The properties `always`, `eventually` and `sometimes` are functions of a moment. It names vertices by their
    labels, and leaves out those that are down or Byzantine. What it gives are copies, so a property cannot
    change the run.
    """

    def __init__(
        self, round: int, graph: Graph, params: Mapping[str, Any], inputs: Mapping[int, Any], scene: Scene
    ) -> None:
        self.round = round
        self._graph = graph
        self._params = params
        self._inputs = inputs
        self._scene = scene
        self._cause = ""

    @cached_property
    def graph(self) -> Graph:
        """The graph of the run."""
        return self._graph._lent()

    @cached_property
    def params(self) -> dict[str, Any]:
        """The parameters that the program runs with."""
        return copies_of(self._params)

    @cached_property
    def inputs(self) -> dict[Hashable, Any]:
        """Every vertex's input."""
        return {label: copy_of(self._inputs.get(vertex)) for vertex, label in enumerate(self._graph.labels)}

    @cached_property
    def shown(self) -> dict[Hashable, Any]:
        """What each vertex last gave to `node.show`, or None."""
        return copies_of(self._by_label(self._scene.shown()), own=True)

    @cached_property
    def outputs(self) -> dict[Hashable, Any]:
        """The outputs of the vertices that have returned or decided."""
        return copies_of(self._by_label(self._scene.outputs()))

    @cached_property
    def in_flight(self) -> list[Message]:
        """The messages that were sent and have not arrived, to vertices that can still read them."""
        return self._scene.in_flight()

    @cached_property
    def history(self) -> tuple[Operation, ...]:
        """The operations so far, as in `outcome.history`. Those of vertices that are down are in it too."""
        return copy_of_history(self._scene.history())

    def variables(self, label: Hashable) -> dict[str, Any]:
        """A waiting vertex's local variables, through nested awaits. One that is not running has none."""
        return self._scene.variables(self._graph.index(label))

    def false_because(self, cause: str) -> bool:
        """False, for a property to return. The report then gives `cause`, which should name the culprit."""
        if is_thrown_away(sys._getframe(1)):
            raise Slip("moment.false_because(...) is called and then thrown away. Put `return` before it.")
        self._cause = str(cause)
        return False

    def _by_label(self, values: Mapping[int, Any]) -> dict[Hashable, Any]:
        labels = self._graph.labels
        return {labels[vertex]: values[vertex] for vertex in sorted(values)}


Property = Callable[[Moment], object]
