"""A failure says what was expected and what was found, and names vertices by their labels."""

import pytest

import netsim


@pytest.mark.parametrize(
    ("problem", "outputs", "words"),
    [
        ("leader-election", (7, 7, 9), "vertex a chose 7 and vertex c chose 9"),
        (
            "leader-election",
            (1, 1, 1),
            "at vertex a, expected the id of a vertex that it can reach but found 1",
        ),
        ("consensus", (7, 8, 7), "vertex a decided 7 and vertex b decided 8"),
        ("consensus", (1, 1, 1), "at vertex a, expected 7 or 8 or 9 but found 1"),
        ("atomic-commit", (0, 0, 0), "all must decide 1, but vertex a decided 0"),
        ("local-max-degree", (2, 5, 2), "the output of vertex b is 5, not 2 as expected"),
        ("coloring", (1, 3, 3), "b and c both have colour 3"),
        ("coloring", (1, 2, 0), "at vertex c, expected a whole number from 1 to 3 but found 0"),
        ("mis", (True, False, 0), "at vertex c, expected True or False but found 0"),
        ("maximal-matching", (None, None, 0), "vertex c did, but a did not"),
        (
            "minimum-spanning-tree",
            ([0, 1],) * 3,
            "expected 2 of the edges and no cycle but found 3 and a cycle",
        ),
        (
            "bfs-tree",
            ((0, None), (2, 0), (1, 0)),
            "at vertex b, expected (1, a port to a neighbour at depth 0) but found (2, 0)",
        ),
    ],
)
def test_a_failure_gives_an_example(problem, outputs, words):
    async def program(node, **params):
        return outputs[node.id - 7]

    result = netsim.run(program, "edges:a-b,a-c,b-c", problem=problem, ids={"a": 7, "b": 8, "c": 9})
    assert words in result.reason
