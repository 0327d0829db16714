"""Teaching a mimic what the program can send, from runs without faults and with other inputs and choices."""

import dataclasses
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

from netsim.core.coins import Habit
from netsim.core.errors import quote
from netsim.core.links import Sent
from netsim.core.node import messages_in
from netsim.core.options import RunOptions
from netsim.core.randomness import Stream, root_key
from netsim.core.snapshots import fingerprint
from netsim.engine.execution import Execution
from netsim.engine.setup import Setup, Unsuitable, require_precondition
from netsim.faults.lives import Lives
from netsim.faults.pilots import run_silently
from netsim.model.fault import Fault
from netsim.model.lies import Lies

_MOST_OTHER_INPUTS = 8
_MOST_HABITS = 8


def input_pool(setup: Setup) -> list[Any]:
    """The values that a vertex could have had as its input."""
    posed = setup.program.problem.input_values if setup.program.problem else ()
    return distinct([*posed, *(setup.input_values or setup.inputs.values())])


def lone_input_warning(faults: Iterable[Fault], setup: Setup) -> str | None:
    """A broadcast is easily set up with one input, and then even a program that believes its sender passes."""
    pool = input_pool(setup)
    if len(pool) != 1 or not any(fault.is_mimic for fault in faults):
        return None
    return (
        f"The liar knows only the input {quote(pool[0])}, so it cannot claim to have another. Give it a choice, as "
        "with --inputs 0+1, even if only one vertex reads its input."
    )


def distinct(values: Iterable[Any]) -> list[Any]:
    return list({fingerprint(value): value for value in values}.values())


def other_inputs(setup: Setup) -> list[dict[int, Any]]:
    """Every assignment of the pool if there are few. Otherwise some in which all agree, and some at random."""
    pool, n = input_pool(setup), setup.graph.n
    if len(pool) < 2:
        return [setup.inputs]
    if len(pool) ** min(n, _MOST_OTHER_INPUTS) <= _MOST_OTHER_INPUTS:
        return [dict(enumerate(values)) for values in product(pool, repeat=n)]
    rng = Stream(root_key(setup.seed, "other inputs"))
    found = [dict.fromkeys(range(n), value) for value in pool[: _MOST_OTHER_INPUTS // 2]]
    while len(found) < _MOST_OTHER_INPUTS:
        found.append({vertex: rng.choice(pool) for vertex in range(n)})
    return found


def with_inputs(setup: Setup, assignments: Iterable[dict[int, Any]]) -> Iterator[Setup]:
    """The setup with each of these inputs, but for those that break a precondition, and then `with_choices`."""
    for inputs in assignments:
        try:
            require_precondition(setup.program, setup.graph, setup.params, inputs)
        except Unsuitable:
            continue
        yield from with_choices(dataclasses.replace(setup, inputs=inputs))


def with_choices(setup: Setup) -> Iterator[Setup]:
    """The setup itself, which must be run before the next is asked for.

    If that run called `node.choose`, one follows in which all take the first option, one for the second, and so on.
    """
    yield dataclasses.replace(setup, habit=(own := Habit()))
    for place in range(min(own.most_options, _MOST_HABITS)):
        yield dataclasses.replace(setup, habit=Habit(place))


def overhear(setup: Setup, assignments: Iterable[dict[int, Any]], lies: Lies) -> None:
    """Tell a mimic what is sent in a run with rounds, with each of these inputs.

    `asynchronous.liars.overhear` takes runs of both kinds.
    """
    for other in with_inputs(setup, assignments):
        _overhear_run(other, lies)


def overhear_honest(sent: Sent, lives: Lives, round: int, lies: Lies) -> None:
    """Tell the liars of a run with faults what the other vertices have just sent."""
    if lies.is_listening:
        for sender, outbox in sent.items():
            if not lives[sender].was_byzantine:
                lies.hear(round, messages_in(outbox))


def _overhear_run(setup: Setup, lies: Lies) -> None:
    network = Execution(setup, RunOptions()).network
    network.watch = None  # properties are about the inputs that were given

    def note(round: int) -> None:
        lies.hear(round, (data for outbox in network.sent.values() for data in messages_in(outbox)))

    run_silently(setup, network, note)
