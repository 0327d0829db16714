"""LubyGlauber of Feng, Sun and Yin (2017), from talk slides that appear to be theirs."""

import netsim
from nodes import topics
from nodes.kernels.luby_glauber import kernel
from nodes.palette import available_color, colors_in
from nodes.theory import glauber, sampler


@netsim.program(
    topic=topics.SAMPLING,
    anonymous=True,
    resolve=glauber.resolve_luby,
    requires=sampler.requires,
    rounds=sampler.rounds,
    bounds=sampler.bounds,
    check=sampler.check,
    kernel=kernel,
    picture=netsim.Picture("color", "color"),
)
async def luby_glauber(node: netsim.Node, *, colors: int, steps: int) -> int | None:
    """Sample a nearly uniform colouring: whoever draws more than all neighbours takes a random free colour.

    The palette and the guarantee are those of sampler-balance. It takes steps + 1 = O(Δλ log n) rounds,
    which is fewer at small Δ. The rule is from slides, not from the paper; the step count is netsim's own.

    >>> netsim.run(luby_glauber, "petersen").ok
    True
    """
    if node.max_degree == 0:
        return 1
    color = node.rng.randint(1, colors) if node.input is None else int(node.input)
    for _step in range(steps):
        color = await luby_step(node, color, colors=colors)

    # One more round verifies that the colouring is proper.
    node.broadcast(color)
    nearby = colors_in(await node.next_round(), colors)
    return None if color in nearby else color


async def luby_step(node: netsim.Node, color: int, *, colors: int) -> int:
    """Take one round to move to the chain's next colour. All vertices must step together."""
    priority = node.rng.randint(1, glauber.PRIORITIES)
    node.broadcast((color, priority))
    messages = (await node.next_round()).values()
    if all(outranks(priority, message, colors) for message in messages):
        return available_color(node, colors, {their_color for their_color, _ in messages}) or color
    return color


def outranks(priority: int, message: object, colors: int) -> bool:
    if type(message) is not tuple or len(message) != 2:
        return False  # garbled by a fault, so staying put is the safe move
    their_color, theirs = message
    return (
        type(theirs) is int and priority > theirs and type(their_color) is int and 1 <= their_color <= colors
    )
