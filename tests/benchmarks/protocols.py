"""The searches of the protocols that keep running, each on the smallest case that shows its result."""

import shlex
import subprocess
import sys
import tempfile
import time

from tests.benchmarks.measure import target

LIAR, CRASH = "--fault byzantine:at_most=1", "--fault crash:at_most=1"
RAFT = f"raft complete:3 -p commands=1 -p candidates=2 -p heartbeats=false {CRASH},restart_after=1"
SEARCHES = {
    "explore alternating-bit path:2 --fault drop:at_most=2 --fault duplicate:at_most=1 --backlog 3": "HOLDS",
    "explore alternating-bit path:2 --links unordered": "FAILS",
    f"explore failure-detector path:2 {CRASH} --backlog 2": "HOLDS",
    "explore failure-detector path:2 -p accurate=true": "FAILS",
    "explore safra ring:3": "HOLDS",
    "explore safra ring:3 -p colors=false": "FAILS",
    f"explore bracha complete:4 {LIAR}": "HOLDS",
    f"explore bracha complete:4 {LIAR} -p amplify=false": "FAILS",
    f"explore bracha complete:3 {LIAR} -p liars=1": "FAILS",
    f"explore abd complete:3 {CRASH} --links unordered": "HOLDS",
    f"explore abd complete:3 {CRASH} --links unordered -p write_back=false": "FAILS",
    f"explore {RAFT} -p terms=2": "HOLDS",
    f"explore {RAFT} -p terms=1 -p save_vote_late=true": "FAILS",
    f"hunt raft complete:3 -p commands=1 -p commit_old_terms=true {CRASH},restart_after=1": "Seed",
}


def main():
    with tempfile.TemporaryDirectory() as folder:
        for command, opening in SEARCHES.items():
            started = time.perf_counter()
            words = [sys.executable, "-m", "netsim", *shlex.split(command), "-o", "found.toml"]
            verdict = subprocess.run(words, cwd=folder, capture_output=True, text=True).stdout.splitlines()[0]
            seconds = time.perf_counter() - started
            assert verdict.startswith(opening), f"{command}: {verdict}"
            target(command, f"{seconds:.0f} s. {verdict}", seconds < 120)
