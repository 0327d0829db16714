"""Driving a kernel, and counting what its messages would have cost."""

from collections.abc import Collection, Iterator
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsim.core.batch import Batch, Broadcast
from netsim.core.errors import InputError, NetsimError, VertexError
from netsim.core.graph import Graph
from netsim.core.options import RunOptions
from netsim.core.outcome import Fates
from netsim.core.parameters import named_parameters, takes_any_name
from netsim.core.program import Program
from netsim.core.randomness import StreamArray
from netsim.engine.blame import blaming
from netsim.engine.catalog import has_bundled_kernel
from netsim.engine.execution import unfinished_check
from netsim.engine.judging import Tally, judge
from netsim.engine.setup import Progress, Setup
from netsim.result.result import Result
from netsim.trace.writer import open_writer
from netsim.vector import checking
from netsim.vector.shadow import KernelMismatch, Shadow, mismatch

MOST_TRACED = 10_000
SAMPLE_REMARK = "kernel"  # the heading of the remark that only some vertices were checked
# msgpack takes a byte for a number below 128, and this many more from each of these sizes on.
_WIDENINGS = ((1 << 7, 1), (1 << 8, 1), (1 << 16, 2), (1 << 32, 4))


def obstacle(program: Program[Any], graph: Graph, options: RunOptions) -> str | None:
    """Why the vector engine cannot do this run, if it cannot."""
    if options.faults:
        return "it does not inject faults"
    if options.coins or options.choices:
        return "it takes every draw from the seed, and none from coins or choices"
    if program.always or program.eventually or program.sometimes:
        return "it cannot watch properties"
    if program.kernel is None:
        return f"{program.name} has no numpy kernel"
    if program.asynchronous:
        return f"{program.name} has no rounds"
    if options.trace is not None and options.trace_nodes is None and graph.n > MOST_TRACED:
        return f"it traces at most {MOST_TRACED:,} vertices unless --trace-nodes chooses them"
    return None


def _sizes(sent: Broadcast) -> NDArray[np.int64] | int:
    """Each sender's message in bytes, or one number if that is true of all."""
    is_tuple = isinstance(sent.values, tuple)
    fields = sent.values if isinstance(sent.values, tuple) else (sent.values,)
    sizes: NDArray[np.int64] | int = is_tuple + len(fields)
    for field in fields:
        largest = int(field.max(initial=0))
        for threshold, extra in _WIDENINGS:
            if largest >= threshold:
                sizes = sizes + extra * (field >= threshold)
    return sizes


class VectorExecution:
    """One run of a kernel. Unless it is a bundled one, it is checked against its program as it goes.

    `only` names the vertices to check, to the end and at any cost, in place of those that `checking` chooses.
    """

    def __init__(self, setup: Setup, options: RunOptions, only: Collection[int] | None = None) -> None:
        if reason := obstacle(setup.program, setup.graph, options):
            raise InputError(
                f"the vector engine cannot do this run: {reason}. The default, --engine asyncio, can."
            )
        self._setup, self._options, self._progress = setup, options, options.progress
        self._batch = Batch(
            setup.graph,
            setup.setting.max_degree,
            setup.inputs,
            StreamArray(setup.stream_key, setup.graph.n),
            setup.setting.n,
        )
        self._tally = Tally(
            outputs={}, rounds=0, messages=0, bits=0, max_message_bits=0, metrics=self._batch.metrics
        )
        self._writer = open_writer(setup, options)
        traced: Collection[int] = ()
        if self._writer is not None:
            traced = range(setup.graph.n) if self._writer.vertices is None else self._writer.vertices
        self._is_trusted = has_bundled_kernel(setup.program)
        self._chooses_sample = only is None and not self._is_trusted
        self._is_narrowed = False
        checked = only or ()
        if self._chooses_sample:
            checked = checking.sample(setup, checking.START_WORK)
        self._shadow = Shadow(setup, checked, traced, self._writer)

    def rounds(self) -> Iterator[int]:
        """Run to the end, pausing after each round."""
        try:
            yield from self._rounds()
            if self._chooses_sample and len(self._shadow) < self._setup.graph.n:
                yield from self._check_small_graphs()
        except NetsimError as error:
            if self._writer is not None:
                self._writer.failed(error)
            raise

    def _rounds(self) -> Iterator[int]:
        setup, batch, tally, kernel = self._setup, self._batch, self._tally, self._setup.program.kernel
        assert kernel is not None
        names = setup.params if takes_any_name(kernel) else named_parameters(kernel)
        for round, sent in enumerate(
            kernel(batch, **{name: setup.params[name] for name in names if name in setup.params})
        ):
            self._check(round, sent)
            messages, bits, largest = (0, 0, 0) if sent is None else self._cost(sent)
            tally.rounds = min(round + bool(messages), setup.max_rounds)
            if round == setup.max_rounds and (messages or batch.running):
                self._shadow.conclude(round, batch)
                waiting = np.flatnonzero(~batch.returned).tolist()
                tally.fates = Fates(unfinished=set(waiting))
                tally.checks.append(unfinished_check(setup.graph.labels, waiting, tally.rounds))
                return
            tally.messages, tally.bits = tally.messages + messages, tally.bits + bits
            tally.max_message_bits = max(tally.max_message_bits, largest)
            if not batch.running:
                if not batch.returned.all():
                    raise mismatch(setup, "the kernel finished some vertex twice, and another never")
                self._shadow.conclude(round, batch)
                return
            if self._progress is not None:
                self._progress(Progress(round + 1, setup.scheduled_rounds, batch.running, setup.graph.n))
            yield round
        raise mismatch(setup, "the kernel ended before all vertices had finished")

    def _check(self, round: int, sent: Broadcast | None) -> None:
        if not self._is_trusted:
            checking.require_well_formed(self._setup, round, sent)
        if self._chooses_sample and not self._is_narrowed and self._shadow.work > checking.TOTAL_WORK:
            self._shadow.narrow_to(checking.sample(self._setup, checking.LATE_WORK))
            self._is_narrowed = True
        self._shadow.follow(round, sent, self._batch)

    def _check_small_graphs(self) -> Iterator[int]:
        """Back up a sample with runs in which every vertex is checked, and say in the result what was done."""
        agreed = 0
        for small in checking.small_runs(self._setup, self._options):
            execution = VectorExecution(small, RunOptions(), only=range(small.graph.n))
            activity = f"the kernel of {small.program.name}, when checked on {small.graph.name},"
            with closing(execution), blaming(activity):
                try:
                    yield from execution.rounds()
                except KernelMismatch as error:
                    raise KernelMismatch(
                        f"{error} netsim tried this small graph as well as yours. If the program is not meant "
                        "for it, say so with requires=."
                    ) from None
                except (VertexError, InputError):
                    continue  # the program fails on this graph or the kernel refuses it: nothing to compare
            agreed += 1
        remark = checking.sample_remark(len(self._shadow), self._setup.graph.n, agreed)
        self._tally.remarks[SAMPLE_REMARK] = remark

    def _cost(self, sent: Broadcast) -> tuple[int, int, int]:
        """Messages, bits, and the bits of the largest."""
        graph, budget = self._setup.graph, self._setup.bandwidth
        copies = graph.degrees if len(sent.senders) == graph.n else graph.degrees[sent.senders]
        messages, sizes = int(copies.sum()), _sizes(sent)
        if isinstance(sizes, int):
            size, largest = sizes * messages, sizes if messages else 0
        else:
            size, largest = int(copies @ sizes), int(sizes[copies > 0].max(initial=0))
        if budget is not None and 8 * largest > budget:
            self._raise_as_the_program_would(
                int(sent.senders[np.argmax((8 * sizes > budget) & (copies > 0))])
            )
        return messages, 8 * size, 8 * largest

    def _raise_as_the_program_would(self, vertex: int) -> None:
        """Run again beside the offender's real program, whose error has the line and the value."""
        with closing(VectorExecution(self._setup, RunOptions(), only=[vertex])) as again:
            list(again.rounds())

    def result(self) -> Result:
        batch = self._batch
        done = np.flatnonzero(batch.returned)
        self._tally.outputs = dict(zip(done.tolist(), batch.outputs[done].tolist(), strict=True))
        self._tally.outputs.update(dict.fromkeys(done[batch.outputs[done] == 0].tolist()))
        result = judge(self._setup, self._tally)
        return result if self._writer is None else self._writer.finished(result)

    def close(self) -> None:
        self._shadow.close()
        if self._writer is not None:
            self._writer.close()
