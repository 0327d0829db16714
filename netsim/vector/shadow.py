"""Running the real node program for chosen vertices, on the inboxes that a kernel's messages give them.

Such a vertex is *shadowed*. In each round its program must send what the kernel says that it sends, and it must
end with the kernel's output. If that holds for every vertex, then by induction on the rounds each inbox was the
real one, and the kernel's run is the program's run. If only some are shadowed, it says nothing of the others.
"""

from collections.abc import Collection

import msgpack
import numpy as np
from numpy.typing import NDArray

from netsim.core import mistakes
from netsim.core.batch import Batch, Broadcast
from netsim.core.codec import decode
from netsim.core.errors import InputError, VertexError, inline, quote
from netsim.core.interpreter import current_vertex, tuned_for_runs
from netsim.core.node import Inbox, Outbox, packets_by_port
from netsim.core.solo import Solo, Suspension
from netsim.engine.setup import Setup
from netsim.trace.format import ALL_PORTS, Record
from netsim.trace.probe import encode_inbox
from netsim.trace.rerun import Rerun
from netsim.trace.writer import Writer

# Work is counted, not timed, so that a seed checks the same vertices on every machine. Looking at one port
# for one round is one unit, and running a vertex's program for a round costs about this many.
STEP_WORK = 40
Message = int | tuple[int | None, ...] | None


class KernelMismatch(InputError):
    """A kernel does not do what its program does."""


def mismatch(setup: Setup, cause: str) -> KernelMismatch:
    return KernelMismatch(
        f"{setup.program.name} and its kernel disagree on {inline(setup.graph.name)}: {cause}. If you changed "
        "one, change the other. Or remove kernel= from @netsim.program, and use --engine asyncio."
    )


class Shadow:
    """The `traced` vertices are shadowed and recorded, and the `checked` ones are only shadowed."""

    def __init__(
        self, setup: Setup, checked: Collection[int], traced: Collection[int], writer: Writer | None
    ) -> None:
        self._setup, self._writer = setup, writer
        self._encode = msgpack.Packer().pack
        self.work = 0
        name_source = writer.name_source if writer else None
        self._reruns = {v: Rerun(setup.make_node(v, Suspension), setup.start, name_source) for v in traced}
        with tuned_for_runs():
            self._running = {vertex: self._start(vertex) for vertex in sorted({*checked, *traced})}
            self._neighbors = {vertex: setup.graph.neighbors(vertex) for vertex in self._running}
        self._returned: dict[int, Solo] = {}
        self._is_near = self._mark_near()
        self._messages: dict[int, Message] = {}  # the kernel's latest, by sender
        self._records: list[tuple[int, Record]] = []  # of the traced vertices, in the latest round

    def __len__(self) -> int:
        """How many vertices have been shadowed from the start until now, or until they returned."""
        return len(self._running) + len(self._returned)

    def _start(self, vertex: int) -> Solo:
        if vertex in self._reruns:
            return self._reruns[vertex].solo
        return Solo(self._setup.make_node(vertex, Suspension), self._setup.start)

    def _mark_near(self) -> NDArray[np.bool_]:
        """The vertices whose messages matter: the shadowed ones, and the neighbours of those that still run."""
        is_near = np.zeros(self._setup.graph.n, dtype=bool)
        is_near[list(self._returned)] = True
        is_near[list(self._running)] = True
        is_near[[other for vertex in self._running for other in self._neighbors[vertex]]] = True
        return is_near

    def narrow_to(self, kept: Collection[int]) -> None:
        """Give up on the running vertices that are neither `kept` nor traced."""
        for vertex in self._running.keys() - kept - self._reruns.keys():
            self._running.pop(vertex).close()
        self._is_near = self._mark_near()

    def follow(self, round: int, sent: Broadcast | None, batch: Batch) -> None:
        """Run one round of the programs, and compare it with the kernel's."""
        if self._writer is None and len(self) == 0:
            return
        with tuned_for_runs():
            outboxes = self._run_programs(round)
            self._messages = self._messages_near(sent)
            for vertex in sorted(self._messages.keys() & self._returned.keys()):
                self._compare_messages(vertex, round, None)
            for vertex, solo in list(self._running.items()):
                self._compare_messages(vertex, round, outboxes.get(vertex))
                # A vertex that has only decided runs on, so the kernel may finish it then or later.
                if solo.returned or batch.returned[vertex]:
                    self._compare_outputs(vertex, round, solo, batch)
                if solo.returned:
                    self._returned[vertex] = self._running.pop(vertex)
        if len(self) == self._setup.graph.n and all(map(_has_output, self._running.values())):
            self.conclude(round, batch)  # the program's run ends here, so the kernel's must
            if batch.running:
                raise mismatch(self._setup, f"the program ends in round {round}, and the kernel goes on")

    def conclude(self, round: int, batch: Batch) -> None:
        """The run ends with this round, so no output may be missing or have changed."""
        for vertex, solo in (self._returned | self._running).items():
            self._compare_outputs(vertex, round, solo, batch)

    def _run_programs(self, round: int) -> dict[int, Outbox | None]:
        outboxes: dict[int, Outbox | None] = {}
        self._records = []
        errors: list[VertexError] = []
        for vertex, solo in self._running.items():
            inbox = self._inbox(vertex)
            self.work += 1 + solo.node.degree
            if solo.alarm is not None and round < solo.alarm and not inbox:
                continue  # it sleeps through this round
            self.work += STEP_WORK
            try:
                outboxes[vertex] = self._step(vertex, round, inbox)
            except VertexError as error:
                error.vertex, error.round = self._setup.graph.labels[vertex], round
                errors.append(error)
        if self._writer is not None and round in self._writer.rounds:
            self._writer.add_round(round, self._records)
        if errors:
            raise errors[0]
        return outboxes

    def _inbox(self, vertex: int) -> Inbox:
        messages = self._messages
        return {port: messages[u] for port, u in enumerate(self._neighbors[vertex]) if u in messages}

    def _step(self, vertex: int, round: int, inbox: Inbox) -> Outbox | None:
        """What the vertex sends. Whatever is an error on the asyncio engine is one here."""
        node = self._running[vertex].node
        failures: dict[int, BaseException] = {}  # a coroutine that is never awaited is noted here
        token = current_vertex.set((failures, vertex))
        try:
            outbox = self._resume(vertex, round, inbox)
        except SystemExit as error:  # a program's sys.exit(0) must not pass for a run that went well
            raise mistakes.explain(error, node) from error
        finally:
            current_vertex.reset(token)
        if failures:
            raise mistakes.explain(failures[vertex], node)
        return outbox

    def _resume(self, vertex: int, round: int, inbox: Inbox) -> Outbox | None:
        rerun = self._reruns.get(vertex)
        if rerun is None:
            return self._running[vertex].step(round, inbox)
        record = rerun.step(round, encode_inbox(inbox))
        self._records.append((vertex, record))
        if rerun.error is not None:
            raise rerun.error
        by_port = dict(record.sent)
        return by_port.get(ALL_PORTS, by_port)

    def _messages_near(self, sent: Broadcast | None) -> dict[int, Message]:
        """By sender, as a program would receive them: a kernel's 0 stands for None."""
        if sent is None or len(sent.senders) == 0:
            return {}
        places = np.flatnonzero(self._is_near[sent.senders])
        senders = sent.senders[places].tolist()
        if isinstance(sent.values, tuple):
            fields = [[value or None for value in field[places].tolist()] for field in sent.values]
            return dict(zip(senders, zip(*fields, strict=True), strict=True))
        return dict(zip(senders, [value or None for value in sent.values[places].tolist()], strict=True))

    def _compare_messages(self, vertex: int, round: int, by_program: Outbox | None) -> None:
        by_kernel = self._encode(self._messages[vertex]) if vertex in self._messages else None
        if by_program == by_kernel:
            return
        # A broadcast is the same as one send() on each port, and without ports it is the same as silence.
        degree = len(self._neighbors[vertex])
        program, kernel = dict(packets_by_port(by_program, degree)), dict(packets_by_port(by_kernel, degree))
        for port in range(degree):
            if program.get(port) != kernel.get(port):
                sends = (
                    f"the program sends {_said(program.get(port))} and the kernel {_said(kernel.get(port))}"
                )
                raise self._mismatch(vertex, round, f"on port {port} {sends}")

    def _compare_outputs(self, vertex: int, round: int, solo: Solo, batch: Batch) -> None:
        if len(solo.node._decision) > 1:  # a checker must see that, and a kernel has no way to say it
            raise self._mismatch(vertex, round, "the program changes its decision, which a kernel cannot do")
        is_finished, output = batch.returned.item(vertex), batch.outputs.item(vertex) or None
        if _has_output(solo) != is_finished or (is_finished and not _is_same(solo.output, output)):
            program = f"outputs {quote(solo.output)}" if _has_output(solo) else "has no output yet"
            kernel = f"outputs {output}" if is_finished else "has no output yet"
            raise self._mismatch(vertex, round, f"the program {program} and the kernel {kernel}")

    def _mismatch(self, vertex: int, round: int, how: str) -> KernelMismatch:
        label = self._setup.graph.labels[vertex]
        return mismatch(self._setup, f"at vertex {label!r} in round {round}, {how}")

    def close(self) -> None:
        for solo in self._running.values():
            solo.close()


def _has_output(solo: Solo) -> bool:
    return solo.returned or bool(solo.node._decision)


def _is_same(by_program: object, by_kernel: int | None) -> bool:
    """In Python True == 1 == 1.0, but a checker can tell them apart."""
    if isinstance(by_program, bool) or not isinstance(by_program, int | np.integer | None):
        return False
    return bool(by_program == by_kernel)


def _said(data: bytes | None) -> str:
    return "nothing" if data is None else quote(decode(data))
