"""A state of the search, as a property sees it."""

from collections.abc import Sequence
from typing import Any

from netsim.core.graph import Graph
from netsim.core.properties import Message
from netsim.engine.scene import message
from netsim.explorer.cohorts import Cohort


class NeedsVariables(BaseException):
    """Histories that differ only in their variables were taken as alike, so the search must start again."""


def is_faulty(cohort: Cohort) -> bool:
    return bool(cohort.standing.down_until) or cohort.standing.fault is not None


class StateScene:
    def __init__(self, graph: Graph, cohorts: Sequence[Cohort]) -> None:
        self._graph = graph
        self._sound = {vertex: cohort for vertex, cohort in enumerate(cohorts) if not is_faulty(cohort)}

    def shown(self) -> dict[int, Any]:
        return {vertex: cohort.face.shown for vertex, cohort in self._sound.items()}

    def outputs(self) -> dict[int, Any]:
        return {v: cohort.face.decisions[0] for v, cohort in self._sound.items() if cohort.face.decisions}

    def variables(self, vertex: int) -> dict[str, Any]:
        if vertex not in self._sound:
            return {}
        face = self._sound[vertex].face
        if not face.life.forest.keeps_variables:
            raise NeedsVariables
        return dict(face.variables)

    def in_flight(self) -> list[Message]:
        neighbors, far_ports = self._graph.port_lists
        found = []
        for sender, cohort in self._sound.items():
            for port, (receiver, far) in enumerate(zip(neighbors[sender], far_ports[sender], strict=True)):
                if receiver in self._sound and not self._sound[receiver].is_gone:
                    queued = [data for at, _, data in self._sound[receiver].standing.queue if at == far]
                    found += [
                        message(self._graph, sender, port, data)
                        for data in (*queued, cohort.offers[port])
                        if isinstance(data, bytes)
                    ]
        return found
