"""The lab's page: the viewer's front end, and the controls that talk to the server."""

from pathlib import Path

from netsim.viewer.page import document

_ASSETS = Path(__file__).parent / "assets"


def lab_page() -> str:
    # lab.js starts everything, so it goes last.
    scripts = sorted(_ASSETS.glob("*.js"), key=lambda path: (path.name == "lab.js", path.name))
    script = "\n".join(path.read_text(encoding="utf-8") for path in scripts)
    style = "".join(path.read_text(encoding="utf-8") for path in _ASSETS.glob("*.css"))
    return document("netsim lab", script, style=style, connect="'self'")
