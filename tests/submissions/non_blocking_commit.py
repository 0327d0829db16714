import netsim
from nodes.two_phase_commit import two_phase_commit
from tests.submissions.atomic_commit import LAST_WORD_LOST, TRIANGLE
from tests.submissions.common import exchange, right, wrong

HALF_A_VOTE = {**TRIANGLE, "faults": [netsim.Fault("crash", vertices=0, rounds=0, reaches=[1])]}


async def all_willing(node):
    return node.input + sum((await exchange(node, node.input)).values()) == node.n


async def floods_the_verdict(node):
    verdict = await all_willing(node)
    for _ in range(node.n):
        verdict = any([verdict, *(await exchange(node, verdict)).values()])
    return verdict


@wrong("all must decide 0")
async def always_commits(node):
    return 1


@wrong("different decision")
async def keeps_its_vote(node):
    return node.input


@wrong("different decision")
async def decides_before_it_knows(node):
    node.decide(node.input)
    return await all_willing(node)


@wrong("without an output", **LAST_WORD_LOST)
async def blocks(node):
    return await two_phase_commit(node)


@wrong("different decision", **HALF_A_VOTE)
async def one_round(node):
    return await all_willing(node)


@right
async def one_round_without_faults(node):
    return await all_willing(node)


@right(**HALF_A_VOTE)
async def survives_half_a_vote(node):
    return await floods_the_verdict(node)


@right(**LAST_WORD_LOST)
async def needs_no_coordinator(node):
    return float(await floods_the_verdict(node))
