from tests.submissions.common import right, wrong

NO_TOKEN = "one_token_goes_round is false"


async def dijkstra(node, is_leader, states, *, backwards=False, step=1, rounds=10**9):
    ahead, behind = (node.predecessor, node.successor) if backwards else (node.successor, node.predecessor)
    state, waited = node.input % states, 0
    for _ in range(rounds):
        node.send(ahead, state)
        before = (await node.next_round())[behind]
        has_token = (before == state) == is_leader
        if has_token:
            state = (state + step) % states if is_leader else before
        waited = 0 if has_token else waited + 1
        node.show("token" if has_token else waited)


@wrong(NO_TOKEN)
async def two_states(node, *, leader):
    await dijkstra(node, node.id == leader, 2)


@wrong(NO_TOKEN)
async def has_no_leader(node, *, states):
    await dijkstra(node, False, states)


@wrong(NO_TOKEN)
async def takes_id_0_to_lead(node, *, states):
    await dijkstra(node, node.id == 0, states)


@wrong(NO_TOKEN)
async def the_leader_keeps_it(node, *, leader, states):
    await dijkstra(node, node.id == leader, states, step=0)


@wrong("the token must go on")
async def stops_once_it_is_stable(node, *, leader, states):
    await dijkstra(node, node.id == leader, states, rounds=5 * node.n)


@wrong(NO_TOKEN)
async def passes_on_every_token(node):
    has_token, waited = node.input % 2, 0
    while True:
        node.send(node.successor, has_token)
        has_token = (await node.next_round())[node.predecessor]
        waited = 0 if has_token else waited + 1
        node.show("token" if has_token else waited)


@right
async def the_other_way_round(node, *, leader, states):
    await dijkstra(node, node.id == leader, states, backwards=True)


@right
async def counts_down(node, *, leader, states):
    await dijkstra(node, node.id == leader, states, step=-1)


@right
async def hardly_ever_wraps(node, *, leader):
    await dijkstra(node, node.id == leader, 2**32)
