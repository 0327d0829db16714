from collections import defaultdict

import netsim
from tests.submissions.common import right, wrong

LIAR = {"faults": ["byzantine:at_most=1"]}
NOT_ALL = "If one honest vertex delivers, all do"
FORGED = "delivering what the honest source did not send"


async def double_echo(node, source, *, echo, amplify, deliver, checks_port=True, counts_repeats=False):
    """With a rule for each kind of message, in place of steps. It decides, and goes on."""
    voters, has_sent = defaultdict(list), set()

    def send_once(kind, value):
        if kind not in has_sent:
            has_sent.add(kind)
            node.broadcast((kind, value), to_self=True)

    if node.id == source:
        send_once("send", node.input)
    while True:
        port, (kind, value) = await node.receive()
        sender = node.id if port is netsim.SELF else node.neighbor_ids[port]
        if counts_repeats or sender not in voters[kind, value]:
            voters[kind, value].append(sender)
        count = len(voters[kind, value])
        if kind == "send" and (sender == source or not checks_port):
            send_once("echo", value)
        if (kind == "echo" and count >= echo) or (kind == "ready" and count >= amplify):
            send_once("ready", value)
        if kind == "ready" and count >= deliver:
            node.decide(value)


def textbook(node, liars):
    return {"echo": (node.n + liars) // 2 + 1, "amplify": liars + 1, "deliver": 2 * liars + 1}


@right(**LIAR)
async def by_rules(node, *, source, liars):
    await double_echo(node, source, **textbook(node, liars))


@right(**LIAR)
async def waits_for_all_but_f(node, *, source, liars):
    await double_echo(node, source, echo=node.n - liars, amplify=liars + 1, deliver=node.n - liars)


@wrong("without a delivery", **LIAR)
async def never_delivers(node):
    while True:
        await node.receive()


@wrong("with a different decision", **LIAR)
async def delivers_its_own_input(node):
    return node.input


@wrong(FORGED, **LIAR)
async def always_delivers_0(node):
    return 0


@wrong(f"with a different decision|{NOT_ALL}", **LIAR)
async def believes_the_source(node, *, source):
    if node.id == source:
        node.broadcast(node.input)
        return node.input
    while True:
        port, value = await node.receive()
        if node.neighbor_ids[port] == source:
            return value


@wrong("without a delivery", **LIAR)
async def waits_for_every_echo(node, *, source, liars):
    await double_echo(node, source, **textbook(node, liars) | {"echo": node.n})


@wrong(f"without a delivery|{FORGED}", **LIAR)
async def takes_anyone_for_the_source(node, *, source, liars):
    await double_echo(node, source, **textbook(node, liars), checks_port=False)


@wrong(f"{FORGED}|{NOT_ALL}|different decision|second value", **LIAR)
async def counts_a_liar_twice(node, *, source, liars):
    await double_echo(node, source, **textbook(node, liars), counts_repeats=True)


@wrong(NOT_ALL, **LIAR)
async def does_not_amplify(node, *, source, liars):
    await double_echo(node, source, **textbook(node, liars) | {"amplify": node.n + 1})


@wrong(NOT_ALL, **LIAR, graphs=["complete:5"])
async def delivers_on_too_few_readies(node, *, source, liars):
    await double_echo(node, source, **textbook(node, liars) | {"deliver": liars + 1})


@wrong(f"{NOT_ALL}|different decision", **LIAR, graphs=["complete:5"])
async def is_ready_on_too_few_echoes(node, *, source, liars):
    """It takes a liar that sends both values to break this one."""
    await double_echo(node, source, **textbook(node, liars) | {"echo": liars + 1})
