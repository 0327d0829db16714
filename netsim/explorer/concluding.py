"""From a search that has ended to its verdict."""

import dataclasses
from collections.abc import Hashable, Iterator, Mapping, Set
from fractions import Fraction
from typing import Any

from netsim.core.errors import InputError, plural
from netsim.engine.watch import describe
from netsim.explorer import wording
from netsim.explorer.confirming import confirm_cut_off, confirm_failure, confirm_worst
from netsim.explorer.endings import Finish
from netsim.explorer.findings import Example
from netsim.explorer.job import Job, Search
from netsim.explorer.serving import is_excused
from netsim.explorer.verdict import Exploration
from netsim.hunt.orderings import told


class Conclusion:
    def __init__(self, job: Job, search: Search) -> None:
        self._job, self._search, self._coverage, self._program = job, search, search.coverage, job.program
        faults, setup = job.set_up(job.variants.largest, job.seeds[0], search.detail)
        self._scope = wording.Scope(job.scenario, job.variants, job.seeds, job.aims, faults, setup, search)

    def exploration(self, unaudited: str | None) -> Exploration:
        coverage, program, scope = self._coverage, self._program, self._scope
        found = self._counts()
        if coverage.counterexample is not None:
            return self._failed(found, coverage.counterexample)
        if reason := self._why_incomplete():
            return self._incomplete(found, reason)
        if program.sometimes and not coverage.saw_sometimes:
            reason = f"{describe(program.sometimes)} should be true sometimes, but is in no execution"
            if Finish.LEFT_OUT in coverage.finishes:
                return self._incomplete(found, f"{reason} within the backlog")
            if coverage.reached_horizon:
                return self._incomplete(
                    found, f"{reason} up to the horizon, round {scope.setup.max_rounds:,}"
                )
            return dataclasses.replace(found, verdict="fails", reason=reason)
        if Finish.PASSED in coverage.finishes and not coverage.judged_someone:
            raise InputError("every vertex is faulty in every execution, so nothing was judged. Spare some.")
        caveats = (*wording.caveats(scope), *found.caveats, *filter(None, [unaudited]))
        return dataclasses.replace(found, caveats=caveats, verified=tuple(wording.verified(scope)))

    def _counts(self) -> Exploration:
        """All that does not depend on the verdict."""
        job, coverage, cut_off = self._job, self._coverage, self._coverage.cut_off
        hits = coverage.hits if cut_off is None else cut_off.size
        found = Exploration(
            verdict="holds",
            executions=coverage.executions if coverage.is_counted else None,
            states=self._search.states,
            failing=coverage.failing,
            complete=hits > job.budget,
            complete_up_to=hits - 1 if hits else None,
            covered=wording.covered(self._scope),
            held_fixed=wording.held_fixed(self._scope),
            caveats=tuple(self._caveats()),
        )
        if coverage.chances is not None:
            distribution: dict[tuple[Hashable, ...], Fraction] = {}
            for outputs, _, probability in coverage.chances:
                key = tuple(map(_hashable, outputs))
                distribution[key] = distribution.get(key, 0) + probability
            failing = (chance.probability for chance in coverage.chances if chance.finish is Finish.FAILED)
            found = dataclasses.replace(
                found, failure_probability=sum(failing, Fraction(0)), distribution=distribution
            )
        cost, example = coverage.worst.cost, coverage.worst.example
        is_whole = found.complete and Finish.LEFT_OUT not in coverage.finishes
        if is_whole and job.aims.worst is not None and example is not None:
            scenario = confirm_worst(self._program, example, job.aims.worst, cost)
            found = dataclasses.replace(found, worst=cost, worst_scenario=scenario)
        return found

    def _caveats(self) -> Iterator[str]:
        aims = self._job.aims
        if self._job.has_doubted_a_merge:
            yield (
                "Two states that looked the same went on differently, so the search was made again without merging "
                "any. Does the program keep something in a global?"
            )
        if self._coverage.worst.is_unbounded:
            yield f"There is no worst case: an execution can keep going round a loop that adds {aims.worst}."
        elif aims.worst is not None and Finish.LEFT_OUT in self._coverage.finishes:
            yield "The worst case is not known, since it may lie in the states that --backlog left out."
        elif aims.worst in ("messages", "bits") and any(fault.is_liar for fault in self._scope.faults):
            yield "The worst case leaves out what a liar sends."

    def _failed(self, found: Exploration, example: Example) -> Exploration:
        scenario, trial = confirm_failure(self._program, example)
        shortfall, loop, labels = self._search.shortfall, example.account.loop, example.setup.graph.labels
        # Later passes of a loop only repeat the first.
        events = [event for event in trial.events if loop is None or event.round < loop.start + loop.length]
        reason, caveats = trial.reason, found.caveats
        if loop:
            stop = f"{example.setup.unit} {example.account.length:,}"
            reason = f"it goes round for ever. A run that is stopped at {stop} says:\n{reason}"
        if shortfall:
            caveats += (f"The counts are not final: {shortfall}.",)
        return dataclasses.replace(
            found,
            verdict="fails",
            faults=example.size,
            reason=reason,
            scenario=scenario,
            events=tuple(events),
            luck=example.account.chance if self._job.aims.coins else None,
            orderings=None if loop else told(trial, labels),
            loop=loop and tuple(wording.lasso(loop, trial, labels)),
            caveats=caveats,
        )

    def _why_incomplete(self) -> str | None:
        coverage = self._coverage
        if self._search.shortfall:
            return self._search.shortfall
        if coverage.cut_off is not None:
            return wording.limit_reached(coverage.cut_off.setup)
        if (hits := self._unjudged_hits()) is None:
            return None
        which = f" with {plural(hits, 'hit')}" if Finish.PASSED in coverage.finishes else ""
        return f"every execution{which} comes to have more than {self._job.aims.backlog} messages waiting on a link"

    def _unjudged_hits(self) -> int | None:
        """The least number of hits for which the backlog left out every execution, if there is one."""
        hits_with = self._coverage.hits_with
        if self._search.shortfall or self._coverage.cut_off or is_excused(self._scope.setup.program):
            return None
        return min(hits_with[Finish.LEFT_OUT] - hits_with[Finish.PASSED], default=None)

    def _incomplete(self, found: Exploration, reason: str) -> Exploration:
        cut_off = self._coverage.cut_off
        if (hits := self._unjudged_hits()) is not None:
            caveats = (*found.caveats, "Raise --backlog above the most messages that a vertex sends at once.")
            found = dataclasses.replace(found, complete_up_to=hits - 1 if hits else None, caveats=caveats)
        # Without rounds the run may be no fair one, so that to call it a failure would mislead.
        is_telling = cut_off is not None and not self._program.asynchronous
        return dataclasses.replace(
            found,
            verdict="incomplete",
            complete=False,
            reason=reason,
            worst=None,
            worst_scenario=None,
            caveats=(*found.caveats, *wording.advice(self._scope)),
            cut_off_scenario=confirm_cut_off(self._program, cut_off) if cut_off and is_telling else None,
        )


def _hashable(output: Any) -> Hashable:
    """A list becomes a tuple, a set a frozenset, and a dict a tuple of its items."""
    if isinstance(output, Mapping):
        return tuple((key, _hashable(value)) for key, value in output.items())
    if isinstance(output, Set):
        return frozenset(output)
    if type(output) in (list, tuple):
        return tuple(map(_hashable, output))
    try:
        hash(output)
    except TypeError:
        return repr(output)
    return output  # type: ignore[no-any-return]
