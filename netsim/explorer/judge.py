"""What both models do with a moment, and with an execution that has ended."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from netsim.core.checks import Check
from netsim.core.operations import Operation
from netsim.engine.judging import Tally, judge
from netsim.engine.setup import Setup
from netsim.engine.vacuity import Vacuity
from netsim.engine.watch import Watch
from netsim.explorer.endings import Finish
from netsim.explorer.spies import Alarm, Blanker, Blanks, moment_without_round
from netsim.model.life import Career, fates_of
from netsim.result.result import Result
from netsim.runner.attached import compare_with_plain, plain_tally

# Each makes classes, which is slow, and a search may have thousands of judges.
_blanker, _moment_without_round = lru_cache(4)(Blanker), lru_cache(4)(moment_without_round)


class Record(NamedTuple):
    """All that a checker is told of an execution."""

    careers: Iterable[Career]
    showed: Mapping[int, tuple[Any, ...]]
    rounds: int
    is_disturbed: bool
    blanks: Blanks
    history: tuple[Operation, ...] = ()


class Judge:
    """For the executions with one seed and one choice of inputs."""

    def __init__(self, setup: Setup, vacuity: Vacuity) -> None:
        self.setup, self.watch, self._vacuity = setup, Watch(setup, vacuity=vacuity), vacuity
        self.saw_sometimes = self.judged_someone = self.reached_horizon = False
        self._plain = plain_tally(setup) if setup.program.wraps else None
        if self._plain is not None and setup.program.asynchronous:  # under α, only the plain run is asked
            self.saw_sometimes = any(
                c.name == "sometimes" and c.status == "passed" for c in self._plain.checks
            )

    def watch_without_clock(self, alarm: Alarm) -> Watch:
        return Watch(self.setup, _moment_without_round(alarm), self._vacuity)

    def passes(self, record: Record, checks: Iterable[Check] = ()) -> bool:
        result = self._result(self.setup, record, checks)
        self._vacuity.note(result.checks.values())
        return result.ok

    def when_cut_off(self, record: Record) -> Finish:
        """It has failed only if going on could not have put things right."""
        budget = self.setup.round_budget
        if budget is not None and record.blanks.rounds is None and record.rounds > budget:
            return Finish.FAILED
        # Of a program that must halt, a check counts as one of safety only if its culprits have finished.
        must_halt = replace(self.setup, program=replace(self.setup.program, eventually=None))
        checks = self._result(must_halt, record, ()).checks.values()
        is_unsafe = any(check.status == "failed" and check.kind == "safety" for check in checks)
        return Finish.FAILED if is_unsafe and self._plain is None else Finish.CUT_OFF

    def _result(self, setup: Setup, record: Record, checks: Iterable[Check]) -> Result:
        by_vertex = dict(enumerate(record.careers))
        made = {vertex: career.decided or career.returned for vertex, career in by_vertex.items()}
        tally = Tally(
            outputs={vertex: outputs[0] for vertex, outputs in made.items() if outputs},
            rounds=record.rounds,
            messages=0,  # no checker is told these three
            bits=0,
            max_message_bits=0,
            fates=fates_of(by_vertex, record.showed),
            disturbed=record.is_disturbed,
            history=record.history,
            checks=list(checks),
        )
        self.judged_someone |= len(tally.fates.faulty) < len(by_vertex)
        blanks = record.blanks
        if self._plain is not None:
            compare_with_plain(tally, self._plain, self.setup)
            blanks = blanks._replace(rounds=None)  # the checker is told the plain run's
        return judge(setup, tally, _blanker(blanks) if any(blanks) else None)


def outputs_of(careers: Iterable[Career]) -> tuple[Any, ...]:
    """As a run's result has them."""
    return tuple(
        None if career.life.is_faulty else next(iter(career.decided or career.returned), None)
        for career in careers
    )
