"""Covering every execution on a small graph, and why nothing is left out.

    exploration, job, coverage    the entry; each number of hits, variant and seed; each start
    histories, forks, coins       what one vertex does
    rounds, cohorts               one round. `search` follows rounds in layers, and `round_world` as a graph.
    schedules, spots, ledgers     one step without rounds
    graph_search, state_graph     the graph of states of either `world`, with its `loops`, `sums` and `chances`
    concluding, confirming        the verdict, and the real runs behind it

The plain way would be one run for each sequence of choices that `netsim.model` allows. The search gives the same
verdict because it takes its choices from the model, and because each of its short cuts is safe:

1. **Each history is executed once** (`histories.py`). A vertex's steps are a function of its seed, its brief and
   its inboxes. The locality audit checks that, a replay that differs is an error, and `sharing.py` refuses a
   program that passes anything to its checker by the back door. Checkers and properties only ever get copies.

2. **Histories with the same live state are merged.** `netsim.states` reads that state for certain or not at all,
   `sharing.py` makes sure that none of it is kept elsewhere, and `merges.py` tries a sample.

3. **Equal states are followed once.** A state holds all that the future and the verdict depend on: each vertex's
   history and `Life`, the mail, the order of the operations, the budgets, whether a fault has hit, and how the
   properties stand. Values count as equal only if their `fingerprint`s are. With rounds, histories that look the
   same from outside travel together in a *cohort* (`cohorts.py`); each is still executed, and they part as soon as
   they look different.

4. **What no judge reads is left out of a state** (`needs.py`), such as the time. If one does read it, it finds a
   blank (`spies.py`), and the search starts again with more.

5. **An endless execution is judged by the states that it keeps visiting** (`loops.py`). One that reaches the limit
   without repeating is not judged, and the search is incomplete.

6. **Hits are tried in growing number** (`job.py`), until the budgets end or a number has no execution. The
   first hits of an execution are an execution too, so no larger number can have one.

7. **A partition or pause with `lasts` begins in each round that some execution reaches.** Up to its start, an
   execution is one in which it never begins, and those have been followed.

8. **A cut is left out only if the next one does all that it can** (`History.is_needless_cut`).

9. **A mimic's messages are a fixed point.** Whenever an honest vertex is seen to send something that the mimic was
   not offered in that round, the search starts again with it.

10. **Idle rounds are skipped** (`rounds.py`) only if no property is watching and no crash can fall in them. A run
    that has stalled, and so failed, is not followed to see what later crashes would do.

11. **Without rounds, one vertex may go first** (`schedules.py`) if no property looks at every moment, it must act
    before the run can end, and nobody can offer it another event. Its step then commutes with all that others can
    do before it. The short cut is off for a step that could end the run while a vertex that is done can still act,
    for one that begins or ends an operation, and for one whose timing decides whether any fault hits at all. It is
    off altogether with a backlog, a free liar or a cycle.

12. **A lie that changes nothing is skipped while another event is pending** (`Turn.is_idle`). It leads from a state
    to itself, so no state is lost. It serves no duty, so it makes no loop fair, and is no fair loop by itself. And
    the properties have seen that very state on the way in. The short cut is off if steps, chances or costs are
    counted, and if a message can be hit or a vertex crash: a property is asked before those faults strike, so
    the lie's step might be its only look at what they leave.

A failure is then pinned and confirmed by a real run. What the search does not vary, `wording.py` names.
"""
