"""Printed commands, pasted into a real shell: cmd on Windows, and sh elsewhere."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from netsim import Fault
from netsim.core.options import Options
from netsim.core.parameters import parse_value
from netsim.faults.spec import to_fault
from netsim.files import shell
from netsim.scenario.command import run_command

# What PowerShell's rules ask for, in a spelling that cmd reads in the same way.
SPELLINGS = {
    r"sub\found.toml": r"sub\found.toml",
    r"C:\runs\a.py:elect": r"C:\runs\a.py:elect",
    "--max-rounds": "--max-rounds",
    "0=0+1": "0=0+1",
    "my runs/a.trace": '"my runs/a.trace"',
    "0>1#1": '"0>1#1"',
    "a<b": '"a<b"',
    "a|b": '"a|b"',
    "a&b": '"a&b"',
    "a^b": '"a^b"',
    "x=(1)": '"x=(1)"',
    "1,2": '"1,2"',  # a list
    "a;b": '"a;b"',  # two commands
    "@a": '"@a"',  # the items of a variable
    "#1": '"#1"',  # a comment
    "{a}": '"{a}"',  # a block of code
    "x='a'": "\"x='a'\"",
    "it’s": '"it’s"',  # a curly quote is a quote
    "–a": '"–a"',  # and a dash is a hyphen
    "-1.5": '"-1.5"',  # cut at the dot
    "-a:b": '"-a:b"',
    "50%": '"50%"',
    r"\\server\c$\a": r'"\\server\c$\a"',
    "runs\\": "runs\\",
}
# cmd reads these as meant, but not every PowerShell does.
CMD_ONLY = ["", 'say "a>b"', 'a\\"b', "my runs\\", "$a", "a`b"]
AWKWARD_TEXTS = ["it's", 'a "b"', "'\"", "$HOME", "%PATH%", "a`n", "“a”", "a\\", "\\$", "a>b & c", ""]


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(shell, "IS_WINDOWS", True)


def paste(line):
    """Runs a line as it was printed, with this Python's netsim."""
    line = re.sub(r"^netsim\b", lambda _: shell.command_line([sys.executable, "-m", "netsim"]), line)
    return subprocess.run(line, shell=True, capture_output=True, text=True, errors="replace")


def echo(tmp_path):
    (tmp_path / "echo.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))")
    return [sys.executable, str(tmp_path / "echo.py")]


@pytest.mark.parametrize(("word", "spelling"), SPELLINGS.items())
def test_the_spelling_on_windows(windows, word, spelling):
    assert shell.quoted(word) == spelling


def test_elsewhere_a_posix_shell_reads_it_back(monkeypatch):
    monkeypatch.setattr(shell, "IS_WINDOWS", False)
    words = [*SPELLINGS, *CMD_ONLY]
    assert shlex.split(shell.command_line(words)) == words
    assert shell.quoted("x='a'") == "\"x='a'\""
    expanding = ["'$a'", "'`a`'", "'a!'", "'a\\'"]  # which shlex would read back even between double quotes
    assert shell.command_line(expanding) == shlex.join(expanding)
    assert shell.respelled(repr(AWKWARD_TEXTS)) == repr(AWKWARD_TEXTS)


def test_every_word_arrives_as_it_was(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = [*SPELLINGS, *CMD_ONLY]
    assert json.loads(paste(shell.command_line([*echo(tmp_path), *words])).stdout) == words


@pytest.mark.parametrize("name", ["powershell", "pwsh"])
def test_every_word_arrives_through_powershell(windows, name, tmp_path):
    if not (program := shutil.which(name)) or "WINEPREFIX" in os.environ:  # Wine has only a stub
        pytest.skip(f"{name} is not installed")
    words = [*SPELLINGS, *(shell.respelled(repr(text)) for text in AWKWARD_TEXTS)]
    script = tmp_path / "pasted.ps1"
    script.write_text("& " + shell.command_line([*echo(tmp_path), *words]), encoding="utf-8-sig")
    command = [program, "-NoProfile", "-ExecutionPolicy", "Bypass", "-File", script]
    assert json.loads(subprocess.check_output(command, cwd=tmp_path)) == words


texts = st.text("'\"\\$%`“”„ax ")


@given(st.lists(texts | st.binary(max_size=3) | st.dictionaries(texts, texts, max_size=2), max_size=3))
def test_a_respelled_value_is_the_same_value_and_safe_in_double_quotes(value):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shell, "IS_WINDOWS", True)
        spelling = shell.respelled(repr(value))
    assert parse_value(spelling) == value
    assert not set(spelling) & set('"$%`“”„')


def test_a_fault_is_respelled_only_where_it_stays_the_same(windows):
    lying = Fault("byzantine", vertices=["O'Brien"], values=["$a"])
    bare_labels = Fault("drop", sender="O'Brien$", receiver="O'Neil")
    words = run_command("flood", "ring:3", Options(faults=[lying, bare_labels]))
    assert not set(words[-3]) & set('"$')
    assert to_fault(words[-3], "").argument() == lying.argument()
    assert words[-1] == bare_labels.argument()


def test_a_pasted_run_has_the_same_values(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my (own).py").write_text("async def main(node, *, texts):\n    return [node.input, texts]\n")
    options = Options(params={"texts": AWKWARD_TEXTS}, inputs={0: "it's $5"})
    pasted = paste(shell.command_line([*run_command("my (own).py", "path:1", options), "--json"]))
    assert json.loads(pasted.stdout)["outputs"] == {"0": ["it's $5", AWKWARD_TEXTS]}


@pytest.mark.parametrize("folder", ["sub", "R&D (old)"])
def test_the_commands_that_hunt_and_run_print(cli, tmp_path, folder):
    (tmp_path / folder).mkdir()
    hunted = cli(
        "hunt", "flood", "path:3", "--fault", "drop:rate=0.5", "-o", os.path.join(folder, "found.toml")
    )
    again = paste(hunted.out.partition("Reproduce it with: ")[2].strip())
    assert (again.returncode, again.stderr) == (0, "")
    assert "As the scenario expects." in again.stdout

    (tmp_path / folder / "a1.trace").write_text("The pattern a[1].trace fits this file.")
    traced = cli("run", "flood", "path:3", "--trace", os.path.join(folder, "a[1].trace"))
    step = re.search(r"or (netsim step .* --node) V", traced.out)[1]
    assert "round 0" in paste(f"{step} 0 --print").stdout


def test_wildcards_are_still_filled_in_on_windows(windows, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a1.py", "a[1].py"):
        (tmp_path / name).touch()
    assert sorted(shell.expanded(["*.py"])) == ["a1.py", "a[1].py"]
    assert list(shell.expanded(["a[1].py", "crash:vertices=[0]"])) == ["a[1].py", "crash:vertices=[0]"]
