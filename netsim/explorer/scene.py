"""A state of a search, as a property sees it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from netsim.core.operations import Operation
from netsim.core.properties import Message
from netsim.engine.scene import in_flight
from netsim.engine.setup import Setup
from netsim.explorer.histories import History
from netsim.explorer.ledgers import Ledger
from netsim.explorer.needs import Needs

Inbound = Callable[[int], Iterable[tuple[int, bytes]]]


class StateScene:
    """`sound` has the vertices that are not faulty. `inbound` gives the port and bytes of the mail for each."""

    def __init__(
        self,
        setup: Setup,
        needs: Needs,
        sound: Mapping[int, History],
        inbound: Inbound,
        ledger: Ledger | None = None,
    ) -> None:
        self._ledger = ledger  # None with rounds, where there are no operations
        self._setup, self._needs, self._sound, self._inbound = setup, needs, sound, inbound
        self.was_searched = False  # a property has looked at variables or at the links

    def shown(self) -> dict[int, Any]:
        return {vertex: history.shown.value for vertex, history in self._sound.items()}

    def outputs(self) -> dict[int, Any]:
        return {
            vertex: history.end.outputs[0] for vertex, history in self._sound.items() if history.end.outputs
        }

    def variables(self, vertex: int) -> dict[str, Any]:
        self.was_searched = True
        if (history := self._sound.get(vertex)) is None:
            return {}
        if not self._needs.kept.variables:  # so those that differ only in them were taken as alike
            self._needs.require(variables=True)
        return {} if history.variables is None else history.variables.copy()

    def history(self) -> tuple[Operation, ...]:
        if self._ledger is None:
            return ()
        if not self._needs.kept.operations:
            self._needs.require_operations()
        return self._ledger.history(self._setup.graph.labels)

    def in_flight(self) -> list[Message]:
        self.was_searched = True
        if self._setup.links != "fifo" and not self._needs.kept.sending_order:
            self._needs.require(sending_order=True)
        neighbors, far_ports = self._setup.graph.port_lists
        found = (
            (neighbors[receiver][port], far_ports[receiver][port], data)
            for receiver, history in self._sound.items()
            if not history.has_returned
            for port, data in self._inbound(receiver)
            if neighbors[receiver][port] in self._sound
        )
        return in_flight(self._setup, found)
