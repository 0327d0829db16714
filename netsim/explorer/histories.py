"""What one vertex does after each history of inboxes.

A vertex's run is a function of its seed, its brief and its inboxes. So its histories form a tree, and each is
executed once, however many executions share it. A coroutine cannot be copied: it is handed on to the first
longer history, and any other gets a new one that replays the way there.
"""

import copy
import pickle
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from netsim.core.codec import decode
from netsim.core.errors import InputError
from netsim.core.frames import variables_of
from netsim.core.guest import hosted
from netsim.core.interpreter import current_vertex
from netsim.core.network import Behaviour
from netsim.core.node import Legacy, packets_by_port
from netsim.core.solo import Solo, Suspension
from netsim.engine.setup import Setup
from netsim.explorer.limits import Limits

Mail = tuple[tuple[int, bytes], ...]  # an inbox, in port order
NOT_LOCAL = "explore needs a program that is local: each vertex may use only its own variables, its inbox and node.rng"


def fingerprint(value: object) -> Hashable:
    """Equal only for values that nothing can tell apart. If that is unknown, it equals no other."""
    if value is None or type(value) in (int, str):
        return value
    try:
        return pickle.dumps(value)
    except Exception:
        return object()


@dataclass(frozen=True, eq=False)
class Life:
    """A vertex from a start or a restart on."""

    forest: "Forest"
    setup: Setup
    vertex: int
    behaviour: Behaviour
    legacy: Legacy | None = None

    def begin(self) -> Solo:
        node = self.setup.make_node(self.vertex, Suspension)
        if self.legacy is not None:
            node._inherit(self.legacy)
        return Solo(node, self.behaviour)


class History:
    """A life, up to the end of some round. `look` is all that the rest of the world can see of it."""

    __slots__ = (
        *("_children", "_solo", "alarm", "decisions", "has_failed", "legacy", "life", "look"),
        *("mail", "outbox", "outcome", "parent", "returned", "round", "shown", "sights", "variables"),
    )

    def __init__(self, life: Life, parent: "History | None" = None, round: int = -1, mail: Mail = ()) -> None:
        self.life, self.parent, self.round, self.mail = life, parent, round, mail
        self._children: dict[tuple[int, Mail], History] = {}
        self._solo: Solo | None = None
        self.outbox: Mail = ()
        self.alarm: int | None = None
        self.returned = self.has_failed = False
        self.decisions: tuple[Any, ...] = ()
        self.shown: Any = None
        self.sights: tuple[Any, ...] = ()
        self.legacy = life.legacy
        self.variables: dict[str, Any] = {}
        self.outcome = self.look = -1  # numbers that stand for what it has output and shown, and for all

    def after(self, round: int, mail: Mail) -> "History":
        child = self._children.get((round, mail))
        if child is None:
            child = self._children[round, mail] = History(self.life, self, round, mail)
            child._execute()
        return child

    def _execute(self) -> None:
        forest = self.life.forest
        forest.limits.spend_on_history()
        assert self.parent is not None
        solo, self.parent._solo = self.parent._solo or self.parent._replay(), None
        forest.live.add(solo)
        self.outbox, self.has_failed = self._step(solo)
        node = solo.node
        self.alarm, self.returned, self.shown = solo.alarm, solo.returned, node._shown
        self.decisions = node._decision or ((solo.output,) if solo.returned else ())
        if forest.keeps_legacies:
            self.legacy = node._legacy()
        if forest.keeps_variables:
            self.variables = _snapshot(variables_of(hosted(solo.coroutine)))
        self.sights = node._sights
        told = (self.decisions or None, self.shown, self.sights or None)
        self.outcome = forest.number(tuple(map(fingerprint, told)))
        seen = (self.outcome, self.outbox, self.alarm, self.returned, self.has_failed)
        self.look = forest.number((*seen, fingerprint(self.variables or None)))
        if self.returned or self.has_failed:
            forest.live.remove(solo)
            solo.close()
        else:
            self._solo = solo

    def _step(self, solo: Solo) -> tuple[Mail, bool]:
        """What it sends in this history's last round, and whether it fails."""
        slips: dict[int, BaseException] = {}  # such as a coroutine that was never awaited
        token = current_vertex.set((slips, 0))
        try:
            outbox = solo.step(self.round, {port: decode(data) for port, data in self.mail})
        except (Exception, SystemExit):
            return (), True
        finally:
            current_vertex.reset(token)
        return tuple(packets_by_port(outbox, solo.node.degree)), bool(slips)

    def _replay(self) -> Solo:
        path, history = [], self
        while history.parent is not None:
            path.append(history)
            history = history.parent
        solo = self.life.begin()
        for history in reversed(path):
            if history._step(solo) != (history.outbox, False) or solo.returned:
                solo.close()
                label = self.life.setup.graph.labels[self.life.vertex]
                unit = "its event" if self.life.setup.program.asynchronous else "round"
                raise InputError(
                    f"vertex {label!r} did something else in {unit} {history.round} when it was given the same "
                    f"inboxes again. {NOT_LOCAL}."
                )
        return solo


def _snapshot(variables: dict[str, Any]) -> dict[str, Any]:
    kept = {}
    for name, value in variables.items():
        try:
            kept[name] = copy.deepcopy(value)
        except Exception:
            kept[name] = value  # such as a generator
    return kept


class Forest:
    """The trees of all vertices, for one seed."""

    def __init__(self, limits: Limits, *, keeps_legacies: bool, keeps_variables: bool) -> None:
        self.limits = limits
        self.keeps_legacies = keeps_legacies
        self.keeps_variables = keeps_variables
        self.live: set[Solo] = set()
        self._roots: dict[Hashable, History] = {}
        self._numbers: dict[Hashable, int] = {}

    def number(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers))

    def root(self, role: Hashable, life: Life) -> History:
        """`role` tells apart the lives that a vertex can begin: by its input, its program or its legacy."""
        key = life.vertex, role
        if key not in self._roots:
            self._roots[key] = History(life)
        return self._roots[key]

    def reborn(self, history: History) -> History:
        life, legacy = history.life, history.legacy
        role = life, legacy and (legacy.drawn, fingerprint(legacy.storage))
        return self.root(role, Life(self, life.setup, life.vertex, life.behaviour, legacy))

    def close(self) -> None:
        while self.live:
            self.live.pop().close()
