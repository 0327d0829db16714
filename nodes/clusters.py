"""Finding small two-coloured components, and spreading news within them. The schedule is netsim's own.

A vertex names a component by its *other* colour, the one that is not its own. An edge lies in only one
component, so all of them work at once.
"""

import netsim
from nodes.messages import bits_in, is_number, tuples_in

LARGEST = 6
TOO_LARGE = "large"


def ids_per_message(id_bound: int) -> int:
    """Four ids of 16 bits fit the least default budget, or two of 32."""
    return 4 if id_bound <= 2**16 else 2


async def find_clusters(
    node: netsim.Node, color: int, colors: int
) -> tuple[dict[int, int], dict[int, set[int]]]:
    """The colour behind each port, and by other colour the ids in each component of at most 6 vertices."""
    node.broadcast((color, node.id))
    heard = tuples_in(await node.next_round(), 2)
    behind = {
        port: theirs for port, (theirs, _) in heard.items() if 1 <= theirs <= colors and theirs != color
    }
    members = {other: {node.id} for other in range(1, colors + 1) if other != color}
    for port, other in behind.items():
        members[other].add(heard[port][1])
    members = {other: ids for other, ids in members.items() if len(ids) <= LARGEST}

    at_once = ids_per_message(node.id_bound)
    for _hop in range(LARGEST - 1):
        news = {
            port: sorted(members[other] - {node.id, heard[port][1]})
            for port, other in behind.items()
            if other in members
        }
        for first in range(0, LARGEST - 2, at_once):
            for port in behind:
                if message := news[port][first : first + at_once] if port in news else TOO_LARGE:
                    node.send(port, message)
            for port, message in (await node.next_round()).items():
                if port in behind and behind[port] in members:
                    ids = members[behind[port]]
                    if type(message) is tuple:
                        ids.update(filter(is_number, message))
                    if message == TOO_LARGE or len(ids) > LARGEST:
                        del members[behind[port]]
    return behind, members


async def spread(node: netsim.Node, behind: dict[int, int], bits: dict[int, int]) -> dict[int, int]:
    """Flood a bit through some clusters, in 5 rounds. `bits` and the result go by other colour."""
    known, fresh = dict(bits), bits
    for _hop in range(LARGEST - 1):
        for port, other in behind.items():
            if other in fresh:
                node.send(port, fresh[other])
        heard = bits_in(await node.next_round())
        fresh = {
            behind[port]: bit for port, bit in heard.items() if port in behind and behind[port] not in known
        }
        known |= fresh
    return known
