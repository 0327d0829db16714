"""One vertex's part of a global state, and all that one round can make of it.

What the adversary does to the messages for one vertex is independent of what it does to those for another, and
the rest of the network sees only what that vertex then sends, shows and outputs. So a state keeps for each
vertex a *cohort*: all the histories that have looked the same so far, each with the number of ways to get there.
The search branches only where they part. Where each single state matters, each cohort has just one history.
"""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

from netsim.core.node import NEVER
from netsim.explorer.choices import Blow, Choices, Events, Way
from netsim.explorer.forks import NO_TOSS, Toss
from netsim.explorer.histories import NOTHING, Branch, Forest, History, Kept, Mail
from netsim.model.crashes import Crash, possible_reaches
from netsim.model.life import Career, Life, is_paused_for_good, pausing
from netsim.model.messages import Place
from netsim.model.targets import BoundFault

_COHORT_BYTES, _MEMBER_BYTES = 1200, 400
Queue = tuple[tuple[int, int, bytes], ...]  # port, round due and bytes; by port, and then in order of arrival


class Unsettled(NamedTuple):
    """What is on a port while the adversary has yet to say what is sent, or whether it gets out."""

    data: bytes | None  # None for a liar's choice
    liar: BoundFault | None = None
    crash: BoundFault | None = None


Offer = bytes | Unsettled | None


class Status(NamedTuple):
    """What a cohort has besides its histories."""

    life: Life = Life()
    earlier: Kept = NOTHING  # what it announced in earlier lives
    restarts_in: int = NEVER
    queue: Queue = ()
    ran: bool = False  # in the last round
    frozen_in: int | None = None  # the last round, if it then had something to do and is paused for good


class Blows(NamedTuple):
    """How a round can end for a vertex. In each list the free ones come first."""

    in_the_step: list[Blow]  # the cuts, and `Blow()` if it may get to the end
    at_the_end: list[Blow]


class Cohort:
    """Its `face` is any one of its histories."""

    __slots__ = (
        *("adds_a_round", "blows", "face", "is_awaited", "is_deaf", "members", "moves", "offers", "status"),
        *("total", "wakes"),
    )

    def __init__(self, members: dict[History, int], status: Status, degree: int) -> None:
        self.members, self.status, self.total = members, status, sum(members.values())
        self.face = face = next(iter(members))
        self.moves: dict[Hashable, list[Move]] = {}
        self.blows: dict[int, Blows] = {}  # by round
        life, sent = status.life, dict(face.sends if status.ran else ())
        self.is_deaf = life.is_deaf(face.has_returned, has_rounds=True)
        self.is_awaited = life.is_awaited(has_output=bool(face.end.outputs))
        self.adds_a_round = bool(sent) and not life.is_liar
        self.offers: list[Offer] = [sent.get(port) for port in range(degree)]
        if life.lies_freely and status.ran:
            self.offers = [Unsettled(None, liar=life.possessed_by)] * degree
        # The next round in which something happens to it by itself, or an earlier one for the very next.
        self.wakes = 0 if sent else self._next_need()

    def _next_need(self) -> int:
        face, status = self.face, self.status
        if status.life.is_down:
            alarm = status.restarts_in
        elif face.has_returned:
            alarm = NEVER
        else:
            alarm = face.alarm or 0
        if status.frozen_in is not None:
            return alarm if alarm > status.frozen_in else NEVER
        return min([alarm, *(due for _, due, _ in status.queue)])

    def career(self) -> Career:
        end = self.face.end
        return Career(self.status.life, self.status.earlier.value, end.decided.value, end.returned.value)

    def last_words(self, crash: Crash) -> list[Offer]:
        """Its offers in a round in which it crashes."""
        if self.status.life.lies_freely:
            return [
                offer._replace(crash=crash.fault) if isinstance(offer, Unsettled) else None
                for offer in self.offers
            ]
        sent = dict(self.face.sends[: crash.cut] if self.status.ran else ())
        return [
            Unsettled(sent[port], crash=crash.fault) if port in sent else None
            for port in range(len(self.offers))
        ]


class Move(NamedTuple):
    cost: int
    cohort: Cohort
    ways: int
    disturbs: bool
    via: dict[History, tuple[History, Events]]  # for each member, one way to it
    arrival: int  # the adversary's choice, by number
    toss: Toss


class _Arrival(NamedTuple):
    """One choice of the adversary about a round's messages for one vertex."""

    cost: int
    queue: Queue
    events: Events
    disturbs: bool


@dataclass(slots=True)
class _Group:
    """A move in the making."""

    cost: int
    status: Status
    disturbs: bool
    arrival: int
    toss: Toss
    counts: dict[History, int] = field(default_factory=dict)
    via: dict[History, tuple[History, Events]] = field(default_factory=dict)


class Cohorts:
    """Equal cohorts are one object, so that equal states merge and each move is worked out once."""

    def __init__(
        self, forest: Forest, choices: Choices, neighbors: list[list[int]], *, are_single: bool
    ) -> None:
        self.choices, self.are_single = choices, are_single
        self._forest, self._neighbors = forest, neighbors
        self._known: dict[Hashable, Cohort] = {}
        self._settled: dict[Hashable, History] = {}

    def first(self, root: History, life: Life) -> Cohort:
        return self._get(root.birth.vertex, {root: 1}, Status(life))

    def _get(self, vertex: int, members: dict[History, int], status: Status) -> Cohort:
        key = frozenset(members.items()), status
        if key not in self._known:
            self._forest.limits.kept_bytes += _COHORT_BYTES + _MEMBER_BYTES * len(members)
            self._known[key] = Cohort(members, status, len(self._neighbors[vertex]))
        return self._known[key]

    def turned_back(self, vertex: int, cohort: Cohort, rounds: int, now: int) -> Cohort:
        """As it is when the clock is turned back by that many rounds, to `now`."""
        status = cohort.status
        if not status.queue and status.restarts_in == NEVER and status.frozen_in is None:
            return cohort
        status = status._replace(
            queue=tuple((port, max(due - rounds, now), data) for port, due, data in status.queue),
            restarts_in=NEVER if status.restarts_in == NEVER else status.restarts_in - rounds,
            frozen_in=None if status.frozen_in is None else now,
        )
        return self._get(vertex, cohort.members, status)

    def blows(self, vertex: int, cohort: Cohort, round: int) -> Blows:
        if round not in cohort.blows:
            life, ran = cohort.status.life, cohort.status.ran
            has_left = cohort.face.has_returned and not ran
            due = [] if has_left else self.choices.crashes_due(vertex, life, round)
            blows = self.choices.blows(due, life, cohort.face if ran else None)
            cuts, at_the_end = [blow for blow in blows if blow.cut], [blow for blow in blows if not blow.cut]
            cohort.blows[round] = Blows([Blow(), *cuts] if at_the_end else cuts, at_the_end)
        return cohort.blows[round]

    def moves(
        self,
        vertex: int,
        cohort: Cohort,
        round: int,
        offers: tuple[Offer, ...],
        left: int,
        crash: Crash | None,
        is_last: bool,
    ) -> list[Move]:
        """From the end of `round` to the end of the next. If `is_last`, the faults strike but no round follows."""
        groups: dict[Hashable, _Group] = {}
        members, before = self._survivors(cohort, round, crash, is_last)
        has_forks = self._forest.keeps.coins or self._forest.keeps.choices
        for arrival, (cost, queue, events, disturbs) in enumerate(
            self._arrivals(vertex, cohort, round, offers, left)
        ):
            self._forest.limits.tick(len(members))
            mail: Mail = ()
            status = before._replace(queue=tuple(sorted(queue, key=itemgetter(0, 1))))
            if not is_last:
                mail, status, pause = self._begin_round(vertex, members[0][1], status, round + 1)
                events, disturbs = events + pause, disturbs or bool(pause)
            for origin, last in members:
                for history, toss in last.after(round + 1, mail) if status.ran else [Branch(last, NO_TOSS)]:
                    alike = history if self.are_single else history.look
                    # A chance belongs to one choice and one toss, so with forks no two of those share a move.
                    way = (arrival, toss.picks) if has_forks else None
                    key = cost, disturbs, alike, status.queue, status.ran, way
                    if (group := groups.get(key)) is None:
                        group = groups[key] = _Group(cost, status, disturbs, arrival, toss)
                    group.counts[history] = group.counts.get(history, 0) + cohort.members[origin]
                    group.via.setdefault(history, (origin, events))
        return [self._move(vertex, group) for group in groups.values()]

    def _move(self, vertex: int, group: _Group) -> Move:
        ways = math.gcd(*group.counts.values())
        reduced = {history: count // ways for history, count in group.counts.items()}
        self._forest.limits.kept_bytes += _MEMBER_BYTES * (1 + len(group.via))
        cohort = self._get(vertex, reduced, group.status)
        return Move(group.cost, cohort, ways, group.disturbs, group.via, group.arrival, group.toss)

    def _survivors(
        self, cohort: Cohort, round: int, crash: Crash | None, is_last: bool
    ) -> tuple[list[tuple[History, History]], Status]:
        """Each member with what is left of it after any crash, and the status then."""
        face, status = cohort.face, cohort.status._replace(ran=False, frozen_in=None)
        if status.restarts_in == round + 1 and not is_last:
            status = status._replace(life=status.life.restarted(), restarts_in=NEVER)
        if crash is None:
            if not face.has_returned:
                return [(old, old) for old in cohort.members], status
            # How it got there no longer matters.
            outward = face.birth.vertex, face.end.decided, face.end.returned, face.shown
            settled = self._settled.setdefault(outward, face)
            return [(old, settled) for old in cohort.members], status
        stop, life = face.stop_at(crash.cut), status.life.crashed(crash.fault)
        announced = status.life.announced(stop.decided.value, stop.returned.value)
        restarts = life.restart_after is not None
        survivors = [
            (old, self._forest.after_crash(old, old.stop_at(crash.cut), restarts=restarts))
            for old in cohort.members
        ]
        return survivors, status._replace(
            life=life,
            earlier=self._forest.keep(status.earlier.value + announced),
            restarts_in=NEVER if life.restart_after is None else round + 1 + life.restart_after,
        )

    def _begin_round(
        self, vertex: int, face: History, status: Status, round: int
    ) -> tuple[Mail, Status, Events]:
        """The inbox, the status with whether the vertex runs and what stays queued, and the event of any pause."""
        if status.life.is_down:
            return (), status._replace(queue=tuple(entry for entry in status.queue if entry[1] > round)), ()
        if face.has_returned:
            return (), status._replace(queue=()), ()
        mail: dict[int, bytes] = {}
        kept, has_begun = [], face.parent is not None
        for port, due, data in status.queue:
            if has_begun and due <= round and port not in mail:
                mail[port] = data
            else:
                kept.append((port, due, data))
        if not mail and face.alarm is not None and face.alarm > round:
            return (), status, ()
        pauses = self.choices.pauses
        if pauses and (fault := pausing(pauses, vertex, round)):
            self.choices.lessons.struck.add(fault.number)
            frozen_in = round if is_paused_for_good(pauses, vertex, round) else None
            return (
                (),
                status._replace(frozen_in=frozen_in),
                (self.choices.records.pause(fault, round, vertex),),
            )
        inbox = () if status.life.is_liar else tuple(mail.items())  # which a liar never reads
        return inbox, status._replace(ran=True, queue=tuple(kept)), ()

    def _arrivals(
        self, vertex: int, cohort: Cohort, round: int, offers: tuple[Offer, ...], left: int
    ) -> list[_Arrival]:
        found, affords = [_Arrival(0, cohort.status.queue, (), False)], self.choices.budgets.affords
        for port, offer in enumerate(offers):
            if offer is not None:
                place = Place(round, self._neighbors[vertex][port], vertex)
                ways = [way for way in self._ways(place, offer) if affords(left - way.cost)]
                self._forest.limits.foresee(_MEMBER_BYTES * len(found) * len(ways))
                found = [
                    _Arrival(
                        cost + way.cost,
                        queue + _entries(port, round, way),
                        events + way.events,
                        disturbs or way.disturbs,
                    )
                    for cost, queue, events, disturbs in found
                    for way in ways
                    if affords(left - cost - way.cost)
                ]
        return found

    def _ways(self, place: Place, offer: bytes | Unsettled) -> Iterator[Way]:
        choices = self.choices
        if isinstance(offer, bytes):
            yield from choices.ways(place, offer)
            return
        reaches = (True,) if offer.crash is None else possible_reaches(offer.crash, place.receiver)
        if offer.liar is not None:
            yield Way()
            if True not in reaches:
                return
            for data in choices.lessons.lie_options(offer.liar, place.round):
                said = choices.records.lie(offer.liar, place, data)
                yield from (way._replace(events=(said, *way.events)) for way in choices.ways(place, data))
            return
        assert offer.crash is not None and offer.data is not None
        if False in reaches:
            yield Way(events=(choices.records.unsent(offer.crash, place, offer.data),))
        if True in reaches:
            yield from choices.ways(place, offer.data)


def _entries(port: int, round: int, way: Way) -> Queue:
    return () if way.data is None else ((port, round + 1 + way.late_by, way.data),) * way.arrivals
