"""What faults do. It is written here once, and every tool that gives a verdict takes it from here.

Three tools must agree. An *engine* makes one run. The *search* of `explore` covers all runs. *Pinning* turns a
run that either of them found into a scenario. If each had its own idea of a crash, `explore` could prove
something about runs that no engine makes. So a fault is a set of pure functions from a message or a step to its
**possible outcomes**, and the tools differ only in what they do with those:

    what is chosen           an engine draws one    the search takes each       pinning writes
    ----------------------   --------------------   -------------------------   -------------------
    a message's fate         `drawn_fate`           `possible_fates`            drop, by=, flip=
    a crash in a step        `first_to_strike`      `possible_crashes`          rounds=, cut=
    whom last words reach    `drawn_reach`          `possible_reaches`          reaches=
    what a liar says         `drawn_lie`            `Lies.options`              says=
    whom and when a          `BoundFault.confine_to` and `begin_at`             sides=, vertices=,
      partition or pause hits                                                   rounds=

A *step* is one vertex's turn: its part in a round or, in an asynchronous run, its handling of one event.


A vertex's life
---------------

                 crash                       `life.py` has these moves, and all that follows from where a
        up  ---------------->  down          vertex stands: whether the run waits for it, whether mail to it
       |  ^  <----------------               can be hit, and whether a checker judges it.
       |  |      restart
       |  | release                          A vertex that is *paused* is up, but takes no steps. One that has
       v  |                                  *returned* is up too, and is past the reach of every fault, except
     Byzantine (can crash and restart too)   of a crash in the very step in which it returns.


The order within a step
-----------------------

1. Between steps: restarts, releases, takeovers, and crashes without `at_most`, `reaches` or `cut`.
2. Mail arrives. That for a vertex that is down is lost, and that for a paused or a starting one waits.
3. The vertices run. One that reaches its `cut` stops there, and is down at once. Liars speak last.
4. An error in a program ends the run. Otherwise the properties look at this *moment*.
5. The other crashes strike, and decide which of the step's messages get out.
6. Each message that got out meets its fate.

If that was the last step, `eventually` looks once more, at what 5 and 6 have left. Then `fates_of` sums up the
vertices' lives for the checker's `Outcome`. A run is *disturbed* if any fault has made an event.

In an asynchronous run a liar sends all that it has to say in step 0 and returns. No other fault hits it, its
messages or mail to it, and its messages add nothing to the run's time. An engine draws them with `drawn_lies`.

Where two faults want the same vertex at once, the earlier cut wins; then the first crash listed; and of two
takeovers, the last listed.


What holds this together
------------------------

1. Every moment and outcome of a real run is one that `explore` judged.
2. Every execution that `explore` judged can be pinned as a scenario, whose real run has that moment or outcome.

tests/netsim/model holds both statements over generated programs.


Adding a kind
-------------

Add its name to `Kind` in `core/events.py`, and run mypy. Whatever depends on the kind is a `match` that ends in
`assert_never`, so mypy lists each place that has yet to learn of it. For a fault on messages those are
`FaultEvent.condition`, `fault.traits` and `messages.message_kind`, and all tools then have it.
"""
