"""Each case runs in a process of its own, since the fault was a hang."""

import subprocess
import sys

import pytest

STUBBORN = """
async def f(node):
    while True:
        try:
            {}
        except:
            pass
"""


def run(tmp_path, line, *flags):
    (tmp_path / "p.py").write_text(f"import signal\n{STUBBORN.format(line)}")
    command = [sys.executable, "-m", "netsim", "run", "p.py", "ring:3", "--max-rounds", "3", *flags]
    return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--reliable", "--trace", "t.trace"],
        ["--fault", "crash:vertices=0,rounds=1,restart_after=1"],
        ["--fault", "crash:vertices=0,rounds=1,cut=1,restart_after=1", "--trace", "t.trace"],
    ],
)
def test_a_bare_except_does_not_outlive_the_run(tmp_path, flags):
    ended = run(tmp_path, "node.broadcast(1); await node.next_round()", *flags)
    assert (ended.returncode, ended.stderr) == (1, "") and "limit of 3 rounds" in ended.stdout


CRASHED = """
import sys
import netsim

@netsim.program(asynchronous={asynchronous})
async def f(node):
    waits = 0
    while waits < 2:
        try:
            node.broadcast(1)
            await {wait}
            waits += 1
        except:
            pass

sys.settrace({debugger})
for fault in "crash:vertices=1,rounds=1", "crash:vertices=1,rounds=0,cut=1":
    result = netsim.run(f, "path:3", faults=[fault], trace="t.trace")
    print(sorted(result.outputs), netsim.replay(result, 1, f).ok)
print(netsim.explore(f, "path:2", faults=["crash:at_most=1,cut=any"]).verdict)
"""


@pytest.mark.parametrize("debugger", ["None", "lambda *arguments: None"])
@pytest.mark.parametrize("wait", ["node.next_round()", "node.sleep(node.round + 1)", "node.receive(5)"])
def test_a_bare_except_does_not_survive_a_crash_even_under_a_debugger(tmp_path, wait, debugger):
    source = CRASHED.format(asynchronous="receive" in wait, wait=wait, debugger=debugger)
    (tmp_path / "p.py").write_text(source)
    ended = subprocess.run([sys.executable, "p.py"], cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert ended.stdout.splitlines() == ["[0, 2] True", "[0, 2] True", "holds"], ended.stderr


def test_a_bare_except_does_not_swallow_ctrl_c(tmp_path):
    ended = run(tmp_path, "signal.raise_signal(signal.SIGINT)")
    assert ended.returncode == 130 and "Traceback" not in ended.stderr
