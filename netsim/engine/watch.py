"""Holding a run to its program's properties, one moment at a time.

A failure is told in two lines. The first is in the problem's words: the property's docstring, and the cause that
it gave to `moment.false_because`. The second has the function's name and the time, which a scenario's `[expect]` may
quote.
"""

import dataclasses
import inspect
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from netsim.core.checks import Check, Ruling, truth
from netsim.core.errors import inline, quote, some
from netsim.core.program import underlying
from netsim.core.properties import Moment, Property, Scene
from netsim.engine.blame import blaming
from netsim.engine.setup import Setup
from netsim.engine.vacuity import Vacuity


class Standing(NamedTuple):
    """What the properties have come to so far."""

    broken: str | None = None  # how `always` failed
    since: int | None = None  # `eventually` has been true from this round on
    longest_before: int = 0  # its longest earlier stretch of rounds
    seen: bool = False  # `sometimes` has been true
    lapse: str = ""  # the cause that `eventually` gave when it was last false
    ruling: Ruling | None = None  # what `always` returned, if it failed with one


class _Answer(NamedTuple):
    holds: bool
    cause: str = ""
    ruling: Ruling | None = None


_TRUE = _Answer(True)


class Watch:
    """A search, which does not always know the round, has its own `kind` of moment."""

    def __init__(self, setup: Setup, kind: type[Moment] = Moment, vacuity: Vacuity | None = None) -> None:
        self._vacuity = vacuity  # is told of each check that a property returns
        self._setup, self._program, self._kind = setup, setup.program, kind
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
        if program.always and not (answer := self._ask("always", program.always, round, scene)).holds:
            sight = _sight(self._moment(round, scene))
            when = f"is false after {self._setup.unit} {round:,}{sight}"
            broken = _failure(program.always, "is violated", answer.cause, when, _drawing(answer.ruling))
            standing = standing._replace(broken=broken, ruling=answer.ruling)
        standing = self.settling(standing, round, scene)
        if program.sometimes and not standing.seen:
            standing = standing._replace(seen=self._ask("sometimes", program.sometimes, round, scene).holds)
        return standing

    def settling(self, standing: Standing, round: int, scene: Scene) -> Standing:
        """Ask only `eventually`. It alone also looks at what the faults of a run's last step have left."""
        claim, since = self._program.eventually, standing.since
        if claim is None:
            return standing
        answer = self._ask("eventually", claim, round, scene)
        if answer.holds:
            return standing._replace(since=round) if since is None else standing
        standing = standing._replace(lapse=answer.cause)
        if since is None:
            return standing
        return standing._replace(since=None, longest_before=max(standing.longest_before, round - since))

    def _moment(self, round: int, scene: Scene) -> Moment:
        return self._kind(round, self._setup.graph, self._setup.params, self._setup.inputs, scene)

    def _ask(self, kind: str, claim: Property, round: int, scene: Scene) -> _Answer:
        moment = self._moment(round, scene)  # one each, or a property could change the next one's
        with blaming(f"the property {kind} of {self._program.name}, in {self._setup.unit} {round},"):
            answer = claim(moment)
            if answer is None:
                raise TypeError("it returned None. Return True or False")
            if self._vacuity is not None and isinstance(answer, Ruling):
                self._vacuity.note([answer])
            if truth(answer):
                return _TRUE
            if isinstance(answer, Ruling):
                return _Answer(False, answer.detail.partition("\n")[0], answer)
            return _Answer(False, moment._cause)

    def checks(self, standing: Standing, horizon: int | None, disturbed: bool) -> Iterator[Check]:
        """`horizon` is the last round of a run that was cut off, and None if nothing more could happen."""
        program, unit = self._program, self._setup.unit
        if standing.ruling is not None:
            yield dataclasses.replace(standing.ruling, name="always", detail=standing.broken or "")
        elif program.always:
            detail = standing.broken or f"{describe(program.always)} is true after every {unit}"
            yield Check.that("always", standing.broken is None, detail)
        if program.eventually and standing.broken is None:
            yield _eventually(program.eventually, standing, horizon, disturbed, unit)
        if program.sometimes:
            how_often = "is true at some moment" if standing.seen else "was never true in this run"
            detail = f"{describe(program.sometimes)} {how_often}"
            yield Check("sometimes", "passed" if standing.seen else "not applicable", detail)


def _eventually(
    claim: Property, standing: Standing, horizon: int | None, disturbed: bool, unit: str
) -> Check:
    since, end = standing.since, "the end" if horizon is None else f"the horizon, {unit} {horizon:,}"
    if since is None:
        detail = _failure(claim, "does not hold in the end", standing.lapse, f"is false at {end}")
        return Check("eventually", "failed", detail, "liveness")
    when = f"is true from {unit} {since:,} to {end}"
    # Something that comes and goes must not pass for being true just when the run is cut off.
    # A fault may have ended an earlier stretch, though, so then a quarter of the run is enough.
    if horizon is not None and horizon + 1 - since <= max(
        1, min(2 * standing.longest_before, horizon // 4 if disturbed else horizon + 1)
    ):
        when += ", too briefly to count" + (", since it has lapsed before" if standing.longest_before else "")
        cause = standing.lapse and f"when it was last false, {standing.lapse}"
        return Check("eventually", "failed", _failure(claim, "has not settled", cause, when), "liveness")
    return Check("eventually", "passed", f"{describe(claim)} {when}", "liveness")


def _drawing(ruling: Ruling | None) -> list[str]:
    return [] if ruling is None else ruling.detail.split("\n")[1:]


def _failure(claim: Property, verdict: str, cause: str, when: str, drawing: Sequence[str] = ()) -> str:
    by_name = f"{_name(claim)} {when}"
    if cause:
        return "\n".join([f"{describe(claim)} {verdict}: {inline(cause)}", *drawing, by_name])
    return f"{describe(claim)} {verdict}\n{by_name}" if _words(claim) else by_name


def describe(claim: Property) -> str:
    """Its words in quotes, or else its name."""
    return f'"{words}"' if (words := _words(claim)) else _name(claim)


def _words(claim: Property) -> str:
    """The first paragraph of its docstring, on one line."""
    function = underlying(claim)
    # Any other callable has the docstring of its class, which is not about this claim.
    docstring = inspect.getdoc(function) if inspect.isroutine(function) else None
    first_paragraph = (docstring or "").partition("\n\n")[0]
    return inline(" ".join(first_paragraph.split()).removesuffix("."))


def _name(claim: Property) -> str:
    name = getattr(underlying(claim), "__name__", "<lambda>")
    return "the property" if name == "<lambda>" else name.strip("_")


def _sight(moment: Moment) -> str:
    for heading, values in (("shown", moment.shown), ("outputs", moment.outputs)):
        if listed := [f"{label}: {quote(value)}" for label, value in values.items() if value is not None]:
            return f" ({heading}: {some(listed, len(listed), most=8)})"
    return ""
