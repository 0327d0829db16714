"""slack-greedy on 10,000 and 100,000 vertices of degree 8."""

from tests.benchmarks.measure import in_fresh_process, target


def main():
    work = "assert netsim.run('slack-greedy', 'regular:n={},d=8').ok"
    small, _ = in_fresh_process(work.format(10_000), repeats=3)
    large, megabytes = in_fresh_process(work.format(100_000), repeats=3)
    ratio = large / small
    target(
        "ten times the vertices, at most 20× the time",
        f"{small:.2f} s, {large:.2f} s, {ratio:.1f}×",
        ratio <= 20,
    )
    target("under 1,000 MB", f"{megabytes:.0f} MB", megabytes < 1000)
    work = "netsim.run('slack-greedy', 'regular:n={},d=8', faults=['drop:rate=0.01', 'crash:rate=0.01,rounds=0..9'])"
    small, large = (in_fresh_process(work.format(n), repeats=2)[0] for n in (10_000, 100_000))
    figures = f"{small:.2f} s, {large:.2f} s, {large / small:.1f}×"
    target("with lost messages and crashes, at most 15× the time", figures, large <= 15 * small)
