import netsim
from nodes.paxos import as_acceptor
from tests.submissions.common import right, wrong

asynchronous = netsim.program(asynchronous=True)
CRASH = {"faults": ["crash:at_most=1"]}
# A smaller graph would be explored, which takes long.
RESTARTS = {"graphs": ["complete:4", "complete:5"], "faults": ["crash:at_most=1,restart_after=20"]}
# The others accept the command of vertex 0, which applies it and crashes. Then they restart.
AMNESIA = {
    "graphs": ["complete:4"],
    "faults": ["crash:vertices=0,rounds=7,reaches=nobody", "crash:vertices=1+2+3,rounds=3,restart_after=20"],
}


def apply(node, index, command):
    with node.operation("apply", index, command):
        pass


def apply_all(node, log):
    for index, command in enumerate(log, 1):
        apply(node, index, command)
    node.decide(list(log))


def rank_of(node):
    return sum(other < node.id for other in node.neighbor_ids)


async def paxos_for_each_index(node, commands, disk):
    """Multi-Paxos without a stable leader: whoever runs out of patience proposes for its first open index."""
    log, attempt, promises, accepted = [], None, {}, set()
    node.set_timer("retry", 1 + 60 * rank_of(node))
    while True:
        match await node.receive():
            case netsim.TIMER, _:
                disk["ballot"] = ballot = disk.get("ballot", rank_of(node) + 1) + node.n
                attempt, promises, accepted = (len(log), ballot), {}, set()
                node.broadcast((len(log), "prepare", ballot), to_self=True)
                node.set_timer("retry", 50 + node.rng.randrange(60 * node.n))
            case port, (slot, "prepare", _) if slot < len(log):
                for known in range(slot, len(log)):
                    node.send(port, (known, "chosen", log[known]))
            case port, (slot, "promise", ballot, *earlier) if (slot, ballot) == attempt:
                promises[port] = earlier
                if len(promises) == node.n // 2 + 1:
                    earlier_ballot, value = max(promises.values())
                    proposal = value if earlier_ballot else node.input[slot]
                    node.broadcast((slot, "accept", ballot, proposal), to_self=True)
            case port, (slot, "accepted", ballot) if (slot, ballot) == attempt:
                accepted.add(port)
                if len(accepted) == node.n // 2 + 1:
                    node.broadcast((slot, "chosen", proposal), to_self=True)
            case _, (slot, "chosen", command) if slot == len(log):
                log.append(command)
                apply(node, len(log), command)
                if len(log) == commands:
                    node.cancel_timer("retry")
                    node.decide(log)
            case port, (slot, *request) if answer := as_acceptor(disk.setdefault(slot, {}), request):
                node.send(port, (slot, *answer))


@asynchronous
@right(**RESTARTS)
async def multi_paxos(node, *, commands):
    await paxos_for_each_index(node, commands, node.storage)


@asynchronous
@wrong("at index 1, vertex . applied", **AMNESIA)
async def multi_paxos_without_a_disk(node, *, commands):
    await paxos_for_each_index(node, commands, {})


@asynchronous
@wrong("a majority, so they must decide", **CRASH)
async def never_fails_over(node, *, commands):
    log = list(node.input[:commands]) if rank_of(node) == 0 else []
    for command in log:
        node.broadcast(command)
    while len(log) < commands:
        log.append((await node.receive())[1])
    apply_all(node, log)


@asynchronous
@wrong("at index 1, vertex . applied")
async def fails_over_without_asking(node, *, commands):
    """Each vertex takes over if it has heard nothing in time."""
    heard = await node.receive(timeout=100 * rank_of(node)) if rank_of(node) else None
    log = node.input[:commands] if heard is None else heard[1]
    node.broadcast(log)
    apply_all(node, log)


@asynchronous
@wrong("at index 1, vertex 0 applied .*, and then vertex 1 applied")
async def keeps_to_itself(node, *, commands):
    apply_all(node, node.input[:commands])


@asynchronous
@wrong("no vertex's command")
async def makes_commands_up(node, *, commands):
    apply_all(node, range(commands))


@asynchronous
@wrong("at index 1 already")
async def repeats_a_command(node, *, commands):
    apply_all(node, [node.input[0]] * commands)


@asynchronous
@wrong("has applied only 0 of 3")
async def decides_without_applying(node, *, commands):
    node.decide(node.input[:commands])


@asynchronous
@wrong("without an output")
async def does_nothing(node):
    await node.receive()
