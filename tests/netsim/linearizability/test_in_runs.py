"""The verdict as a check, as a property and in a report."""

import json

import pytest

import netsim
from netsim import Check, Register, linearizable

ROWS = ["vertex 0  [= write(1) =]", "vertex 1                 [= read() -> 0 =]"]


def judged(seen):
    return linearizable(seen.history, Register(0))


async def hasty(node, *, stalls=False):
    if node.id == 0:
        with node.operation("write", 1):
            node.send(0, 1)
    else:
        event = await node.receive(timeout=50)
        with node.operation("read") as call:
            call.result = event[1] if event else 0
    while stalls:
        await node.receive()


def run(faults=("drop:sender=0",), params=None, **judges):
    program = netsim.program(asynchronous=True, **judges)(hasty)
    return netsim.run(program, "path:2", faults=list(faults), params=params or {})


JUDGES = {
    "linearizable": {"check": judged},
    "always": {"always": judged},
    "atomic": {"check": lambda outcome: Check.that("atomic", judged(outcome))},
}


@pytest.mark.parametrize("name", JUDGES)
def test_each_way_to_use_it_passes_and_fails_with_the_timeline(name):
    assert run(faults=(), **JUDGES[name]).ok
    result = run(**JUDGES[name])
    assert not result.ok and result.reason.splitlines()[1:3] == ROWS
    assert json.loads(json.dumps(result.to_json()))["checks"][name]["operations"] == [[0, 1], [1, 1]]
    assert "\n".join(ROWS).replace(">", "&gt;") in result._repr_html_().split("<pre")[1]


@pytest.mark.parametrize("name", JUDGES)
def test_explore_finds_the_slow_message(name):
    found = netsim.explore(netsim.program(asynchronous=True, **JUDGES[name])(hasty), "path:2")
    assert found.verdict == "fails" and found.reason.splitlines()[1:3] == ROWS


def test_it_is_a_failure_of_safety_in_a_run_that_stalls():
    checks = run(params={"stalls": True}, check=judged).checks
    assert (checks["linearizable"].status, checks["linearizable"].kind) == ("failed", "safety")


def test_other_checks_have_no_new_keys():
    checks = run(check=lambda outcome: True).to_json()["checks"]
    assert list(checks["check"]) == ["name", "status", "detail", "kind", "vertices", "edges"]


def test_a_verdict_that_could_get_lost_is_a_slip():
    def forgets_to_yield(outcome):
        linearizable(outcome.history, Register(0))
        yield Check.that("other", True)

    with pytest.raises(netsim.InputError, match="thrown away"):
        run(check=forgets_to_yield)
    with pytest.raises(netsim.InputError, match="a collection of conditions"):
        run(always=lambda moment: [judged(moment)])


def test_giving_up_is_no_pass():
    with pytest.raises(netsim.InputError, match="no verdict"):
        run(faults=(), check=lambda outcome: linearizable(outcome.history, Register(0), limit=1))
