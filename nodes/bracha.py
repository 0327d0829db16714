"""Reliable broadcast despite liars: Bracha, "Asynchronous Byzantine Agreement Protocols" (1987).

`start_broadcast` and `reliable_broadcast` are a layer on which another protocol can stand. `bracha` shows how.
"""

from typing import Any

import netsim
from nodes import topics
from nodes.checks.byzantine import all_or_none_deliver, check_reliable_broadcast, with_liars
from nodes.checks.preconditions import complete

# No word is longer than the first, or a lying source could send a value that is too large to pass on.
INITIAL, ECHO, READY = "start", "echo", "ready"
Votes = dict[str, dict[int | netsim.Port, Any]]
"""By kind of message: for each port that may send it, the first value that it sent, or None."""


def resolve(
    setting: netsim.Setting, *, source: Any = None, liars: int | None = None, amplify: bool = True
) -> dict[str, Any]:
    """source: who broadcasts. liars: how many to allow for. amplify: whether to follow f + 1 readies."""
    return {**with_liars(setting, source=source, liars=liars), "amplify": amplify}


@netsim.program(
    topic=topics.ASYNCHRONOUS_AGREEMENT,
    asynchronous=True,
    knows_neighbors=True,
    resolve=resolve,
    requires=complete,
    check=check_reliable_broadcast,
    eventually=all_or_none_deliver,  # in place of halting, since a lying source may keep all waiting
    picture=netsim.Picture("value", "stage"),
)
async def bracha(node: netsim.Node, *, source: int, liars: int, amplify: bool = True) -> Any:
    """Broadcast the source's input despite f liars, on an asynchronous complete graph with n > 3f.

    No two honest vertices deliver different values (*agreement*). If one delivers, all do (*totality*). If the
    source is honest, all deliver its value (*validity*). If it lies, perhaps nobody delivers. The honest vertices
    send at most (2n + 1)(n − 1) messages.

    By default f, which is `liars`, is the most that n tolerates. More are accepted, to show what goes wrong. With
    `amplify=False`, totality fails.

    A mimic can contradict itself only if it has heard two values. A source with no input chooses 0 or 1, so then
    it has. For `explore`, that is far quicker than `--inputs 0+1`.

    >>> netsim.run(bracha, "complete:4", inputs={0: 7}, faults=["byzantine:vertices=3"]).outputs
    {0: 7, 1: 7, 2: 7}
    """
    lower, upper = node.channel("rb"), node.channel("app")
    layer = reliable_broadcast(lower, upper, source=source, liars=liars, amplify=amplify)
    _, stage = await netsim.together(layer, application(upper, lower, source))
    return stage  # the delivered value, which the picture shows after the layer's own `stage`


async def application(node: netsim.Node, lower: netsim.Node, source: int) -> Any:
    """The simplest protocol on top: the source broadcasts one value, and all return what is delivered."""
    if node.id == source:
        value = node.choose([0, 1]) if node.input is None else node.input
        node.show(value)  # for the checker, which cannot see a choice
        start_broadcast(lower, value)
    while True:
        match await node.receive():
            case netsim.SELF, ("deliver", _, value):  # a liar can send on this channel too, but not as SELF
                return value


def start_broadcast(node: netsim.Node, value: object) -> None:
    """Step 0, at the source alone and on the layer's channel. The value may be any message but None."""
    node.broadcast((INITIAL, value), to_self=True)


async def reliable_broadcast(
    node: netsim.Node, upper: netsim.Node, *, source: int, liars: int, amplify: bool = True
) -> None:
    """Take part in one broadcast by the vertex whose id is `source`, and pass up ("deliver", source, value).

    Each broadcast needs a channel of its own as `node`, and the program needs `knows_neighbors=True`. After
    delivering it returns, since it has sent its echo and its ready and owes nobody anything more.
    """
    source_port = netsim.SELF if node.id == source else node.neighbor_ids.index(source)
    everyone = [*node.ports, netsim.SELF]
    votes: Votes = {
        INITIAL: {source_port: None},
        ECHO: dict.fromkeys(everyone),
        READY: dict.fromkeys(everyone),
    }
    # Any two sets of over (n + f)/2 vertices share an honest one, which echoes only one value.
    convincing = {ECHO: (node.n + liars) // 2 + 1}
    if amplify:
        convincing[READY] = liars + 1  # one of them is honest

    # Step 1: repeat what the source said, or what enough others say that it said.
    value = await wait_for(node, votes, {INITIAL: 1, **convincing})
    node.broadcast((ECHO, value), to_self=True)
    stage = f"E {value}"  # for the picture
    del votes[INITIAL]  # what is no longer needed would only give `explore` more states to tell apart

    # Step 2: vouch for the one value that can still be delivered.
    value = await wait_for(node, votes, convincing)
    node.broadcast((READY, value), to_self=True)
    stage = f"R {value}"  # noqa: F841
    del votes[ECHO]

    # Step 3: f + 1 of these are honest, and their readies will bring every honest vertex through step 2.
    value = await wait_for(node, votes, {READY: 2 * liars + 1})
    upper.send(netsim.SELF, ("deliver", source, value))


async def wait_for(node: netsim.Node, votes: Votes, enough: dict[str, int]) -> Any:
    """Note votes until some value has `enough` of one kind, and give that value."""
    while (winner := backed_value(votes, enough)) is None:
        match await node.receive():
            case port, (str(kind), value) if port in votes.get(kind, ()) and votes[kind][port] is None:
                votes[kind][port] = value
    return winner


def backed_value(votes: Votes, enough: dict[str, int]) -> Any:
    for kind, needed in enough.items():
        values = [value for value in votes[kind].values() if value is not None]
        if len(values) >= needed:
            for value in values:
                if values.count(value) >= needed:
                    return value
    return None
