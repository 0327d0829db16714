"""What the faults do to vertices at the start of a round: crashes, restarts, takeovers and pauses."""

import heapq
from collections.abc import Coroutine, Sequence
from typing import Any

from netsim.core.network import Behaviour, Network
from netsim.core.node import NEVER, Node
from netsim.core.randomness import Stream
from netsim.engine.catalog import find_program
from netsim.engine.setup import Setup, resolve
from netsim.faults.log import Log
from netsim.faults.targets import BoundFault

# Within a round: what ends first, then what begins.
_RESTART, _RELEASE, _TAKEOVER, _CRASH = range(4)


def impostor(fault: BoundFault, setup: Setup) -> Any:
    """A function from a vertex to its Byzantine behaviour. It gets the run's parameters that it names."""
    program = find_program(fault.fault.program)
    inherited = {name: value for name, value in setup.params.items() if name in program.parameters}
    params, _ = resolve(program, setup.setting, {**inherited, **(fault.fault.params or {})})

    def behaviour_of(vertex: int) -> Behaviour:
        def start(node: Node) -> Coroutine[Any, Any, Any]:
            node._brief.id = None if program.anonymous else setup.ids.item(vertex)
            node._brief.id_bound = None if program.anonymous else setup.setting.id_bound
            return program.start(node, params)

        return start

    return behaviour_of


class VertexFaults:
    def __init__(
        self, faults: Sequence[BoundFault], impostors: dict[int, Any], setup: Setup, log: Log
    ) -> None:
        self.down: set[int] = set()
        self.byzantine: set[int] = set()  # at any time so far
        self._faults, self._impostors, self._setup, self._log = faults, impostors, setup, log
        self._possessed: dict[int, Behaviour] = {}
        self._pauses = [fault for fault in faults if fault.kind == "pause"]
        self.active_pauses: list[BoundFault] = []
        self._paused_now: dict[int, bool] = {}
        self._round = 0
        self._agenda = [
            (
                self._first_round(fault, vertex),
                _CRASH if fault.kind == "crash" else _TAKEOVER,
                vertex,
                fault.number,
            )
            for fault in faults
            if fault.kind in ("crash", "byzantine")
            for vertex in (range(setup.graph.n) if fault.vertices is None else fault.vertices)
            if fault.picks(vertex)
        ]
        heapq.heapify(self._agenda)

    @staticmethod
    def _first_round(fault: BoundFault, vertex: int) -> int:
        if fault.kind == "crash" and fault.window.stop != NEVER:
            return Stream(fault.key(vertex)).choice(fault.window)
        return fault.window.start

    @property
    def next_round(self) -> int:
        return self._agenda[0][0] if self._agenda else NEVER

    def begin_round(self, round: int, network: Network) -> None:
        self._round, self._paused_now = round, {}
        self.active_pauses = [fault for fault in self._pauses if round in fault.window]
        while self.next_round <= round:
            _, action, vertex, number = heapq.heappop(self._agenda)
            if vertex not in network.outputs or action == _RELEASE:
                act = (self._restart, self._release, self._take_over, self._crash)[action]
                act(network, self._faults[number], vertex)

    def _crash(self, network: Network, fault: BoundFault, vertex: int) -> None:
        if vertex in self.down:
            return
        self.down.add(vertex)
        network.stop(vertex)
        self._log.hit(fault, self._round, vertex, None, "crashed")
        if fault.fault.restart_after is None:
            network.unfinished.discard(vertex)
        else:
            heapq.heappush(
                self._agenda, (self._round + fault.fault.restart_after, _RESTART, vertex, fault.number)
            )
            if vertex not in self.byzantine:
                network.unfinished.add(vertex)  # even if it had decided: that is lost too

    def _restart(self, network: Network, fault: BoundFault, vertex: int) -> None:
        self.down.discard(vertex)
        network.start(vertex, self._possessed.get(vertex, self._setup.start))
        self._log.hit(fault, self._round, vertex, None, "restarted with no state", kind="restart")

    def _take_over(self, network: Network, fault: BoundFault, vertex: int) -> None:
        self.byzantine.add(vertex)
        network.unfinished.discard(vertex)
        self._possessed[vertex] = self._impostors[fault.number](vertex)
        if vertex not in self.down:
            network.start(vertex, self._possessed[vertex])
        self._log.hit(fault, self._round, vertex, None, "turned Byzantine")
        if fault.window.stop != NEVER:
            heapq.heappush(self._agenda, (fault.window.stop, _RELEASE, vertex, fault.number))

    def _release(self, network: Network, fault: BoundFault, vertex: int) -> None:
        if self._possessed.pop(vertex, None) is not None and vertex not in self.down:
            self._restart(network, fault, vertex)

    def is_paused(self, vertex: int) -> bool:
        """Asked only of a vertex that has something to do, so a yes is a hit."""
        if self.active_pauses and vertex not in self._paused_now:
            fault = next((fault for fault in self.active_pauses if fault.picks(vertex, self._round)), None)
            self._paused_now[vertex] = fault is not None
            if fault is not None:
                self._log.hit(fault, self._round, vertex, None, "was paused")
        return self._paused_now.get(vertex, False)

    def is_paused_for_good(self, vertex: int) -> bool:
        return self._paused_now.get(vertex, False) and any(
            fault.window.stop == NEVER and fault.fault.rate in (None, 1) and fault.picks(vertex, self._round)
            for fault in self.active_pauses
        )
