import netsim
from tests.submissions.common import right, wrong

asynchronous = netsim.program(asynchronous=True)
CRASH = {"faults": ["crash:at_most=1"]}
MISSED, SLANDERED = "does not suspect vertex ., which has crashed", "suspects vertex ., which is up"


async def take_stock(node, *, every=2, forgives=True, forgets=True):
    """At every so many of its own heartbeats, suspect those that have been silent since the last time."""
    suspects, silent, beats = frozenset(), frozenset(node.ports), 0
    node.set_timer("beat", 20)
    while True:
        port, _ = await node.receive()
        if port is not netsim.TIMER:
            silent -= {port}
            continue
        node.broadcast("alive")
        node.set_timer("beat", 20)
        if (beats := (beats + 1) % every) == 0:
            suspects = silent if forgives else suspects | silent
            node.show({"suspects": suspects})
            silent = frozenset(node.ports) if forgets else silent


@asynchronous
@right(**CRASH)
async def has_one_timer(node):
    await take_stock(node)


@asynchronous
@right(**CRASH)
async def asks_and_grows_patient(node):
    """It begins with too short a timeout, and lengthens it after each mistake."""
    patience, suspects = 4, frozenset()
    while True:
        node.broadcast("there?")
        node.set_timer("answers", patience)
        silent = frozenset(node.ports)
        while (event := await node.receive())[0] is not netsim.TIMER:
            if event[1] == "there?":
                node.send(event[0], "here")
            else:
                silent -= {event[0]}
        if suspects - silent:
            patience = 25
        suspects = silent
        node.show({"suspects": sorted(suspects)})


@asynchronous
@wrong(MISSED, **CRASH)
async def suspects_nobody(node):
    node.show({"suspects": ()})
    await node.receive()


@asynchronous
@wrong(SLANDERED, **CRASH)
async def suspects_everybody(node):
    node.show({"suspects": node.ports})
    await node.receive()


@asynchronous
@wrong(SLANDERED, **CRASH)
async def suspects_everybody_after_a_while(node):
    await node.receive(timeout=50)
    node.show({"suspects": node.ports})
    await node.receive()


@asynchronous
@wrong(f"{MISSED}|{SLANDERED}", **CRASH)
async def keeps_changing_its_mind(node):
    while True:
        for suspects in (node.ports, ()):
            node.show({"suspects": suspects})
            await node.receive(timeout=20)


@asynchronous
@wrong(MISSED, **CRASH)
async def trusts_whoever_it_has_once_heard(node):
    await take_stock(node, forgets=False)


@asynchronous
@wrong(SLANDERED, **CRASH)
async def is_impatient(node):
    await take_stock(node, every=1, forgives=False)


@asynchronous
@wrong(SLANDERED, faults=["delay:rounds=2,by=100"], hunt=0)
async def never_forgives(node):
    """Its timeout is long enough, unless a message is held back."""
    await take_stock(node, forgives=False)


@asynchronous
@wrong(MISSED, faults=["crash:vertices=0"], hunt=0)
async def waits_for_silence_from_all(node):
    silent = frozenset(node.ports)
    node.broadcast("ping")
    while True:
        if event := await node.receive(timeout=30):
            silent -= {event[0]}
            node.send(event[0], "ping")
        else:
            node.show({"suspects": silent})
            silent = frozenset(node.ports)


@asynchronous
@wrong("returned or decided")
async def stops_at_once(node):
    node.show({"suspects": ()})


@asynchronous
@wrong("and not {'suspects'")
async def shows_a_bare_set(node):
    node.show(set())
    await node.receive()
