"""What the faults do to vertices at the start of a round: crashes, restarts, takeovers and pauses."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Coroutine, Sequence
from functools import partial
from typing import Any

from netsim.core.codec import REFUSALS, Codec, decode
from netsim.core.errors import InputError, quote, some
from netsim.core.links import Links, Sent
from netsim.core.network import Behaviour, Network
from netsim.core.node import NEVER, Node, packets_by_port
from netsim.core.randomness import Stream
from netsim.engine.catalog import find_program
from netsim.engine.setup import Setup, resolve
from netsim.faults.log import Log
from netsim.faults.spec import Fault, as_list
from netsim.faults.targets import BoundFault

# Within a round: what ends first, then what begins.
_RESTART, _RELEASE, _TAKEOVER, _CRASH = range(4)


SILENCE = object()


async def lie(node: Node, told: Callable[[int, int], object], last: int) -> None:
    """The liar without a program."""
    while True:
        for port in node.ports:
            if (value := told(node.round, port)) is not SILENCE:
                node.send(port, value)
        if node.round >= last:
            return
        await node.next_round()


def _lie_to(fault: BoundFault, vertex: int, neighbors: list[int], round: int, port: int) -> object:
    if fault.fault.says is not None:
        return fault.says.get((round, neighbors[port]), SILENCE)
    return Stream(fault.key(vertex, round, neighbors[port])).choice([*fault.fault.lies, SILENCE])


def _last_lie(fault: BoundFault) -> int:
    return NEVER if fault.fault.says is None else max((round for round, _ in fault.says), default=0)


def _require_sendable(fault: Fault, bandwidth: int | None) -> None:
    """Checked beforehand, or the error would depend on the seed and point into netsim."""
    codec = Codec(bandwidth)
    for value in [*fault.lies, *(said[2] for said in as_list(fault.says))]:
        try:
            decode(data := codec.encode(value))
        except REFUSALS as error:
            raise InputError(f"a liar cannot send {quote(value)}: {error}.") from None
        if len(data) > codec.most_bytes:
            raise InputError(
                f"a liar is held to the bandwidth of {bandwidth:,} bits, and {quote(value)} takes "
                f"{8 * len(data):,}. Choose a smaller value, or raise --bandwidth."
            )


def impostor(fault: BoundFault, setup: Setup) -> Any:
    """A function from a vertex to its Byzantine behaviour. It gets the run's parameters that it names."""
    if fault.fault.program is None:
        _require_sendable(fault.fault, setup.bandwidth)
        return lambda vertex: partial(
            lie, told=partial(_lie_to, fault, vertex, setup.graph.neighbors(vertex)), last=_last_lie(fault)
        )
    program = find_program(fault.fault.program)
    if program.asynchronous and not setup.program.asynchronous:
        raise InputError(f"{program.name} is asynchronous, and this run has rounds.")
    inherited = {name: value for name, value in setup.params.items() if name in program.parameters}
    params, _ = resolve(program, setup.setting, {**inherited, **(fault.fault.params or {})})

    def behaviour_of(vertex: int) -> Behaviour:
        def start(node: Node) -> Coroutine[Any, Any, Any]:
            node._brief.id = None if program.anonymous else setup.ids.item(vertex)
            node._brief.id_bound = None if program.anonymous else setup.setting.id_bound
            node._brief.neighbor_ids = setup.neighbor_ids(vertex) if program.knows_neighbors else None
            return program.start(node, params)

        return start

    return behaviour_of


def reaches(fault: BoundFault, vertex: int, receiver: int) -> bool:
    return bool(fault.key(vertex, receiver) & 1) if fault.reaches is None else receiver in fault.reaches


def first_round(fault: BoundFault, vertex: int) -> int:
    if vertex in fault.plan:
        return fault.plan[vertex]
    if fault.kind == "crash" and fault.window.stop != NEVER:
        return Stream(fault.key(vertex)).choice(fault.window)
    return fault.window.start


def last_words_effect(reached: list[Any]) -> str:
    whom = f"{'vertices' if reached[1:] else 'vertex'} {some(reached, len(reached))}"
    return f"crashed while sending, and reached {whom if reached else 'nobody'}"


def restart_effect(network: Network, vertex: int) -> str:
    return f"restarted with {'only its storage' if network.has_storage(vertex) else 'no state'}"


class VertexFaults:
    def __init__(
        self, faults: Sequence[BoundFault], impostors: dict[int, Any], setup: Setup, log: Log
    ) -> None:
        self.down: set[int] = set()
        self.byzantine: set[int] = set()  # at any time so far
        self._faults, self._impostors, self._setup, self._log = faults, impostors, setup, log
        self._possessed: dict[int, Behaviour] = {}
        self._pauses = [fault for fault in faults if fault.kind == "pause"]
        self.active_pauses: list[BoundFault] = []
        self._paused_now: dict[int, bool] = {}
        self._round = 0
        self._agenda = [
            (
                first_round(fault, vertex),
                _CRASH if fault.kind == "crash" else _TAKEOVER,
                vertex,
                fault.number,
            )
            for fault in faults
            if fault.kind in ("crash", "byzantine")
            for vertex in (range(setup.graph.n) if fault.vertices is None else fault.vertices)
            if fault.picks(vertex)
        ]
        # A crash in mid-round is on the agenda only so that its round is not skipped.
        self._doomed: defaultdict[int, list[tuple[int, BoundFault]]] = defaultdict(list)
        for round, _, vertex, number in sorted(self._agenda):
            if faults[number].fault.is_mid_round:
                self._doomed[round].append((vertex, faults[number]))
        self.liars: dict[int, BoundFault] = {}  # those without a program
        heapq.heapify(self._agenda)

    @property
    def next_round(self) -> int:
        return self._agenda[0][0] if self._agenda else NEVER

    def begin_round(self, round: int, network: Network) -> None:
        self._round, self._paused_now = round, {}
        self.active_pauses = [fault for fault in self._pauses if round in fault.window]
        while self.next_round <= round:
            _, action, vertex, number = heapq.heappop(self._agenda)
            if vertex not in network.outputs or action == _RELEASE:
                act = (self._restart, self._release, self._take_over, self._crash)[action]
                act(network, self._faults[number], vertex)

    def _crash(self, network: Network, fault: BoundFault, vertex: int) -> None:
        if vertex not in self.down and not fault.fault.is_mid_round:
            self._log.hit(fault, self._round, vertex, None, "crashed")
            self._take_down(network, fault, vertex, self._round)

    def last_words(
        self, round: int, network: Network, is_gone: Callable[[int], bool]
    ) -> dict[int, tuple[BoundFault, list[int]]]:
        """For each vertex that crashes at the end of this round: its fault, and whom its messages reach."""
        found: dict[int, tuple[BoundFault, list[int]]] = {}
        for vertex, fault in self._doomed.pop(round, ()):
            has_left = vertex in network.outputs and vertex not in network.just_returned
            if not (has_left or vertex in self.down or vertex in found):
                neighbors = network.links.neighbors[vertex]
                told = (
                    neighbors[port] for port, _ in packets_by_port(network.sent.get(vertex), len(neighbors))
                )
                found[vertex] = (
                    fault,
                    sorted(v for v in told if not is_gone(v) and reaches(fault, vertex, v)),
                )
        return found

    def crash_after(
        self, round: int, network: Network, fault: BoundFault, vertex: int, reached: list[int]
    ) -> None:
        labels = [self._setup.graph.labels[other] for other in reached]
        effect = last_words_effect(labels) if vertex in network.sent else "crashed at the end of the round"
        self._log.hit(fault, round, vertex, None, effect, tuple(reached))
        self._take_down(network, fault, vertex, round + 1)

    def note_lies(self, round: int, sent: Sent, links: Links) -> None:
        for vertex, fault in self.liars.items():
            for port, data in packets_by_port(sent.get(vertex), len(links.neighbors[vertex])):
                effect = f"the liar said {quote(decode(data))}"
                self._log.hit(
                    fault, round, vertex, links.neighbors[vertex][port], effect, tuple(data), kind="lie"
                )

    def _take_down(self, network: Network, fault: BoundFault, vertex: int, round: int) -> None:
        self.down.add(vertex)
        network.stop(vertex)
        if fault.fault.restart_after is None:
            network.unfinished.discard(vertex)
        else:
            heapq.heappush(self._agenda, (round + fault.fault.restart_after, _RESTART, vertex, fault.number))
            if vertex not in self.byzantine:
                network.unfinished.add(vertex)  # even if it had decided: that is lost too

    def _restart(self, network: Network, fault: BoundFault, vertex: int) -> None:
        self.down.discard(vertex)
        network.start(vertex, self._possessed.get(vertex, self._setup.start))
        self._log.hit(fault, self._round, vertex, None, restart_effect(network, vertex), kind="restart")

    def _take_over(self, network: Network, fault: BoundFault, vertex: int) -> None:
        self.byzantine.add(vertex)
        network.unfinished.discard(vertex)
        self._possessed[vertex] = self._impostors[fault.number](vertex)
        if fault.fault.program is None:
            self.liars[vertex] = fault
        if vertex not in self.down:
            network.start(vertex, self._possessed[vertex])
        self._log.hit(fault, self._round, vertex, None, "turned Byzantine")
        if fault.window.stop != NEVER:
            heapq.heappush(self._agenda, (fault.window.stop, _RELEASE, vertex, fault.number))

    def _release(self, network: Network, fault: BoundFault, vertex: int) -> None:
        self.liars.pop(vertex, None)
        if self._possessed.pop(vertex, None) is not None and vertex not in self.down:
            self._restart(network, fault, vertex)

    def is_paused(self, vertex: int) -> bool:
        """Asked only of a vertex that has something to do, so a yes is a hit."""
        if self.active_pauses and vertex not in self._paused_now:
            fault = next((fault for fault in self.active_pauses if fault.picks(vertex, self._round)), None)
            self._paused_now[vertex] = fault is not None
            if fault is not None:
                self._log.hit(fault, self._round, vertex, None, "was paused")
        return self._paused_now.get(vertex, False)

    def is_paused_for_good(self, vertex: int) -> bool:
        return self._paused_now.get(vertex, False) and any(
            fault.window.stop == NEVER and fault.fault.rate in (None, 1) and fault.picks(vertex, self._round)
            for fault in self.active_pauses
        )
