"""Keeping a running network in step with its vertices' lives. Both engines crash and restart through this."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from netsim.core.network import Network
from netsim.core.node import packets_by_port
from netsim.faults.binding import Binding
from netsim.faults.log import Log
from netsim.model.crashes import Crash, drawn_reach, earliest_cut
from netsim.model.life import Life
from netsim.model.targets import BoundFault

_UNTOUCHED = Life()


class LastWords(NamedTuple):
    crash: Crash
    reached: list[int]  # whom the vertex's last messages get out to, of those that can hear


class Lives:
    def __init__(self, network: Network, binding: Binding, log: Log, *, has_rounds: bool) -> None:
        self.touched: dict[int, Life] = {}
        self.earlier: dict[int, tuple[Any, ...]] = {}  # what each announced in the lives that have ended
        self.down: set[int] = set()
        self.liars: dict[int, BoundFault] = {}
        self._network, self._binding, self._log, self._has_rounds = network, binding, log, has_rounds

    def __getitem__(self, vertex: int) -> Life:
        return self.touched.get(vertex, _UNTOUCHED)

    def is_gone(self, vertex: int) -> bool:
        return self[vertex].is_gone(vertex in self._network.outputs)

    def is_deaf(self, vertex: int) -> bool:
        if vertex not in self.down:  # the usual case, which is asked for each message
            return vertex in self._network.outputs
        return self[vertex].is_deaf(False, has_rounds=self._has_rounds)

    def prepare_cut(self, vertex: int, due: Sequence[Crash]) -> None:
        """Before the step at which these crashes are due."""
        if (crash := earliest_cut(due)) is not None and self[vertex].can_be_cut:
            self._network.cut(vertex, crash.cut or 0)

    def last_words(self, crash: Crash, vertex: int) -> LastWords:
        neighbors = self._network.links.neighbors[vertex]
        told = {
            neighbors[port] for port, _ in packets_by_port(self._network.sent.get(vertex), len(neighbors))
        }
        reached = [v for v in sorted(told) if not self.is_deaf(v) and drawn_reach(crash.fault, vertex, v)]
        return LastWords(crash, reached)

    def crash(self, fault: BoundFault, vertex: int) -> None:
        self._move(vertex, self[vertex].crashed(fault))

    def restart(self, fault: BoundFault, vertex: int, step: int) -> None:
        self._move(vertex, self[vertex].restarted())
        self._note_restart(fault, vertex, step)

    def take_over(self, fault: BoundFault, vertex: int, step: int) -> None:
        self._move(vertex, self[vertex].taken_over(fault))
        self._log.add(self._log.records.takeover(fault, step, vertex))

    def release(self, fault: BoundFault, vertex: int, step: int) -> None:
        if self[vertex].possessed_by is not None:
            self._move(vertex, self[vertex].released())
            if not self[vertex].is_down:
                self._note_restart(fault, vertex, step)

    def _note_restart(self, fault: BoundFault, vertex: int, step: int) -> None:
        has_storage = self._network.has_storage(vertex)
        self._log.add(self._log.records.restart(fault, step, vertex, has_storage=has_storage))

    def _move(self, vertex: int, life: Life) -> None:
        """Every move ends the program that the vertex was running. Unless it is then down, it begins another."""
        network = self._network
        returned = (network.outputs[vertex],) if vertex in network.outputs else ()
        announced = self[vertex].announced(network.decided.get(vertex, ()), returned)
        self.earlier[vertex] = self.earlier.get(vertex, ()) + announced
        self.touched[vertex] = life
        if life.is_down:
            network.stop(vertex)
        else:
            network.start(vertex, self._binding.behaviour(vertex, life.possessed_by))
        _keep_in(self.down, vertex, life.is_down)
        _keep_in(network.unfinished, vertex, life.is_awaited(has_output=False))
        if life.possessed_by is not None and life.is_liar:
            self.liars[vertex] = life.possessed_by
        else:
            self.liars.pop(vertex, None)


def _keep_in(members: set[int], vertex: int, belongs: bool) -> None:
    if belongs:
        members.add(vertex)
    else:
        members.discard(vertex)
