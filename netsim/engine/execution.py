"""One run on the asyncio engine, from a `Setup` to a `Tally`."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from netsim.core.checks import MOST_CULPRITS, Check
from netsim.core.errors import plural, some
from netsim.core.frames import waiting_at
from netsim.core.guest import hosted
from netsim.core.interpreter import tuned_for_runs
from netsim.core.links import Links
from netsim.core.network import Network
from netsim.core.operations import Operation
from netsim.core.options import RunOptions
from netsim.engine.judging import Tally
from netsim.engine.scene import LiveScene
from netsim.engine.setup import Progress, Setup
from netsim.engine.watch import Standing, Watch
from netsim.graphs.build import Limits
from netsim.model.life import Career, Life, fates_of

# A vertex takes about 4 kB, and an edge 300 bytes.
LIMITS = Limits(5_000_000, 50_000_000, "For a program with a kernel, --engine vector takes more.")
_MOST_PLACES = 4


class Execution:
    def __init__(self, setup: Setup, options: RunOptions) -> None:
        self.setup = setup
        self._progress = options.progress
        graph = setup.graph
        LIMITS.require(graph.name, graph.n, graph.m)
        self.network = self._make_network()
        self._lives: Mapping[int, Life] = {}  # of the vertices that faults have touched
        self._earlier: Mapping[int, tuple[Any, ...]] = {}  # and what they announced in lives that have ended
        self._watch, self._standing = Watch(setup), Standing()
        if self._watch.is_needed:
            self.network.watch = self._look

    def _make_network(self) -> Network:
        setup, graph = self.setup, self.setup.graph
        links = Links(*graph.port_lists, sorted_ports=graph.sorted_ports)
        return Network(graph.labels, setup.make_node, setup.start, links, setup.max_rounds)

    def is_disturbed(self) -> bool:
        return False

    def is_faulty(self, vertex: int) -> bool:
        return vertex in self._lives and self._lives[vertex].is_faulty

    def _showed(self) -> dict[int, tuple[Any, ...]]:
        return {}

    def _history(self) -> tuple[Operation, ...]:
        return ()

    def _look(self) -> bool:
        scene = LiveScene(self.setup, self.network, self.is_faulty, self._history, self.network.sent)
        self._standing = self._watch.after(self._standing, self.network.round, scene)
        return self._standing.broken is None

    async def step(self) -> None:
        network = self.network
        await network.step()
        if self._progress is not None:
            scheduled = None if self.setup.program.asynchronous else self.setup.scheduled_rounds
            running, n = len(network.unfinished), self.setup.graph.n
            self._progress(Progress(network.round, scheduled, running, n, network.unit))

    async def run_to_end(self) -> Tally:
        with tuned_for_runs():
            while self.network.ending is None:
                await self.step()
            if (
                self._watch.is_needed
                and self.is_disturbed()
                and self.network.ending in ("finished", "stalled")
            ):
                scene = LiveScene(self.setup, self.network, self.is_faulty, self._history, unposted={})
                self._standing = self._watch.settling(self._standing, self.network.round, scene)
            links = self.network.links
            horizon = self.network.limit if self.network.ending == "round limit" else None
            return Tally(
                outputs=self.network.outputs_so_far(),
                rounds=self.network.rounds,
                messages=links.messages,
                bits=links.bits,
                max_message_bits=links.max_message_bits,
                fates=fates_of(self._careers(), self._showed()),
                disturbed=self.is_disturbed(),
                shown={v: it for v in range(self.setup.graph.n) if (it := self.network.shown(v)) is not None},
                checks=[
                    *filter(None, [self._unfinished()]),
                    *self._watch.checks(self._standing, horizon, self.is_disturbed()),
                ],
                history=self._history(),
                stable_from=self._standing.since,
            )

    def _careers(self) -> dict[int, Career]:
        network = self.network
        changed_their_minds = (vertex for vertex, decided in network.decided.items() if len(decided) > 1)
        return {
            vertex: Career(
                self._lives.get(vertex, Life()),
                self._earlier.get(vertex, ()),
                network.decided.get(vertex, ()),
                (network.outputs[vertex],) if vertex in network.outputs else (),
            )
            for vertex in {*self._lives, *network.unfinished, *changed_their_minds}
        }

    async def close(self) -> None:
        await self.network.close()

    def _unfinished(self) -> Check | None:
        """Who is still running and where, if anyone is."""
        network = self.network
        if network.ending in ("finished", "stopped") or self.setup.program.eventually:
            return None
        waiting = sorted(network.unfinished)
        places = defaultdict(list)
        for vertex in waiting:
            places[waiting_at(hosted(network.coroutines.get(vertex)))].append(network.labels[vertex])
        lines = [
            f"{some(labels, len(labels))} at {where}: {where.text}".removesuffix(": ")
            for where, labels in sorted(places.items(), key=lambda place: -len(place[1]))[:_MOST_PLACES]
            if where is not None
        ]
        return _not_halted(network.labels, waiting, self._why_unfinished(lines))

    def _why_unfinished(self, places: list[str]) -> list[str]:
        network = self.network
        if network.ending == "round limit":
            return [_limit_reached(len(network.unfinished), network.rounds), *places]
        state = "asleep or paused for good" if network.postponed else "asleep"
        count = plural(len(network.unfinished), "vertex", "vertices")
        return [f"stalled after round {network.round}: {count} {state} with no message in flight", *places]


def unfinished_check(labels: Sequence[Hashable], waiting: list[int], limit: int) -> Check:
    return _not_halted(labels, waiting, [_limit_reached(len(waiting), limit)])


def _limit_reached(running: int, limit: int) -> str:
    count = plural(running, "vertex", "vertices")
    return f"reached the limit of {plural(limit, 'round')} (max_rounds), {count} still running"


def _not_halted(labels: Sequence[Hashable], waiting: list[int], lines: list[str]) -> Check:
    culprits = tuple(labels[vertex] for vertex in waiting[:MOST_CULPRITS])
    return Check("halted", "failed", "\n".join(lines), "liveness", culprits)
