"""An execution of an asynchronous program, with its faults and tracing."""

import warnings
from typing import Any

from netsim.asynchronous import stalls
from netsim.asynchronous.adversary import AsyncAdversary
from netsim.asynchronous.links import MakeScheduler, usual_scheduler
from netsim.asynchronous.network import AsyncNetwork
from netsim.asynchronous.schedulers import Ordered
from netsim.core.errors import Notice, inline, plural, some
from netsim.core.operations import Operation, history_of
from netsim.core.options import RunOptions
from netsim.engine.judging import Tally
from netsim.engine.setup import Setup, step_limit
from netsim.model.fault import Fault
from netsim.runner.attached import AttachedExecution


class AsyncExecution(AttachedExecution):
    network: AsyncNetwork

    def __init__(self, setup: Setup, options: RunOptions, scheduler: MakeScheduler = usual_scheduler) -> None:
        self._scheduler = scheduler
        self._operations: tuple[Operation, ...] = ()
        self._marks_read = 0
        super().__init__(setup, options)
        self._is_limit_given = options.max_rounds is not None
        if isinstance(self._adversary, AsyncAdversary):
            self._adversary.begin()  # only now that the trace is listening

    def _make_network(self) -> AsyncNetwork:
        return AsyncNetwork(self.setup, self._scheduler)

    def _make_adversary(self, faults: list[Fault]) -> AsyncAdversary:
        return AsyncAdversary(faults, self.setup, self.network)

    def _showed(self) -> dict[int, tuple[Any, ...]]:
        return self.network.showed()

    def _history(self) -> tuple[Operation, ...]:
        """A property may ask for it after every step, and most steps make no mark."""
        if self._marks_read < len(self.network.marks):
            byzantine = {vertex for vertex, life in self._lives.items() if life.was_byzantine}
            honest = ((vertex, mark) for vertex, mark in self.network.marks if vertex not in byzantine)
            self._operations = history_of(honest, self.network.labels)
            self._marks_read = len(self.network.marks)
        return self._operations

    def _why_unfinished(self, places: list[str]) -> list[str]:
        return [stalls.headline(self.network), *places, *stalls.queues(self.network)]

    async def run_to_end(self) -> Tally:
        if self.setup.program.wraps and not self._is_limit_given and (await self.plain()).fates.unfinished:
            # The guest never ends, and the host would take very long to reach the same limit.
            self.network.limit = step_limit(self.setup.graph.n, self.setup.graph.m)
        self.network.hurry()
        tally = await super().run_to_end()
        tally.steps = self.network.round
        # Such a program need not halt, so no failed check tells of the limit.
        if self.setup.program.eventually and (loop := stalls.endless_loop(self.network)):
            tally.remarks["order"] = f"at its limit, {loop}"
        if isinstance(scheduler := self.network.links.scheduler, Ordered):
            _warn_of_unused(scheduler, has_hit_limit=self.network.ending == "round limit")
        return tally


def _warn_of_unused(scheduler: Ordered, *, has_hit_limit: bool) -> None:
    sentences = []
    named = (name for pair in scheduler.pairs for name in pair)
    if unused := [*scheduler.skipped, *dict.fromkeys(name for name in named if name not in scheduler.known)]:
        sentences.append(
            f"the order names what could not happen: {some(map(inline, unused), len(unused), most=3)}. An event is "
            "written 0>2#1 (the first message from 0 to 2), timer@0#1:beat (the first time that "
            "the timer beat runs out at 0), timeout@0#3 or restart@0#3."
        )
    if scheduler.loop_broke_at is not None:
        subject = "Its loop" if sentences else "the order's loop"
        sentences.append(
            f"{subject} was over after {plural(scheduler.loop_steps, 'step')}, since no event like "
            f"{inline(scheduler.loop_broke_at)} could come next. The run went on as sent."
        )
    if has_hit_limit and (held := scheduler.held_back()):
        sentences.append(
            f"{'The' if sentences else 'the'} order held an event back until the run's limit, since the one that it "
            f"waits for never came: {some(map(inline, held), len(held), most=3)}. Such a run is not fair."
        )
    if sentences:
        warnings.warn(" ".join(sentences), Notice, stacklevel=2)


def attach(
    setup: Setup, options: RunOptions, scheduler: MakeScheduler = usual_scheduler
) -> AttachedExecution:
    if setup.program.asynchronous:
        return AsyncExecution(setup, options, scheduler)
    return AttachedExecution(setup, options)
