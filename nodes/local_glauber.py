"""Local Glauber dynamics after Fischer and Ghaffari (2018), reconstructed without their text."""

import netsim
from nodes import topics
from nodes.kernels.sampler_balance import kernel
from nodes.metropolis import metropolis_step
from nodes.palette import colors_in
from nodes.theory import glauber, sampler


@netsim.program(
    topic=topics.SAMPLING,
    anonymous=True,
    resolve=glauber.resolve_local,
    requires=sampler.requires,
    rounds=sampler.rounds,
    bounds=sampler.bounds,
    check=sampler.check,
    kernel=kernel,
    picture=netsim.Picture("color", "color"),
)
async def local_glauber(node: netsim.Node, *, colors: int, p: float, steps: int) -> int | None:
    """Sample as sampler-balance does, with the activation probability that needs the fewest proven steps.

    The guarantee is that of sampler-balance, in steps + 1 rounds. Only the abstract of Fischer and Ghaffari's
    paper was at hand, so their rule is recalled. On proper colourings it equals the Lazy Local Metropolis step,
    which is what runs here. On others it differs: there an idle neighbour of the same colour would block a
    move. The choice of p and the step count are netsim's own.

    >>> netsim.run(local_glauber, "petersen").ok
    True
    """
    if node.max_degree == 0:
        return 1
    color = node.rng.randint(1, colors) if node.input is None else int(node.input)
    for _step in range(steps):
        color = await metropolis_step(node, color, colors=colors, p=p)

    # One more round verifies that the colouring is proper.
    node.broadcast(color)
    nearby = colors_in(await node.next_round(), colors)
    return None if color in nearby else color
