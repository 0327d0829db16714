"""Everything that determines a run, checked and resolved before the first round."""

import inspect
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from netsim.core.async_node import AsyncNode
from netsim.core.checks import Slip
from netsim.core.codec import Codec, default_bandwidth
from netsim.core.coins import ALL_COINS, Coin, Habit, HabitStream, checked_choices, checked_coins, stream_for
from netsim.core.errors import InputError, inline, quote
from netsim.core.graph import Graph
from netsim.core.node import Brief, Node
from netsim.core.options import Options, parse_bandwidth
from netsim.core.parameters import whole
from netsim.core.program import Params, Problem, Program, Setting, private_copy
from netsim.core.randomness import vertices_key, word
from netsim.engine.blame import blaming
from netsim.engine.inputs import assign_inputs, choices
from netsim.engine.naming import assign_ids, directions, number_ports

T = TypeVar("T")
LEAST_ROUND_LIMIT = 10_000
_ROUND_LIMIT_PER_VERTEX = 20
_SYNCHRONIZER_SLOWDOWN = 20
_STEPS_PER_ELEMENT = 1000  # for each vertex and each edge
_LEAST_HORIZON, _HORIZON_PER_VERTEX = 100, 10


class Unsuitable(InputError):
    """The graph or the inputs break a precondition."""


@dataclass(frozen=True, slots=True)
class Progress:
    """Where a run stands, passed to the `progress` callback after each round."""

    round: int
    scheduled_rounds: int | None
    running: int
    n: int
    unit: str = "round"


@dataclass(frozen=True, eq=False)
class Setup:
    program: Program[Any]
    graph: Graph
    setting: Setting
    params: dict[str, Any]
    seed: int
    inputs: dict[int, Any]  # by vertex number
    bandwidth: int | None
    scheduled_rounds: int | None
    max_rounds: int
    ids: NDArray[np.int64]
    round_budget: int | None  # the problem's
    links: str = "fifo"
    order: tuple[str, ...] = ()
    input_values: tuple[Any, ...] = ()  # those that the inputs were drawn from, if they were given as "0+1"
    coins: Mapping[int, tuple[Coin, ...]] = field(default_factory=dict)  # by vertex number
    choices: Mapping[int, tuple[int, ...]] = field(default_factory=dict)  # likewise
    habit: Habit | None = None  # only in a pilot run

    @property
    def unit(self) -> str:
        """What the run's clock counts."""
        return "step" if self.program.asynchronous else "round"

    @cached_property
    def _directions(self) -> list[tuple[int | None, int | None]] | None:
        return directions(self.graph)

    @cached_property
    def stream_key(self) -> int:
        return vertices_key(self.seed)

    @cached_property
    def _codec(self) -> Codec:
        return Codec(self.bandwidth)

    def brief(self, vertex: int) -> Brief:
        graph, weights = self.graph, self.graph.weights
        successor, predecessor = (None, None) if self._directions is None else self._directions[vertex]
        return Brief(
            degree=graph.degrees.item(vertex),
            n=self.setting.n,
            max_degree=self.setting.max_degree,
            id=None if self.program.anonymous else self.ids.item(vertex),
            input=private_copy(self.inputs.get(vertex)),
            id_bound=None if self.program.anonymous else self.setting.id_bound,
            weights=None
            if weights is None
            else tuple(weights[graph.offsets[vertex] : graph.offsets[vertex + 1]].tolist()),
            successor=successor,
            predecessor=predecessor,
            neighbor_ids=self.neighbor_ids(vertex) if self.program.knows_neighbors else None,
        )

    def neighbor_ids(self, vertex: int) -> tuple[int, ...]:
        return tuple(self.ids[self.graph.neighbors(vertex)].tolist())

    def make_node(self, vertex: int, new_wait: Callable[[], Any]) -> Node:
        kind = AsyncNode if self.program.asynchronous else Node
        rng = stream_for(
            word(self.stream_key, vertex), self.coins.get(vertex, ()), self.choices.get(vertex, ())
        )
        if self.habit is not None:
            rng = HabitStream(rng, self.habit)
        return kind(self.brief(vertex), rng, self._codec, new_wait)

    def start(self, node: Node) -> Coroutine[Any, Any, Any]:
        return self.program.start(node, self.params)


def prepare(program: Program[Any], graph: Graph, options: Options) -> Setup:
    """The program is already wrapped and given its problem, and the graph is loaded."""
    _require_model(program, options)
    seed = whole("seed", options.seed)
    network = number_ports(graph, options.ports, seed)
    ids = assign_ids(network, options.ids, seed)
    setting = Setting(
        n=_bound("n_bound", options.n_bound, network.n, "the number of vertices"),
        max_degree=_bound("degree_bound", options.degree_bound, network.max_degree, "the maximum degree"),
        true_n=network.n,
        id_bound=int(ids.max()) + 1,
        id_of=lambda label: ids.item(0 if label is None else network.index(label)),
    )
    if not isinstance(options.params, Mapping):
        raise InputError(f"params must be a dict, not {quote(options.params)}.")
    params, scheduled = resolve(program, setting, options.params)
    inputs = assign_inputs(options.inputs, graph, seed, program.problem)
    _require_copyable({"params": params, "inputs": inputs})
    require_precondition(program, network, params, inputs)
    limit = options.max_rounds
    if limit is None:
        limit = round_limit(program, setting, params, network.m)
    return Setup(
        program=program,
        graph=network,
        setting=setting,
        params=params,
        seed=seed,
        ids=ids,
        inputs=inputs,
        bandwidth=_bandwidth(options.bandwidth, setting, program),
        scheduled_rounds=scheduled,
        round_budget=_round_budget(program.problem, graph, params),
        max_rounds=min(whole("max_rounds", limit, least=0), 1 << 62),
        links=options.links,
        order=tuple(" ".join(item.split()) for item in options.order),
        input_values=tuple(choices(options.inputs) or ()),
        coins=_assign_coins(options.coins, graph),
        choices=_by_vertex("choices", options.choices, graph, checked_choices),
    )


def _assign_coins(given: object, graph: Graph) -> dict[int, tuple[Coin, ...]]:
    if given == ALL_COINS:
        raise InputError(
            f"one run has one outcome for each draw, so its coins cannot be {ALL_COINS}. To try them all, use "
            f"`netsim explore` with --coins {ALL_COINS}."
        )
    return _by_vertex("coins", given, graph, checked_coins)


def _by_vertex(
    option: str, given: object, graph: Graph, checked: Callable[[object, object], tuple[T, ...]]
) -> dict[int, tuple[T, ...]]:
    if not isinstance(given, Mapping):
        raise InputError(f"{option} is a table by vertex, such as 0 = [1, 0], not {quote(given)}.")
    table = {graph.index(label): checked(label, entries) for label, entries in given.items()}
    if len(table) < len(given):
        raise InputError(f"{option} names a vertex twice, as a number and as text. Keep one.")
    return {vertex: entries for vertex, entries in table.items() if entries}


def _require_model(program: Program[Any], options: Options) -> None:
    if not program.asynchronous and (options.links != "fifo" or options.order):
        raise InputError(
            f"{'order' if options.order else 'links'} is for asynchronous runs, and {program.name} has rounds. "
            "Add --alpha to run it without them, or use a delay fault."
        )
    if program.asynchronous and program.wraps and program.eventually:
        raise InputError(f"{program.wraps.name} need not halt, so the α synchronizer has no outputs to keep.")


def resolve(
    program: Program[Any], setting: Setting, given: Mapping[str, Any]
) -> tuple[dict[str, Any], int | None]:
    """The resolved parameters, and the number of rounds scheduled if the program states one."""
    with blaming(f"resolving the parameters of {program.name}"):
        params = program.resolved(setting, given)
        return params, program.rounds(setting, params) if program.rounds else None


def _round_budget(problem: Problem | None, graph: Graph, params: Params) -> int | None:
    if problem is None or problem.rounds is None:
        return None
    with blaming(f"the round budget of {problem.name}"):
        if _needs_two_arguments(problem.rounds):
            return int(problem.rounds(graph.to_networkx(), params))
        return int(problem.rounds(graph.to_networkx()))


def _needs_two_arguments(function: Callable[..., object]) -> bool:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # some built-in functions do not say
        return False
    positional = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    return sum(each.kind in positional and each.default is each.empty for each in parameters) == 2


def _require_copyable(groups: Mapping[str, object]) -> None:
    for name, values in groups.items():
        with blaming(f"each vertex gets its own copy of {name}, and copying"):
            private_copy(values)


def require_precondition(program: Program[Any], graph: Graph, params: Params, inputs: dict[int, Any]) -> None:
    for owner in (program.problem, program):
        if owner is not None and owner.requires is not None:
            with blaming(f"the precondition of {owner.name}"):
                lacking = owner.requires(
                    graph, params, {graph.labels[v]: value for v, value in inputs.items()}
                )
                if lacking and not isinstance(lacking, str):
                    raise Slip(
                        f'it returns None, or what is lacking, such as "a ring"; not {quote(lacking)}.'
                    )
            if lacking:
                raise Unsuitable(f"{owner.name} cannot run on {inline(graph.name)}: it needs {lacking}.")


def _bound(name: str, given: int | None, actual: int, meaning: str) -> int:
    if given is None:
        return actual
    if not actual <= whole(name, given) < 1 << 63:
        raise InputError(
            f"{name} is an upper bound on {meaning}, {actual:,}: from that to 2^63, not {given:,}."
        )
    return int(given)


def step_limit(n: int, m: int) -> int:
    return max(LEAST_ROUND_LIMIT, _STEPS_PER_ELEMENT * (n + m))


def round_limit(program: Program[Any], setting: Setting, params: Params, m: int) -> int:
    if program.wraps is not None:
        # Under α a round is at most three packets each way on an edge.
        slowdown = 6 * m + setting.true_n if program.asynchronous else _SYNCHRONIZER_SLOWDOWN
        return slowdown * round_limit(program.wraps, setting, params, m)
    if program.asynchronous:
        return step_limit(setting.true_n, m) // (10 if program.eventually else 1)
    scheduled = program.rounds(setting, params) if program.rounds else 0
    if program.eventually is not None:  # it may never halt, so every run may last this long
        return max(_LEAST_HORIZON, _HORIZON_PER_VERTEX * setting.true_n, 2 * scheduled)
    return max(LEAST_ROUND_LIMIT, _ROUND_LIMIT_PER_VERTEX * setting.true_n, 2 * scheduled)


def _bandwidth(given: object, setting: Setting, program: Program[Any]) -> int | None:
    bits = parse_bandwidth(given)
    return default_bandwidth(setting.n) + program.header_bits if isinstance(bits, str) else bits
