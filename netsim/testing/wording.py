"""What the grader says: what a pass covered, why there is none, or how to see a failure."""

from dataclasses import dataclass
from typing import Any

import msgspec

from netsim.audit.submission import problem_argument, program_argument
from netsim.core.errors import plural, some
from netsim.core.program import Problem
from netsim.engine.watch import describe
from netsim.files.shell import command_line
from netsim.scenario.command import run_command
from netsim.testing.cases import with_mimics
from netsim.testing.exhaustive import Widening
from netsim.testing.search import Failure, Search

HOW_TO_SEE = "\nTo see it:"
CUT_SHORT = "The hunt was cut short for lack of time, so it may have missed a failure. Raise --time-limit."


@dataclass(frozen=True)
class Explanation:
    text: str
    command: str


def explained(failure: Failure, program: Any, problem: Any) -> Explanation:
    case, verdict = failure.case, failure.verdict
    options = msgspec.structs.replace(case.options, problem=problem_argument(problem))
    words = run_command(program_argument(program), case.source, options)
    command = command_line([*words, "--trace", "failure.trace"])
    then = ["view", "failure.trace"]
    if verdict.vertex is not None:
        then = ["replay", "failure.trace", "--node", str(verdict.vertex)]
    text = f"failed on {case.source} (n = {case.graph.n}, m = {case.graph.m}), seed {options.seed}: {verdict.reason}"
    if failure.excess is not None:
        text += f"\nThis case is harder than the problem: {failure.excess}."
    return Explanation(f"{text}{HOW_TO_SEE}\n  {command}\n  {command_line(['netsim', *then])}", command)


def why_no_pass(search: Search) -> str | None:
    """No run failed. That is a pass only if the runs put the program to the test that was asked for."""
    verdicts = [*search.verdicts, *search.hunted]
    judged = [verdict for verdict in verdicts if verdict.judged]
    if not judged:
        return (
            f"every vertex was faulty in all {plural(len(verdicts), 'run')}, so nothing was judged. "
            "Let the faults spare some vertices."
        )
    faults = search.variation.options.faults
    if idle := [fault for i, fault in enumerate(faults) if not any(verdict.hits[i] for verdict in judged)]:
        return (
            f"{some(idle, len(idle), most=3)} hit nothing in the {plural(len(judged), 'run')} judged. "
            "Choose rounds and a rate that reach the program."
        )
    sometimes = search.variation.problem.sometimes
    holds_somewhere = any(found.verdict == "holds" for each in search.explored.values() for found in each)
    was_seen = holds_somewhere or any(verdict.saw_sometimes for verdict in judged)
    if sometimes is not None and not was_seen:
        return f"{describe(sometimes)} should be true sometimes, but never was."
    return None


def covered(search: Search, without_faults: Search | None) -> str:
    """`without_faults` is the search that came first, if this one had faults."""
    judged = [verdict for verdict in search.verdicts if verdict.judged]
    options = search.variation.options
    opening = f"passed {plural(len(judged), 'run')}"
    if search.is_asynchronous:
        opening += f" on {options.links} links"
    if any(verdict.audited for verdict in judged):
        opening += " and the locality audit"
    sentences = [f"{opening}."]
    if options.faults:
        sentences.append(f"The faults hit in {sum(any(verdict.hits) for verdict in judged):,} of them.")
    if len(judged) < len(search.verdicts):
        sentences.append(f"In {len(search.verdicts) - len(judged):,} more, every vertex was faulty.")
    if with_mimics(options.faults) is not None:
        sentences.append("Besides its values, the liar tried what the program itself sends.")
    if search.chained:
        sentences.append(f"It survived {plural(len(search.chained), 'chain')} of crashes.")
    sentences += _explored(search)
    if search.hunted:
        sentences.append(f"A hunt found nothing in {plural(len(search.hunted), 'more run')}.")
    if search.skipped:
        graphs = plural(len(search.skipped), "graph")
        example = list(search.skipped.values())[-1]
        sentences.append(f"On {graphs}, cases with too many faults were skipped. For one, {example}.")
    if without_faults is not None:
        runs = len(without_faults.verdicts) + len(without_faults.hunted)
        sentences.append(f"It also passed {plural(runs, 'run')} without faults.")
    return " ".join(sentences)


def _explored(search: Search) -> list[str]:
    sentences = []
    graphs = search.explored.values()
    if complete := [searches for searches in graphs if all(found.complete for found in searches)]:
        counts = [found.executions for searches in complete for found in searches]
        every = (
            "every execution" if None in counts else f"all {plural(sum(filter(None, counts)), 'execution')}"
        )
        sentences.append(f"On {plural(len(complete), 'tiny graph')}, {every} passed.")
        fixed = dict.fromkeys(
            part for searches in complete for found in searches for part in found.held_fixed
        )
        sentences.append(f"Held fixed there: {'; '.join(fixed)}.")
    if unfinished := len(graphs) - len(complete):
        sentences.append(f"On {plural(unfinished, 'graph')}, there were too many executions to try them all.")
    for widening, held in search.widened.items():
        if count := sum(held.values()):
            sentences.append(f"On {plural(count, 'tiny graph')}, it also passed {widening.value}.")
        if widening is Widening.BACKLOG and (count := len(held) - sum(held.values())):
            sentences.append(
                f"On {plural(count, 'graph')}, a search with a limited backlog did not finish either."
            )
    return sentences


def missing_faults(problem: Problem) -> str:
    flags = command_line([word for fault in problem.faults for word in ("--fault", fault)])
    return f"{problem.name} is about faults, and none were given, so a pass means little. Add {flags}"
