"""One vertex of an asynchronous search, with the messages on their way to it, and what can happen to it next."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from operator import itemgetter
from typing import NamedTuple

from netsim.asynchronous.events import RESTART, TIMEOUT, Event
from netsim.core.events import FaultEvent
from netsim.core.node import NEVER
from netsim.engine.setup import Setup
from netsim.explorer.choices import Choices, Fate, has_choices
from netsim.explorer.histories import Forest, History, Mail
from netsim.faults.targets import BoundFault

Packet = tuple[
    int, int, int, bytes, int
]  # the receiver's port, its number, its copy, its bytes and its chain
_SPOT_BYTES, _MOVE_BYTES = 700, 400
_port = itemgetter(0)


class Local(NamedTuple):
    """All that there is to know of a vertex."""

    history: History
    numbers: tuple[int, ...]  # the messages sent on each port
    is_traitor: bool
    count: int = 0  # type: ignore[assignment]  # its events so far
    chain: int = 0  # the longest that has reached it
    time: int = 0  # the longest that it has prolonged
    down: BoundFault | None = None
    lives: tuple[tuple[History, int], ...] = ()  # how each earlier one ended, and by which fault


class Move(NamedTuple):
    """An event at one vertex, and one choice of the faults about it."""

    spot: "Spot"  # that of the vertex afterwards
    mail: tuple[tuple[int, tuple[Packet, ...]], ...]  # by receiver
    cost: int = 0
    hits: tuple[FaultEvent, ...] = ()
    targets: tuple[int, ...] = ()  # the receivers that must still be there, or a hit would hit nothing


class Turn(NamedTuple):
    event: Event | None  # None for the start
    unharmed: Move  # what a property sees, since it is asked before the faults strike
    moves: list[Move]


@dataclass(slots=True, eq=False)
class Spot:
    vertex: int
    local: Local
    inbox: tuple[Packet, ...]  # by port, and then in the order of sending
    is_gone: bool  # it will never act again
    is_done: bool
    turns: dict[int, list[Turn]] = field(default_factory=dict)  # by what is left of the budgets
    with_mail: dict[tuple[Packet, ...], "Spot"] = field(default_factory=dict)

    @property
    def is_faulty(self) -> bool:
        return self.local.down is not None or self.local.is_traitor


class Spots:
    """Makes each spot once, so that a state of the network is a tuple of objects that compare by identity."""

    def __init__(self, forest: Forest, choices: Choices, setup: Setup) -> None:
        self._forest, self._choices, self._is_fifo = forest, choices, setup.links == "fifo"
        self.neighbors, self._far_ports = setup.graph.port_lists
        self._made: dict[tuple[Local, tuple[Packet, ...]], Spot] = {}
        self.has_lingerer = False  # some vertex has been done and yet able to act

    def get(self, local: Local, inbox: tuple[Packet, ...]) -> Spot:
        history, down = local.history, local.down
        is_gone = history.returned if down is None else down.fault.restart_after is None
        key = local, () if is_gone else inbox
        if key not in self._made:
            is_done = is_gone or local.is_traitor or (down is None and bool(history.decisions))
            self._made[key] = Spot(history.life.vertex, *key, is_gone, is_done)
            self._forest.limits.kept_bytes += _SPOT_BYTES + 8 * len(inbox)
            self.has_lingerer |= is_done and not is_gone
        return self._made[key]

    def first(self, root: History, *, is_traitor: bool) -> Spot:
        local = Local(root, (0,) * len(self.neighbors[root.life.vertex]), is_traitor)
        fault = self._certain_crash(root.life.vertex, 0)
        return self.get(local if fault is None else _crashed(local, fault), ())

    def add_mail(self, spot: Spot, packets: tuple[Packet, ...]) -> Spot:
        spot.with_mail[packets] = self.get(spot.local, tuple(sorted(spot.inbox + packets, key=_port)))
        return spot.with_mail[packets]

    def start(self, spot: Spot, left: int) -> Turn:
        if spot.local.down is not None:
            return Turn(None, Move(spot, ()), [Move(spot, ())])
        return self._turn(None, spot.local, spot.inbox, (), left)

    def turns(self, spot: Spot, left: int) -> list[Turn]:
        spot.turns[left] = [] if spot.is_gone else list(self._turns(spot, left))
        return spot.turns[left]

    def _turns(self, spot: Spot, left: int) -> Iterator[Turn]:
        vertex, local, inbox, tried = spot.vertex, spot.local, spot.inbox, set()
        for place, (port, number, copy, data, chain) in enumerate(inbox):
            # On an unordered link, it makes no difference which of two like messages comes first.
            if (kind := port if self._is_fifo else (port, data, chain)) in tried:
                continue
            tried.add(kind)
            event = Event(vertex, port, number, data, self.neighbors[vertex][port], copy=copy)
            rest = inbox[:place] + inbox[place + 1 :]
            if local.down is None:
                heard = local._replace(chain=max(local.chain, chain))
                yield self._turn(event, heard, rest, ((port, data),), left)
            else:
                lost = Move(self.get(local, rest), ())
                yield Turn(event, lost, [lost])
        if local.down is not None:
            reborn = local._replace(history=self._forest.reborn(local.history), down=None)
            yield self._turn(Event(vertex, RESTART, local.count), reborn, inbox, (), left)
        elif local.history.alarm != NEVER:
            yield self._turn(Event(vertex, TIMEOUT, local.count), local, inbox, (), left)

    def _turn(
        self, event: Event | None, local: Local, inbox: tuple[Packet, ...], mail: Mail, left: int
    ) -> Turn:
        history = local.history.after(local.count, mail)
        vertex, numbers, sent = history.life.vertex, list(local.numbers), []
        for port, data in history.outbox:
            numbers[port] += 1
            sent.append((port, numbers[port], data))
        local = local._replace(
            history=history,
            numbers=tuple(numbers),
            count=local.count + 1,
            time=local.chain + 1 if sent else local.time,
        )
        spared = [Fate(data=data) for *_, data in sent]
        unharmed = self._move(self.get(local, inbox), sent, spared, 0, ())
        moves = []
        for fault, reached, hits in self._crashes(local, {self.neighbors[vertex][port] for port, *_ in sent}):
            cost = 0 if fault is None else self._choices.cost(fault)
            if self._choices.affords(left - cost):
                spot = unharmed.spot if fault is None else self.get(_crashed(local, fault), inbox)
                out = [each for each in sent if self.neighbors[vertex][each[0]] in reached]
                for fates in self._fates(vertex, out, left - cost):
                    move = self._move(spot, out, fates, cost, hits)
                    moves.append(move._replace(targets=(*move.targets, *reached)) if hits else move)
                    self._forest.limits.kept_bytes += _MOVE_BYTES
                    self._forest.limits.tick()
        return Turn(event, unharmed, moves)

    def _certain_crash(self, vertex: int, count: int) -> BoundFault | None:
        for fault in self._choices.crashes:
            is_due = fault.window.start + fault.fault.is_mid_round == count
            if is_due and fault.fault.at_most is None and fault.picks(vertex):
                return fault
        return None

    def _crashes(
        self, local: Local, told: set[int]
    ) -> Iterator[tuple[BoundFault | None, set[int], tuple[FaultEvent, ...]]]:
        """Each crash that can follow this event, or none; whom its messages reach then; and the hit."""
        vertex, number = local.history.life.vertex, local.count - 1
        certain = self._certain_crash(vertex, local.count)
        if certain is not None and (certain.fault.is_mid_round or not local.history.returned):
            yield certain, told if certain.reaches is None else told & certain.reaches, ()
            return
        yield None, told, ()
        for fault in filter(lambda fault: has_choices(fault.fault), self._choices.crashes):
            if number not in fault.window or not fault.picks(vertex):
                continue
            if any(fault.number == earlier for _, earlier in local.lives):
                continue
            subsets = (
                set(some) for size in range(len(told) + 1) for some in combinations(sorted(told), size)
            )
            for reached in subsets if fault.reaches is None else [told & fault.reaches]:
                yield fault, reached, (self._choices.event(fault, number, (vertex,), *sorted(reached)),)

    def _fates(self, vertex: int, sent: Sequence[tuple[int, int, bytes]], left: int) -> list[list[Fate]]:
        """Each choice of one fate a message that the budget affords."""
        found: list[tuple[int, list[Fate]]] = [(left, [])]
        for port, number, data in sent:
            fates = self._choices.fates(number, vertex, self.neighbors[vertex][port], data)
            self._forest.limits.foresee(len(found) * len(fates) * 8 * len(sent))
            found = [
                (rest - fate.cost, [*chosen, fate])
                for rest, chosen in found
                for fate in fates
                if self._choices.affords(rest - fate.cost)
            ]
        return [chosen for _, chosen in found]

    def _move(
        self,
        spot: Spot,
        sent: Sequence[tuple[int, int, bytes]],
        fates: Sequence[Fate],
        cost: int,
        hits: tuple[FaultEvent, ...],
    ) -> Move:
        mail: dict[int, tuple[Packet, ...]] = {}
        targets = []
        for (port, number, _), fate in zip(sent, fates, strict=True):
            receiver, far = self.neighbors[spot.vertex][port], self._far_ports[spot.vertex][port]
            if fate.data is not None:
                copies = ((far, number, copy, fate.data, spot.local.time) for copy in range(fate.copies))
                mail[receiver] = (*mail.get(receiver, ()), *copies)
            cost, hits = cost + fate.cost, hits + fate.hits
            targets += [receiver] * bool(fate.cost)
        return Move(spot, tuple(mail.items()), cost, hits, tuple(targets))


def _crashed(local: Local, fault: BoundFault) -> Local:
    return local._replace(down=fault, lives=(*local.lives, (local.history, fault.number)))
