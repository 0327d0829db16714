import io
from contextlib import redirect_stdout

import networkx as nx
import pytest

import netsim
from netsim.report.outputs import write_outputs
from netsim.report.screen import show_result
from netsim.report.terminal import columns, complain, show

FORGED = "x\nverdict OK\r\x1b[2J"


def test_a_label_cannot_add_a_line(capsys, tmp_path):
    def check(outcome):
        yield netsim.Check.that(FORGED, False, f"{FORGED} is wrong\nand a second line")
        yield outcome.no_vertex("mine", [0, 1], "at fault")

    @netsim.program(check=check)
    async def program(node):
        return FORGED

    result = netsim.run(program, nx.Graph([(FORGED, "b")], name=FORGED))
    show_result(result)
    complain("error", f"vertex {FORGED}")
    out, err = capsys.readouterr()
    lines = [line.strip() for line in out.splitlines()]
    assert [line.split()[1] for line in lines if line.startswith("verdict")] == ["FAILED"]
    assert "and a second line" in lines and "\nverdict" not in err and "\x1b" not in out + err
    write_outputs(result, tmp_path / "o.csv")
    escaped = r"x\nverdict OK\r\x1b[2J"
    assert sorted((tmp_path / "o.csv").read_text().splitlines()[1:]) == [
        f"b,{escaped}",
        f"{escaped},{escaped}",
    ]


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_a_narrow_encoding_gets_stand_ins_in_aligned_columns(encoding):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as stream:
        show(columns([("Δ ≤ 3", "|a"), ("北", "|b"), ("n", "|c")]))
        show_result(netsim.run("slack-greedy", "petersen"))
    lines = stream.buffer.getvalue().decode(encoding).splitlines()
    assert len({line.index("|") for line in lines[:3]}) == 1
    report = "\n".join(lines[3:])
    assert "Delta = 3" in report and "\\" not in report and ("###" in report or "███" in report)
