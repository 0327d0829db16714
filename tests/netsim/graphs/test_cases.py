"""Public files that are easy to misread, against their right figures."""

import csv

import pytest

import netsim
from tests.support import PUBLIC_GRAPHS

FOLDER = PUBLIC_GRAPHS.parent / "cases" / "graphs"
EXPECTED = FOLDER / "EXPECTED.tsv"
ROWS = list(csv.DictReader(EXPECTED.read_text().splitlines(), delimiter="\t")) if EXPECTED.exists() else []

# Known faults of the readers: these are misread, or refused though they should load.
NOT_YET_RIGHT = {
    *("TinyAdj_Weighted_Dir_N3.adj", "dicty_publication.net", "chinook_employees.csv", "gc_20_1", "gc_50_3"),
    *(
        "prim_hw.txt",
        "london.connections.csv",
        "21-genes_31-edges_Schade-data_input.xlsx",
        "three-by-three.txt",
    ),
    *("staff.csv", "tube.csv", "dated.net", "multiline.adjlist", "hashtags.txt", "count-lines.txt"),
}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_the_right_graph_or_an_allowed_refusal(row, request):
    if row["file"] in NOT_YET_RIGHT:
        request.applymarker(pytest.mark.xfail(strict=True))
    try:
        graph = netsim.load_graph(FOLDER / row["file"])
    except netsim.InputError:
        assert row["may_refuse"] == "yes"
        return
    assert all(getattr(graph, key) == int(row[key]) for key in ("n", "m", "max_degree") if row[key])
    assert not row["total_weight"] or sum(graph.edge_weights) == float(row["total_weight"])
