"""The cost of recording, opening and viewing a trace."""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import netsim
from tests.benchmarks.engine import GRAPH
from tests.benchmarks.measure import best_times, in_fresh_process, target
from tests.benchmarks.workloads import chatter
from tests.browser import CHROMIUM, chromium

_SCRUB = """async () => {
  const [slider, times] = [document.getElementById("slider"), []];
  for (let round = 0; round < 1164; round += 7) {
    const started = performance.now();
    slider.value = round;
    slider.dispatchEvent(new Event("input"));
    await new Promise(requestAnimationFrame);
    times.push(performance.now() - started);
  }
  return times;
}"""


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "run.trace"
        recording(path)
        memory(path)
        page(path)


def recording(path):
    graph = netsim.load_graph(GRAPH)
    seconds = best_times(
        {
            "plain": lambda: netsim.run(chatter, graph, params={"rounds": 32}),
            "one": lambda: netsim.run(chatter, graph, params={"rounds": 32}, trace=path, trace_nodes=[7]),
        },
        repeats=15,
    )
    extra = seconds["one"] / seconds["plain"] - 1
    target("tracing one vertex of 2,000 adds at most 15%", f"{extra:.0%}", extra <= 0.15)
    everything = best_times({"all": lambda: netsim.run(chatter, graph, params={"rounds": 32}, trace=path)}, 1)
    print(
        f"tracing all: {everything['all'] / seconds['plain']:.0f}× the time, {path.stat().st_size / 1e6:.0f} MB"
    )
    command = [sys.executable, "-m", "netsim", "step", path, "--node", "1234", "--print"]
    opening = best_times({"step": lambda: subprocess.check_output(command)})["step"]
    target("`netsim step --print` in 1,024,000 messages, under 1 s", f"{opening:.2f} s", opening < 1)


def memory(path):
    work = "netsim.run('sampler-balance', 'ring:100', params={{'steps': {}}}, trace={!r})"
    short, long = (in_fresh_process(work.format(steps, str(path)))[1] for steps in (500, 5000))
    target("memory for 500 and 5,000 rounds is alike", f"{short:.0f} MB, {long:.0f} MB", long < 1.15 * short)


def page(path):
    html = path.with_suffix(".html")
    netsim.view(netsim.run("sampler-balance", "karate", trace=path), node=0).save(html)
    megabytes = html.stat().st_size / 1e6
    target("the page of 1,164 rounds on karate is under 5 MB", f"{megabytes:.1f} MB", megabytes < 5)
    if CHROMIUM is None:
        return print("Scrubbing is left out: Chromium is not on PATH.")
    with chromium() as browser:
        tab = browser.new_page()
        tab.goto(html.as_uri())
        tab.wait_for_selector(".vertex")
        frame = statistics.median(tab.evaluate(_SCRUB))
    return target("scrubbing it at 30 frames/s or more", f"{1000 / frame:.0f} frames/s", frame < 34)
