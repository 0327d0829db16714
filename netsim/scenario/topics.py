"""The installed programs and the bundled scenarios, grouped as a course would take them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, TypeVar

from netsim.core.program import Program
from netsim.engine.catalog import find_program, installed
from netsim.scenario.scenario import Scenario, bundled, load_scenario

T = TypeVar("T")
_NO_TOPIC = "Other"


def programs_by_topic() -> dict[str, dict[str, Program[Any]]]:
    programs = {name: find_program(name) for name in installed()}
    return _grouped((program.topic, name, program) for name, program in programs.items())


def scenarios_by_topic() -> dict[str, dict[str, Scenario]]:
    scenarios = {name: load_scenario(path) for name, path in bundled().items()}
    return _grouped(
        (find_program(each.program).topic if each.program in installed() else "", name, each)
        for name, each in scenarios.items()
    )


def _grouped(entries: Iterable[tuple[str, str, T]]) -> dict[str, dict[str, T]]:
    groups: defaultdict[str, dict[str, T]] = defaultdict(dict)
    for topic, name, entry in entries:
        groups[topic or _NO_TOPIC][name] = entry
    return dict(sorted(groups.items(), key=lambda group: _place(group[0])))


def _place(topic: str) -> tuple[bool, float, str]:
    """Topics that start with a number come first, in its order; then the rest by name; then "Other"."""
    number = re.match(r"[0-9]+", topic)
    return topic == _NO_TOPIC, float(number[0] if number else "inf"), topic
