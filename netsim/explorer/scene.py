"""A state of the search, as a property sees it."""

from collections.abc import Sequence
from typing import Any

from netsim.core.graph import Graph
from netsim.core.properties import Message
from netsim.engine.scene import message
from netsim.explorer.cohorts import Cohort
from netsim.explorer.histories import History
from netsim.explorer.limits import StartAgain


def variables_at(history: History) -> dict[str, Any]:
    if not history.life.forest.keeps_variables:  # so those that differ only in them were taken as alike
        raise StartAgain("variables")
    return dict(history.variables)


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
        return variables_at(self._sound[vertex].face) if vertex in self._sound else {}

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
