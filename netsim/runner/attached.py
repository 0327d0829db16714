"""An execution with the faults and the tracing that its options ask for."""

import dataclasses
import warnings

from netsim.asynchronous.adversary import AsyncAdversary
from netsim.core.checks import Check
from netsim.core.errors import Notice, plural, some
from netsim.core.events import FaultEvent
from netsim.core.node import NEVER
from netsim.core.options import RunOptions
from netsim.engine.execution import Execution
from netsim.engine.judging import Tally, judge
from netsim.engine.private_loop import PrivateLoop
from netsim.engine.setup import Setup, round_limit
from netsim.engine.working_folder import WorkingFolder
from netsim.faults.adversary import Adversary
from netsim.faults.horizon import fitted
from netsim.faults.log import Log
from netsim.faults.spec import listed_faults
from netsim.model.fault import Fault
from netsim.model.lies import UNCONVINCING
from netsim.model.targets import BoundFault
from netsim.result.result import Result
from netsim.trace.literals import to_text
from netsim.trace.recorder import Recorder
from netsim.trace.writer import open_writer


class AttachedExecution(Execution):
    def __init__(self, setup: Setup, options: RunOptions) -> None:
        faults, setup = fitted(
            listed_faults(options.faults), setup, is_limit_given=options.max_rounds is not None
        )
        super().__init__(setup, options)
        self._adversary = self._make_adversary(faults) if faults else None
        self._plain: Tally | None = None
        self._writer = open_writer(setup, options)
        if self._adversary is not None:
            self._adversary.log.listener = self._writer.add_fault if self._writer else None
            self._lives, self._earlier = self._adversary.lives.touched, self._adversary.lives.earlier
        if self._writer is not None:
            self.network.observer, self.network.links.origins = Recorder(self._writer), {}

    def _make_adversary(self, faults: list[Fault]) -> Adversary | AsyncAdversary:
        return Adversary(faults, self.setup, self.network)

    async def plain(self) -> Tally:
        self._plain = self._plain or await _run_unwrapped(self.setup)
        return self._plain

    def is_disturbed(self) -> bool:
        return bool(self.fault_events)

    @property
    def fault_events(self) -> list[FaultEvent]:
        return self._adversary.log.events if self._adversary else []

    @property
    def faults(self) -> list[BoundFault]:
        """With the choices that the seed has made for them."""
        return self._adversary.faults if self._adversary else []

    async def step(self) -> None:
        try:
            await super().step()
        except Exception as error:
            if self._writer is not None:
                self._writer.failed(error)
            raise

    async def finish(self) -> Result:
        tally = await self.run_to_end()
        if self._adversary is not None and (doubt := self._adversary.lies.doubt()):
            tally.remarks[UNCONVINCING] = doubt
        if self.setup.program.wraps is not None:
            compare_with_plain(tally, await self.plain(), self.setup)
        result = judge(self.setup, tally)
        if self._adversary is not None:
            result = _with_faults(result, self._adversary.log)
        if self._writer is None:
            return result
        return self._writer.finished(result, has_stalled=self.network.ending == "stalled")

    async def close(self) -> None:
        try:
            await super().close()
        finally:
            self.close_trace()

    def close_trace(self) -> None:
        if self._writer is not None:
            self._writer.close()


async def _run_unwrapped(setup: Setup) -> Tally:
    """The wrapped program alone and without faults: what a synchronizer is measured against."""
    program = setup.program
    while program.wraps is not None:
        program = program.wraps
    limit = setup.max_rounds
    if setup.program.asynchronous:
        program = dataclasses.replace(program, always=setup.program.always, sometimes=setup.program.sometimes)
        limit = round_limit(program, setup.setting, setup.params, setup.graph.m)
    execution = Execution(dataclasses.replace(setup, program=program, max_rounds=limit), RunOptions())
    try:
        return await execution.run_to_end()
    finally:
        await execution.close()


def plain_tally(setup: Setup) -> Tally:
    loop = PrivateLoop(WorkingFolder.of(setup.program))
    try:
        return loop.run(_run_unwrapped(setup))
    finally:
        loop.close()


def compare_with_plain(tally: Tally, plain: Tally, setup: Setup) -> None:
    def times(cost: int, plain_cost: int) -> str:
        return f"{cost:,} against {plain_cost:,}" + (f" ({cost / plain_cost:.1f}×)" if plain_cost else "")

    faulty = tally.fates.faulty
    differing = [
        setup.graph.labels[vertex]
        for vertex, output in sorted(tally.outputs.items())
        if vertex not in faulty and to_text(output, NEVER) != to_text(plain.outputs.get(vertex), NEVER)
    ]
    name, other, time = "as without faults", "fault-free", "rounds"
    if setup.program.asynchronous:
        name, other, time = "as with rounds", "synchronous", "time"
        tally.checks += [check for check in plain.checks if check.name in ("always", "sometimes")]
    detail = (
        f"outputs differ from the {other} run's at {some(differing, len(differing))}" if differing else ""
    )
    tally.checks.append(Check.that(name, not differing, detail))
    tally.metrics |= {"fault_free_rounds": plain.rounds, "fault_free_messages": plain.messages}
    tally.remarks["cost"] = (
        f"{time} {times(tally.rounds, plain.rounds)}, messages {times(tally.messages, plain.messages)}"
    )
    tally.program_rounds = plain.rounds
    # The host passes on only its guest's first decision.
    changed = {
        v: outputs for v, outputs in plain.fates.decisions.items() if outputs[1:] and v in tally.outputs
    }
    tally.fates = dataclasses.replace(tally.fates, decisions={**tally.fates.decisions, **changed})
    tally.disturbed = tally.disturbed and (bool(differing) or len(tally.outputs) < setup.graph.n)


def _with_faults(result: Result, log: Log) -> Result:
    if idle := [count.fault for count in log.counts if not count.hits]:
        listed = f"{plural(len(idle), 'fault')} hit nothing: {some(idle, len(idle), most=3)}"
        warnings.warn(f"{listed}. A pass says nothing about what never happened.", Notice, stacklevel=2)
    if len(result.faulty) == result.graph.n:
        warnings.warn("every vertex was faulty, so the checks had nothing to judge.", Notice, stacklevel=2)
    return dataclasses.replace(
        result,
        faults=log.counts,
        fault_events=log.events,
        remarks={**log.blame(result.checks.values()), **result.remarks},
    )
