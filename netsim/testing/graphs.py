"""The graphs that the grader tries for every problem.

Each has a vertex 0, so that a parameter or a fault can name it. The audit's cost grows with the vertices of
the small graphs, so those are few; a large graph gets one run and no audit.
"""

DEFAULT_GRAPHS = (
    *(f"path:{n}" for n in (1, 2, 3, 9)),
    *(f"ring:{n}" for n in (3, 4, 5, 8)),
    *(f"complete:{n}" for n in (4, 7)),
    "star:6",
    "petersen",
    "tree:11",
    # Disconnected
    "edges:0,1",
    "edges:0-1,2-3,3-4,5",
    # Weighted: with ties, fractions and zeros
    "ring:6,weights=20",
    "grid:3x3,weights=9",
    "complete:5,weights=3",
    "edges:0-1:0.5,1-2:0.25,0-2:0.9,2-3:0,3-4:1.5,2-4:1.5",
    "gnp:16,0.2,weights=50",
    # Large: high degrees, and more than 100 hops
    "star:42",
    "regular:42,5",
    "preferential:44,3,weights=9",
    "path:110",
)
