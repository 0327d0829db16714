import enum
from collections import namedtuple
from dataclasses import dataclass, field
from fractions import Fraction

import pytest

import netsim

Entry = namedtuple("Entry", "term note")
Role = enum.IntEnum("Role", "FOLLOWER LEADER")


@dataclass
class State:
    term: int = 0
    role: Role = Role.FOLLOWER
    log: list = field(default_factory=list)
    _rest: object = field(default_factory=lambda: iter([]))


async def raft(node):
    state, seen, many = State(), {Role.FOLLOWER: Fraction(1, 3)}, list(range(2000))
    for tick in range(4):
        await node.next_round()
        state.log.append(Entry(tick, "a, <b>: 'c)"))
        if tick == 2:
            state.term, state.role = 1, Role.LEADER
    return state.role, len(seen), len(many)


async def helper(node, k):
    await node.next_round()


async def shadowed(node):
    k = "outer"
    await helper(node, "inner")
    await helper(node, "other")
    await node.next_round()
    k = "last"
    await helper(node, "inner")
    return k


@pytest.fixture
def step(cli):
    def typing(program, typed, graph="path:2", node=0):
        netsim.run(program, graph, trace="t.trace", max_rounds=12)
        return cli("step", "t.trace", "--node", node, stdin=typed.replace(";", "\n")).out

    return typing


@pytest.mark.parametrize(
    ("expression", "answer"),
    [
        ("state.term + 1", "2"),
        ("state.role, state.role.name", "(Role.LEADER, 'LEADER')"),
        ("[entry.term for entry in state.log]", "[0, 1, 2, 3]"),
        ("state.log[1][1]", repr("a, <b>: 'c)")),
        ("state.log[0] == Entry(0, state.log[1].note) != state.log[1]", "True"),
        ("seen[Role.FOLLOWER] * 3 == 1", "True"),
        ("output[0] == Role.LEADER", "True"),
        ("state._rest", "<list_iterator>"),
    ],
)
def test_what_is_shown_can_be_evaluated(step, expression, answer):
    assert step(raft, f"c;p {expression}").splitlines()[-2] == answer


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("p state.trem", "Did you mean 'term'"),
        ("p state.__class__", "no attribute '__class__'"),
        ("p len(many)", "not the whole value"),
        ("until 1999 in many", "not the whole value"),
        ("until state.role == 2", "not its value"),
        ("until state.role == Role.LEDER", "never holds Role.LEDER, only Role.FOLLOWER, Role.LEADER"),
    ],
)
def test_what_the_trace_lacks_is_not_guessed(step, typed, message):
    assert message in step(raft, typed)


@pytest.mark.parametrize(
    "typed", ["until state.role == Role.LEADER", "until state.term", "c;since state.role"]
)
def test_searching_by_attribute(step, typed):
    assert step(raft, typed).endswith("round 3) \n")


def test_variables_of_one_name_are_kept_apart(step):
    out = step(shadowed, "history")
    assert [line.split("* ")[1] for line in out.splitlines() if "(was" in line] == [
        "shadowed.k = 'last'  (was 'outer')"
    ]
    assert step(shadowed, "p k, shadowed.k").splitlines()[-2] == "('inner', 'outer')"
    assert step(shadowed, "n;until k").endswith("round 3) \n")


def test_directions_are_told_as_ports(step):
    assert "Its successor is on port 0, and it has no predecessor." in step(shadowed, "", "path:3")
    assert "successor" not in step(shadowed, "", "star:4")


@pytest.mark.parametrize(("node", "line"), [(0, "return 'done'"), (1, "await node.sleep()")])
def test_under_reliable_the_line_is_the_programs(step, node, line):
    async def program(node):
        await node.next_round()
        if node.id:
            await node.sleep()
        return "done"

    last = step(netsim.reliable(program), "c", node=node).splitlines()[-2]
    assert last.replace('"', "'").endswith(line)
