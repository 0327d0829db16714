"""When the faults on vertices strike, in a run with rounds."""

import heapq
from collections import defaultdict
from enum import IntEnum
from typing import NamedTuple, assert_never

from netsim.core.network import Network
from netsim.core.node import NEVER
from netsim.engine.setup import Setup
from netsim.faults.lives import LastWords, Lives
from netsim.faults.log import Log
from netsim.model.crashes import Crash, drawn_crash, drawn_step, earliest_cut, first_at_the_end
from netsim.model.life import is_paused_for_good, pausing
from netsim.model.targets import BoundFault


class Action(IntEnum):
    """In their order between two rounds: what ends first, then what begins."""

    RESTART = 0
    RELEASE = 1
    TAKEOVER = 2
    CRASH = 3


class Appointment(NamedTuple):
    round: int
    action: Action
    vertex: int
    fault: int


class VertexFaults:
    def __init__(
        self, faults: list[BoundFault], setup: Setup, network: Network, lives: Lives, log: Log
    ) -> None:
        self.pauses: list[BoundFault] = []
        self.active_pauses: list[BoundFault] = []
        self._faults, self._setup, self._network, self._lives, self._log = faults, setup, network, lives, log
        self._round = 0
        self._paused_now: dict[int, bool] = {}
        self._agenda: list[Appointment] = []
        # By round and vertex: the crashes within a step. They are on the agenda too, so that no round is skipped.
        self._doomed: defaultdict[int, dict[int, list[Crash]]] = defaultdict(dict)
        for fault in faults:
            self._schedule(fault)
        heapq.heapify(self._agenda)

    def _schedule(self, fault: BoundFault) -> None:
        candidates = range(self._setup.graph.n) if fault.vertices is None else fault.vertices
        match fault.family:
            case "crash":
                for vertex in filter(fault.picks, candidates):
                    round = drawn_step(fault, vertex)
                    self._agenda.append(Appointment(round, Action.CRASH, vertex, fault.number))
                    if fault.fault.is_mid_round:
                        self._doomed[round].setdefault(vertex, []).append(drawn_crash(fault, vertex))
            case "byzantine":
                for vertex in filter(fault.picks, candidates):
                    self._agenda.append(
                        Appointment(fault.window.start, Action.TAKEOVER, vertex, fault.number)
                    )
            case "pause":
                self.pauses.append(fault)
            case "message" | "partition":
                pass
            case _:
                assert_never(fault.family)

    def next_round(self) -> int:
        """The next in which something is on the agenda."""
        while self._agenda and self._is_in_vain(self._agenda[0]):
            heapq.heappop(self._agenda)
        return self._agenda[0].round if self._agenda else NEVER

    def _is_in_vain(self, appointment: Appointment) -> bool:
        """A run that passes by falling quiet must not be drawn out by a budget that is never spent."""
        is_budgeted = appointment.action is Action.CRASH and self._faults[appointment.fault].is_optional
        may_fall_quiet = self._setup.program.eventually is not None
        return is_budgeted and may_fall_quiet and self._lives.is_gone(appointment.vertex)

    def begin_round(self, round: int) -> None:
        self._round, self._paused_now = round, {}
        self.active_pauses = [fault for fault in self.pauses if round in fault.window]
        while self._agenda and self._agenda[0].round <= round:
            _, action, vertex, number = heapq.heappop(self._agenda)
            if vertex not in self._network.outputs or action is Action.RELEASE:
                self._act(action, self._faults[number], vertex)
        for vertex, due in self._doomed.get(round, {}).items():
            self._lives.prepare_cut(vertex, due)

    def _act(self, action: Action, fault: BoundFault, vertex: int) -> None:
        lives, round = self._lives, self._round
        match action:
            case Action.RESTART:
                lives.restart(fault, vertex, round)
            case Action.RELEASE:
                lives.release(fault, vertex, round)
            case Action.TAKEOVER:
                lives.take_over(fault, vertex, round)
                if fault.window.stop != NEVER:
                    self._book(fault.window.stop, Action.RELEASE, vertex, fault)
            case Action.CRASH:
                if lives[vertex].can_crash_by(fault) and not fault.fault.is_mid_round:
                    self._log.add(self._log.records.crash(Crash(fault), round, vertex))
                    self._take_down(fault, vertex, first_missed=round)
            case _:
                assert_never(action)

    def _book(self, round: int, action: Action, vertex: int, fault: BoundFault) -> None:
        heapq.heappush(self._agenda, Appointment(round, action, vertex, fault.number))

    def _take_down(self, fault: BoundFault, vertex: int, *, first_missed: int) -> None:
        self._lives.crash(fault, vertex)
        if fault.fault.restart_after is not None:
            self._book(first_missed + fault.fault.restart_after, Action.RESTART, vertex, fault)

    def crash_the_cut(self) -> dict[int, LastWords]:
        """Take down those that have stopped in the middle of this round."""
        due = self._doomed.get(self._round, {})
        crashes = {vertex: crash for vertex in self._network.just_cut if (crash := earliest_cut(due[vertex]))}
        for vertex, crash in crashes.items():
            self._take_down(crash.fault, vertex, first_missed=self._round + 1)
        found = {vertex: self._lives.last_words(crash, vertex) for vertex, crash in crashes.items()}
        for vertex, last_words in found.items():
            self._note(vertex, last_words)
        return found

    def about_to_crash(self) -> dict[int, LastWords]:
        """Those that crash at the end of this round."""
        network, lives, found = self._network, self._lives, {}
        for vertex, due in sorted(self._doomed.pop(self._round, {}).items()):
            has_returned = vertex in network.outputs
            if lives[vertex].is_down or (has_returned and vertex not in network.just_returned):
                continue
            if crash := first_at_the_end(due, has_returned):
                found[vertex] = lives.last_words(crash, vertex)
        return found

    def crash_at_the_end(self, vertex: int, last_words: LastWords) -> None:
        self._note(vertex, last_words)
        self._take_down(last_words.crash.fault, vertex, first_missed=self._round + 1)

    def _note(self, vertex: int, last_words: LastWords) -> None:
        (crash, reached), has_sent = last_words, vertex in self._network.sent
        self._log.add(self._log.records.crash(crash, self._round, vertex, has_sent=has_sent, reached=reached))

    def is_paused(self, vertex: int) -> bool:
        """Asked only of a vertex that has something to do, so a yes is a hit."""
        if self.active_pauses and vertex not in self._paused_now:
            fault = pausing(self.active_pauses, vertex, self._round)
            self._paused_now[vertex] = fault is not None
            if fault is not None:
                self._log.add(self._log.records.pause(fault, self._round, vertex))
        return self._paused_now.get(vertex, False)

    def is_frozen(self, vertex: int) -> bool:
        """Whether it has something to do, and never will be let to."""
        return self._paused_now.get(vertex, False) and is_paused_for_good(
            self.active_pauses, vertex, self._round
        )
