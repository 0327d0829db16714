"""One vertex's part of a global state, and all that one round can make of it.

What the adversary does to the messages for one vertex is independent of what it does to those for another, and
the rest of the network sees only what that vertex then sends, shows and outputs. So a state keeps for each
vertex a *cohort*: all the histories that have looked the same so far, each with the number of ways to get there.
The search branches only where they part.
"""

import math
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

from netsim.core.node import NEVER
from netsim.explorer.choices import Choices, Fate, Hits
from netsim.explorer.histories import Forest, History, Mail, fingerprint
from netsim.faults.targets import BoundFault

_COHORT_BYTES, _MEMBER_BYTES = 1200, 400
Queue = tuple[tuple[int, int, bytes], ...]  # port, round due and bytes, by port and then in order of sending
# On a port: nothing, a message, a liar (its fault's number), or a crashing sender's message (with its fault's).
Offer = bytes | int | tuple[bytes, int] | None


class Standing(NamedTuple):
    """What a cohort has besides its histories."""

    ran: bool = False  # in the last round
    queue: Queue = ()
    down_until: int = 0
    crashed_by: tuple[int, ...] = ()  # the numbers of the faults, each of which can crash it once
    earlier: tuple[Any, ...] = ()  # its outputs in earlier lives
    fault: BoundFault | None = None  # that makes it Byzantine


class Cohort:
    __slots__ = (
        "face",
        "is_done",
        "is_gone",
        "is_liar",
        "members",
        "moves",
        "offers",
        "standing",
        "total",
        "wakes",
    )

    def __init__(self, members: dict[History, int], standing: Standing, degree: int) -> None:
        self.members, self.standing, self.total = members, standing, sum(members.values())
        self.face = face = next(iter(members))
        self.moves: dict[Hashable, list[Move]] = {}
        fault = standing.fault
        self.is_liar = fault is not None and fault.fault.program is None and fault.fault.says is None
        self.is_gone = face.returned or standing.down_until == NEVER  # nobody would read its mail
        self.is_done = (
            self.is_gone or bool(face.decisions) or fault is not None
        )  # the run does not wait for it
        sent = dict(face.outbox if standing.ran else ())
        self.offers: list[Offer] = [
            fault.number if fault and self.is_liar else sent.get(p) for p in range(degree)
        ]
        # The next round in which something happens to it by itself; 0 for the very next.
        alarm = NEVER if self.is_gone or self.is_liar else max(face.alarm or 0, standing.down_until)
        self.wakes = 0 if sent else min([alarm, *(due for _, due, _ in standing.queue)])


class Move(NamedTuple):
    cost: int
    cohort: Cohort
    ways: int
    via: dict[History, tuple[History, Hits]]  # for each member, one way to it


class Cohorts:
    """Equal cohorts are one object, so that equal states merge and each move is worked out once."""

    def __init__(self, forest: Forest, choices: Choices, neighbors: list[list[int]]) -> None:
        self._forest, self._choices, self._neighbors = forest, choices, neighbors
        self._known: dict[Hashable, Cohort] = {}
        self._settled: dict[tuple[int, int], History] = {}

    def get(self, vertex: int, members: dict[History, int], standing: Standing) -> Cohort:
        key = frozenset(members.items()), standing._replace(earlier=(fingerprint(standing.earlier or None),))
        if key not in self._known:
            self._forest.limits.kept_bytes += _COHORT_BYTES + _MEMBER_BYTES * len(members)
            self._known[key] = Cohort(members, standing, len(self._neighbors[vertex]))
        return self._known[key]

    def moves(
        self,
        vertex: int,
        cohort: Cohort,
        round: int,
        offers: tuple[Offer, ...],
        left: int,
        crash: BoundFault | None,
        is_last: bool,
    ) -> list[Move]:
        """From the end of `round` to the end of the next. If `is_last`, the faults strike but no round follows."""
        groups: dict[
            Hashable, tuple[int, Standing, dict[History, int], dict[History, tuple[History, Hits]]]
        ] = {}
        members, before = self._crashed(vertex, cohort, round, crash)
        for cost, queue, hits in self._arrivals(vertex, cohort, round, offers, left):
            self._forest.limits.tick(len(members))
            mail, standing = _serve(cohort, before, queue, round + 1, is_last)
            for origin, history in members:
                history = history.after(round + 1, mail) if standing.ran else history
                look = history.look if history.parent else None
                _, _, counts, via = groups.setdefault((cost, look, standing[:2]), (cost, standing, {}, {}))
                counts[history] = counts.get(history, 0) + cohort.members[origin]
                via.setdefault(history, (origin, hits))
        moves = []
        for cost, standing, counts, via in groups.values():
            ways = math.gcd(*counts.values())
            reduced = {history: count // ways for history, count in counts.items()}
            moves.append(Move(cost, self.get(vertex, reduced, standing), ways, via))
            self._forest.limits.kept_bytes += _MEMBER_BYTES * (1 + len(via))
        return moves

    def _crashed(
        self, vertex: int, cohort: Cohort, round: int, crash: BoundFault | None
    ) -> tuple[list[tuple[History, History]], Standing]:
        """Each member with what is left of it after any crash, and the standing then."""
        face, standing = cohort.face, cohort.standing
        if crash is not None:
            pause = crash.fault.restart_after
            standing = standing._replace(
                down_until=NEVER if pause is None else round + 1 + pause,
                crashed_by=(*standing.crashed_by, crash.number),
                earlier=standing.earlier + face.decisions,
            )
            blank = self._forest.root("down", face.life)
            return [
                (old, blank if pause is None else self._forest.reborn(old)) for old in cohort.members
            ], standing
        if face.returned:  # how it got there no longer matters
            settled = self._settled.setdefault((vertex, face.outcome), face)
            return [(old, settled) for old in cohort.members], standing
        return [(old, old) for old in cohort.members], standing

    def _arrivals(
        self, vertex: int, cohort: Cohort, round: int, offers: tuple[Offer, ...], left: int
    ) -> list[tuple[int, Queue, Hits]]:
        """Each choice of the adversary about this round's messages for the vertex, and the queue it leaves."""
        found: list[tuple[int, Queue, Hits]] = [(0, cohort.standing.queue, ())]
        for port, offer in enumerate(offers):
            if offer is not None:
                fates = list(self._fates(round, self._neighbors[vertex][port], vertex, offer))
                self._forest.limits.foresee(
                    _MEMBER_BYTES * len(found) * sum(self._choices.affords(left - f.cost) for f in fates)
                )
                found = [
                    (cost + fate.cost, queue + _copies(port, round, fate), hits + fate.hits)
                    for cost, queue, hits in found
                    for fate in fates
                    if self._choices.affords(left - cost - fate.cost)
                ]
        return found

    def _fates(
        self, round: int, sender: int, receiver: int, offer: bytes | int | tuple[bytes, int]
    ) -> Iterator[Fate]:
        choices = self._choices
        if isinstance(offer, bytes):
            yield from choices.fates(round, sender, receiver, offer)
            return
        fault = choices.faults[offer if isinstance(offer, int) else offer[1]]
        if fault.reaches is None or receiver not in fault.reaches:
            yield Fate()  # silence
        if fault.reaches is None or receiver in fault.reaches:
            for data in choices.lies[offer] if isinstance(offer, int) else [offer[0]]:
                kind, amount = ("lie", tuple(data)) if isinstance(offer, int) else ("reach", ())
                said = choices.event(fault, round, (sender, receiver), *amount, kind=kind)
                for fate in choices.fates(round, sender, receiver, data):
                    yield Fate(fate.cost, fate.data, fate.late, fate.copies, (said, *fate.hits))


def _copies(port: int, round: int, fate: Fate) -> Queue:
    return () if fate.data is None else ((port, round + 1 + fate.late, fate.data),) * fate.copies


def _serve(
    cohort: Cohort, standing: Standing, queue: Queue, round: int, is_last: bool
) -> tuple[Mail, Standing]:
    """The inbox at the start of `round`, whether the vertex then runs, and what stays queued."""
    face, is_unborn = cohort.face, cohort.face.parent is None
    if (
        is_last
        or cohort.is_liar
        or standing.down_until == NEVER
        or (face.returned and standing.down_until <= round)
    ):
        return (), standing._replace(ran=False, queue=())
    waiting = sorted(queue, key=lambda entry: entry[:2])
    if round < standing.down_until:
        return (), standing._replace(ran=False, queue=tuple(entry for entry in waiting if entry[1] > round))
    mail: dict[int, bytes] = {}
    kept = []
    for port, due, data in waiting:
        if due <= round and port not in mail and not is_unborn:
            mail[port] = data
        else:
            kept.append((port, due, data))
    ran = bool(mail) or face.alarm is None or face.alarm <= round
    return tuple(mail.items()), standing._replace(ran=ran, queue=tuple(kept), down_until=0)
