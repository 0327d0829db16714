"""FloodMax. See Lynch, Distributed Algorithms (1996)."""

from collections.abc import Callable, Iterable
from typing import Any

import netsim
from nodes import topics
from nodes.checks.agreement import check_leader
from nodes.messages import is_number


async def spread_best(
    node: netsim.Node,
    best: Any,
    *,
    rounds: int,
    ports: Iterable[int],
    choose: Callable[[list[Any]], Any] = max,
    is_valid: Callable[[object], bool] = is_number,
) -> Any:
    """The best value within `rounds` hops over these ports, after exactly that many rounds. None is no value.

    Only news is passed on, so a vertex that learns nothing sleeps.
    """
    end, passed_on = node.round + rounds, None
    while node.round < end:
        if best != passed_on:
            for port in ports:
                node.send(port, best)
            passed_on = best
        heard = [message for message in (await node.sleep(until=end)).values() if is_valid(message)]
        if heard:
            best = choose(heard if best is None else [best, *heard])
    return best


def resolve(setting: netsim.Setting, *, diameter: int | None = None) -> dict[str, Any]:
    return {"diameter": setting.n - 1 if diameter is None else netsim.whole("diameter", diameter, least=0)}


@netsim.program(
    topic=topics.ELECTION,
    resolve=resolve,
    rounds=lambda setting, params: params["diameter"],
    check=check_leader,
    picture=netsim.Picture("leader", "best"),
)
async def flood_max(node: netsim.Node, *, diameter: int) -> int:
    """Elect the largest id in each component, given a bound on the diameter.

    It takes exactly `diameter` rounds, by default n − 1. With too small a bound, vertices disagree.

    >>> netsim.run(flood_max, "ring:8", params={"diameter": 4}).outputs[3]
    7
    """
    return int(await spread_best(node, node.id, rounds=diameter, ports=node.ports))
