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
    [[], ["--reliable", "--trace", "t.trace"], ["--fault", "crash:vertices=0,rounds=1,restart_after=1"]],
)
def test_a_bare_except_does_not_outlive_the_run(tmp_path, flags):
    ended = run(tmp_path, "node.broadcast(1); await node.next_round()", *flags)
    assert (ended.returncode, ended.stderr) == (1, "") and "limit of 3 rounds" in ended.stdout


def test_a_bare_except_does_not_swallow_ctrl_c(tmp_path):
    ended = run(tmp_path, "signal.raise_signal(signal.SIGINT)")
    assert ended.returncode == 130 and "Traceback" not in ended.stderr
