"""Putting the script, the style and the data into one HTML file."""

import base64
import gzip
import hashlib
import json
import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from netsim.core.errors import InputError
from netsim.core.interpreter import tuned_for_runs
from netsim.core.window import Window, parse_window
from netsim.files.atomic import write_text
from netsim.result.result import Result
from netsim.trace.protection import require_no_trace
from netsim.trace.reader import Trace, open_trace
from netsim.viewer.payload import payload
from netsim.viewer.selection import select

_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = (
    "dom",
    "run",
    "flights",
    "spans",
    "paint",
    "traffic",
    "graph",
    "panel",
    "spacetime",
    "histogram",
    "export",
    "keys",
    "main",
)


@dataclass(frozen=True)
class Page:
    """A page that needs no network. A notebook displays it in place."""

    html: str = field(repr=False)
    notices: tuple[str, ...]  # what was left out

    def save(self, path: str | os.PathLike[str]) -> None:
        require_no_trace(Path(path))
        write_text(Path(path), self.html)

    def _repr_html_(self) -> str:
        style = "width:100%;height:760px;border:1px solid #ccc"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{escape(self.html)}"></iframe>'


def view(trace: str | os.PathLike[str] | Result, *, node: Hashable = None, rounds: Window = None) -> Page:
    """The viewer for a trace file or a traced `Result`. A large graph is cut to the vertices near `node`."""
    with open_trace(trace) as recorded:
        return page_of(*page_data(recorded, node, rounds))


def page_of(data: dict[str, Any], notices: tuple[str, ...]) -> Page:
    # As base64, nothing that a user wrote can be taken for markup. The script shows it only as text.
    packed = base64.b64encode(gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 6, mtime=0))
    return Page(document(data["title"], _asset("offline.js"), data=packed.decode()), notices)


def page_data(
    trace: Trace,
    node: Hashable = None,
    rounds: Window = None,
    places: Mapping[str, Sequence[float]] | None = None,
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """What the script's `mount` takes, and notices of what was left out. `places` moves vertices, by label."""
    window = parse_window(rounds)
    centre = trace.graph.index(trace.label_or_first(node))
    first = max(window.start, trace.header.traced_rounds[0])
    if first > trace.last_round or first >= window.stop:
        raise InputError(f"{trace.path} has none of the rounds to show. {trace.caveat or ''}".rstrip())
    with tuned_for_runs():  # like a run, this makes many small containers and no cycles
        selection = select(trace, centre, range(first, window.stop))
        is_selected = node is not None or len(trace.traced) == 1 or bool(selection.notices)
        data = payload(trace, selection, first, centre if is_selected else None, places or {})
    return data, tuple(selection.notices)


def document(title: str, script: str, *, style: str = "", data: str = "", connect: str = "'none'") -> str:
    """The front end, followed by a `script` that calls `mount`. It may fetch from `connect` only."""
    script = "\n".join(['"use strict";', *(_asset(f"{name}.js") for name in _SCRIPTS), script])
    return Template(_asset("page.html")).substitute(
        title=escape(title),
        style=_asset("page.css") + style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        connect=connect,
        data=data,
    )


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")
