"""Seeded runs whose every message and fault hit must stay as it is.

`python -m tests.corpus` prints the digests. tests/samples/runs.txt has them: the first 900 from commit a57894c,
and the rest, with budgets, liars and asynchronous programs, from c7d1d1c. None is ever recorded again: a run that
differs from its line is a broken promise.
"""

import hashlib
import itertools
import random
import warnings

import netsim
from netsim import Fault


async def restless(node):
    """Sends in every way that there is, sleeps, decides and returns at random. Its output is all that it saw."""
    seen, rng = [], node.rng
    for _ in range(rng.randint(3, 12)):
        way = rng.randrange(8)
        if way < 3:
            node.broadcast(rng.choice([node.id, (node.round, None), {"k": [1]}, "x", 0.5]))
        elif way < 6:
            for port in reversed(node.ports):
                if way == 3 or rng.random() < 0.5:
                    node.send(port, (port, node.round))
        inbox = await (node.sleep(until=node.round + 4) if rng.random() < 0.3 else node.next_round())
        seen.append((node.round, repr(inbox)))
        for message in inbox.values():
            if isinstance(message, dict):
                message["read"] = True  # nobody else may see this
    if rng.random() < 0.2:
        node.decide(seen)
        while True:
            node.broadcast(len(await node.sleep()) and None)
    return seen


async def steady(node):
    seen = []
    for _ in range(8):
        node.broadcast((node.id, node.round))
        seen.append(repr(await node.next_round()))
    return seen


async def drowsy(node):
    """Stalls unless it hears enough."""
    if node.id % 3 == 0:
        node.broadcast(1)
    first = await node.sleep()
    node.broadcast(node.round)
    return (first, node.round) if node.id % 2 else (first, await node.sleep(), node.round)


@netsim.program(asynchronous=True)
async def chatty(node):
    """Without rounds: it sends in bursts, saves, times out, and decides or returns."""
    seen, rng = [dict(node.storage)], node.rng
    for turn in range(rng.randint(2, 9)):
        for _ in range(rng.randrange(3) if node.degree else 0):
            node.send(rng.choice(node.ports), (node.id, turn))
        node.storage["turn"] = turn
        seen.append(await node.receive(timeout=rng.choice([3, 8, 40])))
    if rng.random() < 0.3:
        node.decide(seen)
        while True:
            node.send((await node.receive())[0], "late")
    return seen


PROGRAMS = [
    restless,
    restless,
    restless,
    steady,
    steady,
    drowsy,
    drowsy,
    "slack-greedy",
    "luby-mis",
    "matching",
]
PROGRAMS += ["flood", "flood-max", "mst", "bellman-ford", "linial"]
GRAPHS = [
    "path:2",
    "ring:5",
    "petersen",
    "star:9",
    "edges:0-1,1-2,3",
    "karate",
    "regular:60,10",
    "gnp:70,0.1",
]
FAULTS = [
    *(
        "drop:rate=0.02",
        "drop:rate=0.4",
        "drop:sender=0,rounds=1",
        "drop:edges=0-1",
        "drop:receiver=1,rounds=2..",
    ),
    *(
        "delay:rate=0.3,by=1..3",
        "delay:vertices=1,by=5",
        "duplicate:rate=0.2,copies=2",
        "duplicate:sender=1,rounds=0",
    ),
    *(
        "corrupt:rate=0.2,bits=2",
        "corrupt:rounds=1,flip=7",
        "partition:rate=0.5,rounds=1..3",
        "partition:sides=0",
    ),
    *(
        "crash:vertices=0,rounds=2",
        "crash:rate=0.2,rounds=0..4",
        "crash:rate=0.3,rounds=1..3,restart_after=2",
    ),
    *(
        "pause:rate=0.3",
        "pause:vertices=1,rounds=1..4",
        "pause:vertices=0,rounds=2..",
        "drop:rate=1,rounds=3",
    ),
    Fault("byzantine", rate=0.3, program=restless, rounds="1..6"),
    Fault("byzantine", vertices=1, program=steady),
]
BUDGETS = [
    "drop:at_most=2",
    "drop:at_most=3,rate=0.5,rounds=1..4",
    "delay:at_most=2,by=1..4",
    "duplicate:at_most=2,copies=2",
    "corrupt:at_most=2",
    "partition:at_most=2,rounds=1..3",
    "crash:at_most=1",
    "crash:at_most=2,restart_after=2",
    "crash:vertices=0,rounds=1,reaches=1",
    "crash:vertices=1,rounds=1,reaches=nobody,restart_after=1",
]
ROUND_FAULTS = [
    "pause:at_most=1,rounds=1..3",
    "byzantine:at_most=1,values=0+'x'",
    "byzantine:vertices=0,values=1+2,rounds=1..4",
    "byzantine:vertices=0,says=0:1:5+3:1:6",
]
ASYNC_PROGRAMS = [chatty, chatty, chatty, "echo", "paxos", netsim.alpha(steady)]
ASYNC_FAULTS = [
    *(fault for fault in FAULTS if not str(fault).startswith(("pause", "byzantine"))),
    Fault("byzantine", at_most=1, program=chatty),
]
FIRST_BUDGETED, FIRST_ASYNCHRONOUS, COUNT = 900, 1300, 1700


def case(number):
    def pick(items):
        return items[int(rng.random() * len(items))]  # only random() is the same in every Python

    rng = random.Random(number)
    if number >= FIRST_ASYNCHRONOUS:
        faults = [pick(pick([BUDGETS, ASYNC_FAULTS])) for _ in range(pick([0, 1, 1, 2, 2, 3, 4]))]
        program = pick(ASYNC_PROGRAMS)
        graph = "complete:3" if program == "paxos" else pick(GRAPHS[:4])
        links = pick(["fifo", "unordered"])
        return program, graph, {"seed": number, "faults": faults, "max_rounds": 400, "links": links}
    if number >= FIRST_BUDGETED:
        faults = [pick(pick([BUDGETS, BUDGETS, ROUND_FAULTS, FAULTS])) for _ in range(pick([1, 1, 2, 3, 4]))]
        return pick(PROGRAMS), pick(GRAPHS[:6]), {"seed": number, "faults": faults, "max_rounds": 40}
    program, graph = pick(PROGRAMS), pick(GRAPHS)
    if graph in GRAPHS[:5]:
        program = netsim.reliable(program) if rng.random() < 0.1 else program
    faults = [pick(FAULTS) for _ in range(pick([0, 1, 1, 1, 2, 3, 5]))]
    if graph == "gnp:70,0.1":
        faults = [fault for fault in faults if "edges" not in str(fault)]
    naming = pick([{}, {}, {"ports": "shuffled", "ids": "random"}])
    return program, graph, {"seed": number, "faults": faults, "max_rounds": 40, **naming}


def digest(number):
    program, graph, options = case(number)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            result = netsim.run(program, graph, **options)
        except netsim.NetsimError as error:
            facts = [str(error).partition("\n")[0]]
        else:
            ending = result.checks["halted"].detail.partition("\n")[0] if "halted" in result.checks else None
            facts = [
                result.outputs,
                result.rounds,
                result.messages,
                result.bits,
                result.max_message_bits,
                ending,
            ]
            facts = itertools.chain(facts, result.faulty, result.faults, result.fault_events)
    return hashlib.sha256(ascii(list(facts)).encode()).hexdigest()[:12]


if __name__ == "__main__":
    print("\n".join(map(digest, range(COUNT))))
