import subprocess
import sys
from pathlib import Path

import pytest

import netsim
from netsim.testing import grade

WAYS = {
    "plain": "import util\nasync def f(node):\n    return util.NAME",
    "late": "async def f(node):\n    from util import NAME\n    return NAME",
    "package": "import kit.deep\nasync def f(node):\n    return kit.deep.NAME",
    "bare folder": "from lib import inner\nasync def f(node):\n    return inner.NAME",
    "importlib": "import importlib\nasync def f(node):\n    return importlib.import_module('util').NAME",
    "sys.path": "import os, sys\nsys.path.insert(0, os.path.dirname(__file__) + '/lib')\n"
    "from inner import NAME\nasync def f(node):\n    return NAME",
    "a library's name": "from colorsys import NAME\nasync def f(node):\n    return NAME",
    "nodes": "from nodes import NAME\nasync def f(node):\n    return NAME",
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def student(folder, program):
    name = f"NAME = {folder.name!r}"
    same = dict.fromkeys(["util.py", "lib/inner.py", "colorsys.py", "nodes.py"], name)
    write(folder, {"prog.py": program, "kit/__init__.py": "", "kit/deep.py": "from util import NAME", **same})
    return str(folder / "prog.py")


@pytest.mark.parametrize("way", WAYS)
def test_each_program_gets_its_own_modules(tmp_path, way):
    path = list(sys.path)
    programs = {name: student(tmp_path / name, WAYS[way]) for name in ("alice", "bob")}
    for name in ("alice", "bob", "alice"):
        assert netsim.run(programs[name], "path:1").outputs == {0: name}
    assert grade(programs["bob"], lambda outcome: outcome.outputs == {0: "bob"}, graphs="path:1").ok
    assert sys.path == path and "util" not in sys.modules and netsim.run("flood", "path:2").ok


def test_a_missing_module_is_not_borrowed(tmp_path):
    netsim.run(student(tmp_path / "alice", WAYS["plain"]), "path:1")
    write(tmp_path / "bob", {"prog.py": WAYS["plain"]})
    with pytest.raises(netsim.InputError, match="No module named 'util'"):
        netsim.run(tmp_path / "bob" / "prog.py", "path:1")


def test_two_folders_in_one_run(tmp_path):
    program = "async def f(node):\n    import util\n    node.broadcast(util.NAME)\n"
    program += "    return util.NAME, (await node.next_round())[0]"
    honest, liar = (student(tmp_path / name, program) for name in ("alice", "bob"))
    result = netsim.run(honest, "path:2", faults=[netsim.Fault("byzantine", vertices=1, program=liar)])
    assert result.outputs == {0: ("alice", "bob")}


def test_an_edited_module_is_read_again(tmp_path):
    program = student(tmp_path / "eve", WAYS["plain"])
    netsim.run(program, "path:1")
    write(tmp_path / "eve", {"util.py": "NAME = 'eva'"})
    assert netsim.run(program, "path:1").outputs == {0: "eva"}


def test_a_program_and_its_problem_share_their_folder_s_classes(tmp_path):
    files = {
        "roles.py": "import enum\nRole = enum.Enum('Role', 'A')",
        "prog.py": "from roles import Role\nasync def f(node):\n    return Role.A",
        "task.py": "from roles import Role\ndef check(outcome):\n    return outcome.outputs[0] is Role.A",
    }
    write(tmp_path, files)
    program, problem = str(tmp_path / "prog.py"), f"{tmp_path / 'task.py'}:check"
    assert netsim.run(program, "path:1", problem=problem).ok and grade(program, problem, graphs="path:1").ok


def test_a_clash_with_the_bundled_nodes_is_named(tmp_path):
    write(tmp_path, {"nodes.py": "", "prog.py": "from nodes.trees import grow_tree"})
    with pytest.raises(netsim.InputError, match="hides the installed nodes"):
        netsim.run(tmp_path / "prog.py", "path:1")
    command = [sys.executable, "-m", "netsim", "run", "flood", "path:2"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 2 and "nodes.py hides netsim's own" in ended.stderr


def test_a_file_of_many_programs_lists_them(cli):
    Path("p.py").write_text("".join(f"async def f{i}(node): ...\n" for i in range(20)))
    assert "f0, f1" in cli("run", "p.py", "path:1").err
