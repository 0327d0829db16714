"""Why an asynchronous run ended with vertices still waiting."""

from collections import defaultdict
from collections.abc import Hashable

from netsim.asynchronous.network import AsyncNetwork
from netsim.asynchronous.schedulers import Ordered
from netsim.core.errors import inline, plural, some_vertices

_LONG_QUEUE = 50
_MOST_CHANNELS = 3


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
    return lines + _unread_channels(network)[:_MOST_CHANNELS]


def _unread_channels(network: AsyncNetwork) -> list[str]:
    """A name that the two ends spell differently shows up here."""
    receivers: defaultdict[str, list[Hashable]] = defaultdict(list)
    for vertex, node in sorted(network.nodes.items()):
        if node._mailroom:
            for channel in node._mailroom.unread():
                receivers[channel].append(network.labels[vertex])
    lines = []
    for channel, labels in receivers.items():
        where = f"the channel {inline(channel)}" if channel else "the node itself, outside any channel"
        lines.append(f"at {some_vertices(labels)}, nobody is reading the mail that waits on {where}")
    return lines
