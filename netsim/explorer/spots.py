"""One vertex of an asynchronous search, with the messages on their way to it, and what can happen to it next."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from operator import attrgetter
from typing import NamedTuple

from netsim.asynchronous.events import RESTART, TIMEOUT, Event
from netsim.core.node import NEVER
from netsim.engine.setup import Setup
from netsim.explorer.choices import Blow, Choices, Events, Way
from netsim.explorer.histories import Forest, History, Mail, Stop
from netsim.model.crashes import Crash, possible_reaches, step_of_crash
from netsim.model.life import Career, Life
from netsim.model.messages import Place

_SPOT_BYTES, _MOVE_BYTES = 700, 400


class Packet(NamedTuple):
    port: int  # the receiver's
    number: int  # on its link
    copy: int
    data: bytes
    chain: int


class Sent(NamedTuple):
    place: Place
    far_port: int
    data: bytes


class Local(NamedTuple):
    """All that there is to know of a vertex."""

    history: History  # of one that is down: the life that has yet to begin
    life: Life
    numbers: tuple[int, ...]  # the messages sent on each port
    events: int = 0  # that it has had
    chain: int = 0  # the longest that has reached it
    time: int = 0  # the longest that it has prolonged
    past: tuple[tuple[History, Stop], ...] = ()  # how each earlier life ended

    def career(self) -> Career:
        earlier = (self.life.announced(stop.decided.value, stop.returned.value) for _, stop in self.past)
        return Career(
            self.life, sum(earlier, ()), self.history.end.decided.value, self.history.end.returned.value
        )


class Move(NamedTuple):
    """An event at one vertex, and one choice of the faults about it."""

    spot: "Spot"  # that of the vertex afterwards
    mail: tuple[tuple[int, tuple[Packet, ...]], ...] = ()  # by receiver
    cost: int = 0
    events: Events = ()


@dataclass(slots=True, eq=False)
class Turn:
    """An event at one vertex, which runs to the end of its step or to a cut."""

    event: Event | None  # None for the start
    cost: int  # of the cut
    seen: Move  # what a property sees, since it is asked before the other faults strike
    left: int = 0  # of the budgets, after the cut
    sent: Sequence[Sent] = ()
    endings: Sequence[tuple[Blow, "Spot"]] = ()
    exposed: Sequence[int] = ()  # the receivers for which it matters whether they are gone
    moves: dict[tuple[bool, ...], list[Move]] = field(default_factory=dict)  # by which of those are


@dataclass(slots=True, eq=False)
class Spot:
    vertex: int
    local: Local
    inbox: tuple[Packet, ...]  # by port, and then in the order of sending
    is_gone: bool
    is_done: bool  # the run does not wait for it
    turns: dict[int, list[Turn]] = field(default_factory=dict)  # by what is left of the budgets
    with_mail: dict[tuple[Packet, ...], "Spot"] = field(default_factory=dict)


class Spots:
    """Makes each spot once, so that a state of the network is a tuple of objects that compare by identity."""

    def __init__(self, forest: Forest, choices: Choices, setup: Setup) -> None:
        self.choices = choices
        self.neighbors, self._far_ports = setup.graph.port_lists
        self.has_lingerer = False  # some vertex has been done and yet able to act
        self._forest, self._is_fifo = forest, setup.links == "fifo"
        self._made: dict[tuple[Local, tuple[Packet, ...]], Spot] = {}

    def _get(self, local: Local, inbox: tuple[Packet, ...]) -> Spot:
        history, life = local.history, local.life
        is_gone = life.is_gone(history.has_returned)
        key = local, () if is_gone else inbox
        if key not in self._made:
            is_done = not life.is_awaited(has_output=bool(history.end.outputs))
            self._made[key] = Spot(history.birth.vertex, *key, is_gone, is_done)
            self._forest.limits.kept_bytes += _SPOT_BYTES + 8 * len(inbox)
            self.has_lingerer |= is_done and not is_gone
        return self._made[key]

    def first(self, root: History, life: Life) -> Spot:
        local = Local(root, life, (0,) * len(self.neighbors[root.birth.vertex]))
        due = self.choices.crashes_due(root.birth.vertex, life, step=-1)
        return self._get(self._crashed(local, Crash(due[0])) if due else local, ())

    def add_mail(self, spot: Spot, packets: tuple[Packet, ...]) -> Spot:
        inbox = tuple(sorted(spot.inbox + packets, key=attrgetter("port")))
        spot.with_mail[packets] = self._get(spot.local, inbox)
        return spot.with_mail[packets]

    def starts(self, spot: Spot, left: int) -> list[Turn]:
        """Its part in step 0, with a free one first."""
        if spot.local.life.is_down:
            return [_without_a_step(None, spot)]
        return list(self._steps(None, spot.local, (), (), left))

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
            if local.life.is_down:
                yield _without_a_step(event, self._get(local, rest))
            else:
                heard = local._replace(chain=max(local.chain, chain))
                yield from self._steps(event, heard, rest, ((port, data),), left)
        if local.life.is_down:
            reborn = local._replace(life=local.life.restarted())
            yield from self._steps(Event(vertex, RESTART, local.events), reborn, inbox, (), left)
        elif local.history.alarm != NEVER:
            yield from self._steps(Event(vertex, TIMEOUT, local.events), local, inbox, (), left)

    def _steps(
        self, event: Event | None, before: Local, inbox: tuple[Packet, ...], mail: Mail, left: int
    ) -> Iterator[Turn]:
        """The whole step with each crash that can follow it, and then each cut."""
        choices, history = self.choices, before.history.after(before.events, mail)
        due = choices.crashes_due(history.birth.vertex, before.life, before.events)
        blows = choices.blows(due, before.life, history) if due else [Blow()]
        blows = [blow for blow in blows if choices.budgets.affords(left - blow.cost)]
        if at_the_end := [blow for blow in blows if not blow.cut]:
            local, sent = self._after_sending(before, history, None)
            seen = self._move(self._get(local, inbox), sent, [Way(data=each.data) for each in sent])
            endings = [(blow, self._get(self._crashed(local, blow.crash), inbox)) for blow in at_the_end]
            yield Turn(event, 0, seen, left, sent, endings, self._exposed(sent, at_the_end))
        for cost, crash in blows:
            if crash is not None and crash.cut:
                local, sent = self._after_sending(before, history, crash.cut)
                spot = self._get(self._crashed(local, crash), inbox)
                seen = Move(spot, events=self._crash_events(crash, spot, sent, _receivers(sent)))
                yield Turn(event, cost, seen, left - cost, sent, [(Blow(0, crash), spot)], _receivers(sent))

    def _after_sending(self, before: Local, history: History, cut: int | None) -> tuple[Local, list[Sent]]:
        vertex, numbers, sent = history.birth.vertex, list(before.numbers), []
        for port, data in history.sends[:cut]:
            numbers[port] += 1
            place = Place(numbers[port], vertex, self.neighbors[vertex][port])
            sent.append(Sent(place, self._far_ports[vertex][port], data))
        time = before.chain + 1 if sent else before.time
        return before._replace(
            history=history, numbers=tuple(numbers), events=before.events + 1, time=time
        ), sent

    def _crashed(self, local: Local, crash: Crash | None) -> Local:
        if crash is None:
            return local
        self.choices.lessons.struck.add(crash.fault.number)
        life, stop = local.life.crashed(crash.fault), local.history.stop_at(crash.cut)
        restarts = life.restart_after is not None
        return local._replace(
            history=self._forest.after_crash(local.history, stop, restarts=restarts),
            life=life,
            numbers=local.numbers if restarts else (),
            past=(*local.past, (local.history, stop)),
        )

    def _exposed(self, sent: Sequence[Sent], blows: Sequence[Blow]) -> list[int]:
        return _receivers(sent) if self.choices.on_messages or any(blow.crash for blow in blows) else []

    def moves(self, turn: Turn, gone: tuple[bool, ...]) -> list[Move]:
        """With a free one first. `gone` says of each of the turn's exposed receivers whether it is."""
        deaf = {receiver for receiver, is_gone in zip(turn.exposed, gone, strict=True) if is_gone}
        moves = turn.moves[gone] = []
        for (cost, crash), spot in turn.endings:
            for out in _getting_out(crash, turn.sent, deaf):
                events = () if crash is None else self._crash_events(crash, spot, turn.sent, _receivers(out))
                options = [self._ways(each, each.place.receiver in deaf) for each in out]
                for left, ways in self.choices.budgets.selections(options, turn.left - cost):
                    move = self._move(spot, out, ways)
                    moves.append(move._replace(cost=turn.left - left, events=events + move.events))
                    self._forest.limits.kept_bytes += _MOVE_BYTES
                    self._forest.limits.tick()
        return moves

    def _ways(self, sent: Sent, is_deaf: bool) -> list[Way]:
        if is_deaf or not self.choices.on_messages:
            return [Way(data=sent.data)]
        return self.choices.ways(sent.place, sent.data)

    def _crash_events(self, crash: Crash, spot: Spot, sent: Sequence[Sent], reached: list[int]) -> Events:
        step = step_of_crash(crash.fault, spot.local.events)
        return (self.choices.records.crash(crash, step, spot.vertex, has_sent=bool(sent), reached=reached),)

    @staticmethod
    def _move(spot: Spot, sent: Sequence[Sent], ways: Sequence[Way]) -> Move:
        mail: dict[int, tuple[Packet, ...]] = {}
        for ((number, _, receiver), far_port, _), way in zip(sent, ways, strict=True):
            if way.data is not None:
                copies = (
                    Packet(far_port, number, copy, way.data, spot.local.time) for copy in range(way.arrivals)
                )
                mail[receiver] = (*mail.get(receiver, ()), *copies)
        return Move(spot, tuple(mail.items()), events=sum((way.events for way in ways), ()))


def _without_a_step(event: Event | None, spot: Spot) -> Turn:
    """For a vertex that is down."""
    return Turn(event, 0, Move(spot), moves={(): [Move(spot)]})


def _receivers(sent: Sequence[Sent]) -> list[int]:
    return sorted({each.place.receiver for each in sent})


def _getting_out(crash: Crash | None, sent: Sequence[Sent], deaf: set[int]) -> Iterator[Sequence[Sent]]:
    """Each part of a step's messages that a crash can let out."""
    if crash is None or not crash.fault.fault.is_mid_round:
        yield sent
        return
    hearing = [receiver for receiver in _receivers(sent) if receiver not in deaf]
    for reaches in product(*(possible_reaches(crash.fault, receiver) for receiver in hearing)):
        reached = {receiver for receiver, is_reached in zip(hearing, reaches, strict=True) if is_reached}
        yield [each for each in sent if each.place.receiver in reached]
