"""Putting the script, the style and the data into one HTML file."""

import base64
import gzip
import hashlib
import json
import os
from collections.abc import Hashable
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from string import Template

from netsim.core.errors import InputError
from netsim.core.window import Window, parse_window
from netsim.files.atomic import write_text
from netsim.result.result import Result
from netsim.trace.protection import require_no_trace
from netsim.trace.reader import open_trace
from netsim.viewer.payload import payload
from netsim.viewer.selection import select

_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = ("dom", "run", "paint", "graph", "panel", "spacetime", "histogram", "main")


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
    window = parse_window(rounds)
    with open_trace(trace) as recorded:
        centre = recorded.graph.index(recorded.label_or_first(node))
        first = max(window.start, recorded.header.traced_rounds[0])
        if first > recorded.last_round or first >= window.stop:
            raise InputError(
                f"{recorded.path} has none of the rounds to show. {recorded.caveat or ''}".rstrip()
            )
        selection = select(recorded, centre, range(first, window.stop))
        is_selected = node is not None or len(recorded.traced) == 1 or bool(selection.notices)
        data = payload(recorded, selection, first, centre if is_selected else None)
    # As base64, nothing that a user wrote can be taken for markup. The script shows it only as text.
    packed = base64.b64encode(gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 6, mtime=0))
    script = '"use strict";\n' + "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    html = Template(_asset("page.html")).substitute(
        title=escape(data["title"]),
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=packed.decode(),
    )
    return Page(html, tuple(selection.notices))


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")
