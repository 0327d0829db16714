"""Holding a run to its program's properties, one moment at a time."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

from netsim.core.checks import Check, truth
from netsim.core.errors import quote, some
from netsim.core.program import underlying
from netsim.core.properties import Moment, Property, Scene
from netsim.engine.blame import blaming
from netsim.engine.setup import Setup


class Standing(NamedTuple):
    """What the properties have come to so far."""

    broken: str | None = None  # how `always` failed
    since: int | None = None  # `eventually` has been true from this round on
    longest_before: int = 0  # its longest earlier stretch of rounds
    seen: bool = False  # `sometimes` has been true


class Watch:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._program = setup, setup.program
        if setup.program.asynchronous and setup.program.wraps:
            # They speak of rounds that all vertices share, so they are asked of the plain run instead.
            self._program = dataclasses.replace(setup.program, always=None, sometimes=None)

    @property
    def is_needed(self) -> bool:
        return bool(self._program.always or self._program.eventually or self._program.sometimes)

    @property
    def looks_at_every_moment(self) -> bool:
        return bool(self._program.always or self._program.sometimes)

    def after(self, standing: Standing, round: int, scene: Scene) -> Standing:
        program = self._program
        if program.always and not self._holds("always", program.always, round, scene):
            sight = _sight(self._moment(round, scene))
            broken = f"{describe(program.always)} is false after {self._setup.unit} {round:,}{sight}"
            standing = standing._replace(broken=broken)
        standing = self.settling(standing, round, scene)
        if program.sometimes and not standing.seen:
            standing = standing._replace(seen=self._holds("sometimes", program.sometimes, round, scene))
        return standing

    def settling(self, standing: Standing, round: int, scene: Scene) -> Standing:
        """Ask only `eventually`. It alone also looks at what the faults of a run's last step have left."""
        claim, since = self._program.eventually, standing.since
        if claim and self._holds("eventually", claim, round, scene):
            return standing._replace(since=round) if since is None else standing
        if since is None:
            return standing
        return standing._replace(since=None, longest_before=max(standing.longest_before, round - since))

    def _moment(self, round: int, scene: Scene) -> Moment:
        return Moment(round, self._setup.graph, self._setup.params, self._setup.inputs, scene)

    def _holds(self, kind: str, claim: Property, round: int, scene: Scene) -> bool:
        with blaming(f"the property {kind} of {self._program.name}, in {self._setup.unit} {round},"):
            answer = claim(self._moment(round, scene))  # one each, or a property could change the next one's
            if answer is None:
                raise TypeError("it returned None. Return True or False")
            return truth(answer)

    def checks(self, standing: Standing, horizon: int | None, disturbed: bool) -> Iterator[Check]:
        """`horizon` is the last round of a run that was cut off, and None if nothing more could happen."""
        program = self._program
        if program.always:
            yield Check.that("always", standing.broken is None, standing.broken or "")
        if program.eventually and standing.broken is None:
            yield _eventually(describe(program.eventually), standing, horizon, disturbed, self._setup.unit)
        if program.sometimes:
            detail = "" if standing.seen else f"{describe(program.sometimes)} was never true in this run"
            yield Check("sometimes", "passed" if standing.seen else "not applicable", detail)


def _eventually(name: str, standing: Standing, horizon: int | None, disturbed: bool, unit: str) -> Check:
    since, end = standing.since, "the end" if horizon is None else f"the horizon, {unit} {horizon:,}"
    if since is None:
        return Check("eventually", "failed", f"{name} is false at {end}", "liveness")
    detail = f"{name} is true from {unit} {since:,} to {end}"
    # Something that comes and goes must not pass for being true just when the run is cut off.
    # A fault may have ended an earlier stretch, though, so then a quarter of the run is enough.
    if horizon is not None and horizon + 1 - since <= max(
        1, min(2 * standing.longest_before, horizon // 4 if disturbed else horizon + 1)
    ):
        detail += ", too briefly to count" + (
            ", since it has lapsed before" if standing.longest_before else ""
        )
        return Check("eventually", "failed", detail, "liveness")
    return Check("eventually", "passed", detail, "liveness")


def describe(claim: Property) -> str:
    name = getattr(underlying(claim), "__name__", "<lambda>")
    return "the property" if name == "<lambda>" else name.strip("_")


def _sight(moment: Moment) -> str:
    for heading, values in (("shown", moment.shown), ("outputs", moment.outputs)):
        if listed := [f"{label}: {quote(value)}" for label, value in values.items() if value is not None]:
            return f" ({heading}: {some(listed, len(listed), most=8)})"
    return ""
