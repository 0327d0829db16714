"""A scenario's `[expect]` table."""

from typing import Any

import msgspec

from netsim.core.errors import VertexError, quote
from netsim.files.values import jsonable
from netsim.result.result import Result


class Expectation(msgspec.Struct, kw_only=True, omit_defaults=True):
    """Every key that is given must match. Tables need to match only in the keys they list."""

    ok: bool | None = None
    error: str | None = None  # the name of the error's class, or of a base class
    reason: str | None = None  # text that the reason for the failure contains
    failed: list[str] | None = None  # exactly these checks
    rounds: int | None = None
    messages: int | None = None
    bits: int | None = None
    max_message_bits: int | None = None
    outputs: dict[str, Any] = {}
    params: dict[str, Any] = {}
    metrics: dict[str, Any] = {}

    def mismatches(self, ending: Result | VertexError) -> list[str]:
        expected = msgspec.structs.asdict(self)
        if isinstance(ending, VertexError):
            names = [kind.__name__ for kind in type(ending).__mro__]
            actual: dict[str, Any] = {"ok": False, "error": self.error if self.error in names else names[0]}
            actual["reason"] = str(ending)
        else:
            actual = ending.to_json()
            actual["failed"] = sorted(
                name for name, check in ending.checks.items() if check.status == "failed"
            )
            expected["failed"] = self.failed and sorted(self.failed)
        if self.reason is not None and self.reason in (actual["reason"] or ""):
            actual["reason"] = self.reason
        if all(value is None for value in (self.ok, self.error, self.failed, self.reason)):
            expected["ok"] = True  # a failure is only as expected if the table says so
        pairs = []
        for key, value in expected.items():
            if isinstance(value, dict):
                pairs += [
                    (f"{key}.{name}", item, actual.get(key, {}).get(name)) for name, item in value.items()
                ]
            elif value is not None:
                pairs.append((key, value, actual.get(key)))
        return [
            f"{key} = {quote(wanted)} was expected, but it is {quote(found)}"
            for key, wanted, found in pairs
            if jsonable(wanted) != found
        ]
