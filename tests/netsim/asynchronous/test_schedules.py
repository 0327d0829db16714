"""Explore, hunt and the grader without rounds. The truth is every schedule, run one by one on the real engine."""

import itertools
import math
import warnings

import pytest

import netsim
from netsim.hunt.search import hunt
from netsim.scenario.saving import save_scenario
from netsim.scenario.scenario import Scenario
from tests.netsim.asynchronous import programs
from tests.netsim.asynchronous.programs import asynchronous, listen, stream

LISTEN = f"{programs.__file__}:listen"


def every_run(program, graph, **options):
    """The result of each schedule. An event that cannot come next is skipped by the engine, and so known."""
    stack = [[]]
    while stack:
        prefix = stack.pop()
        with netsim.Simulation(program, graph, order=prefix or ["as sent"], **options) as simulation:
            scheduler = simulation._network.links.scheduler
            for _ in range(len(prefix) + 1):
                if not simulation.done:
                    simulation.step()
            if scheduler.skipped:
                continue
            if simulation.done:
                yield simulation.finish()
            else:
                network = simulation._network
                events = [network.event, *filter(network._is_live, scheduler.pending())]
                stack += [[*prefix, event.name(network.labels)] for event in events]


async def erratic(node):
    """It shows all that it has seen, and what it does next depends on that."""
    seen, node.storage["lives"] = [], node.storage.get("lives", 0) + 1
    for turn in range(node.rng.randint(1, 2)):
        dice = node.rng.randrange(1000) + sum(7 * got[0] + got[1] for got in seen if got)
        if dice % 5 or not turn:
            node.send(dice % node.degree, dice % 2)
        if dice % 7 == 0:
            node.decide(len(seen))
        node.show((node.storage["lives"], *seen))
        seen.append(await node.receive(timeout=None if dice % 3 else 5))
        node.show((node.storage["lives"], *seen))
    return 1 + sum(got is None for got in seen) if not node._decision else None


def is_odd(outcome):
    return sum(outcome.outputs.values()) % 2 == 1


@pytest.mark.parametrize("links", ["fifo", "unordered"])
@pytest.mark.parametrize("graph", ["path:2", "path:3"])
def test_executions_are_the_schedules_that_vertices_can_tell_apart(graph, links):
    program = netsim.program(asynchronous=True, check=is_odd)(erratic)
    totals = []
    for seed in range(10):
        truth = {
            (repr(result.shown), result.ok) for result in every_run(program, graph, seed=seed, links=links)
        }
        found = netsim.explore(program, graph, seed=seed, links=links, all=True, audit=False)
        assert (found.executions, found.failing) == (len(truth), sum(not ok for _, ok in truth))
        totals.append(found.executions)
    assert max(totals) > 3


@pytest.mark.parametrize(
    "fault", ["drop:rounds=2", "duplicate:rounds=1,sender=0", "crash:vertices=1,rounds=2,restart_after=1"]
)
def test_certain_faults_act_as_in_a_run(fault):
    for seed in range(6):
        outputs = set()

        def note(outcome, outputs=outputs):
            outputs.add(repr(outcome.outputs))
            return True

        program = netsim.program(asynchronous=True, check=note, eventually=lambda moment: True)(erratic)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", netsim.Notice)
            assert list(every_run(program, "path:2", seed=seed, faults=[fault]))
        truth = set(outputs)
        outputs.clear()
        assert netsim.explore(program, "path:2", seed=seed, faults=[fault], audit=False)
        assert outputs == truth


@pytest.mark.parametrize("restart", [None, 1])
def test_a_budget_of_one_crash_covers_each_crash_that_can_be_written_down(restart):
    for seed in range(2):
        endings = set()

        def note(outcome, endings=endings):
            endings.add(repr([(v.decisions, v.crashed, v.showed) for v in outcome.vertices.values()]))
            return True

        program = netsim.program(asynchronous=True, check=note, eventually=lambda moment: True)(erratic)
        for vertex, event, heard in itertools.product(range(2), range(4), range(2)):
            crash = netsim.Fault(
                "crash", vertices=vertex, rounds=event, reaches=[1 - vertex] * heard, restart_after=restart
            )
            assert list(every_run(program, "path:2", seed=seed, faults=[crash]))
        truth = set(endings)
        endings.clear()
        budget = netsim.Fault("crash", at_most=1, restart_after=restart)
        assert netsim.explore(program, "path:2", seed=seed, faults=[budget], audit=False)
        assert endings == truth


def test_a_property_sees_every_interleaving():
    for seed in range(8):
        sights = set()

        def note(moment, sights=sights):
            sights.add(repr((moment.shown, moment.outputs, moment.in_flight)))
            return True

        program = netsim.program(asynchronous=True, always=note, eventually=lambda moment: True)(erratic)
        assert list(every_run(program, "path:3", seed=seed))
        truth = set(sights)
        sights.clear()
        assert netsim.explore(program, "path:3", seed=seed, audit=False)
        assert sights == truth


@pytest.mark.parametrize("k", range(3, 7))
def test_hearing_from_k_neighbours_has_k_factorial_executions(k):
    found = netsim.explore(listen, f"star:{k + 1}", all=True, audit=False)
    assert (found.executions, found.failing) == (math.factorial(k), math.factorial(k - 1))


def test_independent_pairs_have_one_execution():
    @asynchronous
    async def swap(node):
        node.send(0, node.id)
        return (await node.receive())[1]

    found = netsim.explore(swap, "cliques:30,2", audit=False)
    assert (found.verdict, found.executions) == ("holds", 1)


def test_budgets_are_spent_in_every_way():
    @asynchronous
    async def take(node):
        if not node.id:
            return await stream(node, count=4)
        return [(await node.receive())[1] for _ in range(2)]

    # The first two that arrive: 12 with no loss, also 13 and 23 with one, and also 14, 24 and 34 with two.
    assert netsim.explore(take, "path:2", faults=["drop:at_most=2"], audit=False).executions == 1 + 3 + 6
    found = netsim.explore(take, "path:2", faults=["drop:at_most=3"], audit=False)
    assert (found.verdict, found.faults) == ("fails", 3) and "deadlock" in found.reason


def test_what_a_vertex_does_after_deciding_is_not_missed():
    @asynchronous
    async def late(node):
        """The run ends when 2 hears from 3, but 0 and 1 can get further first."""
        if node.id == 0:
            node.decide(0)
            await node.receive()
            raise ValueError("only in some schedules")
        node.send(0, 1)
        if node.id == 2:
            await node.receive()

    assert "only in some" in netsim.explore(late, "cliques:2,2", audit=False).reason


def test_an_endless_run_passes_only_if_it_need_not_halt():
    async def bounce(node):
        while True:
            node.send(0, 1)
            await node.receive()

    options = {"max_rounds": 30, "audit": False}
    assert "for ever" in netsim.explore(asynchronous(bounce), "path:2", **options).reason
    settling = netsim.program(asynchronous=True, eventually=lambda moment: True)(bounce)
    assert netsim.explore(settling, "path:2", **options).verdict == "holds"


def test_hunt_keeps_the_orderings_that_matter_and_saves_them(tmp_path):
    outcome = hunt(Scenario(program=LISTEN, graph="star:9"), tries=200, seconds=None, progress=len)
    # The leaves 1 and 2 would come ahead of 3, so each must wait.
    assert len(outcome.found.order) == 2 and outcome.is_minimal
    save_scenario(outcome.found, tmp_path / "found.toml")
    scenario = netsim.load_scenario(tmp_path / "found.toml")
    assert not scenario.run().ok
    for needed in scenario.order:
        assert scenario.run(order=[item for item in scenario.order if item != needed]).ok


def test_hunt_shrinks_faults_and_order_together():
    scenario = Scenario(
        program=f"{programs.__file__}:wave", graph="petersen", faults=[netsim.Fault("drop", 0.3)]
    )
    found = hunt(scenario, tries=5, seconds=None, progress=len).found
    assert (len(found.faults), found.order) == (1, ["as sent"]) and not found.run().ok


def test_the_grader_finds_a_rare_schedule():
    @asynchronous
    async def trust_the_clock(node):
        node.broadcast(1)
        return all([await node.receive(timeout=11) for _ in node.ports])

    found = netsim.testing.grade(
        trust_the_clock, lambda outcome: all(outcome.outputs.values()), graphs=["path:2"]
    )
    assert not found and "--order" in found.command and "timeout@" in found.command


def test_the_audit_catches_a_shared_variable(tmp_path):
    (tmp_path / "shared.py").write_text(
        "import netsim\nids = []\n@netsim.program(asynchronous=True)\nasync def peek(node):\n"
        "    ids.append(node.id)\n    node.broadcast(0)\n    await node.receive()\n    return len(ids)\n"
    )
    with pytest.raises(netsim.InputError, match=r"not local.*in step"):
        netsim.explore(f"{tmp_path}/shared.py:peek", "path:2")
