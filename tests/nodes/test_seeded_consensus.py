"""A seed keeps its run of `paxos` and `ben-or`: every message of every step, under any faults."""

import hashlib
import random

import pytest

import netsim

FAULTS = [
    *(
        "drop:rate=0.2",
        "duplicate:rate=0.3",
        "corrupt:rate=0.4",
        "delay:rate=0.4,by=1..40",
        "crash:at_most=1",
    ),
    *("crash:at_most=2,restart_after=3,cut=any", "byzantine:at_most=1", "partition:rate=0.5,rounds=1..3"),
]
# From commit 9646948. Neither is ever recorded again.
DIGESTS = {"paxos": "ccdd93029704a994", "ben-or": "0e57f70db8980f8a"}


def digest(program):
    found = hashlib.sha256()
    for seed in range(100):
        rng = random.Random(seed)
        for_paxos = {
            "proposers": rng.randint(1, 3),
            "attempts": rng.randint(1, 4),
            "forgetful": seed % 4 == 0,
        }
        options = {
            "seed": seed,
            "faults": rng.sample(FAULTS, rng.randrange(3)),
            "links": rng.choice(["fifo", "unordered"]),
            "inputs": "0+1",
            "params": for_paxos if "paxos" in program else {},
            "max_rounds": 1000,
        }
        with netsim.Simulation(program, f"complete:{rng.choice([3, 4, 5])}", **options) as simulation:
            steps = [[(m.sender, m.receiver, m.value) for m in simulation.sent] for _ in simulation]
            found.update(repr((steps, simulation.finish().outputs)).encode())
    return found.hexdigest()[:16]


@pytest.mark.filterwarnings("ignore::netsim.Notice")
@pytest.mark.parametrize("program", DIGESTS)
def test_each_seed_keeps_its_run(program):
    assert digest(program) == DIGESTS[program]
