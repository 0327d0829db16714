"""The lab's state: the scenario with its undo history, the run on show, and any search."""

import asyncio
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from netsim.core.errors import InputError
from netsim.engine.catalog import is_bundled, split_reference
from netsim.engine.imports import read_source
from netsim.lab import jobs
from netsim.lab.crew import Crew
from netsim.lab.edits import AnyEdit, Draft, Move, Open
from netsim.scenario.scenario import Scenario
from netsim.sweep.sources import with_imports
from netsim.workers.serving import report
from netsim.workers.worker import Aborted

T = TypeVar("T")
_MOST_UNDOS = 200
_LINES_AROUND = 4
_LONGEST_POLL_SECONDS = 20


def watched_files(scenario: Scenario) -> set[Path]:
    found = (
        file
        for named in scenario.files()
        for file in (with_imports(named) if split_reference(named) else [named])
    )
    return {Path(file).resolve() for file in found}


def _has_users_code(scenario: Scenario) -> bool:
    return not is_bundled(scenario.program) or any(map(split_reference, scenario.files()))


class Session:
    def __init__(self, start: Scenario | None, folder: Path, time_limit: float) -> None:
        self.start = None if start is None else Draft(msgspec.structs.replace(start, engine="asyncio"))
        self.draft: Draft | None = None
        self.showing = jobs.Showing()
        self.trace: Path | None = None  # of the run on show
        self.version = 0  # of all that the page shows
        self._runs = 0  # and of the payload, which is sent only to a page that lacks it
        self._folder, self._time_limit, self._serial = folder, time_limit, count()
        self._past: list[Draft] = []
        self._future: list[Draft] = []
        self._turn, self._news = asyncio.Lock(), asyncio.Event()
        self._crew = Crew()
        self._search: asyncio.Task[None] | None = None
        self._searching: asyncio.Task[tuple[Scenario | None, list[str]]] | None = None  # its job
        self._is_rerunning = False
        self._progress = ""
        self._findings: list[str] = []

    async def _in_worker(self, work: Callable[[], T], loads: Scenario | None = None) -> T:
        """`loads` is the scenario whose program the work may load."""
        has_users_code = loads is not None and _has_users_code(loads)
        return await self._crew.do(work, self._time_limit, spoils_worker=has_users_code)

    async def _show(
        self, draft: Draft, *, is_new: bool = False, may_refuse: bool = False, keeps_layout: bool = False
    ) -> None:
        """Run the draft and put it on show. If it cannot run, the last picture stays, with the error."""
        trace = self._folder / f"{next(self._serial)}.trace"
        earlier = None if is_new else self.trace
        placed = Draft(draft.scenario, self.showing.context.places) if keeps_layout else draft
        try:
            self.showing = await self._in_worker(partial(jobs.show, placed, trace, earlier), draft.scenario)
        except (InputError, Aborted) as error:
            trace.unlink(missing_ok=True)
            if may_refuse and isinstance(error, InputError):
                raise
            old = jobs.Showing() if is_new else self.showing
            facts: dict[str, Any] = {**old.facts, "report": [], "changes": None, "is_stale": True}
            said = f"The run was stopped: {error}" if isinstance(error, Aborted) else str(error)
            self.showing = jobs.Showing(old.payload, old.context, facts, said)
            self.trace = None if is_new else self.trace
        else:
            if self.trace is not None:
                self.trace.unlink(missing_ok=True)
            self.trace = trace
        self.draft, self._runs, self._findings = draft, self._runs + 1, []

    def _announce(self) -> None:
        self.version += 1
        self._news.set()
        self._news = asyncio.Event()

    def _remember(self, draft: Draft | None) -> None:
        self._past, self._future = [*self._past, *filter(None, [draft])][-_MOST_UNDOS:], []

    def current(self) -> Draft:
        if self.draft is None:
            raise InputError("no scenario is open. Choose one from the gallery.")
        return self.draft

    async def edit(self, edit: AnyEdit) -> None:
        async with self._turn:
            before, context = self.draft, self.showing.context
            if isinstance(edit, Move):  # which changes nothing in the run
                self.draft = edit.apply(self.current(), context)
                context.places.update(self.draft.places)
            elif isinstance(edit, Open):
                await self._show(edit.apply(None, context), is_new=True)
            else:
                apply = partial(edit.apply, self.current(), context)
                draft = (
                    await self._in_worker(apply, self.current().scenario) if edit.needs_process else apply()
                )
                is_current = not self.showing.facts.get("is_stale")
                await self._show(
                    draft, may_refuse=is_current, keeps_layout=is_current and not edit.changes_graph
                )
            self._remember(before)
            self._announce()

    async def begin(self) -> None:
        """Show what the lab was started with."""
        async with self._turn:
            if self.start is not None:
                self._remember(self.draft)
                await self._show(self.start, is_new=True)
                self._announce()

    async def rerun(self) -> None:
        async with self._turn:
            self._is_rerunning = True  # so that the old verdict does not stand while a new loop spins
            self._announce()
            try:
                await self._show(self.current())
            finally:
                self._is_rerunning = False
                self._announce()

    async def travel(self, *, back: bool) -> None:
        async with self._turn:
            source, other = (self._past, self._future) if back else (self._future, self._past)
            if source:
                other.append(self.current())
                draft = source.pop()
                await self._show(draft, is_new=draft.scenario.program != other[-1].scenario.program)
                self._announce()

    async def choices(self, step: int) -> list[dict[str, str]]:
        scenario, schedule = self.current().scenario, self.showing.context.schedule
        return await self._in_worker(partial(jobs.choices, scenario, schedule[:step]), scenario)

    async def with_trace(self, work: Callable[[Path], T]) -> T:
        async with self._turn:
            if self.trace is None:
                raise InputError("there is no run to look at yet.")
            return await self._in_worker(partial(work, self.trace))

    def start_search(self, request: jobs.Search) -> None:
        if self._search is not None:
            raise InputError("a search is already running. Cancel it first.")
        draft = self.current()
        self._progress, self._findings = "starting", []
        job = partial(jobs.search, draft.scenario, request, report)
        self._searching = asyncio.create_task(
            self._crew.do(job, 2 * jobs.SEARCH_SECONDS, spoils_worker=True, progress=self._say)
        )
        self._search = asyncio.create_task(self._show_findings(draft, self._searching))
        self._announce()

    def _say(self, line: str) -> None:
        self._progress = line

    async def _show_findings(
        self, draft: Draft, searching: asyncio.Task[tuple[Scenario | None, list[str]]]
    ) -> None:
        await asyncio.wait([searching])
        found, findings = None, ["The search was cancelled."]
        if not searching.cancelled():
            try:
                found, findings = searching.result()
            except (InputError, Aborted) as error:
                findings = [f"The search stopped: {error}"]
        async with self._turn:
            if self.draft is None or self.draft.scenario is not draft.scenario:
                findings = ["The run was edited during the search, so its result is left out."]
            elif found is not None:
                self._remember(self.draft)
                await self._show(Draft(found, self.draft.places))
            self._search, self._findings = None, findings
            self._announce()

    def cancel(self) -> None:
        if self._searching is not None:
            self._searching.cancel()

    async def wait_past(self, version: int) -> None:
        if version == self.version:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._news.wait(), 0.25 if self._search else _LONGEST_POLL_SECONDS)

    def close(self) -> None:
        self._crew.close()
        self._announce()

    def state(self, known_run: int) -> dict[str, Any]:
        about = {
            "version": self.version,
            "run": self._runs,
            "has_start": self.start is not None,
            "can_undo": bool(self._past),
            "can_redo": bool(self._future),
            "is_rerunning": self._is_rerunning,
            "progress": self._search and self._progress,
            "findings": self._findings,
        }
        if self.draft is None:
            return {**about, "scenario": None}
        scenario, showing = self.draft.scenario, self.showing
        return {
            **about,
            **showing.facts,
            "scenario": {
                **{name: getattr(scenario, name) for name in ("program", "graph", "description", "links")},
                "seed": str(scenario.seed),
                "faults": list(map(str, scenario.faults)),
                "order": scenario.order,
                "has_coins": bool(scenario.coins),
                "has_choices": bool(scenario.choices),
            },
            "places": self.draft.places,
            "error": showing.error and {"text": showing.error, "source": _excerpt(showing.error, scenario)},
            **({} if known_run == self._runs else {"payload": msgspec.Raw(showing.payload)}),
        }


def _excerpt(error: str, scenario: Scenario) -> dict[str, Any] | None:
    """The lines around the one that an error names, if it is in one of the scenario's own files."""
    for file, number in re.findall(r"\bat (.+?\.py):(\d+)", error):
        if (path := Path(file.rpartition(" at ")[2]).resolve()) in watched_files(scenario):
            with suppress(InputError):
                lines = re.split(r"\r\n|\r|\n", read_source(path))
                first = max(1, int(number) - _LINES_AROUND)
                shown = lines[first - 1 : int(number) + _LINES_AROUND]
                return {"file": path.name, "line": int(number), "first": first, "lines": shown}
    return None
