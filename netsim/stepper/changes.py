"""Which variables changed between two steps. `viewer/assets/panel.js` follows the same rules."""

from collections.abc import Iterator
from typing import NamedTuple

from netsim.trace.step import Step

# The awaits that lead to a function, and the function: two variables of one name differ in this.
Scope = tuple[tuple[tuple[str, int], ...], str, str]


class Variable(NamedTuple):
    name: str
    label: str  # `function.name` where a callee's variable hides it
    text: str
    changed: bool
    was: str | None  # None if it is new


def _scopes(step: Step, path: tuple[int, ...]) -> Iterator[tuple[Scope, dict[str, str]]]:
    """Those of the program of `together` with this path. The empty path is the vertex's own program."""
    own = next((one.frames for one in step.programs if one.path == path), []) if path else step.own_frames
    calls = tuple((frame.file, frame.line) for frame in own)
    for depth, frame in enumerate(own):
        yield (calls[:depth], frame.file, frame.function), frame.variables


def variables(step: Step, previous: Step | None, path: tuple[int, ...] = ()) -> list[Variable]:
    """Each is compared with itself in `previous`. An argument that repeats its caller's variable is left out."""
    before, scopes = dict(_scopes(previous, path)) if previous else {}, list(_scopes(step, path))
    visible = {name: text for _, texts in scopes for name, text in texts.items()}
    found: dict[tuple[str, str], Variable] = {}
    for scope, texts in scopes:
        for name, text in texts.items():
            was = before.get(scope, {}).get(name)
            label = name if text == visible[name] else f"{scope[2]}.{name}"
            twin = found.get((name, text))
            if twin is None or (not twin.changed and was not in (None, text)):
                found[name, text] = Variable(name, label, text, was != text, was)
    return list(found.values())


def stored(step: Step, previous: Step | None) -> list[Variable]:
    """The entries of its storage. One that this step removed has the text "deleted"."""
    now, before = dict(step.record.storage), dict(previous.record.storage if previous else [])
    texts = now | {key: "deleted" for key in before if key not in now}
    return [
        Variable(key, f"[{key}]", text, before.get(key) != text, before.get(key))
        for key, text in texts.items()
    ]


def changes(step: Step, previous: Step | None) -> list[Variable]:
    """In all of the vertex's programs."""
    paths = [(), *(program.path for program in step.programs)]
    return [variable for path in paths for variable in variables(step, previous, path) if variable.changed]
