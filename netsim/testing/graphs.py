"""The graphs that the grader tries for every problem."""

DEFAULT_GRAPHS = (
    *(f"path:{n}" for n in (1, 2, 3, 9)),
    *(f"ring:{n}" for n in (3, 4, 5, 8, 17)),
    *(f"complete:{n}" for n in (4, 7)),
    "star:6",
    "star:20",
    "edges:0-1,2-3,3-4,5",
    "petersen",
    "tree:14",
    "ring:6,weights=20",
    "grid:3x4,weights=9",
    "complete:5,weights=3",
    "gnp:16,0.2,weights=50",
    "regular:24,5",
    "karate",
)
