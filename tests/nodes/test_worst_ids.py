"""LCR's worst case, found by trying every order of ids."""

import pytest

import netsim


@pytest.mark.parametrize(("n", "most"), [(3, 9), (4, 14), (5, 20), (6, 27)])
def test_lcrs_worst_order_of_ids(n, most):
    found = netsim.explore("lcr", f"ring:{n}", ids="all", worst="messages")
    # At worst the k-th smallest id travels k hops. Announcing the leader takes n more.
    assert found.verdict == "holds" and found.worst == most == n * (n + 1) // 2 + n
    assert found.worst_scenario.run().messages == most

    # That takes ids which fall in the direction of travel, all but once.
    ids = found.worst_scenario.ids
    assert sum(ids[vertex] > ids[(vertex + 1) % n] for vertex in range(n)) == n - 1
