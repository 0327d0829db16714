"""One vertex of an asynchronous search, with the messages on their way to it, and what can happen to it next.

Messages and events are counted only as far as some fault's `rounds` can tell the difference. Counts that grew for
ever would keep a loop from coming back to where it was.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, product
from operator import attrgetter
from typing import NamedTuple

from netsim.asynchronous.events import RESTART, TIMEOUT, Event
from netsim.core.addresses import RANG
from netsim.core.node import NEVER
from netsim.engine.setup import Setup
from netsim.explorer.choices import Blow, Choices, Way
from netsim.explorer.forks import NO_TOSS, Toss
from netsim.explorer.histories import Forest, History, Kept, Mail, Stop
from netsim.explorer.ledgers import Ledgers
from netsim.explorer.needs import Detail
from netsim.model.crashes import Crash, possible_reaches
from netsim.model.lies import ANY_TIME
from netsim.model.life import Career, Life
from netsim.model.messages import Place
from netsim.model.targets import BoundFault

_SPOT_BYTES, _MOVE_BYTES = 800, 500


class Packet(NamedTuple):
    port: int  # the receiver's
    data: bytes
    chain: int  # the longest that ends with it, or 0 if time is not kept


class Sent(NamedTuple):
    place: Place
    far_port: int
    data: bytes


class Ended(NamedTuple):
    """An earlier life."""

    stop: Stop
    history: History | None  # only where histories are told apart


class Local(NamedTuple):
    """All that there is to know of a vertex."""

    history: History  # of one that is down: the life that has yet to begin
    life: Life
    numbers: tuple[int, ...]  # the messages sent on each port
    events: int = 0  # that it has had
    chain: int = 0  # the longest that has reached it
    time: int = 0  # the longest that it has prolonged
    past: tuple[Ended, ...] = ()

    def career(self) -> Career:
        earlier = (self.life.announced(stop.decided.value, stop.returned.value) for stop, _ in self.past)
        return Career(
            self.life, sum(earlier, ()), self.history.end.decided.value, self.history.end.returned.value
        )


Posted = tuple[tuple[int, tuple[Packet, ...]], ...]  # by receiver


@dataclass(slots=True, eq=False)
class Turn:
    """An event at one vertex, which runs to the end of its step or to a cut."""

    event: Event | None  # without its number. None for the start.
    # What a property sees, since it is asked before the other faults strike.
    spot: "Spot"
    mail: Posted = ()
    cut: Crash | None = None
    cost: int = 0  # of the cut
    left: int = 0  # of the budgets, after the cut
    has_run: bool = True  # it has not if the vertex is down
    toss: Toss = NO_TOSS
    liar: BoundFault | None = None  # that has just made up the event's message
    is_idle: bool = False  # a lie that changes nothing, and does not put off a timeout
    sent: Sequence[Sent] = ()
    marks: tuple[Kept, ...] = ()  # for the ledger
    changed_timers: tuple[bytes, ...] = ()
    endings: Sequence[tuple[Blow, "Spot"]] = ()
    exposed: Sequence[int] = ()  # the receivers for which it matters whether they are gone
    moves: dict[tuple[bool, ...], list["Move"]] = field(default_factory=dict)  # by which of those are

    def as_seen(self) -> "Move":
        """For a run that stops in this turn."""
        return Move(self, self.spot, self.mail, crash=self.cut, fates=_unharmed(self.sent))


class Move(NamedTuple):
    """A turn, and one choice of the faults about it."""

    turn: Turn
    spot: "Spot"  # that of the vertex afterwards
    mail: Posted = ()
    cost: int = 0
    disturbs: bool = False
    crash: Crash | None = None
    fates: Sequence[Way | None] = ()  # of each message that was sent, or None if a crash kept it in


@dataclass(slots=True, eq=False)
class Spot:
    vertex: int
    local: Local
    inbox: tuple[Packet, ...]  # by port, and on a FIFO link in the order of sending
    is_gone: bool
    is_done: bool  # the run does not wait for it
    outside: int  # a number for what it shows and outputs
    backlog: int  # the most messages on one of its links
    idle_senders: list[int]  # the neighbours whose next message would give it another event to choose
    turns: dict[int, list[Turn]] = field(default_factory=dict)  # by what is left of the budgets
    lies: dict[tuple[int, int, BoundFault], list[Turn]] = field(default_factory=dict)
    with_mail: dict[tuple[Packet, ...], "Spot"] = field(default_factory=dict)

    @property
    def has_timer(self) -> bool:
        """For a timeout, or for its restart."""
        return not self.is_gone and (self.local.life.is_down or self.local.history.alarm != NEVER)

    @property
    def named_timers(self) -> tuple[bytes, ...]:
        return () if self.is_gone else self.local.history.clocks.running


class Spots:
    """Makes each spot once, so that a state of the network is a tuple of objects that compare by identity."""

    def __init__(self, forest: Forest, choices: Choices, setup: Setup, detail: Detail) -> None:
        self.choices = choices
        self.neighbors, self._far_ports = setup.graph.port_lists
        self.ledgers = Ledgers(forest.limits)
        self.has_lingerer = False  # some vertex has been done and yet able to act
        self._forest, self._detail, self._is_fifo = forest, detail, setup.links == "fifo"
        self._keeps_sending_order = self._is_fifo or detail.sending_order
        self._most_numbers = _last_that_matters(choices.on_messages)
        self._most_events = _last_that_matters(choices.crashes) + 1 if choices.crashes else 0
        self._made: dict[tuple[Local, tuple[Packet, ...]], Spot] = {}

    def _get(self, local: Local, inbox: tuple[Packet, ...]) -> Spot:
        history, life = local.history, local.life
        is_gone = life.is_gone(history.has_returned)
        key = local, () if is_gone else inbox
        if (spot := self._made.get(key)) is None:
            is_done = not life.is_awaited(has_output=bool(history.end.outputs))
            outward = history.shown, history.end.decided, history.end.returned
            outside = self._forest.number(None if life.is_faulty else outward)
            backlog = max((len(list(link)) for _, link in groupby(key[1], attrgetter("port"))), default=0)
            vertex, busy = history.birth.vertex, {packet.port for packet in inbox if self._is_fifo}
            idle = [sender for port, sender in enumerate(self.neighbors[vertex]) if port not in busy]
            spot = self._made[key] = Spot(vertex, *key, is_gone, is_done, outside, backlog, idle)
            self._forest.limits.kept_bytes += _SPOT_BYTES + 8 * len(inbox)
            self._forest.limits.tick(len(inbox))
            self.has_lingerer |= is_done and not is_gone
        return spot

    def first(self, root: History, life: Life) -> Spot:
        local = Local(root, life, (0,) * len(self.neighbors[root.birth.vertex]))
        due = self.choices.crashes_due(root.birth.vertex, life, step=-1)
        return self._get(self._crashed(local, root, Crash(due[0])) if due else local, ())

    def add_mail(self, spot: Spot, packets: tuple[Packet, ...]) -> Spot:
        inbox = sorted(spot.inbox + packets, key=attrgetter("port") if self._keeps_sending_order else None)
        spot.with_mail[packets] = self._get(spot.local, tuple(inbox))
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
        for place, packet in enumerate(inbox):
            # On an unordered link, it makes no difference which of two like messages comes first.
            if (kind := packet.port if self._is_fifo else packet) in tried:
                continue
            tried.add(kind)
            port, data, chain = packet
            event = Event(vertex, port, 0, data, self.neighbors[vertex][port], chain=chain)
            rest = inbox[:place] + inbox[place + 1 :]
            if local.life.is_down:
                yield _without_a_step(event, self._get(local, rest))
            else:
                heard = local._replace(chain=max(local.chain, chain))
                yield from self._steps(event, heard, rest, ((port, data),), left)
        if local.life.is_down:
            reborn = local._replace(life=local.life.restarted())
            yield from self._steps(Event(vertex, RESTART, 0), reborn, inbox, (), left)
        elif spot.has_timer:
            yield from self._steps(Event(vertex, TIMEOUT, 0), local, inbox, (), left)
        for data in spot.named_timers:
            yield from self._steps(Event(vertex, RANG, 0, data), local, inbox, ((RANG, data),), left)

    def lies(self, spot: Spot, left: int, port: int, liar: BoundFault) -> list[Turn]:
        """The turns in which a liar's message arrives. It is made up just then, so it never waits on a link."""
        is_down = spot.local.life.is_down
        if spot.is_gone or (is_down and not self._detail.steps):  # a lie that is lost only takes up a step
            return []
        if (turns := spot.lies.get((left, port, liar))) is None:
            turns = spot.lies[left, port, liar] = []
            for data in self.choices.lessons.lie_options(liar, ANY_TIME):
                event = Event(spot.vertex, port, 0, data, self.neighbors[spot.vertex][port])
                if is_down:
                    turns.append(_without_a_step(event, spot, liar))
                else:
                    turns += self._steps(event, spot.local, spot.inbox, ((port, data),), left, liar)
            for turn in turns:
                has_effect = turn.spot is not spot or turn.sent or turn.marks or turn.changed_timers
                turn.is_idle = not (has_effect or spot.has_timer)
        return turns

    def _steps(
        self,
        event: Event | None,
        before: Local,
        inbox: tuple[Packet, ...],
        mail: Mail,
        left: int,
        liar: BoundFault | None = None,
    ) -> Iterator[Turn]:
        """For each way that its coins can fall: the whole step with each crash that can follow it, and each cut."""
        choices = self.choices
        due = choices.crashes_due(before.history.birth.vertex, before.life, before.events)
        for history, toss in before.history.after(0, mail):
            blows = choices.blows(due, before.life, history) if due else [Blow()]
            blows = [blow for blow in blows if choices.budgets.affords(left - blow.cost)]
            if at_the_end := [blow for blow in blows if not blow.cut]:
                local, sent = self._after_sending(before, history, None)
                posted = _posted(local, sent, _unharmed(sent))
                turn = Turn(
                    event, self._get(local, inbox), posted, left=left, toss=toss, liar=liar, sent=sent
                )
                turn.endings = [
                    (blow, self._get(self._crashed(local, history, blow.crash), inbox)) for blow in at_the_end
                ]
                turn.exposed = self._exposed(sent, at_the_end)
                turn.marks, turn.changed_timers = _marks(before, history.end), history.clocks.changed
                yield turn
            for cost, crash in blows:
                if crash is not None and crash.cut:
                    local, sent = self._after_sending(before, history, crash.cut)
                    spot = self._get(self._crashed(local, history, crash), inbox)
                    turn = Turn(event, spot, (), crash, cost, left - cost, toss=toss, liar=liar, sent=sent)
                    turn.endings, turn.exposed = [(Blow(0, crash), spot)], receivers_of(sent)
                    turn.marks = _marks(before, history.stop_at(crash.cut))
                    yield turn

    def _after_sending(self, before: Local, history: History, cut: int | None) -> tuple[Local, list[Sent]]:
        vertex, numbers, sent = history.birth.vertex, list(before.numbers), []
        for port, data in history.sends[:cut]:
            numbers[port] = min(numbers[port] + 1, self._most_numbers)
            place = Place(numbers[port], vertex, self.neighbors[vertex][port])
            sent.append(Sent(place, self._far_ports[vertex][port], data))
        takes_time = sent and self._detail.time and not before.life.is_liar
        time = before.chain + 1 if takes_time else before.time
        events = min(before.events + 1, self._most_events)
        return Local(history.twin, before.life, tuple(numbers), events, before.chain, time, before.past), sent

    def _crashed(self, local: Local, history: History, crash: Crash | None) -> Local:
        """`history` ends with the very step that is hit, which its twin may not."""
        if crash is None:
            return local
        self.choices.lessons.struck.add(crash.fault.number)
        life, stop = local.life.crashed(crash.fault), history.stop_at(crash.cut)
        restarts = life.restart_after is not None
        ended = (
            Ended(stop, history) if self._detail.histories else Ended(Stop(stop.decided, stop.returned), None)
        )
        return local._replace(
            history=self._forest.after_crash(history, stop, restarts=restarts),
            life=life,
            numbers=local.numbers if restarts else (),
            past=(*local.past, ended),
        )

    def _exposed(self, sent: Sequence[Sent], blows: Sequence[Blow]) -> list[int]:
        return receivers_of(sent) if self.choices.on_messages or any(blow.crash for blow in blows) else []

    def moves(self, turn: Turn, gone: tuple[bool, ...]) -> list[Move]:
        """With a free one first. `gone` says of each of the turn's exposed receivers whether it is."""
        deaf = {receiver for receiver, is_gone in zip(turn.exposed, gone, strict=True) if is_gone}
        moves = turn.moves[gone] = []
        for (cost, crash), spot in turn.endings:
            for reached in _getting_out(crash, turn.sent, deaf):
                out = [each for each in turn.sent if each.place.receiver in reached]
                options = [
                    self._ways(each, each.place.receiver in deaf or spot.local.life.is_liar) for each in out
                ]
                for left, ways in self.choices.budgets.selections(options, turn.left - cost):
                    chosen = iter(ways)
                    fates = [next(chosen) if each.place.receiver in reached else None for each in turn.sent]
                    disturbs = crash is not None or any(way.disturbs for way in ways)
                    mail = _posted(spot.local, turn.sent, fates)
                    moves.append(Move(turn, spot, mail, turn.left - left, disturbs, crash, fates))
                    self._forest.limits.kept_bytes += _MOVE_BYTES
                    self._forest.limits.tick()
        return moves

    def _ways(self, sent: Sent, is_spared: bool) -> list[Way]:
        if is_spared or not self.choices.on_messages:
            return [Way(data=sent.data)]
        return self.choices.ways(sent.place, sent.data)


def _last_that_matters(faults: Iterable[BoundFault]) -> int:
    """From this count on, these faults treat all alike. One with `lasts` may begin at any."""
    return max((NEVER if fault.fault.lasts is not None else fault.calm for fault in faults), default=0)


def _marks(local: Local, stop: Stop) -> tuple[Kept, ...]:
    return () if local.life.was_byzantine else stop.marks


def _unharmed(sent: Sequence[Sent]) -> list[Way]:
    return [Way(data=each.data) for each in sent]


def _posted(sender: Local, sent: Sequence[Sent], fates: Sequence[Way | None]) -> Posted:
    mail: dict[int, tuple[Packet, ...]] = {}
    for (place, far_port, _), way in zip(sent, fates, strict=True):
        if way is not None and way.data is not None:
            copies = (Packet(far_port, way.data, sender.time),) * way.arrivals
            mail[place.receiver] = mail.get(place.receiver, ()) + copies
    return tuple(mail.items())


def _without_a_step(event: Event | None, spot: Spot, liar: BoundFault | None = None) -> Turn:
    """For a vertex that is down."""
    turn = Turn(event, spot, has_run=False, liar=liar)
    turn.moves[()] = [Move(turn, spot)]
    return turn


def receivers_of(sent: Iterable[Sent]) -> list[int]:
    return sorted({each.place.receiver for each in sent})


def _getting_out(crash: Crash | None, sent: Sequence[Sent], deaf: set[int]) -> Iterator[set[int]]:
    """Each set of receivers that a step's messages can get out to."""
    if crash is None or not crash.fault.fault.is_mid_round:
        yield set(receivers_of(sent))
        return
    hearing = [receiver for receiver in receivers_of(sent) if receiver not in deaf]
    for reaches in product(*(possible_reaches(crash.fault, receiver) for receiver in hearing)):
        yield {receiver for receiver, is_reached in zip(hearing, reaches, strict=True) if is_reached}
