"""`netsim list`, the catalogue and the course page agree with what is bundled."""

import json
import re
from pathlib import Path

import pytest

from netsim.engine.catalog import PROBLEMS, installed
from netsim.scenario.scenario import bundled
from netsim.scenario.topics import _grouped, programs_by_topic
from nodes import topics

DOCS = Path(__file__).parents[2] / "docs"
TOPICS = [value for name, value in vars(topics).items() if name.isupper()]


def names(text):
    return set(re.findall(r"`([^`]+)`", text))


def rows(text):
    return [line.split("|")[1:-1] for line in text.splitlines() if line.startswith("| ")]


def test_every_program_has_a_topic_and_they_come_in_the_order_of_their_file():
    assert list(programs_by_topic()) == TOPICS


def test_numbered_topics_come_first_and_ten_follows_nine():
    groups = _grouped((topic, "name", None) for topic in ["", "Zoo", "10. A", "Art", "9. B"])
    assert list(groups) == ["9. B", "10. A", "Art", "Zoo", "Other"]


def test_list_shows_each_name_once_under_its_topic(cli):
    listing, out = json.loads(cli("list", "--json")[1]), cli("list")[1]
    assert set(listing) == {"programs", "problems", "scenarios", "sweeps", "graphs", "topics"}
    expected = []
    for kind, groups in listing["topics"].items():
        assert sorted(name for group in groups.values() for name in group) == sorted(listing[kind])
        expected += [line for topic, group in groups.items() for line in (topic, *group)]
    shown = re.findall(r"^  (\d+\. .*\S) *$|^    (\S+)", out, re.MULTILINE)
    assert [topic or name for topic, name in shown] == expected
    assert "paxos-duel" in listing["topics"]["scenarios"][topics.ASYNCHRONOUS_AGREEMENT]


@pytest.mark.parametrize("topic", TOPICS)
def test_the_catalogue_has_each_program_under_its_topic(topic):
    section = (DOCS / "catalogue.md").read_text("utf-8").split(f"\n## {topic}\n")[1].split("\n##")[0]
    table = rows(section)
    assert names(" ".join(row[0] for row in table)) == set(programs_by_topic()[topic])
    assert names(" ".join(row[-1] for row in table)) <= set(bundled())


def test_the_course_names_only_what_exists_and_sets_every_problem():
    weeks = rows((DOCS / "course.md").read_text("utf-8").partition("\n## ")[0])[1:]
    _, _, programs, scenarios, lessons, exercises = map(" ".join, zip(*weeks, strict=True))
    assert len(weeks) == 14
    assert names(programs) <= set(installed())
    assert names(scenarios) <= set(bundled())
    assert names(exercises) == set(installed(PROBLEMS))
    assert {DOCS / link for link in re.findall(r"\((.*?)\)", lessons)} == set(DOCS.glob("tutorial/*.md"))
