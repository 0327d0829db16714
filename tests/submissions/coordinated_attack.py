import netsim
from nodes.coordinated_attack import coordinated_attack
from tests.submissions.common import right, spread, wrong

TWO = {"graphs": ["path:2"], "inputs": {0: 1, 1: 1}}


@wrong("all must decide 1")
async def never_attacks(node):
    return 0


@wrong("all must decide 0")
async def follows_any_hawk(node):
    return await spread(node, node.input, node.n)


@wrong("different decision")
async def asks_only_its_neighbours(node):
    return await spread(node, node.input, 1, min)


@wrong("invalid decision")
async def answers_in_words(node):
    return "attack" if await spread(node, node.input, node.n, min) else "wait"


@wrong("different decision", **TWO, faults=[netsim.Fault("drop", sender=0, rounds=9)])
async def confirms_ten_times(node):
    return await coordinated_attack(node, rounds=10)


@right
async def spreads_the_least(node):
    return await spread(node, node.input, node.n, min)


@right
async def only_a_veto_is_sent(node):
    if node.input and not await node.sleep(until=node.n):
        return True
    node.broadcast("no")
    return False


@right(**TWO, faults=[netsim.Fault("drop", sender=0, rounds=0)])
async def stays_home_after_an_early_loss(node):
    return await coordinated_attack(node, rounds=10)
