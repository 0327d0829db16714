"""The work that runs a program. Each job is done in a worker, so the lab outlives whatever it does."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, assert_never

import msgspec
from msgspec.structs import replace

from netsim.asynchronous.network import AsyncNetwork
from netsim.asynchronous.schedulers import AS_SENT, Ordered
from netsim.causality.cone import why
from netsim.causality.difference import Comparison, Difference
from netsim.core.errors import InputError, Notice, VertexError, plural
from netsim.core.graph import Graph
from netsim.core.interpreter import tuned_for_runs
from netsim.core.parameters import named_parameters, value_text
from netsim.core.program import Program
from netsim.explorer.exploration import explore
from netsim.explorer.verdict import extent
from netsim.files.values import label_texts
from netsim.hunt.search import hunt
from netsim.lab.edits import Context, Count, Draft, Length, Point, Text
from netsim.model.fault import Fault
from netsim.result import summary
from netsim.result.result import Result
from netsim.runner.simulation import Simulation
from netsim.scenario.scenario import Scenario
from netsim.trace.reader import Trace, open_trace
from netsim.viewer.page import page_data, page_of
from netsim.viewer.selection import MAX_EDGES, MAX_VERTICES

SEARCH_SECONDS = 120
_SEARCH_MEGABYTES = 1000
_MOST_CAUSES = 200
_OWN_KNOWLEDGE = ("degree", "id", "input")  # a new vertex changes n for all, and that would mark them all


@dataclass
class Showing:
    """One run, ready for the page."""

    payload: bytes = b"null"  # JSON
    context: Context = field(default_factory=Context)
    facts: dict[str, Any] = field(default_factory=dict)
    error: str | None = None


_Searched = Literal[
    "drop", "delay", "duplicate", "corrupt", "crash", "restart", "pause", "partition", "mimic"
]
_OUTAGE = 2  # rounds


class Search(msgspec.Struct, forbid_unknown_fields=True):
    tool: Literal["hunt", "explore"]
    fault: _Searched | None = None
    at_most: Length = 1

    def added_faults(self) -> list[Fault]:
        match self.fault:
            case None:
                return []
            case "restart":
                return [Fault("crash", at_most=self.at_most, restart_after=_OUTAGE)]
            case "pause" | "partition":
                return [Fault(self.fault, at_most=self.at_most, lasts=_OUTAGE)]
            case "mimic":
                return [Fault("byzantine", at_most=self.at_most)]
            case "drop" | "delay" | "duplicate" | "corrupt" | "crash":
                return [Fault(self.fault, at_most=self.at_most)]
            case _:
                assert_never(self.fault)


@tuned_for_runs()  # throughout, or the collector would scan the whole run between its stages
def show(draft: Draft, trace: Path, earlier: Path | None) -> Showing:
    scenario = draft.scenario
    with warnings.catch_warnings(record=True) as noticed:
        warnings.simplefilter("always", Notice)
        program, graph = scenario.load_program(), small_graph(scenario)
        ending, schedule = _run(program, graph, scenario, trace)
    notices = [str(each.message) for each in noticed if each.category is Notice]
    showing = Showing(error=str(ending) if isinstance(ending, VertexError) else None)
    with open_trace(trace) as recorded:
        data, _ = page_data(recorded, places=draft.places)
        showing.payload = msgspec.json.encode(data)
        showing.context = Context({v["label"]: (v["at"][0], v["at"][1]) for v in data["vertices"]}, schedule)
        showing.facts = {
            "asynchronous": program.asynchronous,
            "params": _params(program, scenario, recorded),
            "notices": notices,
            "report": [[row.heading, row.status, row.text] for row in summary.rows(ending)]
            if isinstance(ending, Result)
            else [],
            "changes": earlier and _changes(earlier, recorded),
        }
    return showing


def small_graph(scenario: Scenario) -> Graph:
    graph = scenario.load_graph()
    if graph.n > MAX_VERTICES or graph.m > MAX_EDGES:
        raise InputError(
            f"the lab takes up to {MAX_VERTICES} vertices and {MAX_EDGES:,} edges, and this graph has {graph.n:,} and "
            f"{graph.m:,}. Use `netsim run --trace` and `netsim view`."
        )
    return graph


def _run(
    program: Program[Any], graph: Graph, scenario: Scenario, trace: Path
) -> tuple[Result | VertexError, list[str]]:
    with Simulation(program, graph, trace=trace, **scenario.options()) as simulation:
        schedule = simulation._keep_schedule()
        try:
            return simulation.finish(), schedule()
        except VertexError as error:
            return error, schedule()


def _params(program: Program[Any], scenario: Scenario, trace: Trace) -> list[dict[str, str]]:
    posing = program.problem and program.problem.resolve
    return [
        {
            "name": name,
            "given": value_text(scenario.params[name]) if name in scenario.params else "",
            "value": trace.header.params.get(name, ""),
        }
        for name in {**program.parameters, **(named_parameters(posing) if posing else {}), **scenario.params}
    ]


def _changes(earlier: Path, now: Trace) -> dict[str, Any] | None:
    """Whose history differs from that in the run before, and from which round."""
    with suppress(InputError), open_trace(earlier) as before:
        found, names = Comparison(before, now, _OWN_KNOWLEDGE).difference(), label_texts(now.graph.labels)
        since: dict[str, dict[str, Any]] = {}
        for change in sorted([*found.spread, *found.faulty, *found.acting], key=lambda change: change.round):
            if (vertex := now.graph.find(change.vertex)) is not None:
                since.setdefault(
                    names[vertex], {"vertex": names[vertex], "round": change.round, "how": change.how}
                )
        return {
            "summary": _summary(found),
            "since": list(since.values()),
            "untouched": [name for name in names if name not in since],
            "caveats": found.caveats,
        }
    return None


def _summary(found: Difference) -> str:
    """`diff` would count a new n or a parameter as something that all can tell, so its own "no" is not used."""
    if found.first is not None:
        return found.summary
    if found.acting:
        return "The program now acts differently on the same messages and draws."
    return f"No vertex receives or draws anything else{', as far as both runs go' * bool(found.caveats)}."


def choices(scenario: Scenario, schedule: list[str]) -> list[dict[str, str]]:
    """The events that can follow these."""
    graph, options = scenario.load_graph(), {**scenario.options(), "order": schedule or [AS_SENT]}
    with Simulation(scenario.load_program(), graph, **options) as simulation, suppress(VertexError):
        for _ in range(len(schedule) + 1):
            if not simulation.done:
                simulation.step()
        network = simulation._network
        if isinstance(network, AsyncNetwork) and isinstance(network.links.scheduler, Ordered):
            events = network.possible_events()
            return [
                {"event": event.name(graph.labels), "text": event.describe(graph.labels)} for event in events
            ]
    return []


def search(
    scenario: Scenario, request: Search, progress: Callable[[str], None]
) -> tuple[Scenario | None, list[str]]:
    """The failing scenario if there is one, and what to tell."""
    faults = [*scenario.faults, *request.added_faults()]
    scenario = replace(scenario, faults=faults, order=[], expect=None)
    if request.tool == "hunt":
        hunted = hunt(scenario, tries=1000, seconds=SEARCH_SECONDS, progress=progress)
        if hunted.found is None:
            lacking = " The program has no checker, so only an error would have counted." * (
                not hunted.has_checker
            )
            hits = f", in which all its faults together hit {plural(hunted.hits, 'time')}"
            return None, [
                f"No failure in {plural(hunted.seeds, 'seed')}{hits}. That is no proof.{lacking}",
                *filter(None, [hunted.doubt]),
                *hunted.blind_spots,
            ]
        needs = f"Seed {hunted.found.seed} fails, with {plural(len(hunted.found.faults), 'fault')}."
        return hunted.found, [needs, *(hunted.orderings or ())]
    limits: dict[str, Any] = {"seconds": SEARCH_SECONDS, "memory": _SEARCH_MEGABYTES, "progress": progress}
    found = explore(scenario.program, scenario.graph, **limits, **scenario.arguments())
    executions = extent(found)
    if found.scenario is not None:
        return found.scenario, [
            f"It fails, with {plural(found.faults or 0, 'hit')} and no fewer.",
            *(found.orderings or found.loop or ()),
        ]
    is_checked = (program := scenario.load_program()).check or program.always or program.eventually
    claim = "It holds" if is_checked else "Nothing checks the outputs. It ends without an error"
    verdict = {
        "holds": f"{claim} in {executions}, which is all. Covered: {found.covered}.",
        "fails": f"It fails: {found.reason}.",
        "incomplete": f"Incomplete: {found.reason}, after {executions}. That is no proof.",
    }[found.verdict]
    return None, [verdict, *found.caveats]


class Question(msgspec.Struct, forbid_unknown_fields=True):
    round: Count
    vertex: Text = ""


def cone_of(question: Question, trace: Path) -> dict[str, Any]:
    with open_trace(trace) as recorded:
        names = dict(zip(recorded.graph.labels, label_texts(recorded.graph.labels), strict=True))
    cone = why(
        trace,
        next((label for label, name in names.items() if name == question.vertex), question.vertex),
        question.round,
    )
    shown = [
        cause for place, cause in enumerate(cone.causes) if place < _MOST_CAUSES or cause.kind == "fault"
    ]
    return {
        "summary": cone.summary,
        "reach": [[names[label], round] for label, round in cone.reach.items()],
        "causes": [
            {"kind": c.kind, "round": c.round, "vertex": names[c.vertex], "text": str(c)}
            for c in shown[: 2 * _MOST_CAUSES]
        ],
        "count": len(cone.causes),
        "caveats": cone.caveats,
    }


def offline_page(places: dict[str, Point], trace: Path) -> str:
    with open_trace(trace) as recorded:
        return page_of(*page_data(recorded, places=places)).html
