"""Awerbuch's α synchronizer: an asynchronous program that gives a synchronous one its rounds.

A vertex sends its guest's messages for a round, and each is acknowledged. With all acknowledgements in, the vertex
is *safe*, and says so. Once it and all its neighbours are safe, it holds every message of the round.

Neighbours are never more than a round apart, so a packet carries only its round's parity.
"""

import dataclasses
from typing import Any

from netsim.core.errors import InputError
from netsim.core.guest import Guest
from netsim.core.node import Node
from netsim.core.program import Program
from netsim.engine.catalog import find_program

HEADER_BITS = 16  # a tuple and a small number
MESSAGE, SAFE, DONE, ACK = 0, 2, 4, 6  # plus the parity. DONE is SAFE for the guest's last round.


async def synchronize(node: Node, guest: Guest) -> Any:
    running = set(node.ports)  # the neighbours whose guests have not returned
    inboxes: list[dict[int, Any]] = [{}, {}]  # by parity, as is `safe`
    safe: list[set[int]] = [set(), set()]
    inbox: dict[int, Any] = {}
    while True:
        parity = guest.round % 2
        sent = guest.advance(inbox)
        unacknowledged = running & sent.keys()
        for port in sorted(unacknowledged):
            node.send(port, (MESSAGE + parity, sent[port]))
        is_safe, has_waited = False, False
        while not (is_safe and running <= safe[parity]):
            if not (is_safe or unacknowledged):
                is_safe = True
                for port in sorted(running):
                    node.send(port, (DONE if guest.returned else SAFE) + parity)
                if guest.returned:
                    return guest.output
                if guest.has_output:
                    node.decide(guest.output)
                continue
            port, packet = await node.receive()
            has_waited = True
            tag, *message = packet if isinstance(packet, tuple) and packet else (packet,)
            if tag in (MESSAGE, MESSAGE + 1) and message:
                inboxes[int(tag)][port] = message[0]
                node.send(port, ACK)
            elif tag in (SAFE, SAFE + 1):
                safe[int(tag) - SAFE].add(port)
            elif tag in (DONE, DONE + 1, ACK):
                unacknowledged.discard(
                    port
                )  # one that is done reads nothing more, and so acknowledges nothing
                running -= {port} if tag != ACK else set()
        inbox, inboxes[parity], safe[parity] = dict(sorted(inboxes[parity].items())), {}, set()
        while not (running or has_waited or await node.receive(timeout=1) is None):
            pass  # alone, it could run for ever within one step, and no limit would stop it


def alpha(program: Any) -> Program[Any]:
    """Turn a synchronous `program` into an asynchronous one with exactly the same outputs.

    This is the α synchronizer. It survives no faults.
    """
    inner = find_program(program)
    if inner.asynchronous:
        raise InputError(f"{inner.name} is asynchronous already, so it needs no α synchronizer.")

    async def host(node: Node, /, **params: Any) -> Any:
        with Guest(node, lambda guest_node: inner.start(guest_node, params)) as guest:
            return await synchronize(node, guest)

    return dataclasses.replace(
        inner,
        function=host,
        name=f"alpha({inner.name})",
        rounds=None,
        kernel=None,
        wraps=inner,
        header_bits=inner.header_bits + HEADER_BITS,
        asynchronous=True,
    )
