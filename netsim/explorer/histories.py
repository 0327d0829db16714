"""What one vertex does after each history of inboxes.

A vertex's run is a function of its seed, its brief and its inboxes. So each history is executed once, however many
executions share it. A coroutine cannot be copied: it is handed on to the first longer history, and any other gets
a new one that replays the way there.

Two histories that leave the vertex in the same live state, as `netsim.states` reads it, have the same future. The
first of them is the *twin* of both, and only it is continued. That turns a loop of the program into a cycle.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from msgpack import packb

from netsim.core.codec import decode
from netsim.core.coins import coins_of
from netsim.core.errors import InputError
from netsim.core.frames import globals_of, variables_of
from netsim.core.guest import hosted
from netsim.core.interpreter import current_vertex
from netsim.core.network import Behaviour
from netsim.core.node import NEVER, Node, Outbox, packets_by_port
from netsim.core.snapshots import Snapshot, fingerprint, frozen_variables, insides
from netsim.core.solo import Solo, Suspension
from netsim.engine.setup import Setup
from netsim.explorer.coins import Coins
from netsim.explorer.forks import MOST_OUTCOMES, NO_TOSS, Choice, Forks, Pick, Toss
from netsim.explorer.limits import Exhausted, Limits
from netsim.states.reader import StateReader, Unreadable

Mail = tuple[tuple[int, bytes], ...]  # each message's port and bytes
NOT_LOCAL = "explore needs a program that is local: each vertex may use only its own variables, its inbox and node.rng"


@dataclass(frozen=True, slots=True, eq=False)
class Kept:
    """A user's value, which may be neither hashable nor equal to itself. Those that are alike are one `Kept`."""

    value: Any


NOTHING = Kept(())
_NO_LEGACY = Kept(None)


class Stop(NamedTuple):
    """What a life leaves behind if it ends at some point."""

    decided: Kept = NOTHING
    returned: Kept = NOTHING  # (output,), if it has
    legacy: Kept = _NO_LEGACY
    marks: tuple[Kept, ...] = ()  # that the step has made so far

    @property
    def outputs(self) -> tuple[Any, ...]:
        """The first of them, if there is any, is the one that counts."""
        found: tuple[Any, ...] = self.decided.value or self.returned.value
        return found


class Keeps(NamedTuple):
    """What a forest notes of each step, besides what the vertex sends, shows and outputs."""

    cuts: bool
    legacies: bool
    variables: bool
    sights: bool
    operations: bool
    histories: bool  # none is merged with another
    coins: bool  # each way that they can fall
    choices: bool  # each option of `node.choose`


@dataclass(frozen=True, eq=False)
class Birth:
    """How a vertex starts or restarts. `role` tells apart the inputs and programs that it can have."""

    forest: "Forest"
    setup: Setup
    vertex: int
    role: Hashable
    behaviour: Behaviour
    is_honest: bool
    is_liar: bool
    legacy: Kept = _NO_LEGACY

    def begin(self) -> Solo:
        node = self.setup.make_node(self.vertex, Suspension)
        if self.forest.keeps.coins:
            node._rng = Coins()
        elif self.forest.keeps.choices:
            node._rng = Forks(node._rng._key, coins_of(node._rng))
        if self.legacy.value is not None:
            node._inherit(self.legacy.value)
        return Solo(node, self.behaviour)


class Cue(NamedTuple):
    """All that a step is given. Without rounds, `round` is always 0."""

    round: int
    mail: Mail
    picks: Sequence[Pick] = ()  # how its coins fall and its choices go, if the seed does not say


class Clocks(NamedTuple):
    """A vertex's named timers after a step, each as its event's `data`."""

    running: tuple[bytes, ...] = ()
    changed: tuple[bytes, ...] = ()  # set or cancelled in that step


def clocks_of(node: Node) -> Clocks:
    if (mailroom := node._mailroom) is None:
        return Clocks()
    return Clocks(tuple(map(packb, sorted(mailroom.timers))), tuple(map(packb, sorted(mailroom.changes))))


class Branch(NamedTuple):
    history: "History"
    toss: Toss


class Act(NamedTuple):
    sends: Mail  # in the order of sending
    has_failed: bool
    toss: Toss


def perform(solo: Solo, cue: Cue) -> Act:
    forks = solo.node._rng if isinstance(solo.node._rng, Forks) else None
    if forks is not None:
        forks.begin(cue.picks)
    slips: dict[int, BaseException] = {}  # such as a coroutine that was never awaited
    token = current_vertex.set((slips, 0))
    try:
        outbox = solo.step(cue.round, {port: decode(data) for port, data in cue.mail})
        has_failed = bool(slips)
    except (Exception, SystemExit):
        outbox, has_failed = solo.node._outbox, True
    finally:
        current_vertex.reset(token)
    return Act(_as_sent(outbox, solo.node.degree), has_failed, NO_TOSS if forks is None else forks.end())


def _as_sent(outbox: Outbox | None, degree: int) -> Mail:
    return tuple(outbox.items() if isinstance(outbox, dict) else packets_by_port(outbox, degree))


class History:
    """A life, up to the end of some step. `look` is a number for all that the rest of the world can see of it."""

    __slots__ = (
        *("_solo", "alarm", "birth", "children", "cue", "cuts", "end", "has_failed", "has_returned", "look"),
        *("clocks", "parent", "sends", "shown", "sights", "twin", "variables"),
    )

    def __init__(self, birth: Birth, parent: "History | None" = None) -> None:
        self.birth, self.parent, self.twin = birth, parent, self
        self.cue = Cue(-1, ())  # of its last step
        self.children: dict[tuple[int, Mail], list[Branch]] = {}
        self._solo: Solo | None = None
        self.sends: Mail = ()  # those of its last step, in the order of sending
        self.cuts: tuple[Stop, ...] = ()  # just after each of them
        self.end = Stop(legacy=birth.legacy)
        self.alarm: int | None = None
        self.clocks = Clocks()
        self.has_returned = self.has_failed = False
        self.shown = Kept(None)
        self.sights = NOTHING
        self.variables: Snapshot | None = None
        self.look = -1

    def after(self, round: int, mail: Mail) -> list[Branch]:
        """There is one for each way through its forks, or just one if the seed fixes them."""
        twin = self.twin
        if (branches := twin.children.get((round, mail))) is None:
            branches = twin.children[round, mail] = list(twin._branches(round, mail))
        return branches

    def stop_at(self, cut: int | None) -> Stop:
        return self.end if cut is None else self.cuts[cut - 1]

    def is_needless_cut(self, cut: int) -> bool:
        """Whether stopping a little later leaves the same behind, and can let out just the same messages."""
        if cut == len(self.sends):
            return self.stop_at(cut) == self.end and not self.has_failed
        ports = [port for port, _ in self.sends]
        return self.stop_at(cut) == self.stop_at(cut + 1) and ports[cut] not in ports[:cut]

    def replay(self) -> Solo:
        """A new coroutine that has had this history. The caller must close it."""
        path, history = [], self
        while history.parent is not None:
            path.append(history)
            history = history.parent
        self.birth.forest.limits.tick(len(path))
        solo = self.birth.begin()
        for event, history in enumerate(reversed(path)):
            act = perform(solo, history.cue)
            if act.sends != history.sends or act.has_failed or solo.returned:
                solo.close()
                setup = self.birth.setup
                when = f"its event {event}" if setup.program.asynchronous else f"round {history.cue.round}"
                raise InputError(
                    f"vertex {setup.graph.labels[self.birth.vertex]!r} did something else in {when} "
                    f"when it was given the same inboxes again. {NOT_LOCAL}."
                )
        return solo

    def _branches(self, round: int, mail: Mail) -> Iterator[Branch]:
        forest = self.birth.forest
        picks: Sequence[Pick] = ()
        for _ in range(MOST_OUTCOMES):
            forest.limits.spend_on_history()
            solo, self._solo = self._solo or self.replay(), None
            forest.live.add(solo)
            child = History(self.birth, self)
            toss = child._execute(solo, Cue(round, mail, picks))
            following = solo.node._rng.next_picks() if isinstance(solo.node._rng, Forks) else None
            same = forest.first_like(child, solo)
            same.twin._adopt(solo)
            yield Branch(same, toss)
            if following is None:
                return
            picks = following
        raise Exhausted(f"the draws and choices of one step can go in over {MOST_OUTCOMES:,} ways")

    def _execute(self, solo: Solo, cue: Cue) -> Toss:
        forest, node, cuts = self.birth.forest, solo.node, []

        def note_cut(node: Node) -> None:
            cuts.append(forest.stop(node, ()))
            if isinstance(node._rng, Forks):
                node._rng.note_send()

        node._after_send, node._has_read_round = note_cut if forest.keeps.cuts else None, False
        self.sends, self.has_failed, toss = perform(solo, cue)
        self.cue = cue._replace(picks=toss.picks) if toss.picks else cue
        self.cuts, self.end = tuple(cuts), forest.stop(node, (solo.output,) if solo.returned else ())
        self.alarm, self.clocks, self.has_returned = solo.alarm, clocks_of(node), solo.returned
        self.shown = forest.keep(node._shown, own=True)
        if forest.keeps.sights:
            self.sights = forest.keep(node._sights, own=True)
        if forest.keeps.variables:
            coroutine = hosted(solo.coroutine)
            self.variables = frozen_variables(variables_of(coroutine), globals_of(coroutine))
        self.look = forest.number(self._appearance())
        if not self.birth.is_liar:  # which only looks up its script
            forest.last_clock_read = max(forest.last_clock_read, self._clock_read(node))
        forest.has_drawn |= node._rng._drawn > 0
        forest.has_chosen |= node._rng._chosen > 0 or any(type(entry) is Choice for entry in toss.entries)
        forest.on_step(self)
        return toss

    def _clock_read(self, node: Node) -> int:
        """The latest round whose number mattered to the step, or -1."""
        if self.alarm not in (None, NEVER):
            return self.alarm or 0
        lends_its_node = self.variables is not None and self.variables.has_node  # to a property
        return self.cue.round if node._has_read_round or lends_its_node else -1

    def _appearance(self) -> Hashable:
        """A legacy is no part of it: that shows only in the next life, which each history gets for itself."""
        cuts = tuple(
            (stop.decided, stop.marks, self.is_needless_cut(cut)) for cut, stop in enumerate(self.cuts, 1)
        )
        outputs = self.end.decided, self.end.returned, self.end.marks
        waits = self.alarm, self.clocks
        return outputs, self.shown, self.sights, self.sends, cuts, waits, self.has_failed, self.variables

    def _adopt(self, solo: Solo) -> None:
        """Keep a coroutine in this state, which will save a replay."""
        if self.has_returned or self.has_failed or self._solo is not None:
            self.birth.forest.live.remove(solo)
            solo.close()
        else:
            self._solo = solo


class Forest:
    """The histories of all vertices, for one seed. `on_step` is told of each step that is executed."""

    def __init__(self, limits: Limits, keeps: Keeps, on_step: Callable[[History], None]) -> None:
        self.limits, self.keeps, self.on_step = limits, keeps, on_step
        self.live: set[Solo] = set()
        self.merged: list[History] = []  # those whose twin is another
        self.unreadable: str | None = None  # the first thing that kept a state from being read
        self.has_drawn = False  # from the seed's stream
        self.has_chosen = False  # by `node.choose`
        self.last_clock_read = -1  # with rounds
        self._reader = StateReader(counts_draws=not keeps.coins)
        self._roots: dict[Hashable, History] = {}
        self._twins: dict[Hashable, History] = {}
        self._alike: dict[Hashable, History] = {}
        self._numbers: dict[Hashable, int] = {}
        self._kept: dict[Hashable, Kept] = {}
        self._borrowed: list[tuple[object, Hashable]] = []

    def number(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers))

    def keep(self, value: object, *, own: bool = False) -> Kept:
        if type(value) is tuple and not value:
            return NOTHING
        if (key := fingerprint(value, own=own)) not in self._kept:
            self._kept[key] = Kept(value)
            if isinstance(key, Snapshot):
                self._borrowed += [(thing, insides(thing)) for thing in key.borrowed]
        return self._kept[key]

    def require_unspoilt(self) -> None:
        """What a checker cannot be given a copy of, it must not change: other executions have it too."""
        for thing, before in self._borrowed:
            if insides(thing) != before:
                raise InputError(
                    f"a checker or a property changed a {type(thing).__name__} that it was given. explore cannot "
                    "copy one, since it is equal only to itself. Leave it as it is, or make its class a dataclass."
                )

    def stop(self, node: Node, returned: tuple[Any, ...]) -> Stop:
        legacy = self.keep(node._legacy(), own=True) if self.keeps.legacies else _NO_LEGACY
        marks = tuple(self.keep(mark) for mark in node._marks) if self.keeps.operations else ()
        return Stop(self.keep(node._decision), self.keep(returned), legacy, marks)

    def first_like(self, history: History, solo: Solo) -> History:
        """Give a new history its twin. The answer is the first with that twin whose last step looked the same."""
        if self.keeps.histories or history.has_failed:
            return history
        try:
            state = None if history.has_returned else self._reader.read(solo)
        except Unreadable as reason:
            self.unreadable = self.unreadable or str(reason)
            return history
        birth = history.birth
        # Without rounds a timer may run out at any moment, so its length makes no difference.
        alarm = history.alarm == NEVER if birth.setup.program.asynchronous else history.alarm
        outward = history.end._replace(marks=()), history.shown, history.sights, history.variables
        history.twin = self._twins.setdefault((birth.vertex, birth.role, state, alarm, outward), history)
        if history.twin is not history:
            self.merged.append(history)
        return self._alike.setdefault((history.twin, history.look, history.cuts), history)

    def root(self, birth: Birth) -> History:
        key = birth.vertex, birth.role, birth.legacy
        if key not in self._roots:
            self._roots[key] = History(birth)
        return self._roots[key]

    def after_crash(self, history: History, stop: Stop, *, restarts: bool) -> History:
        """The life that has yet to begin, or the one that stands for all that never will."""
        birth = history.birth
        if restarts:
            return self.root(replace(birth, legacy=stop.legacy))
        return self._roots.get((birth.vertex, "down", _NO_LEGACY)) or self.root(
            replace(birth, role="down", legacy=_NO_LEGACY)
        )

    def close(self) -> None:
        while self.live:
            self.live.pop().close()
