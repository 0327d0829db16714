"""Ways in which a search can come to judge something other than what a run does."""

import re
import shlex

import pytest

import netsim
from netsim.core.snapshots import copy_of, fingerprint
from tests.netsim.explorer.searching import quietly_explored
from tests.support import PUBLIC_GRAPHS

CASES = PUBLIC_GRAPHS.parent / "cases" / "programs" / "search.py"
COMMANDS = (
    re.findall(r'"""(explore search\.py:.*)\n\s*(?:Refused or )?FAILS', CASES.read_text())
    if CASES.exists()
    else []
)
LEADER, FOLLOWER = object(), object()


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[1])
def test_the_shared_cases_do_not_hold(cli, command):
    code, out, err = cli(*shlex.split(command.replace("search.py", CASES.as_posix())), "-o", "f.toml")
    if "ghost" in command:
        assert code == 2 and "share `ORDER`" in err
    else:
        assert code == 1 and out.startswith("FAILS") and cli("run", "f.toml").code == 0


@pytest.mark.parametrize("is_asynchronous", [False, True])
def test_what_is_stored_tells_two_restarts_apart(is_asynchronous):
    """Before the crash, nothing but the storage shows whether the message came."""

    @netsim.program(asynchronous=is_asynchronous, check=lambda outcome: outcome.outputs[1] is not False)
    async def remembers(node):
        if not node.id:
            return node.send(0, "news")
        if node.storage:
            return node.storage["heard"]
        node.storage["heard"] = bool(
            await (node.receive(timeout=5) if is_asynchronous else node.next_round())
        )
        await (node.receive(timeout=5) if is_asynchronous else node.next_round())
        return None

    faults = ["drop:at_most=1", "crash:at_most=1,vertices=1,rounds=1,restart_after=1"]
    assert quietly_explored(remembers, "path:2", faults=faults).faults == (1 if is_asynchronous else 2)


def test_the_first_of_two_crashes_at_one_moment_decides_on_the_restart():
    @netsim.program(asynchronous=True, check=lambda outcome: outcome.outputs.get(0) != 2)
    async def boots(node):
        node.storage["boots"] = node.storage.get("boots", 0) + 1
        await node.receive(timeout=1)
        return node.storage["boots"]

    faults = ["crash:at_most=1,vertices=0,rounds=0,restart_after=1", "crash:vertices=0,rounds=1"]
    for listed, restarts in ((faults, True), (faults[::-1], False)):
        assert netsim.run(boots, "path:2", faults=listed).ok != restarts
        assert bool(quietly_explored(boots, "path:2", faults=listed)) != restarts


def test_a_liars_last_message_adds_no_round():
    @netsim.program(check=lambda outcome: outcome.rounds == 1)
    async def waits(node):
        await node.next_round()

    options = {"faults": ["byzantine:vertices=0,says=1:1:5"], "max_rounds": 1}
    assert netsim.run(waits, "path:2", **options).ok and quietly_explored(waits, "path:2", **options)


@pytest.mark.parametrize("returns", [False, True])
def test_with_rounds_too_eventually_sees_the_last_crash(returns):
    @netsim.program(eventually=lambda moment: "leader" in moment.shown.values())
    async def leads(node):
        node.show("follower" if node.id else "leader")
        while not returns:
            await node.sleep()

    assert not netsim.run(leads, "path:2", faults=["crash:vertices=0,rounds=0,reaches=nobody"]).ok
    assert quietly_explored(leads, "path:2", faults=["crash:at_most=1,rounds=0"]).faults == 1


@pytest.mark.parametrize("leaves_first", [0, 1])
@pytest.mark.parametrize("fault", ["drop:sender={}", "drop:at_most=1"])
@pytest.mark.parametrize("wanted", [False, True])
def test_whether_a_fault_hits_may_depend_on_the_order(leaves_first, fault, wanted):
    @netsim.program(asynchronous=True, check=lambda outcome: outcome.disturbed != wanted)
    async def races(node):
        """Each has a message waiting that it cannot but read, so either could be let go first."""
        node.send(0, "go")
        await node.receive()
        if node.id != leaves_first:
            node.send(0, "late")

    faults = [f"{fault.format(1 - leaves_first)},rounds=2"]
    assert quietly_explored(races, "path:2", faults=faults).verdict == "fails"


@pytest.mark.parametrize("pair", [(LEADER, FOLLOWER), (1, True), (1, 1.0), ([1], (1,)), (0.0, -0.0)])
def test_outputs_that_are_nearly_alike_are_each_judged(pair):
    async def picks(node):
        node.broadcast(0)
        return pair[not await node.next_round()]

    def is_the_first(outcome):
        return all(repr(output) == repr(pair[0]) for output in outcome.outputs.values())

    assert quietly_explored(picks, "path:2", problem=is_the_first)
    assert fingerprint(pair[0]) != fingerprint(pair[1])
    found = quietly_explored(picks, "path:2", problem=is_the_first, faults=["drop:at_most=2"], all=True)
    assert (found.executions, found.failing) == (4, 3)


class Colour:
    def __init__(self, name):
        self.name = name


RED, PALETTE, BY_NAME = Colour("red"), [Colour("green")], {"blue": Colour("blue")}


def test_a_copy_of_a_vertexs_own_keeps_constants_and_shares_nothing_else():
    constants, helper = [LEADER, RED, PALETTE[0], BY_NAME["blue"], Colour, len], Colour("own")
    *kept, other, again = copy_of([*constants, helper, helper], own=True)
    assert kept == constants and other is again is not helper and other.name == "own"


def test_an_output_that_is_equal_only_to_itself_stays_itself_and_must_not_be_changed():
    colours = [[Colour("same")], [Colour("same")]]

    async def paints(node):
        node.broadcast(0)
        return colours[node.id if await node.next_round() else 0][0]

    def is_proper(outcome):
        return outcome.outputs[0] != outcome.outputs[1]

    assert not netsim.run(paints, "path:2", problem=is_proper, faults=["drop:sender=0"]).ok
    assert quietly_explored(paints, "path:2", problem=is_proper)
    assert quietly_explored(paints, "path:2", problem=is_proper, faults=["drop:at_most=1"]).faults == 1
    with pytest.raises(netsim.InputError, match="changed a Colour"):
        quietly_explored(
            paints, "path:2", problem=lambda outcome: not setattr(outcome.outputs[0], "name", "")
        )


def test_a_variable_is_seen_as_it_was_or_not_at_all():
    async def counts(node):
        seen = {}
        keys, numbers = seen.keys(), (number for number in range(9))
        for _ in range(2):
            await node.next_round()
            seen[next(numbers)] = len(keys)

    def by(reading):
        return netsim.program(counts, always=lambda m: m.round > 1 or reading(m.variables(0), m.round))

    assert quietly_explored(by(lambda variables, round: len(variables["keys"]) == round), "path:1")
    with pytest.raises(netsim.InputError, match="cannot keep a copy of a generator"):
        quietly_explored(by(lambda variables, round: bool(list(variables["numbers"]))), "path:1")


def test_a_checker_and_a_property_change_no_result():
    def spoils(lists):
        for each in lists:
            each.append("spoilt")
        return True

    @netsim.program(
        check=lambda outcome: spoils(outcome.outputs.values()),
        always=lambda moment: spoils(filter(None, [moment.shown[0], moment.variables(0).get("own")])),
    )
    async def lists(node):
        node.show(own := [1])
        await node.next_round()
        return own

    result = netsim.run(lists, "path:1")
    assert result.outputs == result.shown == {0: [1]}
