"""A run's id: a hash of everything that could change its result, the contents of files included."""

import hashlib
import json
import math
import os
from functools import cache
from typing import Any

from netsim.core.errors import InputError
from netsim.core.options import defaults
from netsim.engine.catalog import split_reference
from netsim.files.values import jsonable
from netsim.scenario.scenario import Scenario
from netsim.sweep.sources import with_imports
from netsim.sweep.spec import ALWAYS_SET

# Stored results fix where these stand in what is hashed.
_LIMITS = ("max_rounds", "n_bound", "degree_bound", "format")
_WORDS = ("problem", "ids", "ports")


class Identifier:
    """Reads each file once for all of a sweep's runs."""

    def __init__(self) -> None:
        self._digest = cache(_digest)
        self._with_imports = cache(with_imports)

    def files(self, scenario: Scenario, *, former: bool = False) -> list[str]:
        return [
            file
            for named in scenario.files()
            for file in (self._with_imports(named, former=former) if split_reference(named) else [named])
        ]

    def ids(self, scenario: Scenario, settings: dict[str, Any], variables: dict[str, Any]) -> tuple[str, str]:
        """The id, and the one in results of format 1. They differ only where that confused two runs.

        `settings` are as the sweep file has them, so that an id does not depend on the current folder.
        """
        # Options at their defaults stay out, so that a new option keeps stored rows valid.
        changed = {name: value for name, value in settings.items() if value != defaults().get(name)}
        limits = [changed.get(name) for name in _LIMITS] + [
            changed[name] for name in _WORDS if name in changed
        ]
        files, modules = self.files(scenario), self.files(scenario, former=True)
        always = {name: settings[name] for name in ALWAYS_SET}
        former = [always, scenario.params, variables, scenario.seed, limits, [*map(self._digest, modules)]]

        more = {name: changed[name] for name in changed.keys() - {*ALWAYS_SET, *_LIMITS, *_WORDS}}
        if "ports" in changed and "ids" not in changed:  # a lone "shuffled" in the limits is that of the ids
            more["ports"] = changed["ports"]
        if files != modules:
            more["$files"] = [[os.path.basename(file), self._digest(file)] for file in files]
        is_former = more.keys() <= {"ports", "$files"}
        return _hash(_typed([*former, more] if more else former)), _hash(
            jsonable(former)
        ) if is_former else ""


def _typed(value: Any) -> Any:
    """As `jsonable`, but a tuple differs from a list, and inf from "inf"."""
    kind = type(value)
    if kind is list or kind is tuple:
        items = [_typed(item) for item in value]
        return items if kind is list else {"$tuple": items}
    if kind is dict and all(type(key) is str for key in value):
        return {key: _typed(item) for key, item in value.items()}
    if value is None or kind in (bool, int, str) or (kind is float and math.isfinite(value)):
        return jsonable(value)
    return {f"${kind.__name__}": getattr(value, "text", None) or jsonable(value)}


def _hash(plain: Any) -> str:
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:16]


def _digest(file: str) -> str:
    try:
        with open(file, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}.") from None
