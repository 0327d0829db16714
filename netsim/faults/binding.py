"""Faults on one graph and seed, with the programs that their Byzantine vertices run."""

from collections.abc import Callable, Coroutine, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from netsim.core.errors import InputError
from netsim.core.network import Behaviour
from netsim.core.node import Node
from netsim.core.randomness import root_key, word
from netsim.engine.catalog import find_program
from netsim.engine.setup import Setup, resolve
from netsim.model.fault import Fault
from netsim.model.lies import encoded, lie, lie_at_once, script_of
from netsim.model.targets import BoundFault

Impostor = Callable[[int], Behaviour]  # what a fault has each vertex run


@dataclass(frozen=True)
class Binding:
    faults: list[BoundFault]
    impostors: dict[int, Impostor]  # by the number of each Byzantine fault
    honest: Behaviour

    def behaviour(self, vertex: int, possessed_by: BoundFault | None) -> Behaviour:
        return self.honest if possessed_by is None else self.impostors[possessed_by.number](vertex)


def bind(faults: Sequence[Fault], setup: Setup) -> Binding:
    binding, key = Binding([], {}, setup.start), root_key(setup.seed, "fault")
    for number, fault in enumerate(faults):
        try:
            binding.faults.append(bound := BoundFault(fault, number, setup.graph, word(key, number)))
            if fault.family == "byzantine":
                binding.impostors[number] = _liar(bound, setup) if fault.is_liar else _impostor(fault, setup)
        except InputError as error:
            raise InputError(f"fault {number + 1} ({fault}): {error}") from None
    return binding


def _liar(fault: BoundFault, setup: Setup) -> Impostor:
    # Checked beforehand, or the error would depend on the seed and point into netsim.
    encoded([*fault.fault.lies, *fault.says.values()], setup.bandwidth)

    def behaviour_of(vertex: int) -> Behaviour:
        script, last = script_of(fault, setup.graph.neighbors(vertex))
        if setup.program.asynchronous:
            return partial(lie_at_once, script=script)
        return partial(lie, script=script, last=last)

    return behaviour_of


def _impostor(fault: Fault, setup: Setup) -> Impostor:
    """It gets the run's parameters that it names."""
    program = find_program(fault.program)
    if program.asynchronous and not setup.program.asynchronous:
        raise InputError(f"{program.name} is asynchronous, and this run has rounds.")
    inherited = {name: value for name, value in setup.params.items() if name in program.parameters}
    params, _ = resolve(program, setup.setting, {**inherited, **(fault.params or {})})

    def behaviour_of(vertex: int) -> Behaviour:
        def start(node: Node) -> Coroutine[Any, Any, Any]:
            node._brief.id = None if program.anonymous else setup.ids.item(vertex)
            node._brief.id_bound = None if program.anonymous else setup.setting.id_bound
            node._brief.neighbor_ids = setup.neighbor_ids(vertex) if program.knows_neighbors else None
            return program.start(node, params)

        return start

    return behaviour_of
