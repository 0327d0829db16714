"""A Griffe extension that lays out netsim's plain docstrings for the reference."""

import re
from typing import Any

import griffe

ARGUMENT = re.compile(r"^(\w+(?:, \w+)*): ", re.M)
COMMENT = re.compile(r"  # (?!type:|noqa)(.+)$")


class PlainDocstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            # A line such as "seed: what it means" becomes an item of a list.
            obj.docstring.value = ARGUMENT.sub(_item, obj.docstring.value)
        elif obj.is_attribute and obj.lines and (comment := COMMENT.search(obj.lines[-1])):
            # A field is described by the comment beside it.
            obj.docstring = griffe.Docstring(comment[1], parent=obj)


def _item(found: re.Match[str]) -> str:
    return f"\n- {', '.join(f'`{name}`' for name in found[1].split(', '))}: "
