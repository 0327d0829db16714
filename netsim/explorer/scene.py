"""A state of a search, as a property sees it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from netsim.core.properties import Message
from netsim.engine.scene import in_flight
from netsim.engine.setup import Setup
from netsim.explorer.histories import History
from netsim.explorer.limits import StartAgain

Inbound = Callable[[int], Iterable[tuple[int, bytes]]]


class StateScene:
    """`sound` has the vertices that are not faulty. `inbound` gives the port and bytes of the mail for each."""

    def __init__(self, setup: Setup, sound: Mapping[int, History], inbound: Inbound) -> None:
        self._setup, self._sound, self._inbound = setup, sound, inbound

    def shown(self) -> dict[int, Any]:
        return {vertex: history.shown.value for vertex, history in self._sound.items()}

    def outputs(self) -> dict[int, Any]:
        return {
            vertex: history.end.outputs[0] for vertex, history in self._sound.items() if history.end.outputs
        }

    def variables(self, vertex: int) -> dict[str, Any]:
        if (history := self._sound.get(vertex)) is None:
            return {}
        if not history.birth.forest.keeps_variables:  # so those that differ only in them were taken as alike
            raise StartAgain("variables")
        return {} if history.variables is None else history.variables.copy()

    def in_flight(self) -> list[Message]:
        neighbors, far_ports = self._setup.graph.port_lists
        found = (
            (neighbors[receiver][port], far_ports[receiver][port], data)
            for receiver, history in self._sound.items()
            if not history.has_returned
            for port, data in self._inbound(receiver)
            if neighbors[receiver][port] in self._sound
        )
        return in_flight(self._setup, found)
