"""Noticing a check that never had anything to judge. One run reports that, but a search would only say "passes"."""

from collections.abc import Iterable, Iterator

from netsim.core.checks import Check
from netsim.core.errors import inline


class Vacuity:
    def __init__(self) -> None:
        self._reasons: dict[str, str] = {}  # by name, of each that was ever vacuous
        self._meant: set[str] = set()  # those that ever passed or failed

    def note(self, checks: Iterable[Check]) -> None:
        """A theorem's bound is left out, since it is often vacuous on a small graph, and nobody searches for it."""
        for check in checks:
            if check.status == "vacuous" and check.kind != "bound":
                self._reasons.setdefault(check.name, check.detail)
            elif check.status in ("passed", "failed"):
                self._meant.add(check.name)

    def warnings(self) -> Iterator[str]:
        for name, reason in self._reasons.items():
            if name not in self._meant:
                why = f": {inline(reason)}" if reason else ""
                yield f"The check {inline(name)} was vacuous every time, so it proves nothing{why}."
