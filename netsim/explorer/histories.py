"""What one vertex does after each history of inboxes.

A vertex's run is a function of its seed, its brief and its inboxes. So its histories form a tree, and each is
executed once, however many executions share it. A coroutine cannot be copied: it is handed on to the first
longer history, and any other gets a new one that replays the way there.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from netsim.core.codec import decode
from netsim.core.errors import InputError
from netsim.core.frames import globals_of, variables_of
from netsim.core.guest import hosted
from netsim.core.interpreter import current_vertex
from netsim.core.network import Behaviour
from netsim.core.node import Node, Outbox, packets_by_port
from netsim.core.snapshots import Snapshot, fingerprint, frozen_variables, insides
from netsim.core.solo import Solo, Suspension
from netsim.engine.setup import Setup
from netsim.explorer.limits import Limits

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

    @property
    def outputs(self) -> tuple[Any, ...]:
        """The first of them, if there is any, is the one that counts."""
        found: tuple[Any, ...] = self.decided.value or self.returned.value
        return found


@dataclass(frozen=True, eq=False)
class Birth:
    """How a vertex starts or restarts."""

    forest: "Forest"
    setup: Setup
    vertex: int
    behaviour: Behaviour
    is_honest: bool
    legacy: Kept = _NO_LEGACY

    def begin(self) -> Solo:
        node = self.setup.make_node(self.vertex, Suspension)
        if self.legacy.value is not None:
            node._inherit(self.legacy.value)
        return Solo(node, self.behaviour)


class History:
    """A life, up to the end of some step. `look` is a number for all that the rest of the world can see of it."""

    __slots__ = (
        *("_children", "_solo", "alarm", "birth", "cuts", "end", "has_failed", "has_returned", "look"),
        *("mail", "parent", "round", "sends", "shown", "sights", "variables"),
    )

    def __init__(
        self, birth: Birth, parent: "History | None" = None, round: int = -1, mail: Mail = ()
    ) -> None:
        self.birth, self.parent, self.round, self.mail = birth, parent, round, mail
        self._children: dict[tuple[int, Mail], History] = {}
        self._solo: Solo | None = None
        self.sends: Mail = ()  # those of its last step, in the order of sending
        self.cuts: tuple[Stop, ...] = ()  # just after each of them
        self.end = Stop(legacy=birth.legacy)
        self.alarm: int | None = None
        self.has_returned = self.has_failed = False
        self.shown = Kept(None)
        self.sights = NOTHING
        self.variables: Snapshot | None = None
        self.look = -1

    def after(self, round: int, mail: Mail) -> "History":
        child = self._children.get((round, mail))
        if child is None:
            child = self._children[round, mail] = History(self.birth, self, round, mail)
            child._execute()
        return child

    def stop_at(self, cut: int | None) -> Stop:
        return self.end if cut is None else self.cuts[cut - 1]

    def is_needless_cut(self, cut: int) -> bool:
        """Whether stopping a little later leaves the same behind, and can let out just the same messages."""
        if cut == len(self.sends):
            return self.stop_at(cut) == self.end and not self.has_failed
        ports = [port for port, _ in self.sends]
        return self.stop_at(cut) == self.stop_at(cut + 1) and ports[cut] not in ports[:cut]

    def _execute(self) -> None:
        forest, cuts = self.birth.forest, []
        forest.limits.spend_on_history()
        assert self.parent is not None
        solo, self.parent._solo = self.parent._solo or self.parent._replay(), None
        forest.live.add(solo)
        node = solo.node
        if forest.keeps_cuts:
            node._after_send = lambda node: cuts.append(forest.stop(node, ()))
        self.sends, self.has_failed = self._step(solo)
        self.cuts, self.end = tuple(cuts), forest.stop(node, (solo.output,) if solo.returned else ())
        self.alarm, self.has_returned = solo.alarm, solo.returned
        self.shown, self.sights = forest.keep(node._shown, own=True), forest.keep(node._sights, own=True)
        if forest.keeps_variables:
            coroutine = hosted(solo.coroutine)
            self.variables = frozen_variables(variables_of(coroutine), globals_of(coroutine))
        self.look = forest.number(self._appearance())
        forest.on_step(self)
        if self.has_returned or self.has_failed:
            forest.live.remove(solo)
            solo.close()
        else:
            self._solo = solo

    def _appearance(self) -> Hashable:
        """A legacy is no part of it: that shows only in the next life, which each history gets for itself."""
        cuts = tuple((stop.decided, self.is_needless_cut(cut)) for cut, stop in enumerate(self.cuts, 1))
        outputs = self.end.decided, self.end.returned
        return outputs, self.shown, self.sights, self.sends, cuts, self.alarm, self.has_failed, self.variables

    def _step(self, solo: Solo) -> tuple[Mail, bool]:
        """What it sends in this history's last step, and whether it fails."""
        slips: dict[int, BaseException] = {}  # such as a coroutine that was never awaited
        token = current_vertex.set((slips, 0))
        try:
            outbox = solo.step(self.round, {port: decode(data) for port, data in self.mail})
        except (Exception, SystemExit):
            return _as_sent(solo.node._outbox, solo.node.degree), True
        finally:
            current_vertex.reset(token)
        return _as_sent(outbox, solo.node.degree), bool(slips)

    def _replay(self) -> Solo:
        path, history = [], self
        while history.parent is not None:
            path.append(history)
            history = history.parent
        solo = self.birth.begin()
        for history in reversed(path):
            if history._step(solo) != (history.sends, False) or solo.returned:
                solo.close()
                setup = self.birth.setup
                unit = "its event" if setup.program.asynchronous else "round"
                raise InputError(
                    f"vertex {setup.graph.labels[self.birth.vertex]!r} did something else in {unit} "
                    f"{history.round} when it was given the same inboxes again. {NOT_LOCAL}."
                )
        return solo


def _as_sent(outbox: Outbox | None, degree: int) -> Mail:
    return tuple(outbox.items() if isinstance(outbox, dict) else packets_by_port(outbox, degree))


class Forest:
    """The trees of all vertices, for one seed. `on_step` is told of each new history."""

    def __init__(
        self,
        limits: Limits,
        on_step: Callable[[History], None],
        *,
        keeps_cuts: bool,
        keeps_legacies: bool,
        keeps_variables: bool,
    ) -> None:
        self.limits, self.on_step = limits, on_step
        self.keeps_cuts, self.keeps_variables = keeps_cuts, keeps_variables
        self.live: set[Solo] = set()
        self._keeps_legacies = keeps_legacies
        self._roots: dict[Hashable, History] = {}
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
        legacy = self.keep(node._legacy(), own=True) if self._keeps_legacies else _NO_LEGACY
        return Stop(self.keep(node._decision), self.keep(returned), legacy)

    def root(self, role: Hashable, birth: Birth) -> History:
        """`role` tells apart the lives that a vertex can begin: by its input, its program or its legacy."""
        key = birth.vertex, role
        if key not in self._roots:
            self._roots[key] = History(birth)
        return self._roots[key]

    def after_crash(self, history: History, stop: Stop, *, restarts: bool) -> History:
        """The life that has yet to begin, or the one that stands for all that never will."""
        birth = history.birth
        if not restarts:
            return self.root("down", birth)
        return self.root((birth, stop.legacy), replace(birth, legacy=stop.legacy))

    def close(self) -> None:
        while self.live:
            self.live.pop().close()
