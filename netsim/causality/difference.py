"""Which vertices can tell two runs apart, and from when.

A vertex's *view* is all that it can know: what it was told at the start, its draws and choices, and which
messages and timers woke it when.
"""

import os
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from netsim.core.errors import InputError, inline, some
from netsim.core.node import NEVER
from netsim.files.values import jsonable
from netsim.result.result import Result
from netsim.trace.reader import Trace, open_trace
from netsim.trace.step import Step, Transfer
from netsim.trace.words import event_words, unlike_deeds, unlike_draws

_TOLD = ("degree", "n", "max_degree", "id", "input", "id_bound", "weights", "successor", "neighbor_ids")
_RUNS = ("the first run", "the second")


@dataclass(frozen=True, slots=True)
class Change:
    """The first round in which something about a vertex differs, and how."""

    round: int
    vertex: Hashable
    how: str


@dataclass(frozen=True, kw_only=True)
class Difference:
    """What `diff` found: which vertices can tell two runs apart, and from when.

    A vertex can tell once its *view*, all that it has seen so far, differs. Each list is in the order of rounds.
    """

    unit: str  # "round", or "step" between asynchronous runs
    spread: list[Change]  # the vertices that can tell
    faulty: list[Change]  # those that stop, or turn Byzantine, in one run before they can
    acting: list[Change]  # those that act differently on the same view, as a changed program does
    never: list[Hashable]  # those whose view is the same in both
    caveats: tuple[str, ...]

    @property
    def first(self) -> Change | None:
        """Who can tell first, or None if nobody can."""
        return self.spread[0] if self.spread else None

    @property
    def summary(self) -> str:
        """Who can first tell the runs apart, when and how, in a sentence."""
        if (first := self.first) is None:
            return (
                f"No vertex can tell the runs apart{', as far as they can be compared' * bool(self.caveats)}."
            )
        return inline(
            f"In {self.unit} {first.round:,}, vertex {first.vertex} can tell the runs apart: {first.how}."
        )

    def by_round(self) -> dict[int, list[Hashable]]:
        """For each round, the vertices that can first tell the runs apart in it."""
        found = defaultdict(list)
        for change in self.spread:
            found[change.round].append(change.vertex)
        return found

    def to_json(self) -> dict[str, Any]:
        """What `netsim diff --json` prints."""
        lists = {
            name: [
                {"round": each.round, "vertex": each.vertex, "how": each.how} for each in getattr(self, name)
            ]
            for name in ("spread", "faulty", "acting")
        }
        first = self.first and {"round": self.first.round, "vertex": self.first.vertex}
        fields: dict[str, Any] = jsonable({"first": first, **vars(self), **lists})
        return fields


def diff(first: str | os.PathLike[str] | Result, second: str | os.PathLike[str] | Result) -> Difference:
    """Compare each vertex's view of two traced runs. Vertices are matched by their labels."""
    with open_trace(first) as one, open_trace(second) as other:
        return Comparison(one, other).difference()


class Comparison:
    """With `told`, only those parts of what a vertex is told count, and the parameters do not."""

    def __init__(self, one: Trace, other: Trace, told: Collection[str] | None = None) -> None:
        if one.asynchronous != other.asynchronous:
            raise InputError(
                "one run has rounds and the other is asynchronous, so their vertices' views do not match."
            )
        self._traces, self._told = (one, other), told
        self._unit = one.unit
        windows = [trace.header.traced_rounds for trace in self._traces]
        self._window = range(max(start for start, _ in windows), min(stop for _, stop in windows))
        if not self._window:
            raise InputError(
                f"the traces have no {self._unit} in common. Record both without --trace-rounds."
            )
        self._stops = [_stops(trace) for trace in self._traces]
        self._found: dict[str, list[Change]] = {"spread": [], "faulty": [], "acting": []}
        self._cut: list[Hashable] = []

    def difference(self) -> Difference:
        (one, other), never, left_out, matched = self._traces, [], [], set()
        traced = [set(trace.traced) for trace in self._traces]
        for vertex, label in enumerate(one.graph.labels):
            if (twin := other.graph.find(label)) is None:
                self._found["faulty"].append(Change(0, label, "it is only in the first run"))
            elif vertex not in traced[0] or twin not in traced[1]:
                left_out.append(label)
            elif self._is_alike(vertex, twin, label):
                never.append(label)
            matched.add(twin)
        for twin in sorted(set(range(other.graph.n)) - matched):
            self._found["faulty"].append(Change(0, other.graph.labels[twin], "it is only in the second run"))
        if not (never or left_out or self._found["spread"] or matched - {None}):
            raise InputError("the runs have no vertex in common, and vertices are matched by their labels.")
        lists = {name: sorted(found, key=lambda change: change.round) for name, found in self._found.items()}
        return Difference(unit=self._unit, never=never, caveats=tuple(self._caveats(left_out)), **lists)

    def _caveats(self, left_out: list[Hashable]) -> Iterator[str]:
        if left_out:
            yield f"Not traced in both, and so not compared: {some(left_out, len(left_out))}."
        if self._window != range(NEVER):
            last = "" if self._window.stop == NEVER else self._window[-1]
            yield f"Only {self._unit}s {self._window.start}..{last} were traced in both."
        if self._cut:
            yield f"One run ends first, so these vertices are compared that far: {some(self._cut, len(self._cut))}."

    def _is_alike(self, vertex: int, twin: int, label: Hashable) -> bool:
        one, other = self._traces
        traitor = min(
            (
                (stops[label, "byzantine"][0], run)
                for stops, run in zip(self._stops, _RUNS, strict=True)
                if (label, "byzantine") in stops
            ),
            default=(NEVER, ""),
        )
        window = range(self._window.start, min(self._window.stop, traitor[0]))
        if window and window.start == 0 and (how := self._params()):
            return self._note("spread", 0, label, how)
        has_acted = False
        for pair in one.unlike_steps(vertex, other, twin, window):
            if pair[0] is None or pair[1] is None:
                if not self._one_goes_on(pair, label, (vertex, twin), window):
                    return False
                break
            steps = pair[0], pair[1]
            if self._has_parted(steps, label):
                return False
            if not has_acted and (how := _action(*steps)):
                has_acted = not self._note("acting", min(steps[0].round, steps[1].round), label, how)
        if traitor[0] != NEVER:
            in_both = all((label, "byzantine") in stops for stops in self._stops)
            return self._note(
                "faulty", traitor[0], label, f"it is Byzantine in {'both runs' if in_both else traitor[1]}"
            )
        return True

    def _note(self, kind: str, round: int, label: Hashable, how: str) -> bool:
        self._found[kind].append(Change(round, label, how))
        return False

    def _params(self) -> str | None:
        one, other = (trace.header.params for trace in self._traces)
        for name in () if self._told is not None else {**one, **other}:
            if one.get(name) != other.get(name):
                return _contrast(
                    f"the parameter {name} is", one.get(name, "missing"), other.get(name, "missing")
                )
        return None

    def _has_parted(self, steps: tuple[Step, Step], label: Hashable) -> bool:
        """Whether the two steps show the vertex different things."""
        (one, other), round = steps, min(step.round for step in steps)
        briefs = one.record.brief, other.record.brief
        if (briefs[0] is None) != (briefs[1] is None):
            side = briefs[0] is None
            self._note("faulty", round, label, f"it crashes only in {_RUNS[side]}")
            return not self._note("spread", steps[side].round, label, f"it restarts only in {_RUNS[side]}")
        how = None
        if briefs[0] is not None and briefs[1] is not None:
            names = (name for name in self._told or _TOLD if name in briefs[0] and name in briefs[1])
            if name := next((name for name in names if briefs[0][name] != briefs[1][name]), None):
                how = _contrast(f"it is told that {name} is", briefs[0][name], briefs[1][name])
        if one.round != other.round and self._unit == "round":
            early, late = sorted(steps, key=lambda step: step.round)
            # It was asleep in the other run, unless it was paused there.
            is_woken = early.received and not any((label, "paused") in stops for stops in self._stops)
            mail = [[] if step is late else step.received for step in steps]
            how = (
                self._receipts(*mail)
                if is_woken
                else _contrast("it next runs in round", one.round, other.round)
            )
        elif how is None:
            how = self._unlike_news(one, other)
        return how is not None and not self._note("spread", round, label, how)

    def _unlike_news(self, one: Step, other: Step) -> str | None:
        if one.record.received != other.record.received or one.timer != other.timer:
            if self._unit == "step":
                return _contrast("its next event is", event_words(one), event_words(other))
            return self._receipts(one.received, other.received)
        drawn = unlike_draws(one, other, with_calls=False)
        return drawn and _contrast(f"it {drawn.verb}", drawn.one, drawn.other)

    def _receipts(self, one: list[Transfer], other: list[Transfer]) -> str:
        port = min(message.port for message in set(one) ^ set(other))
        texts = (next((m.text for m in got if m.port == port), "nothing") for got in (one, other))
        return _contrast(f"on port {port} it receives", *texts)

    def _one_goes_on(
        self, pair: tuple[Step | None, Step | None], label: Hashable, numbers: tuple[int, int], window: range
    ) -> bool:
        """The vertex has no further step in one run. Whether its views are nevertheless alike."""
        short = pair[1] is None
        extra, trace = pair[0] or pair[1], self._traces[short]
        assert extra is not None
        last = next(iter(trace.steps_of(numbers[short], window)[-1:]), None)
        since = -1 if last is None else last.round
        for condition, how in (("down", "it crashes"), ("paused", "it is paused")):
            if rounds := [
                round for round in self._stops[short].get((label, condition), ()) if round >= since
            ]:
                if extra.record.brief is not None and last is not None:
                    return self._note("spread", extra.round, label, f"it restarts only in {_RUNS[not short]}")
                return self._note("faulty", rounds[0], label, f"{how} in {_RUNS[short]}")
        if last is not None and last.state in ("returned", "raised"):
            return True  # on the same view, which has been noted
        is_covered = self._unit == "round" and extra.round <= trace.last_round
        if extra.received and (is_covered or trace.has_stalled):
            got = f"{extra.received[0].words} on port {extra.received[0].port}"
            return self._note("spread", extra.round, label, f"it receives {got} only in {_RUNS[not short]}")
        if extra.timer is not None and trace.has_stalled:
            return self._note(
                "spread", extra.round, label, f"{extra.timer} runs out only in {_RUNS[not short]}"
            )
        self._cut.append(label)
        return True


def _stops(trace: Trace) -> dict[tuple[Hashable, str], list[int]]:
    """The rounds of the faults on vertices, by label and by the condition that they leave it in."""
    found: dict[tuple[Hashable, str], list[int]] = defaultdict(list)
    for event in trace.faults():
        if event.condition is not None:
            found[event.vertex, event.condition].append(event.round)
    return dict(found)


def _action(one: Step, other: Step) -> str | None:
    if one.sent != other.sent:
        sent = (
            some((f"{m.words} on port {m.port}" for m in s.sent), len(s.sent), most=2) for s in (one, other)
        )
        return _contrast("it sends", *(text or "nothing" for text in sent))
    if deeds := unlike_deeds(one, other):
        return _contrast("it", deeds.one, deeds.other)
    if one.summary != other.summary:
        return _contrast("it", one.summary, other.summary)
    if one.record.shown != other.record.shown and None not in (one.record.shown, other.record.shown):
        return _contrast("it shows", one.record.shown, other.record.shown)
    return None


def _contrast(lead: str, one: object, other: object) -> str:
    return f"{lead} {one} in the first run, and {other} in the second"
