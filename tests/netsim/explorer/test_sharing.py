"""A program that tells its checker things by the back door is refused, since the search would misjudge it."""

import dataclasses
import enum
from functools import partial

import pytest

import netsim
from tests.netsim.explorer.searching import quietly_explored

SHARING = {
    "inside": ("inside = 0", "global inside; inside += change", "inside"),
    "seen": ("seen = set()", "seen.symmetric_difference_update({node.id})", "len(seen)"),
    "Room.inside": ("class Room: inside = 0", "Room.inside += change", "Room.inside"),
    "room": ("class Room: inside = 0\nroom = Room()", "room.inside += change", "room.inside"),
    "helper.inside": ("import helper", "helper.inside += change", "helper.count()"),
    "late": ("", "global late; late = change", "globals().get('nothing', 0) and late"),
    "log": ("log = []\nalias = log", "log.append(change)", "sum(alias)"),
    "a default of note": (
        "def note(x, log=[]): log.extend(x); return sum(log)",
        "note([change])",
        "note([])",
    ),
    "Room._inside": ("class Room: _inside = 0", "Room._inside += change", "Room._inside"),
    "Room.inside_": ("class Room: inside_ = 0", "Room.inside_ += change", "Room.inside_"),
    "note.inside": ("def note(): pass\nnote.inside = 0", "note.inside += change", "note.inside"),
    "max": ("max = 0", "global max; max += change", "max"),
}

# Each is a way for a property to reach `log` without naming it: what it defines, and how it is called.
DETOURS = {
    "method": ("class Room:\n def count(self): return sum(log)\ncount = Room().count", "count()"),
    "static": ("class Room:\n @staticmethod\n def count(): return sum(log)", "Room.count()"),
    "class": ("class Room:\n @classmethod\n def count(cls): return sum(log)", "Room.count()"),
    "property": ("class Room:\n @property\n def count(self): return sum(log)", "Room().count"),
    "special": ("class Room:\n def __len__(self): return len(log)", "len(Room())"),
    "inherited": ("class Hall:\n def count(self): return sum(log)\nclass Room(Hall): pass", "Room().count()"),
    "partial": ("import functools\ncount = functools.partial(lambda: sum(log))", "count()"),
    "inner": ("def count(): return (lambda: sum(log))()", "count()"),
}


def explore_file(folder, setup, write, read):
    (folder / "helper.py").write_text("inside = 0\ndef count(): return inside\n")
    (path := folder / "p.py").write_text(
        f"import netsim\n{setup}\n"
        f"def move(node, change):\n    {write}\n"
        f"@netsim.program(always=lambda moment: {read} <= 9)\n"
        "async def enters(node):\n    move(node, 1)\n    await node.next_round()\n    move(node, -1)\n"
    )
    return quietly_explored(str(path), "path:2")


@pytest.mark.parametrize("name", SHARING)
def test_state_that_only_a_property_reads_is_refused(name, tmp_path):
    with pytest.raises(netsim.InputError, match=f"share `{name}"):
        explore_file(tmp_path, *SHARING[name])


@pytest.mark.parametrize("detour", DETOURS)
def test_state_is_found_through_what_a_property_calls(detour, tmp_path):
    setup, read = DETOURS[detour]
    with pytest.raises(netsim.InputError, match="share `log`"):
        explore_file(tmp_path, f"log = []\n{setup}", "log.append(change)", read)


def test_a_table_too_large_to_compare_at_each_step_is_compared_at_the_end(tmp_path):
    with pytest.raises(netsim.InputError, match="share `log`"):
        explore_file(tmp_path, "log = list(range(100_000))", "log.append(change)", "log[0]")


def test_a_count_that_only_happens_to_equal_a_constant_is_not_shared(tmp_path):
    assert explore_file(tmp_path, "calls = LIMIT = 0", "global calls; calls += 1", "LIMIT")


def test_a_variable_that_has_no_value_yet_is_watched_too():
    async def writes(node):
        nonlocal last
        last = node.id

    with pytest.raises(netsim.InputError, match="share `last`"):
        quietly_explored(writes, "path:2", problem=lambda outcome: last > 0)
    last = None  # only now, so that the variable exists but is empty during the search


def test_a_closure_or_a_partial_is_no_way_round_but_a_constant_may_be_shared():
    log, table = [], {"limit": 2}

    async def writes(node, *, where=None):
        log.append(table["limit"])

    async def reads(node):
        return table["limit"]

    for check in (lambda outcome: len(log) > 0, partial(lambda own, outcome: len(own) > 0, log)):
        with pytest.raises(netsim.InputError, match="share `log`"):
            quietly_explored(netsim.program(writes, check=check), "path:2")
    program = netsim.program(reads, check=lambda outcome: outcome.outputs[0] == table["limit"])
    assert quietly_explored(program, "path:2") and quietly_explored(
        dataclasses.replace(program, function=writes, check=None), "path:2"
    )


def test_an_enum_that_fills_its_caches_is_no_shared_state():
    role = enum.Flag("Role", ["VOTER", "LEADER", "LEARNER"], module=__name__)

    async def serves(node):
        return ~role.LEARNER | role.VOTER

    assert quietly_explored(serves, "path:2", problem=lambda outcome: role.LEADER in outcome.outputs[0])
