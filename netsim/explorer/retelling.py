"""From the moves of an asynchronous execution to the names of its events, which states do not keep."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from netsim.asynchronous.events import Event
from netsim.asynchronous.schedulers import AS_SENT, FOR_EVER
from netsim.core.addresses import RANG
from netsim.core.coins import Coin
from netsim.core.events import FaultEvent
from netsim.engine.setup import Setup
from netsim.explorer.endings import Account, Loop, passes_to_show
from netsim.explorer.forks import Choice
from netsim.explorer.spots import Move, Packet, receivers_of
from netsim.model.crashes import step_of_crash
from netsim.model.messages import Place
from netsim.model.records import Records
from netsim.model.targets import BoundFault

Moves = tuple[Move, ...]  # of one step: every vertex's in step 0, and otherwise one


class _Waiting(NamedTuple):
    packet: Packet
    number: int  # on its link
    copy: int


def retold(setup: Setup, path: Sequence[Moves], loop: Sequence[Moves]) -> Account:
    story = _Story(setup)
    story.follow(path)
    if not loop:
        return Account(story.events, story.order or [AS_SENT], len(story.order), story.entries)
    start = len(story.order)
    # The order needs only one pass. Faults, coins and choices have no loops, so theirs are written out.
    story.follow([*loop] * passes_to_show(len(loop)) + [loop[0]])
    order = [*story.order[:start], FOR_EVER, *story.order[start : start + len(loop)]]
    length = len(story.order)
    if any(move.turn.liar for moves in loop for move in moves):
        story.follow([*loop[1:], loop[0]])  # or the lies could run out just as the run is stopped
    return Account(story.events, order, length, story.entries, Loop(start + 1, len(loop)))


class _Story:
    def __init__(self, setup: Setup) -> None:
        self.events: list[FaultEvent] = []
        self.order: list[str] = []
        self.entries: dict[int, list[Coin | Choice]] = {}
        self._labels = setup.graph.labels
        self._records = Records(self._labels, has_rounds=False)
        self._sent: Counter[tuple[int, int]] = Counter()  # by sender and receiver
        self._steps: Counter[int] = Counter()  # by vertex
        self._rung: Counter[tuple[int, bytes]] = Counter()  # by vertex and named timer
        self._inboxes: defaultdict[int, list[_Waiting]] = defaultdict(list)

    def follow(self, steps: Sequence[Moves]) -> None:
        for move in (move for moves in steps for move in moves):
            turn, vertex = move.turn, move.spot.vertex
            if turn.event is not None:
                self.order.append(self._numbered(turn.event, turn.liar).name(self._labels))
            self._steps[vertex] += turn.has_run
            if made := turn.toss.up_to(turn.cut.cut if turn.cut else None):
                self.entries.setdefault(vertex, []).extend(made)
            self._note_crash(move)
            self._post(move)

    def _numbered(self, event: Event, liar: BoundFault | None) -> Event:
        if event.port == RANG:
            self._rung[event.vertex, event.data] += 1
            return event._replace(number=self._rung[event.vertex, event.data])
        if event.port < 0:
            return event._replace(number=self._steps[event.vertex])
        if liar is not None:
            number = self._next_number(event.sender, event.vertex)
            self.events.append(self._records.lie(liar, Place(number, event.sender, event.vertex), event.data))
            return event._replace(number=number)
        inbox, packet = self._inboxes[event.vertex], Packet(event.port, event.data, event.chain)
        inbox.remove(oldest := next(waiting for waiting in inbox if waiting.packet == packet))
        return event._replace(number=oldest.number, copy=oldest.copy)

    def _next_number(self, sender: int, receiver: int) -> int:
        self._sent[sender, receiver] += 1
        return self._sent[sender, receiver]

    def _note_crash(self, move: Move) -> None:
        if (crash := move.crash) is not None:
            vertex, sent = move.spot.vertex, move.turn.sent
            reached = receivers_of(
                each for each, way in zip(sent, move.fates, strict=True) if way is not None
            )
            step = step_of_crash(crash.fault, self._steps[vertex])
            self.events.append(self._records.crash(crash, step, vertex, has_sent=bool(sent), reached=reached))

    def _post(self, move: Move) -> None:
        for ((_, sender, receiver), far_port, _), way in zip(move.turn.sent, move.fates, strict=True):
            number = self._next_number(sender, receiver)
            if way is None:
                continue
            self.events += [dataclasses.replace(event, round=number) for event in way.events]
            if way.data is not None:
                packet = Packet(far_port, way.data, move.spot.local.time)
                self._inboxes[receiver] += [_Waiting(packet, number, copy) for copy in range(way.arrivals)]
