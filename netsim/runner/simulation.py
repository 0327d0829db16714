"""Running a program: to the end, or round by round."""

import asyncio
import threading
import weakref
from collections.abc import Callable, Hashable, Iterator
from contextlib import closing
from typing import Any, Self

from netsim.asynchronous.events import Event
from netsim.asynchronous.network import AsyncNetwork
from netsim.core.errors import InputError
from netsim.core.events import FaultEvent
from netsim.core.frames import variables_of
from netsim.core.interpreter import tuned_for_runs
from netsim.core.node import packets_by_port
from netsim.core.options import RunOptions
from netsim.core.properties import Message
from netsim.engine.private_loop import PrivateLoop
from netsim.engine.scene import message
from netsim.engine.setup import Setup
from netsim.engine.working_folder import WorkingFolder
from netsim.result.result import Result
from netsim.runner.asynchronous import attach
from netsim.runner.attached import AttachedExecution
from netsim.runner.loading import set_up
from netsim.vector.execution import VectorExecution


def run(program: Any, graph: Any, **options: Any) -> Result:
    """Run `program` on every vertex of `graph`.

    `program` is an async function, an installed program's name or "file.py:function". `graph` is a
    networkx graph, a `Graph`, a path or a spec. The usual options are `params`, `seed`, `inputs`,
    `bandwidth`, `max_rounds`, `faults`, `trace` and `engine`; docs/running.md lists them all.

    A failed check, a stall or the round limit gives `ok == False`. Breaking the model, or an exception
    in the program, raises a `VertexError`.
    """
    given = RunOptions.of(options)
    if given.engine == "vector":
        setup = set_up(program, graph, given)
        with closing(VectorExecution(setup, given)) as vector, WorkingFolder.of(setup.program).entered():
            for _ in vector.rounds():
                pass
            return vector.result()
    with Simulation(program, graph, **options) as simulation:
        return simulation.finish()


async def arun(program: Any, graph: Any, **options: Any) -> Result:
    """Like `run`, but to be awaited in async code. Cancelling it ends every vertex's task."""
    given = RunOptions.of(options)
    setup = set_up(program, graph, given)
    folder = WorkingFolder.of(setup.program)
    if given.engine == "vector":
        with closing(VectorExecution(setup, given)) as vector, folder.entered():
            for _ in vector.rounds():
                await asyncio.sleep(0)
            return vector.result()
    execution = attach(setup, given)
    with folder.entered():
        try:
            return await execution.finish()
        finally:
            await execution.close()


class Simulation:
    """A run that advances one round, or one asynchronous step, at a time.

    It takes the arguments of `run`; use it in a `with`."""

    def __init__(self, program: Any, graph: Any, **options: Any) -> None:
        given = RunOptions.of(options)
        if given.engine == "vector":
            raise InputError(
                "stepping, and so hunting, needs the asyncio engine. A vector run can be traced instead."
            )
        setup = set_up(program, graph, given)
        self.graph = setup.graph
        self._turn = threading.RLock()  # any thread may drive it, but one at a time
        self._execution = self._attach(setup, given)
        self._loop = PrivateLoop(WorkingFolder.of(setup.program))
        self._network = self._execution.network
        self._result: Result | None = None
        # Also for one that is dropped without being closed.
        self._cleanup = weakref.finalize(self, _close, self._loop, self._execution)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[int]:
        """Step to the end, yielding the number of each round just run."""
        while not self.done:
            yield self.step()

    @property
    def done(self) -> bool:
        """Whether the run has ended, so that no step is left."""
        return self._network.ending is not None

    @property
    def outputs(self) -> dict[Hashable, Any]:
        """The outputs of the vertices that have returned or decided so far."""
        so_far = self._network.outputs_so_far()
        return {self.graph.labels[vertex]: value for vertex, value in sorted(so_far.items())}

    @property
    def sent(self) -> list[Message]:
        """The messages of the round just run."""
        return [
            message(self.graph, sender, port, data)
            for sender, outbox in self._network.sent.items()
            for port, data in packets_by_port(outbox, self.graph.degrees.item(sender))
        ]

    @property
    def shown(self) -> dict[Hashable, Any]:
        """What each vertex last gave to `node.show`, or None."""
        return {label: self._network.shown(vertex) for vertex, label in enumerate(self.graph.labels)}

    @property
    def fault_events(self) -> list[FaultEvent]:
        """What the faults have hit so far."""
        return self._execution.fault_events

    def variables(self, label: Hashable) -> dict[str, Any]:
        """A waiting vertex's local variables, through nested awaits; the innermost of a name wins."""
        return variables_of(self._network.coroutines.get(self.graph.index(label)))

    def step(self) -> int:
        """Run the next round in which anything happens, and return its number."""
        with self._turn:
            if self.done:
                raise InputError("this simulation has ended. Call finish() for its result.")
            round = self._network.round
            with tuned_for_runs():
                self._advance(self._execution.step)
            return round

    def finish(self) -> Result:
        """Run the remaining rounds and judge the outputs."""
        with self._turn:
            if self._result is None:
                self._result = self._advance(self._execution.finish)
                self.close()
            return self._result

    def close(self) -> None:
        """End every vertex's task."""
        with self._turn:
            self._cleanup()

    def _attach(self, setup: Setup, options: RunOptions) -> AttachedExecution:
        return attach(setup, options)

    def _keep_schedule(self) -> Callable[[], list[str]]:
        """A function that names each event from now on. A run with rounds has none."""
        events: list[Event] = []
        if isinstance(self._network, AsyncNetwork):
            self._network.history = events
        return lambda: [event.name(self.graph.labels) for event in events]

    def _advance(self, action: Any) -> Any:
        if not self._cleanup.alive:
            raise InputError("this simulation is closed. Make a new one.")
        try:
            return self._loop.run(action())
        except BaseException:
            self.close()
            raise


def _close(loop: PrivateLoop, execution: AttachedExecution) -> None:
    execution.network.retire()
    try:
        loop.close(execution.network.close() if execution.network.has_tasks else None)
    finally:
        execution.close_trace()
