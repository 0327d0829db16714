import runpy
import sys

import pytest

import netsim
from tests.support import ROOT


@pytest.fixture
def demo(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)  # as in the base install
    return runpy.run_path(str(ROOT / "scenarios" / "paper" / "demo.py"))


def test_the_figures_are_those_of_real_runs(demo, capsys):
    demo["show_classes"](n=60, degree=4)
    sizes = netsim.run("first-fit", "regular:n=60,d=4").metrics["frequencies"].values()
    assert f"groups of {min(sizes)} to {max(sizes)};" in capsys.readouterr().out
    demo["show_rounds"](side=12, seeds=2)
    lines = capsys.readouterr().out.splitlines()
    assert lines[-5].split()[-2:] == ["12", "20"]
    assert lines[-2].endswith("  the same") and lines[-1].endswith("times as many")


@pytest.mark.parametrize(("n", "degree", "verdict"), [(20, 4, "says nothing"), (3000, 32, "is kept")])
def test_only_a_cap_below_n_counts_as_kept(demo, capsys, n, degree, verdict):
    demo["show_cap"](n, degree)
    assert verdict in " ".join(capsys.readouterr().out.split())


def test_it_ends_with_a_page(demo, tmp_path):
    with pytest.raises(SystemExit) as exit:
        demo["write_page"](tmp_path / "new")
    assert not exit.value.code and "<script" in (tmp_path / "new" / "demo.html").read_text("utf-8")
