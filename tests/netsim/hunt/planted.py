"""Programs with a bug that shows only if some messages are much slower than others, and right ones that suffer then."""

import netsim


def reads_in_order(outcome):
    return outcome.outputs[1] <= outcome.outputs[2]


@netsim.program(asynchronous=True, knows_neighbors=True, check=reads_in_order)
async def no_write_back(node):
    """A register on a complete graph. Vertex 0 writes 1, and vertices 1 and 2 in turn read from a majority.

    A reader should write back what it read. It does not, so the second may read an older value than the first.
    """
    stored, answers = 0, []
    if node.id == 0:
        stored = 1
        node.broadcast("write")
    if node.id == 1:
        node.broadcast("read")
    if node.id not in (1, 2):
        node.decide(0)
    while True:
        port, message = await node.receive()
        if message == "write":
            stored = 1
        elif message == "read":
            node.send(port, stored)
        elif message == "your turn":
            node.broadcast("read")
        else:
            answers.append(message)
            if len(answers) == node.n // 2:
                node.decide(max(stored, *answers))
                if node.id == 1:
                    node.send(node.neighbor_ids.index(2), "your turn")


def one_leader_a_term(outcome):
    terms = [term for term in outcome.outputs.values() if term]
    return len(terms) == len(set(terms))


@netsim.program(asynchronous=True, check=one_leader_a_term)
async def stale_votes(node):
    """An election in terms, on a complete graph. A candidate also counts a vote that it won in an earlier term."""
    term, votes, is_candidate = 0, set(), False
    for _ in range(3):
        while event := await node.receive(timeout=node.rng.randint(25, 50)):
            port, (kind, theirs) = event
            if kind == "leader":
                return 0
            if kind == "ask" and theirs > term:
                term, is_candidate = theirs, False
                node.send(port, ("vote", term))
            if kind == "vote" and is_candidate:
                votes.add(port)
                if len(votes) + 1 > node.n / 2:
                    node.broadcast(("leader", term))
                    return term
        term, votes, is_candidate = term + 1, set(), True
        node.broadcast(("ask", term))
    return 0


def nothing_too_soon(outcome):
    return "too soon" not in outcome.outputs.values()


IN_TIME = netsim.Problem(name="in-time", check=nothing_too_soon)


@netsim.program(asynchronous=True, check=nothing_too_soon)
async def long_way_round(node):
    """On a ring, vertex 0 sends data to the last vertex, and trusts it to beat an order that goes the long way."""
    if node.id == 0:
        node.send(node.predecessor, "data")
        node.send(node.successor, "use it")
        return None
    _, message = await node.receive()
    if node.id < node.n - 1:
        node.send(node.successor, message)
        return None
    return "fine" if message == "data" else "too soon"


@netsim.program(asynchronous=True)
async def counts_copies(node):
    """Each vertex waits for all its neighbours. After a timeout, it forgets to look out for duplicates."""
    node.broadcast("here")
    heard, is_careful = [], True
    while len(heard) < node.degree:
        if (event := await node.receive(timeout=50)) is None:
            is_careful = False
        elif not is_careful or event[0] not in heard:
            heard.append(event[0])
    return "fine" if len(set(heard)) == node.degree else "too soon"


@netsim.program(asynchronous=True)
async def deaf_when_impatient(node):
    """Wrong: once its timer has run out, vertex 0 ignores the answer, and sets the timer for ever."""
    if node.id != 0:
        node.broadcast("answer")
    elif await node.receive(timeout=50) is None:
        while True:
            await node.receive(timeout=50)


@netsim.program(asynchronous=True)
async def rally(node):
    """Right: on a path of three, 1 and 2 pass a ball to and fro until 0 says stop. That may take very long."""
    if node.id == 0:
        node.broadcast("stop")
        return True
    if node.id == 2:
        node.broadcast("ball")
    while (event := await node.receive())[1] == "ball":
        node.send(event[0], "ball")
    node.broadcast("stop")
    return True


SHORT_RALLY = netsim.Problem(
    name="short-rally", check=lambda outcome: True, rounds=lambda setting, params: 12
)


@netsim.program(asynchronous=True)
async def asking(node, *, growth=1):
    """Right: each vertex asks until every neighbour has answered, and may wait longer each time."""
    patience, answered = 25, set()
    node.broadcast(("ask", patience))
    while True:
        match await node.receive(timeout=patience):
            case None:
                patience *= growth
                node.broadcast(("ask", patience))
            case port, ("ask", _):
                node.send(port, "here")
            case port, "here" if port not in answered:
                answered.add(port)
                if len(answered) == node.degree:
                    node.decide(True)


ALL_DECIDE = netsim.Problem(
    name="all-decide",
    check=lambda outcome: True,
    eventually=lambda moment: len(moment.outputs) == moment.graph.n,
)


def nobody_is_suspected(moment):
    return not any(moment.shown.values())


@netsim.program(asynchronous=True, eventually=nobody_is_suspected)
async def heartbeats(node):
    """Right: a failure detector on one edge, which takes back a suspicion when it hears from its neighbour."""
    node.broadcast("beat")
    while True:
        is_silent = await node.receive(timeout=25) is None
        node.show(is_silent)
        if not is_silent:
            node.broadcast("beat")
