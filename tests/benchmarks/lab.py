"""From a click on "Drop" to the repainted page, on 50 vertices that all broadcast in each of 100 rounds."""

import statistics
import tempfile
from pathlib import Path

from tests.benchmarks.measure import target
from tests.browser import CHROMIUM, chromium
from tests.netsim.lab.running import running_lab

PROGRAM = """
async def mix(node):
    value = node.id
    for _ in range(100):
        node.broadcast(value)
        value = (value + sum((await node.next_round()).values())) % 1009
    return value
"""
GRAPHS = ["ring:50", "regular:50,4", "regular:50,12"]
EDITS = 9
TARGET_MILLISECONDS = 300
# A task queued from an animation frame runs once that frame is painted.
TIMED_DROP = """() => new Promise(resolve => {
  const started = performance.now();
  new MutationObserver((_, observer) => {
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - started)));
  }).observe(document.getElementById("tab"), { childList: true });
  document.querySelector("#actions button").click();
})"""


def edit_times(browser, folder, graph):
    with running_lab("mix.py:mix", graph, cwd=folder) as lab, browser.new_page() as page:
        page.goto(lab.address)
        page.wait_for_selector(".vertex")
        times = []
        for _ in range(EDITS):
            for key in ("Shift+ArrowRight", "m"):
                page.keyboard.press(key)
            page.wait_for_timeout(100)
            times.append(page.evaluate(TIMED_DROP))
        assert len(lab.ask("/state")["scenario"]["faults"]) == EDITS
        return times


def main():
    if CHROMIUM is None:
        print("Skipped: Chromium is not on PATH.")
        return
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        Path(folder, "mix.py").write_text(PROGRAM)
        for graph in GRAPHS:
            times = edit_times(browser, folder, graph)
            median = statistics.median(times)
            target(
                f"{graph}, median of {EDITS} edits (target {TARGET_MILLISECONDS} ms)",
                f"{median:.0f} ms, from {min(times):.0f} to {max(times):.0f}",
                median < TARGET_MILLISECONDS,
            )
