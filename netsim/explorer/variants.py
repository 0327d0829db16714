"""The scenarios that `--ids all`, `--ports all` and the graph `connected:N` stand for.

Each *variant* has one graph, one order of ids and one numbering of ports, so `netsim run` takes it as it is.

No variant is skipped for being a mirror image of another, since inputs, faults and parameters name vertices by their
labels, and so tell them apart. Even an anonymous program gets every order of ids. Its vertices cannot read `node.id`,
but ids can still reach them through a parameter that was resolved with `id_of`, or through a Byzantine vertex,
and a checker can read them.
"""

import warnings
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import permutations, product
from typing import Any

from msgspec.structs import replace

from netsim.core.errors import InputError, Notice, plural
from netsim.core.graph import Graph
from netsim.core.program import Program
from netsim.engine.naming import ALL, assign_ids
from netsim.engine.setup import Unsuitable, prepare
from netsim.faults.binding import bind
from netsim.faults.spec import listed_faults
from netsim.graphs import atlas
from netsim.scenario.scenario import Scenario

MOST_VARIANTS = 1_000_000


@dataclass(frozen=True)
class Variant:
    scenario: Scenario
    graph: Graph  # the scenario's, loaded. Its ports are numbered only when a run is prepared.


class Variants:
    """Smaller graphs come first, and on each graph the default ids and ports."""

    def __init__(self, scenario: Scenario, program: Program[Any]) -> None:
        self.varies_ids = scenario.ids == ALL
        self.varies_ports = scenario.ports == ALL
        self.varies_graphs = atlas.names_many(scenario.graph)
        self._given = scenario
        # Why each graph that is left out is: it breaks a precondition, or an option makes no sense on it.
        self._unsuitable: list[InputError] = []
        self._misfits: list[InputError] = []

        default = replace(
            scenario,
            ids="labels" if self.varies_ids else scenario.ids,
            ports="sorted" if self.varies_ports else scenario.ports,
        )
        if self.varies_graphs:
            self._defaults = self._on_connected_graphs(default, program)
        else:
            self._defaults = [Variant(default, default.load_graph())]

        self.largest = self._defaults[-1]
        self.count = sum(self._count_on(each.graph) for each in self._defaults)
        if self.count > MOST_VARIANTS:
            raise InputError(self._too_many())

    def __iter__(self) -> Iterator[Variant]:
        for default in self._defaults:
            for scenario in self._with_each_order_of_ids(default.scenario, default.graph):
                for numbered in self._with_each_numbering_of_ports(scenario, default.graph):
                    yield Variant(numbered, default.graph)

    def covered(self) -> list[str]:
        """A phrase for each thing that is varied."""
        graph, phrases = self._defaults[0].graph, []
        if self.varies_graphs:
            phrases.append(self._graphs_covered())
        if self.varies_ids and self.varies_graphs:
            phrases.append("every order of ids on each")
        elif self.varies_ids:
            phrases.append(_all(_orders(graph.n), "order of ids", "orders of ids"))
        if self.varies_ports and self.varies_graphs:
            phrases.append("every numbering of ports on each")
        elif self.varies_ports:
            phrases.append(_all(_numberings(graph), "numbering of ports", "numberings of ports"))
        return phrases

    def _on_connected_graphs(self, default: Scenario, program: Program[Any]) -> list[Variant]:
        faults, kept = listed_faults(default.faults), []
        for spec in atlas.connected_specs(atlas.most_vertices(default.graph)):
            scenario = replace(default, graph=spec)
            graph = scenario.load_graph()
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", Notice)  # or each graph would repeat them
                    bind(faults, prepare(program, graph, scenario))
            except Unsuitable as error:
                self._unsuitable.append(error)
            except InputError as error:
                if error.__cause__ is not None:  # the user's own code raised, and that bug must not be hidden
                    raise InputError(f"on {spec}, {error}") from error.__cause__
                self._misfits.append(error)
            else:
                kept.append(Variant(scenario, graph))
        if not kept:
            # The last graph is the largest, so its error is the least likely to be about mere size.
            raise (self._unsuitable or self._misfits)[-1]
        return kept

    def _graphs_covered(self) -> str:
        size = f"of up to {plural(atlas.most_vertices(self._given.graph), 'vertex', 'vertices')}"
        reasons = []
        if self._unsuitable:
            reasons.append(f"the precondition rules out {len(self._unsuitable):,}")
        if self._misfits:
            example = str(self._misfits[-1]).removesuffix(".")
            reasons.append(f"the options do not fit {len(self._misfits):,}, as in: {example}")
        if not reasons:
            return _all(len(self._defaults), f"connected graph {size}", f"connected graphs {size}")
        total = len(self._defaults) + len(self._unsuitable) + len(self._misfits)
        return f"{len(self._defaults):,} of the {total:,} connected graphs {size} ({', and '.join(reasons)})"

    def _count_on(self, graph: Graph) -> int:
        orders = _orders(graph.n) if self.varies_ids else 1
        numberings = _numberings(graph) if self.varies_ports else 1
        return orders * numberings

    def _too_many(self) -> str:
        flags = []
        if self.varies_ids:
            flags.append("--ids")
        if self.varies_ports:
            flags.append("--ports")
        asked = " with ".join(f"{flag} all" for flag in flags)
        sample = " ".join(f"{flag} shuffled" for flag in flags)
        name = self._given.graph if self.varies_graphs else self._defaults[0].graph.name
        return (
            f"{asked} gives over {MOST_VARIANTS:,} cases on {name}, which is explore's limit. "
            f"Use a smaller graph, or cover a sample with {sample} --seeds 100."
        )

    def _with_each_order_of_ids(self, default: Scenario, graph: Graph) -> Iterator[Scenario]:
        yield default
        if not self.varies_ids:
            return
        usual = tuple(assign_ids(graph, default.ids, default.seed).tolist())
        for ids in permutations(usual):
            if ids != usual:
                yield replace(default, ids=dict(zip(graph.labels, ids, strict=True)))

    def _with_each_numbering_of_ports(self, default: Scenario, graph: Graph) -> Iterator[Scenario]:
        yield default
        if not self.varies_ports:
            return
        usual = [tuple(graph.labels[other] for other in graph.neighbors(vertex)) for vertex in range(graph.n)]
        for numbering in product(*map(permutations, usual)):
            # The table names only the vertices that differ, which keeps a counterexample short.
            table: dict[Hashable, list[Hashable]] = {
                graph.labels[vertex]: list(neighbors)
                for vertex, neighbors in enumerate(numbering)
                if neighbors != usual[vertex]
            }
            if table:
                yield replace(default, ports=table)


def _orders(items: int) -> int:
    """The factorial, or just some number over the limit: on a large graph the true one takes long to work out."""
    count = 1
    for factor in range(2, items + 1):
        count *= factor
        if count > MOST_VARIANTS:
            break
    return count


def _numberings(graph: Graph) -> int:
    """Likewise exact only up to the limit."""
    count = 1
    for degree in graph.degrees.tolist():
        count *= _orders(degree)
        if count > MOST_VARIANTS:
            break
    return count


def _all(count: int, one: str, many: str) -> str:
    return f"the only {one}" if count == 1 else f"all {count:,} {many}"
