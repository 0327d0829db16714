"""Saying what a search has covered, and what a reader might assume that it has but it has not."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple, assert_never

from netsim.core.codec import decode
from netsim.core.errors import inline, plural, quote, some
from netsim.core.window import parse_window
from netsim.engine.setup import Setup
from netsim.engine.watch import describe
from netsim.explorer.aims import Aims
from netsim.explorer.endings import Finish, Loop
from netsim.explorer.job import Search
from netsim.explorer.serving import is_excused, must_settle
from netsim.explorer.variants import Variants
from netsim.faults.overhearing import input_pool, lone_input_warning
from netsim.hunt.trial import Trial
from netsim.model.fault import Fault
from netsim.model.lies import Lies
from netsim.scenario.scenario import Scenario


class Scope(NamedTuple):
    """What was asked, and what was done. `faults` and `setup` are those of the first seed on the largest graph."""

    scenario: Scenario
    variants: Variants
    seeds: range
    aims: Aims
    faults: Sequence[Fault]  # fitted to any horizon
    setup: Setup
    search: Search

    @property
    def has_horizon(self) -> bool:
        return _must_settle_in_rounds(self.setup) and self.search.detail.counts_every_round


def _must_settle_in_rounds(setup: Setup) -> bool:
    return must_settle(setup.program) and not setup.program.asynchronous


def covered(scope: Scope) -> str:
    setup, varied = scope.setup, scope.variants.covered()
    if setup.program.asynchronous:
        varied.append(f"every order of arrivals and timeouts on {setup.links} links")
    for fault in scope.faults:
        varied.append(f"every choice of {fault.in_full()}{_mimic(setup) if fault.is_mimic else ''}")
    if not scope.faults:
        varied.append("no faults")
    if len(setup.input_values) > 1:
        varied.append(f"every assignment of the inputs {scope.scenario.inputs}")
    if scope.search.detail.choices:
        varied.append("every option of each node.choose")
    if scope.aims.coins:
        varied.append("every way that the program's own coins can fall")
    if Finish.LEFT_OUT in scope.search.coverage.finishes:
        varied.append(
            f"only states with a backlog of at most {plural(scope.aims.backlog or 0, 'message')} on each link"
        )
    fixed = "; ".join(held_fixed(scope))
    return "; ".join(varied) + (f". Held fixed: {fixed}" if fixed else "")


def verified(scope: Scope) -> Iterator[str]:
    """The properties, for a search in which everything passed."""
    setup, program, coverage = scope.setup, scope.setup.program, scope.search.coverage
    has_judged = Finish.PASSED in coverage.finishes
    # What a loop needs in order not to count:
    fair = "fair " * (program.asynchronous and coverage.has_cycles)
    likely = ", with probability 1" * coverage.needs_luck
    if program.always:
        is_alpha = program.asynchronous and program.wraps is not None  # then only the plain run is asked
        when = "round of the run with rounds" if is_alpha else f"{setup.unit} of every execution"
        yield f"{describe(program.always)} is true after every {when}"
    if program.eventually and has_judged and not is_excused(program):
        when = "from some point on in" if coverage.has_cycles else "at the end of"
        yield f"{describe(program.eventually)} is true {when} every {fair}execution{likely}"
    if program.sometimes:
        yield f"{describe(program.sometimes)} is true at some moment of some execution"
    if coverage.has_cycles and has_judged and not program.eventually:
        yield f"it has loops, but every {fair}execution ends{likely}"


def held_fixed(scope: Scope) -> tuple[str, ...]:
    setup, seeds, fixed = scope.setup, scope.seeds, list(_naming(scope))
    if setup.inputs and len(setup.input_values) <= 1:
        fixed.append("the inputs")
    fixed += dict.fromkeys(
        part for fault in scope.faults for part in _fixed_in(fault, setup.program.asynchronous)
    )
    if not scope.aims.coins:
        seed = f"seed {seeds[0]}" if len(seeds) == 1 else f"seeds {seeds[0]} to {seeds[-1]}"
        source = f"--coins and {seed}" if setup.coins else seed
        fixed.append(f"the program's own coins, if it has any, as fixed by {source}")
    if scope.search.coverage.has_chosen and not scope.search.detail.choices:
        fixed.append("what node.choose gives, which --choices or the seed decides under a synchronizer")
    return tuple(fixed)


def _mimic(setup: Setup) -> str:
    pool = input_pool(setup)
    inputs = f", with inputs among {some(map(quote, pool), len(pool))}" if pool else ""
    when = "at any time" if setup.program.asynchronous else "in that round"
    return f", which may send whatever an honest vertex was seen to send {when}{inputs}"


def _naming(scope: Scope) -> Iterator[str]:
    names = []
    if not (scope.setup.program.anonymous or scope.variants.varies_ids):
        names.append("ids")
    if not scope.variants.varies_ports:
        names.append("ports")
    is_drawn = any(how in ("shuffled", "random") for how in (scope.scenario.ids, scope.scenario.ports))
    for_each = " for each seed" if is_drawn and len(scope.seeds) > 1 else ""
    if names:
        yield f"one order of {' and of '.join(names)}{for_each}"


def _fixed_in(fault: Fault, is_asynchronous: bool) -> Iterator[str]:
    match fault.family:
        case "partition" | "pause":
            start = parse_window(fault.rounds).start
            if fault.lasts is None:
                when = (
                    f"with message {max(start, 1)} of each link" if is_asynchronous else f"in round {start}"
                )
                yield f"the {fault.kind}'s start, {when} (lasts= tries every start)"
            elif is_asynchronous:
                yield "one message number at which the partition starts on all links"
            if fault.family == "pause" and (fault.at_most or 0) > 1:
                yield "one start for all the vertices of a pause"
        case "crash":
            if fault.at_most is None:
                when = f"{'event' if is_asynchronous else 'round'} {parse_window(fault.rounds).start}"
                yield f"the crash's time, {when} (at_most= tries every time)"
            elif fault.restart_after is not None:
                yield "the writes to storage and decisions between two sends, which a crash keeps or loses together"
        case "message" | "byzantine":
            pass
        case _:
            assert_never(fault.family)


def caveats(scope: Scope) -> Iterator[str]:
    """For a search in which everything passed."""
    faults, setup, lessons, program = scope.faults, scope.setup, scope.search.lessons, scope.setup.program
    yield from scope.search.coverage.vacuity.warnings()
    if Finish.LEFT_OUT in scope.search.coverage.finishes:
        yield (
            f"States with over {plural(scope.aims.backlog or 0, 'message')} waiting on one link were left out "
            "(--backlog), and so was all that follows them."
        )
    if scope.search.coverage.has_drawn:
        yield "The program draws coins, and other coins may go otherwise. Try more --seeds, or --coins all."
    if is_excused(program):
        yield "The program never returns or decides, so it was taken for a server. Nothing checks its progress."
    if not (program.check or program.always or must_settle(program)):
        ends = "" if is_excused(program) else " or a run that never ends"
        yield f"Nothing checks the outputs, so only an error{ends} would have failed."
    struck = {number for each in lessons for number in each.struck}
    if idle := [fault for number, fault in enumerate(faults) if number not in struck]:
        listed = f"{plural(len(idle), 'fault')} found nothing to hit: {some(idle, len(idle), most=3)}"
        yield f"{listed}. A pass says nothing about what never happened."
    if warning := lone_input_warning(faults, setup):
        yield warning
    elif all(each.lies.has_mimic_without_choice for each in lessons):
        when = "" if program.asynchronous else " in one round"
        yield (
            f"Honest vertices never sent two different messages{when}, so the liar could not either. To try "
            "that, list them in values=."
        )
    yield from _about_values([each.lies for each in lessons])
    if scope.has_horizon:
        early = ", and hits fell only in the rounds named above" if faults != scope.scenario.faults else ""
        yield f"Runs were followed up to the horizon, round {setup.max_rounds:,}{early}."


def _about_values(by_seed: Sequence[Lies]) -> Iterator[str]:
    doubts = [lies.doubt() for lies in by_seed]
    if all(doubts):
        yield str(doubts[0])
        return
    if gap := by_seed[0].gap():
        yield gap
    strays = [data for data in by_seed[0].strays() if all(data in lies.strays() for lies in by_seed)]
    if strays:
        listed = some((quote(decode(data)) for data in strays), len(strays))
        yield f"The program sends nothing like the liar's {listed}. If that is a typo, the lie you meant was not tried."


def limit_reached(setup: Setup) -> str:
    limit = f"{setup.unit} {setup.max_rounds:,}"
    if _must_settle_in_rounds(setup):
        return f"some execution has not passed by the horizon, {limit}, and what it does later is not known"
    return f"some execution goes on past the limit, {limit} (max_rounds), without being seen to repeat itself"


def advice(scope: Scope) -> Iterator[str]:
    """For a search that is incomplete."""
    coverage, program = scope.search.coverage, scope.setup.program
    if (cases := scope.variants.count) > 1:
        yield f"It had finished {coverage.variants_done:,} of the {cases:,} cases of graph, ids and ports."
    if coverage.unreadable is not None:
        yield f"Some states could not be merged, since explore cannot look into {coverage.unreadable}."
    if program.asynchronous and (scope.search.shortfall or coverage.cut_off):
        yield (
            "If the program retries, a counter or a queue may be growing for ever. Then bound its attempts, or "
            "bound the messages on a link with --backlog."
        )
    elif coverage.cut_off is not None:
        yield (
            "A run with rounds is seen to loop only if nothing in it keeps counting or reads the round's number. "
            "If it merely needs longer, raise --max-rounds."
        )


def lasso(loop: Loop, trial: Trial, labels: Sequence[Hashable]) -> Iterator[str]:
    """How an execution goes on for ever."""
    if (ordered := trial.ordered) is None:
        last = loop.start + loop.length - 1
        rounds = (
            f"Round {last:,} repeats" if loop.length == 1 else f"Rounds {loop.start:,} to {last:,} repeat"
        )
        yield f"{rounds} for ever."
        return
    names = trial.schedule[: loop.start - 1 + loop.length]
    steps = [f"  {ordered.known[name].describe(labels)} ({inline(name)})" for name in names]
    if way_there := steps[: loop.start - 1]:
        yield "First come these steps:"
        yield from way_there
    yield f"{'Then these' if way_there else 'These steps'} repeat for ever, and no message or timer is kept waiting:"
    yield from steps[loop.start - 1 :]
