"""Why an asynchronous run ended with vertices still waiting."""

from netsim.asynchronous.network import AsyncNetwork
from netsim.asynchronous.schedulers import Ordered
from netsim.core.errors import inline, plural

_LONG_QUEUE = 50


def headline(network: AsyncNetwork) -> str:
    count = plural(len(network.unfinished), "vertex", "vertices")
    if network.ending == "round limit":
        limit = f"reached the limit of {plural(network.limit, 'step')} (max_rounds), {count} still running"
        loop = endless_loop(network)
        return limit if loop is None else f"{limit}; {loop}"
    return f"deadlock after step {network.round:,}: {count} waiting, with no message in flight and no timeout set"


def endless_loop(network: AsyncNetwork) -> str | None:
    """What to say of a run that reached its limit within the loop of its order."""
    scheduler = network.links.scheduler
    if network.ending == "round limit" and isinstance(scheduler, Ordered) and scheduler.is_looping:
        return f"the run was repeating a loop of {plural(len(scheduler.loop), 'step')}"
    return None


def queues(network: AsyncNetwork) -> list[str]:
    labels, lines = network.labels, []
    length, sender, receiver = network.links.longest_queue()
    if length >= _LONG_QUEUE:
        lines.append(
            f"the queue from {inline(labels[sender])} to {inline(labels[receiver])} has grown to {length:,} messages"
        )
    lines += [f"never read, since its receiver had returned: {e.describe(labels)}" for e in network.unread]
    if more := network.unread_count - len(network.unread):
        lines[-1] += f"; and {more:,} more"
    return lines
